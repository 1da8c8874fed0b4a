"""A coarse map, ready to draw. It stands apart so that making one does not import Matplotlib."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..core.runtime.arrays import Array
from ..core.values.scale import Scale
from .colours import Stretch


@dataclass(frozen=True, eq=False)
class Preview:
    bounds: tuple[float, float, float, float]  # left, right, bottom, top
    prediction: Array
    variance: Array
    samples: Array  # (n, 2) in the map's CRS
    name: str
    scale: Scale = field(default_factory=Scale)
    aspect: float = 1.0  # how much longer a unit of y is on the ground than a unit of x
    stretch: Stretch = Stretch.AUTOMATIC
    barriers: Array | None = None  # their vertices (n, 2), with a row of NaN between two lines
    levels: tuple[str, ...] = ()  # the names of the map's
    level: int = 0  # the one that is shown
