"""Places among barriers as coordinates, between which the straight distance stands for the way around."""

from __future__ import annotations

from typing import Callable, NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..runtime.arrays import Array, slices
from ..runtime.monitor import Monitor
from .bending import bend
from .mesh import Box, Mesh

_APART = 10  # times the samples' extent, between parts that are not connected
_INWARDS = 1e-3  # of the way from a shore to the middle of its triangle
_POINTS_A_PART = 16_384


class Placed(NamedTuple):
    points: Array  # (n, 2 + bends), on open ground; NaN for those that had no place
    moves: Array  # how far each was moved to get there
    parts: Array  # the connected part that each is in


class Detours:
    """Safe to share among threads. See `Mesh` for the arguments."""

    def __init__(self, segments: Array, sampled: Box, is_open: Callable[[Array], Array], monitor: Monitor) -> None:
        self._mesh = mesh = Mesh(segments, sampled, is_open, monitor.part(0, 0.3))
        reach = float(np.linalg.norm(sampled[1] - sampled[0]))
        self._values = bend(mesh, reach, monitor.part(0.3, 1))
        self._slopes = mesh.slopes
        self.part_areas = np.bincount(mesh.parts[mesh.triangles[:, 0]], mesh.areas)
        self._apart = _APART * reach if len(self.part_areas) > 1 else 0.0
        self.bends = self._values.shape[1] + bool(self._apart)

        by_triangle = np.einsum("tca,tce,t->tae", self._slopes, self._values[mesh.triangles], mesh.areas)
        self._gradients = np.zeros((len(mesh.places), *by_triangle.shape[1:]))
        for corner in mesh.triangles.T:
            np.add.at(self._gradients, corner, by_triangle)
        self._gradients /= np.bincount(mesh.triangles.ravel(), np.repeat(mesh.areas, 3))[:, None, None] + 1e-300

    def _at(self, points: Array, triangles: Array) -> Array:
        """Each corner's value with half its gradient is exact for a quadratic, so the triangles do not show."""
        mesh = self._mesh
        nodes = mesh.triangles[triangles]
        result = np.zeros((len(points), 2 + self.bends))
        result[:, :2] = points + mesh.origin
        if count := self._values.shape[1]:
            offsets = points[:, np.newaxis] - mesh.places[nodes]
            shares = (1 + np.einsum("nca,nca->nc", self._slopes[triangles], offsets)).clip(1e-12, 1)
            values = self._values[nodes] + np.einsum("nca,ncae->nce", offsets / 2, self._gradients[nodes])
            result[:, 2 : 2 + count] = np.einsum("nc,nce->ne", shares / shares.sum(axis=1, keepdims=True), values)
        if self._apart:
            result[:, -1] = self._apart * mesh.parts[nodes[:, 0]]
        return result

    def place(self, points: Array) -> Placed:
        """Points (n, 2) on closed ground go to the nearest shore."""
        mesh = self._mesh
        result = Placed(np.full((len(points), 2 + self.bends), np.nan), np.zeros(len(points)), np.full(len(points), -1))
        known = np.flatnonzero(np.isfinite(points).all(axis=1))
        for part in slices(len(known), _POINTS_A_PART):
            rows = known[part]
            own = points[rows] - mesh.origin
            triangles = mesh.find(own)
            is_closed = triangles < 0
            if is_closed.any():
                triangles[is_closed], shore = mesh.nearest_shore(own[is_closed])
                result.moves[rows[is_closed]] = np.linalg.norm(shore - own[is_closed], axis=1)
                own[is_closed] = shore
            result.points[rows] = self._at(own, triangles)
            result.points[rows[~is_closed], :2] = points[rows[~is_closed]]  # without the rounding
            result.parts[rows] = mesh.parts[mesh.triangles[triangles, 0]]
        return result

    def along_shores(self, spacing: float, most: int, is_shore: Callable[[Array], Array]) -> Array:
        """Points on every side of the barriers, about `spacing` apart, or further if they would be too many."""
        mesh = self._mesh
        middles = mesh.places[mesh.shores].mean(axis=1)
        centres = mesh.places[mesh.triangles[mesh.shore_triangles]].mean(axis=1)
        points = self._at(middles + _INWARDS * (centres - middles), mesh.shore_triangles)
        points = points[is_shore(middles + mesh.origin)]
        while True:
            tree = cKDTree(points)
            is_free = np.ones(len(points), bool)
            kept = []
            for row in tree.indices:
                if is_free[row]:
                    kept.append(row)
                    is_free[tree.query_ball_point(points[row], spacing)] = False
            if len(kept) <= most:
                return points[kept]
            spacing *= max(len(kept) / most, 1.1) ** 0.7
