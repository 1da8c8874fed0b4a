"""What the axes of the samples' points mean."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..features import Feature
from ..runtime.arrays import Array
from ..runtime.translation import tr


class Space(NamedTuple):
    """First come x and y, or the globe's three axes. Then any bends around barriers, and any level in its unit."""

    is_globe: bool = False
    bends: int = 0
    has_barriers: bool = False  # even if they need no bends
    has_level: bool = False

    @property
    def ground(self) -> int:
        """How many axes say where on the map a point is."""
        return 3 if self.is_globe else 2

    @property
    def origin(self) -> np.ndarray | None:
        """For `spread_around`, of points that are not centred."""
        return np.zeros(3) if self.is_globe else None

    @property
    def axes(self) -> int:
        return self.ground + self.bends + self.has_level

    @property
    def features(self) -> set[Feature]:
        found = {Feature.GLOBE: self.is_globe, Feature.BARRIERS: self.has_barriers, Feature.LEVEL: self.has_level}
        return {feature for feature, is_there in found.items() if is_there}

    @property
    def straight_axes(self) -> dict[int, str]:
        """All but the bends, with their names. Trends, patches and other interpolators take only these."""
        level = {self.axes - 1: tr("level")} if self.has_level else {}
        return {**dict(enumerate("xyz"[: self.ground])), **level}

    @property
    def without_barriers(self) -> Space:
        return self._replace(bends=0, has_barriers=False)

    def without_level(self, points: Array) -> Array:
        """Points with the axes last."""
        return points[..., : self.ground + self.bends]

    def at_levels(self, points: Array, levels: Array | float | None) -> Array:
        """Points with the axes first, and all but any level."""
        if levels is None or not self.has_level:
            return points
        return np.concatenate([points, [np.broadcast_to(levels, points.shape[1:])]])

    def stretch(self, level_factor: float) -> Array:
        """A factor for each axis, that gives a unit of the level this distance."""
        return np.append(np.ones(self.axes - 1), level_factor if self.has_level else 1.0)

    def order(self, points: Array) -> Array:
        """One in which neighbouring points (axes, n) need the same samples."""
        return np.argsort(points[-1]) if self.has_level else cKDTree(points.T, balanced_tree=False).indices

    def named(self, kriging: str) -> str:
        if self.has_level:
            kriging = tr("{kriging} with levels", kriging=kriging)
        return tr("{kriging} around barriers", kriging=kriging) if self.bends else kriging
