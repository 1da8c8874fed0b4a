"""Which triangles between the samples count as sampled, and how wide a margin they deserve.

A gap is an edge of the Delaunay triangulation whose circle holds no other sample (Gabriel's graph). Gaps of a width
that recurs are the survey's spacing: the strips between its lines, or the country between its towns. A few much wider
ones are lakes, bays and straits, unless they are as shallow as chance makes them. Counting the wide gaps,
not the samples, keeps dense patches from setting the scale.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import ConvexHull, Delaunay, cKDTree

from ..runtime.arrays import Array
from ..runtime.monitor import Monitor

_MOST_POINTS = 30_000  # more would add detail that a map does not show
_MOST_ON_GLOBE = 8000  # there the triangles are merged one by one
_FINEST_CELL = 2e-4  # of the samples' extent: closer ones are one place
_LEAST_GROWTH = 1.15  # of the thinning cells in one round
_RECURRING = 12  # so many gaps of a width make it a spacing; a few islands or bays give fewer
_RECURRING_BETWEEN_LINES = 3  # samples along lines enclose no area but the strips between them
_LINE_WIDTH = 0.03  # of its length: a narrower band of samples is a line
_SPAN = 2.5  # gaps: random samples seldom leave a longer edge
_FEW_GAPS_ALLOWANCE = 1.4  # among a few dozen samples, the typical gap is wider than any that recurs
_SPAN_OF_WIDEST = 1.4  # the diagonal of a square of the widest recurring gap
_CHANCE_DEPTH = 0.58  # of the span: among random samples, hardly any place is further from the nearest
_PROBES = np.array([weights for weights in np.ndindex(7, 7, 7) if sum(weights) == 6]) / 6  # all over a triangle
_TIE = 1e-6  # a sample on a gap's circle, as in a regular grid, leaves it empty
_FAR = 10  # extents from the samples to the corners that are put around them
_CORE = 1e-3  # the size of the corners that are put inside a unit sphere
_SQUARE = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
_TETRAHEDRON = np.array([(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)])


@dataclass(frozen=True, eq=False)
class Outline:
    """The sampled area is all within `margin` of the triangles, the links and the points."""

    points: Array  # (n, 2), or (n, 3) on the globe
    rows: Array  # of those among the points that were given
    triangles: Array  # like the links, as rows of indices of points
    links: Array  # short gaps that border no triangle, as along a single line
    margin: float
    span: float  # the longest edge that counts as sampled

    @property
    def areas(self) -> Array:
        return _areas(_sides(self.points, self.triangles))

    @property
    def rim(self) -> Array:
        """The edges that have a triangle on one side only."""
        edges, counts = _edges_of(self.triangles)
        return edges[counts == 1]

    @property
    def lone(self) -> Array:
        """The points that nothing is joined to."""
        return np.setdiff1d(np.arange(len(self.points)), np.r_[self.triangles.ravel(), self.links.ravel()])


def _sides(points: Array, triangles: Array) -> Array:
    corners = points[triangles]
    return np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2)


def _areas(sides: Array) -> Array:
    """By Heron's formula."""
    half = sides.sum(axis=1) / 2
    return np.sqrt(np.maximum(half * (half[:, np.newaxis] - sides).prod(axis=1), 0))


def _thinned(points: Array, monitor: Monitor) -> tuple[Array, float]:
    """The row of one point from each cell of a lattice, and how far from it the others can be."""
    axes = points.shape[1]
    most = _MOST_POINTS if axes == 2 else _MOST_ON_GLOBE
    offsets = points - points.min(axis=0)
    size = _FINEST_CELL * offsets.max()
    while True:
        monitor.check()
        cells = (offsets / size).astype(np.int64)
        keys = np.ravel_multi_index(tuple(cells.T), cells.max(axis=0) + 1)
        count = 1 + np.count_nonzero(np.diff(np.sort(keys)))
        if count <= most:
            return np.unique(keys, return_index=True)[1], size * axes**0.5
        size *= max((count / most) ** 0.5, _LEAST_GROWTH)


def _triangulated(points: Array) -> tuple[Array, Array]:
    """Delaunay's triangles and edges. Four more corners let Qhull take points on a line, or fewer than three."""
    if points.shape[1] == 2:
        unit = (points - points.mean(axis=0)) / np.ptp(points, axis=0).max()
        triangles = Delaunay(np.r_[unit, _FAR * _SQUARE]).simplices
    else:
        unit = points / np.linalg.norm(points, axis=1, keepdims=True)
        triangles = ConvexHull(np.r_[unit, _CORE * _TETRAHEDRON]).simplices
    edges = _edges_of(triangles)[0]
    return triangles[triangles.max(axis=1) < len(points)], edges[edges.max(axis=1) < len(points)]


def _keys(edges: Array, base: int) -> Array:
    return edges[:, 0].astype(np.int64) * base + edges[:, 1]


def _edges_of(triangles: Array) -> tuple[Array, Array]:
    """Each edge once, with its lower index first, and how many triangles have it."""
    edges = np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1)
    _, first, counts = np.unique(_keys(edges, edges.max(initial=0) + 1), return_index=True, return_counts=True)
    return edges[first], counts


class _Scales(NamedTuple):
    typical: float  # gap
    span: float  # the longest edge that counts as sampled
    sparse_span: float  # the same, where the samples are sparser than is typical


class _Mesh:
    """The triangles and the gaps of some points, with their sizes."""

    def __init__(self, points: Array) -> None:
        self._points = points
        self.triangles, edges = _triangulated(points)
        sides = _sides(points, self.triangles)
        self._longest_sides = sides.max(axis=1)
        self._areas = _areas(sides)

        middles = points[edges].mean(axis=1)
        lengths = np.linalg.norm(points[edges[:, 0]] - points[edges[:, 1]], axis=1)
        self._tree = cKDTree(points)
        is_gap = self._tree.query(middles)[0] >= (1 - _TIE) * lengths / 2
        widest_first = np.flatnonzero(is_gap)[np.argsort(-lengths[is_gap], kind="stable")]
        self.gaps = edges[widest_first]
        self.widths = lengths[widest_first]
        self._middles = middles[widest_first]

    def _widest_recurring(self, count: int) -> float:
        """The width of the gap with that rank. Those whose middles lie in a wider one's circle are part of it."""
        is_free = np.ones(len(self.widths), bool)
        found: list[float] = []
        while is_free.any() and len(found) < 2 * count:
            widest = is_free.argmax()
            found.append(self.widths[widest])
            is_free &= np.linalg.norm(self._middles - self._middles[widest], axis=1) > self.widths[widest] / 2
        return float(found[len(found) // 2])  # the median, if there are few

    def _median_by_area(self, most: float) -> float:
        """Of the gaps' widths, where those over `most` count as that."""
        widths = np.minimum(self.widths, most)
        areas = np.cumsum(widths**2)
        return float(widths[np.searchsorted(areas, areas[-1] / 2)])

    def scales(self, recurring: int) -> _Scales:
        widest = self._widest_recurring(recurring)
        span = max(_SPAN * self._median_by_area(_FEW_GAPS_ALLOWANCE * widest), _SPAN_OF_WIDEST * widest)
        return _Scales(self._median_by_area(widest), span, max(span, _SPAN * widest))

    def sampled(self, scales: _Scales) -> Array:
        """The triangles that count. Those at a sample with no neighbour at the typical distance may be longer."""
        nearest = np.full(len(self._points), np.inf)
        np.minimum.at(nearest, self.gaps, self.widths[:, np.newaxis])
        is_sparse = (nearest[self.triangles] > scales.typical).any(axis=1)
        is_sampled = self._longest_sides <= np.where(is_sparse, scales.sparse_span, scales.span)
        is_sampled[~is_sampled] = self._are_by_chance(self.triangles[~is_sampled], _CHANCE_DEPTH * scales.span)
        return self.triangles[is_sampled]

    def _are_by_chance(self, triangles: Array, depth: float) -> Array:
        """For triangles that are too long: whether all of the notch or the hole that each is in lies near a sample."""
        count = len(triangles)
        if not count:
            return np.zeros(0, bool)
        edges = np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1)
        edge_numbers = np.unique(_keys(edges, len(self._points)), return_inverse=True)[1]
        incidence = coo_matrix((np.ones(3 * count), (np.arange(count).repeat(3), edge_numbers))).tocsr()
        voids = connected_components(incidence @ incidence.T, directed=False)[1]
        probes = np.einsum("pc,tca->tpa", _PROBES, self._points[triangles])
        is_deep = (self._tree.query(probes)[0] > depth).any(axis=1)
        return ~np.isin(voids, voids[is_deep])

    def is_linear(self, span: float) -> bool:
        """Whether edges up to that length join the samples into long lines with next to no area."""
        count = len(self._points)
        joined = self.gaps[self.widths <= span]
        graph = coo_matrix((np.ones(len(joined)), tuple(joined.T)), (count, count))
        part_count, parts = connected_components(graph, directed=False)
        labels = np.arange(part_count)
        sides = [ndimage.maximum(axis, parts, labels) - ndimage.minimum(axis, parts, labels) for axis in self._points.T]
        return bool(self._areas[self._longest_sides <= span].sum() < _LINE_WIDTH * np.square(sides).sum())


def outline_of(points: Array, monitor: Monitor, is_convex: bool = False) -> Outline:
    """For points in working coordinates, at two or more places. A convex outline has next to no margin."""
    rows, reach = _thinned(points, monitor)
    points = points[rows]
    mesh = _Mesh(points)
    monitor.check()
    if is_convex:
        return Outline(points, rows, mesh.triangles, _unbordered(mesh.gaps, mesh.triangles, len(points)), reach, np.inf)
    scales = mesh.scales(_RECURRING)
    if mesh.is_linear(scales.span):
        scales = mesh.scales(_RECURRING_BETWEEN_LINES)
    triangles = mesh.sampled(scales)
    links = _unbordered(mesh.gaps[mesh.widths <= scales.span], triangles, len(points))
    return Outline(points, rows, triangles, links, max(scales.typical / 2, reach), scales.span)


def _unbordered(edges: Array, triangles: Array, count: int) -> Array:
    return edges[~np.isin(_keys(edges, count), _keys(_edges_of(triangles)[0], count))]
