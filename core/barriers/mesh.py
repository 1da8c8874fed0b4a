"""Triangles that follow the barriers, so that a thin line is tight and a narrow channel stays open.

Delaunay's triangulation is made of a lattice and the barriers' vertices. A barrier's segment that is not an edge
is halved until it is. A vertex on a barrier becomes a node for each side.
"""

from __future__ import annotations

from typing import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay, cKDTree

from ..runtime.arrays import Array
from ..runtime.monitor import Monitor

_STEPS_ACROSS = 90  # of the lattice, along the diagonal of the samples' box
_COARSE_STEPS = 60  # and of the whole domain's
_MOST_PIECES = 5000  # into which the barriers are cut, unless they have more vertices
_CLEARANCE = 0.7  # of a step, between the lattice and a barrier
_ROUNDS = 10
_SAME_VERTEX = 1e-7  # of the domain
_FLAT = 1e-9  # a triangle's area over its longest side squared
_NEXT = [1, 2, 0]
_LAST = [2, 0, 1]

Box = tuple[Array, Array]  # the lowest and the highest corner


def cross(first: Array, second: Array) -> Array:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def _lattice(box: Box, step: float) -> Array:
    """Of equilateral triangles."""
    low, high = box
    x, y = np.meshgrid(np.arange(low[0], high[0], step), np.arange(low[1], high[1], step * 3**0.5 / 2))
    x[1::2] += step / 2
    return np.column_stack([x.ravel(), y.ravel()])


def _in_pieces(segments: Array, step: float) -> Array:
    counts = np.ceil(np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1) / step).astype(int).clip(1)
    owners = np.repeat(np.arange(len(segments)), counts)
    places = np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
    shares = (places[:, np.newaxis] + [0, 1])[..., np.newaxis] / counts[owners, np.newaxis, np.newaxis]
    return (1 - shares) * segments[owners, :1] + shares * segments[owners, 1:]


def _keys(first: Array, second: Array) -> Array:
    """Of edges, whichever way round."""
    return np.minimum(first, second).astype(np.int64) << 32 | np.maximum(first, second)


def _components(count: int, first: Array, second: Array) -> Array:
    links = sparse.coo_matrix((np.ones(len(first), bool), (first, second)), (count, count))
    return connected_components(links, directed=False)[1]


class Mesh:
    """`segments` (n, 2 ends, 2) meet only at their ends, and enclose all that `is_open` accepts.

    The mesh is finest in the box `sampled`.
    """

    def __init__(self, segments: Array, sampled: Box, is_open: Callable[[Array], Array], monitor: Monitor) -> None:
        domain = segments.min(axis=(0, 1)), segments.max(axis=(0, 1))
        self.size = float(np.linalg.norm(domain[1] - domain[0]))
        self.step = min(float(np.linalg.norm(sampled[1] - sampled[0])), self.size) / _STEPS_ACROSS
        self.origin = (domain[0] + domain[1]) / 2  # everything here is measured from it
        length = np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1).sum()
        pieces = _in_pieces(segments - self.origin, max(self.step, length / _MOST_PIECES))
        is_cut = self._triangulate(pieces, self._free_points(pieces, domain, sampled), monitor)

        corners = self._delaunay.points[self._delaunay.simplices]
        neighbours = self._delaunay.neighbors
        self._is_joined = (neighbours >= 0) & ~is_cut
        own, sides = np.nonzero(self._is_joined)
        faces = _components(len(corners), own, neighbours[own, sides])
        areas = np.abs(cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])) / 2
        by_size = np.lexsort((-areas, faces))
        largest = by_size[np.unique(faces[by_size], return_index=True)[1]]
        self._is_open = is_open(corners[largest].mean(axis=1) + self.origin)[faces]
        self._make_nodes()
        self.areas = areas[self._is_open]
        self.parts = np.empty(len(self.places), int)  # for each node, the connected part that it is in
        self.parts[self.triangles] = np.unique(faces[self._is_open], return_inverse=True)[1][:, np.newaxis]
        self._find_shores()
        self._delaunay.find_simplex(np.zeros((1, 2)))  # fills its tables before threads share it

    def _free_points(self, pieces: Array, domain: Box, sampled: Box) -> Array:
        low, high = np.maximum(sampled[0], domain[0]) - self.origin, np.minimum(sampled[1], domain[1]) - self.origin
        coarse_step = max(self.size / _COARSE_STEPS, self.step)
        coarse = _lattice((domain[0] - self.origin, domain[1] - self.origin), coarse_step)
        coarse = coarse[((coarse < low - coarse_step / 2) | (coarse > high + coarse_step / 2)).any(axis=1)]
        barriers = cKDTree(np.concatenate([pieces[:, 0], pieces[:, 1], pieces.mean(axis=1)]))
        lattices = (_lattice((low, high), self.step), self.step), (coarse, coarse_step)
        return np.concatenate([points[barriers.query(points)[0] > _CLEARANCE * step] for points, step in lattices])

    def _triangulate(self, pieces: Array, free: Array, monitor: Monitor) -> Array:
        """Gives which sides (triangles, 3) are on a barrier. A side is opposite the corner with its number."""
        rounded = np.rint(pieces.reshape(-1, 2) / (_SAME_VERTEX * self.size))
        _, first, ends = np.unique(rounded, axis=0, return_index=True, return_inverse=True)
        points = np.concatenate([pieces.reshape(-1, 2)[first], free])
        wanted = ends.reshape(-1, 2)
        wanted = wanted[wanted[:, 0] != wanted[:, 1]]
        for round_number in range(_ROUNDS + 1):
            monitor.progress(round_number / _ROUNDS)
            self._delaunay = Delaunay(points)
            corners = self._delaunay.simplices
            sides = _keys(corners[:, _NEXT], corners[:, _LAST])
            is_missing = ~np.isin(_keys(*wanted.T), sides)
            if not is_missing.any() or round_number == _ROUNDS:
                break
            halved = wanted[is_missing]
            middles = len(points) + np.arange(len(halved))
            points = np.concatenate([points, points[halved].mean(axis=1)])
            halves = [np.column_stack([end, middles]) for end in halved.T]
            wanted = np.concatenate([wanted[~is_missing], *halves])
        return np.isin(sides, _keys(*wanted.T)) | self._crossed_by(points[wanted[is_missing]])

    def _crossed_by(self, segments: Array) -> Array:
        """Where barriers meet at a sharp angle, halving never ends. Triangles are parted if one runs between them."""
        neighbours = self._delaunay.neighbors
        is_crossed = np.zeros(neighbours.shape, bool)
        if not len(segments):
            return is_crossed
        centres = self._delaunay.points[self._delaunay.simplices].mean(axis=1)
        ways = centres[neighbours] - centres[:, np.newaxis]
        reach = np.where(neighbours >= 0, np.linalg.norm(ways, axis=2), 0).max(axis=1)
        longest = np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1).max()
        near = cKDTree(segments[:, 0]).query_ball_point(centres, reach + longest)
        own = np.repeat(np.arange(len(centres)), list(map(len, near)))
        start, end = segments[np.concatenate(near).astype(int), :, np.newaxis].swapaxes(0, 1)
        first = centres[own, np.newaxis]
        second = first + ways[own]
        is_between = (cross(end - start, first - start) > 0) != (cross(end - start, second - start) > 0)
        is_within = cross(ways[own], start - first) * cross(ways[own], end - first) <= 0
        np.logical_or.at(is_crossed, own, is_between & is_within)
        return is_crossed

    def _make_nodes(self) -> None:
        """The corners around a vertex are one node as far as their triangles are joined."""
        corners = self._delaunay.simplices
        own, sides = np.nonzero(self._is_joined)
        others = self._delaunay.neighbors[own, sides]
        ours = []
        theirs = []
        for ends in (np.take(_NEXT, sides), np.take(_LAST, sides)):
            ours.append(3 * own + ends)
            theirs.append(3 * others + (corners[others] == corners[own, ends][:, np.newaxis]).argmax(axis=1))
        labels = _components(corners.size, np.concatenate(ours), np.concatenate(theirs)).reshape(-1, 3)
        _, first, nodes = np.unique(labels[self._is_open], return_index=True, return_inverse=True)
        self.triangles = nodes.reshape(-1, 3)  # the open ones
        self._vertices = corners[self._is_open].ravel()[first]
        self.places = self._delaunay.points[self._vertices]
        self._numbers = np.where(self._is_open, np.cumsum(self._is_open) - 1, -1)

    def _find_shores(self) -> None:
        self.shore_triangles, sides = np.nonzero(~self._is_joined[self._is_open])
        ends = np.column_stack([np.take(_NEXT, sides), np.take(_LAST, sides)])
        self.shores = self.triangles[self.shore_triangles[:, np.newaxis], ends]  # the nodes at both ends of each
        self._shore_tree = cKDTree(self.places[self.shores].mean(axis=1))

    @property
    def slopes(self) -> Array:
        """The gradients (triangles, corners, 2) of the planes that are 1 at one corner and 0 at the others."""
        corners = self.places[self.triangles]
        opposite = corners[:, _LAST] - corners[:, _NEXT]
        doubled = cross(opposite[:, 0], opposite[:, 1])
        is_flat = np.abs(doubled) < _FLAT * (opposite**2).sum(axis=2).max(axis=1)
        return opposite[..., ::-1] * [-1, 1] / np.where(is_flat, np.inf, doubled)[:, np.newaxis, np.newaxis]

    def facing_pairs(self) -> Array:
        """Nodes (pairs, 2) on either side of a line, or nearest each other across closed ground."""
        by_vertex = np.argsort(self._vertices, kind="stable")
        twins = np.column_stack([by_vertex[:-1], by_vertex[1:]])[np.diff(self._vertices[by_vertex]) == 0]
        shore = np.unique(self._vertices[self.shores], return_index=True)[1]
        nodes = self.shores.ravel()[shore]
        if len(nodes) < 4:
            return twins
        corners = Delaunay(self.places[nodes], qhull_options="QJ").simplices
        keys = np.unique(_keys(corners, corners[:, _NEXT]))
        pairs = nodes[np.column_stack([keys >> 32, keys & (2**32 - 1)])]
        is_across = self.find(self.places[pairs].mean(axis=1)) < 0
        return np.concatenate([twins, pairs[is_across & ~np.isin(_keys(*pairs.T), _keys(*self.shores.T))]])

    def find(self, points: Array) -> Array:
        """The triangle that each point is in, or -1."""
        found = self._delaunay.find_simplex(points)
        return np.where(found < 0, -1, self._numbers[found])

    def nearest_shore(self, points: Array) -> tuple[Array, Array]:
        """The triangle of the nearest open place, and that place."""
        near = self._shore_tree.query(points, range(1, min(len(self.shores), 6) + 1))[1]
        start, end = np.moveaxis(self.places[self.shores[near]], 2, 0)
        along = end - start
        shares = ((points[:, np.newaxis] - start) * along).sum(axis=2) / (along**2).sum(axis=2)
        places = start + shares.clip(0, 1)[..., np.newaxis] * along
        best = np.arange(len(points)), ((places - points[:, np.newaxis]) ** 2).sum(axis=2).argmin(axis=1)
        return self.shore_triangles[near[best]], places[best]
