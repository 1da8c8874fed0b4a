"""Which of the Delaunay triangles between samples count as sampled.

A triangle counts unless its longest side is long both for the whole set and for the places at its corners. So bays,
lakes and the sea between islands drop out, while the strips between survey lines, and sparse country around dense
towns, stay. A hole no larger than the gaps that chance leaves is filled again.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import ConvexHull, Delaunay

from ..runtime.arrays import Array

_STEPS = 200  # along the longer side: detail finer than that would not show on a map
_SHAKE = 1e-3  # of a step, so that lattices and straight lines have one plain triangulation
_USUAL_SHARE = 0.75  # the quantile of the longest sides that is usual; along survey lines half can be slivers
_TOO_LONG = 2.0  # times the usual
_TOO_LONG_LOCALLY = 3.5  # times the longest side of the smallest triangle at a corner
_SMALLEST_HOLE = 1.5  # times the square of the side that is too long there
_MARGIN = 0.4  # of a typical longest side, which makes it about the samples' spacing
_MOST_MARGIN = 0.125  # of the longer side
_LEAST_MARGIN = 1.5  # steps, which covers the samples that were thinned out


def _thinned(points: Array, step: float) -> Array:
    """One point of each occupied square."""
    squares = ((points - points.min(axis=0)) / step).astype(int)
    chosen = np.full((_STEPS + 1, _STEPS + 1), -1)
    chosen[squares[:, 0], squares[:, 1]] = np.arange(len(points))
    return points[chosen[chosen >= 0]]


def _weighted_median(values: Array, weights: Array) -> float:
    order = np.argsort(values)
    totals = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(totals, totals[-1] / 2)]])


class Mesh:
    """Of planar points (n, 2) near the origin, at two places or more. With `is_flat` there are no triangles."""

    def __init__(self, points: Array) -> None:
        side = float(np.ptp(points, axis=0).max())
        step = side / _STEPS
        thinned = _thinned(points, step)
        self.points = thinned + np.random.default_rng(0).uniform(-1, 1, thinned.shape) * _SHAKE * step
        self.is_flat = len(thinned) < 3 or ConvexHull(self.points).volume < side * step
        spacing = side / (len(thinned) - 1) if self.is_flat else _MARGIN * self._triangulate()
        self.margin = float(np.clip(spacing, _LEAST_MARGIN * step, _MOST_MARGIN * side))

    def _triangulate(self) -> float:
        """Gives the longest side of the triangle that a sampled place typically lies in."""
        self._triangles = Delaunay(self.points)
        corners = self.points[self._triangles.simplices]
        longest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
        areas = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) / 2
        self._is_sampled = self._sampled(longest, areas)
        return _weighted_median(longest[self._is_sampled], areas[self._is_sampled])

    def _sampled(self, longest: Array, areas: Array) -> Array:
        simplices = self._triangles.simplices
        finest = np.full(len(self.points), np.inf)
        np.minimum.at(finest, simplices, longest[:, np.newaxis])
        local = np.sort(_TOO_LONG_LOCALLY * finest[simplices], axis=1)
        overall = _TOO_LONG * np.quantile(longest, _USUAL_SHARE)
        # Two corners must be in sparse country, or one stray sample would claim all the way to it.
        is_short = longest <= np.maximum(local[:, 1], overall)
        return is_short | self._in_small_holes(~is_short, areas, np.maximum(local[:, 2], overall))

    def _in_small_holes(self, is_open: Array, areas: Array, limits: Array) -> Array:
        """`limits` are the sides that are too long at each triangle's sparsest corner."""
        outside = len(areas)
        beyond = np.where(self._triangles.neighbors < 0, outside, self._triangles.neighbors)
        is_linked = is_open[:, np.newaxis] & np.r_[is_open, True][beyond]
        ends = np.nonzero(is_linked)[0], beyond[is_linked]
        labels = connected_components(coo_matrix((np.ones(len(ends[0])), ends), (outside + 1,) * 2), directed=False)[1]
        gaps = labels[:outside]
        sizes = np.bincount(gaps, areas)[gaps]
        usual_squares = np.bincount(gaps, areas * limits**2)[gaps] / (sizes + 1e-300)
        return (gaps != labels[outside]) & (sizes < _SMALLEST_HOLE * usual_squares)

    @property
    def borders(self) -> Array:
        """The sides (count, 2 ends, 2) that have the sampled area on one hand only."""
        neighbours = self._triangles.neighbors
        is_border = self._is_sampled[:, np.newaxis] & ~np.r_[self._is_sampled, False][neighbours]
        triangles, opposite = np.nonzero(is_border)
        ends = (opposite[:, np.newaxis] + [1, 2]) % 3
        return self.points[self._triangles.simplices[triangles[:, np.newaxis], ends]]

    @property
    def lone_points(self) -> Array:
        """Those that are no corner of the sampled area."""
        return np.delete(self.points, np.unique(self._triangles.simplices[self._is_sampled]), axis=0)

    def holds(self, places: Array) -> Array:
        return np.r_[self._is_sampled, False][self._triangles.find_simplex(places)]
