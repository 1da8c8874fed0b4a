"""What the axes of the samples' points mean."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np


class Space(NamedTuple):
    """First come x and y, or the three axes of the globe. Then the barriers' bends, or a level in its own unit."""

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
