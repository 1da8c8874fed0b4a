"""Many polygons as arrays of edges, so that all can be measured at once."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..runtime.arrays import Array, runs
from ..runtime.monitor import Monitor

Polygon = Sequence[Sequence[Array]]  # for each part, the vertices (n, 2) of its shell and then of its holes


@dataclass(frozen=True, eq=False)
class Shapes:
    """Each shape's edges follow each other. Its inside is on their left."""

    starts: Array  # (edges, 2)
    ends: Array
    counts: Array  # of each shape's edges

    @classmethod
    def of(cls, polygons: Iterable[Polygon]) -> Shapes:
        rings = [
            (owner, place == 0, ring)
            for owner, parts in enumerate(polygons)
            for part in parts
            for place, ring in enumerate(part)
        ]
        if not rings:
            return cls(np.empty((0, 2)), np.empty((0, 2)), np.zeros(0, int))
        owners, is_shell, vertices = zip(*rings)
        sizes = np.array([len(ring) for ring in vertices])
        ring_of, places = runs(sizes)
        starts = np.concatenate(vertices)
        ends = starts[np.arange(len(starts)) - places + (places + 1) % sizes[ring_of]]
        is_reversed = ((cls(starts, ends, sizes).areas > 0) != is_shell)[ring_of, np.newaxis]
        counts = np.bincount(owners, sizes).astype(int)
        return cls(np.where(is_reversed, ends, starts), np.where(is_reversed, starts, ends), counts)

    def __len__(self) -> int:
        return len(self.counts)

    @cached_property
    def owners(self) -> Array:
        return runs(self.counts)[0]

    @cached_property
    def _first_edges(self) -> Array:
        return np.cumsum(self.counts) - self.counts

    def take(self, rows: Array) -> Shapes:
        owners, places = runs(self.counts[rows])
        edges = self._first_edges[rows][owners] + places
        return Shapes(self.starts[edges], self.ends[edges], self.counts[rows])

    def moved(self, starts: Array, ends: Array) -> Shapes:
        """With the vertices in other coordinates, which may be mirrored."""
        moved = replace(self, starts=starts, ends=ends)
        return moved if np.nansum(moved.areas) >= 0 else replace(self, starts=ends, ends=starts)

    @cached_property
    def areas(self) -> Array:
        east = (self.starts[:, 0] + self.ends[:, 0]) / 2 - self.starts[self._first_edges, 0][self.owners]
        return np.bincount(self.owners, east * (self.ends[:, 1] - self.starts[:, 1]), len(self))

    @property
    def perimeters(self) -> Array:
        return np.bincount(self.owners, np.hypot(*(self.ends - self.starts).T), len(self))

    @cached_property
    def boxes(self) -> tuple[Array, Array]:
        """The lower left and the upper right corners."""
        return np.minimum.reduceat(self.starts, self._first_edges), np.maximum.reduceat(self.starts, self._first_edges)

    def holding(self, points: Array, monitor: Monitor) -> tuple[Array, Array]:
        """The pairs of a shape and a point inside it. One on a border between two shapes belongs to one of them."""
        known = np.flatnonzero(np.isfinite(points).all(axis=1))
        tree = cKDTree(points[known], balanced_tree=False, compact_nodes=False)
        low, high = self.boxes
        reaches = (high - low).max(axis=1) * (0.5 + 1e-9)
        found = []
        for number, (centre, reach) in enumerate(zip((low + high) / 2, reaches)):
            monitor.check()
            near = known[tree.query_ball_point(centre, reach, p=np.inf, return_sorted=False)]
            found.append(self._inside(number, points, near) if len(near) else near)
        return runs(np.array([len(rows) for rows in found]))[0], np.concatenate(found)

    def _inside(self, number: int, points: Array, rows: Array) -> Array:
        """By the edges that a ray to the east crosses. With the points sorted, an edge meets only those beside it."""
        edges = slice(self._first_edges[number], self._first_edges[number] + self.counts[number])
        is_rising = (self.starts[edges, 1] < self.ends[edges, 1])[:, np.newaxis]
        lower = np.where(is_rising, self.starts[edges], self.ends[edges])  # so that neighbours round alike
        upper = np.where(is_rising, self.ends[edges], self.starts[edges])
        rows = rows[np.argsort(points[rows, 1])]
        x, y = points[rows].T
        first = np.searchsorted(y, lower[:, 1])
        edge, places = runs(np.searchsorted(y, upper[:, 1]) - first)
        places += first[edge]
        east, north = (upper - lower)[edge].T
        is_crossed = x[places] < lower[edge, 0] + east * (y[places] - lower[edge, 1]) / north
        return rows[np.bincount(places[is_crossed], minlength=len(rows)) % 2 == 1]
