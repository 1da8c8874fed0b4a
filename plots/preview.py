"""A coarse map, ready to draw. It stands apart so that making one does not import Matplotlib."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property

import numpy as np

from ..core.runtime.arrays import Array
from ..core.values.predictive import Predictive
from ..core.values.scale import Scale
from .colours import Legend, Palette
from .legend import Colouring, chance_legend

_ARROWS_A_SIDE = 20


class MapView(IntEnum):
    VALUES = 0
    ERROR = 1
    CHANCE = 2
    VARIANCE = 3


@dataclass(frozen=True, eq=False)
class Preview:
    bounds: tuple[float, float, float, float]  # left, right, bottom, top
    prediction: Array
    variance: Array
    samples: Array  # (n, 2) in the map's CRS
    name: str
    scale: Scale = field(default_factory=Scale)
    aspect: float = 1.0  # how much longer a unit of y is on the ground than a unit of x
    colouring: Colouring = field(default_factory=Colouring)
    barriers: Array | None = None  # their vertices (n, 2), with a row of NaN between two lines
    slices: dict[str, str] = field(default_factory=dict)  # the name of each level, by the label of its band
    slice: int = 0  # the one that is shown
    predictive: Predictive | None = None
    values: Array | None = None  # of the samples
    among: Array | None = None  # values of all the slices, so that these share their classes
    known_chance: Array | None = None  # in place of `predictive`

    @cached_property
    def legend(self) -> Legend:
        return self.colouring.legend(self.prediction if self.among is None else self.among, period=self.scale.period)

    @cached_property
    def error(self) -> Array:
        return np.sqrt(self.variance)

    @cached_property
    def chance(self) -> Array | None:
        """Of exceeding the limit."""
        limit = self.scale.threshold(self.colouring.limit)
        if limit is None or self.predictive is None:
            return self.known_chance
        return np.where(np.isfinite(self.prediction), self.predictive.exceedance(limit), np.nan)

    def prepared(self) -> Preview:
        """With the slow parts computed, so that they are not left to the GUI thread."""
        _ = self.legend, self.chance
        return self

    def shown(self, view: MapView) -> tuple[Array, Legend]:
        if view == MapView.CHANCE and self.chance is not None:
            return self.chance, chance_legend()
        if view in (MapView.ERROR, MapView.VARIANCE):
            values = self.error if view == MapView.ERROR else self.variance
            return values, self.colouring.legend(values, Palette.UNCERTAINTY)
        return self.prediction, self.legend

    def cell_at(self, x: float, y: float) -> int | None:
        """Its flat index, if it has a value."""
        left, right, bottom, top = self.bounds
        height, width = self.prediction.shape
        row = math.floor((top - y) / (top - bottom) * height)
        column = math.floor((x - left) / (right - left) * width)
        is_known = 0 <= row < height and 0 <= column < width and np.isfinite(self.prediction[row, column])
        return row * width + column if is_known else None


def arrow_cells(shape: tuple[int, ...]) -> tuple[slice, slice]:
    """The rows and the columns of a map of directions that get an arrow."""
    every = math.ceil(max(shape) / _ARROWS_A_SIDE)
    return slice(every // 2, None, every), slice(every // 2, None, every)
