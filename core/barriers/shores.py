"""Where, among barriers, there are estimates; and the points along their edge."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.spatial import cKDTree

from ..runtime.arrays import Array
from ..runtime.errors import KrigingError
from ..runtime.monitor import Monitor
from ..runtime.translation import tr
from ..samples.samples import Samples
from .detours import Detours
from .mesh import Box

_SAMPLED_MARGIN = 0.1  # of the samples' extent, as are the next three
_OPEN_MARGIN = 1.0  # with no region: a way round that leaves this is as good as none
_REGION_MARGIN = 10.0
_NEAR_SHORE = 0.01  # a place this far on the wrong side is only badly placed
MOST_VERTICES = 8000
_ON_THE_BOX = 1e-6
_MOST_EDGE_POINTS = 1500
_FEWEST_EDGE_STEPS = 60  # across the samples
_CLEAR_OF_SAMPLES = 0.5  # of the spacing, so that a sounding at the shore meets no made-up value

Kind = TypeVar("Kind", bound="Shores")


@dataclass(frozen=True, eq=False)
class Shores:
    detours: Detours
    box: Box  # on the working plane; they are not followed beyond it
    tolerance: float
    has_region: bool
    is_sampled: Array  # for each of the detours' parts

    def sampled_in(self: Kind, parts: Array) -> Kind:
        return replace(self, is_sampled=np.isin(np.arange(len(self.is_sampled)), parts))

    def is_in_box(self, points: Array) -> Array:
        slack = _ON_THE_BOX * (self.box[1] - self.box[0])
        return ((points[:, :2] > self.box[0] + slack) & (points[:, :2] < self.box[1] - slack)).all(axis=1)

    def is_followed(self, points: Array) -> Array:
        """Beyond the box, nothing is known of which parts of a region are connected."""
        return self.is_in_box(points) | (not self.has_region)

    def place(self, located: Array, is_strict: bool = True) -> Array:
        """Targets keep their own x and y. Those cut off from the samples get NaN; strictly, also on closed ground."""
        placed = self.detours.place(located)
        placed.points[:, :2] = located
        has_value = self.is_sampled[placed.parts] & self.is_followed(located)
        if is_strict:
            has_value &= ~self.is_in_box(located) | (placed.moves <= self.tolerance)
        placed.points[~has_value] = np.nan
        return placed.points

    def edge_points(self, samples: Samples) -> Array:
        spacing = samples.diameter / max(2 * len(samples) ** 0.5, _FEWEST_EDGE_STEPS)
        points = self.detours.along_shores(spacing, _MOST_EDGE_POINTS, self.is_in_box)
        points = points[np.isfinite(self.place(points[:, :2], is_strict=False)[:, 0])]
        return points[cKDTree(samples.points).query(points)[0] > _CLEAR_OF_SAMPLES * spacing]


class Surroundings(NamedTuple):
    """How far around the samples, and how finely, barriers are followed."""

    box: Box
    sampled: Box
    extent: float
    has_region: bool

    @classmethod
    def of(cls, points: Array, is_near: Array, has_region: bool) -> Surroundings:
        """Only the near samples set how finely."""
        low, high = points[is_near].min(axis=0), points[is_near].max(axis=0)
        extent = float(np.linalg.norm(high - low))
        if not extent:
            raise KrigingError(tr("Barriers need samples at more than one place."))
        margin = (_REGION_MARGIN if has_region else _OPEN_MARGIN) * extent
        box = points.min(axis=0) - margin, points.max(axis=0) + margin
        return cls(box, (low - _SAMPLED_MARGIN * extent, high + _SAMPLED_MARGIN * extent), extent, has_region)

    def shores(self, detours: Detours, monitor: Monitor) -> Shores:
        if detours.bends:
            monitor.inform(tr("Distances go around the barriers."))
        else:
            monitor.inform(tr("No barrier stands between any two places, so distances are straight."))
        is_sampled = np.ones(len(detours.part_areas), bool)
        return Shores(detours, self.box, _NEAR_SHORE * self.extent, self.has_region, is_sampled)


def with_edge(samples: Samples, value: float, points: Array, covariates: Array | None, monitor: Monitor) -> Samples:
    if not len(points):
        monitor.warn(tr("There is no edge near the samples, so the value at the edge is not used."))
        return samples
    monitor.inform(tr("The edge is held at {value:g} by {count} made-up points.", value=value, count=len(points)))
    edges = Samples.of(points, np.full(len(points), value), covariates=covariates, space=samples.space)
    return replace(samples, edges=edges)
