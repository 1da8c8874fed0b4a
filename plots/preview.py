"""A coarse map, ready to draw. It stands apart so that making one does not import Matplotlib."""

from __future__ import annotations

from dataclasses import dataclass

from ..core.runtime.arrays import Array


@dataclass(frozen=True, eq=False)
class Preview:
    bounds: tuple[float, float, float, float]  # left, right, bottom, top
    prediction: Array
    variance: Array
    samples: Array  # (n, 2) in the map's CRS
    name: str
    period: float = 0.0  # if the predictions are directions
