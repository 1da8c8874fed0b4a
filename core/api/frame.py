"""A caller's coordinates and grids, and their working coordinates."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..barriers.linework import shores_of
from ..barriers.shores import MOST_VERTICES, Shores
from ..features import Feature, check_features
from ..runtime.arrays import Array, slices
from ..runtime.monitor import Monitor
from ..runtime.translation import tr
from ..space import globe
from ..space.space import Space
from . import checks

_METRES = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "us-ft": 1200 / 3937}
_MOST_CELLS = 2_000_000_000  # as for rasters
_OVERHANG = 1e-6  # of a cell: this much of an extent is rounding, and gets no cell of its own

Block = tuple[slice, slice]  # rows and columns


def _check_degrees(name: str, points: Array) -> None:
    is_beyond = np.isfinite(points) & (np.abs(points) > [360, 90])
    checks.require(name, points, ~is_beyond, tr("longitude (-360 to 360), then latitude (-90 to 90)"))


@dataclass(frozen=True)
class Frame:
    unit: str  # of distances
    metres_per_unit: float | None
    earth: globe.Globe | None = None  # if the coordinates are degrees
    shores: Shores | None = None

    @classmethod
    def of(cls, points: Array, unit: str | None, monitor: Monitor) -> Frame:
        if unit is None:
            return cls(tr("map units"), None)
        if checks.text("unit", unit) in _METRES:
            return cls(unit, _METRES[unit])
        if unit != "degrees":
            raise checks.bad("unit", unit, ", ".join(["degrees", *_METRES]))
        _check_degrees("points", points)
        return cls("m", 1.0, globe.choose_globe(globe.probes_of(points), monitor))

    def check(self, name: str, points: Array) -> Array:
        if self.earth:
            _check_degrees(name, points)
        return points

    def locate(self, points: Array) -> Array:
        return self.earth.locate(points) if self.earth else points

    def among(self, points: Array, barriers: Any, region: Any, monitor: Monitor) -> Frame:
        """With the barriers around samples at these points."""
        lines, rings = (self._lines(name, given) for name, given in (("barriers", barriers), ("region", region)))
        if not (lines or rings):
            return self
        check_features({Feature.BARRIERS, *self.space(None).features})
        shores = shores_of(self.locate(points), lines, rings, monitor)
        placed = shores.detours.place(self.locate(points))
        checks.require("points", points, placed.moves <= shores.tolerance, tr("a place within the region"))
        return replace(self, shores=shores.sampled_in(placed.parts))

    def _lines(self, name: str, given: Any) -> list[Array]:
        if given is None:
            return []
        if not isinstance(given, (list, tuple)):
            raise checks.bad(name, given, tr("a list of arrays of vertices (n, 2)"))
        labels = [f"{name}[{number}]" for number in range(len(given))]
        lines = [checks.finite(label, checks.coordinates(label, line)) for label, line in zip(labels, given)]
        if (count := sum(map(len, lines))) > MOST_VERTICES:
            raise checks.bad(name, count, tr("at most {most} vertices", most=MOST_VERTICES))
        return [self.locate(self.check(label, line)) for label, line in zip(labels, lines)]

    def space(self, levels: Any) -> Space:
        is_globe = self.locate(np.zeros((1, 2))).shape[1] == 3
        bends = self.shores.detours.bends if self.shores else 0
        return Space(is_globe, bends, self.shores is not None, levels is not None)

    def place(self, points: Array, levels: Array | float | None) -> Array:
        """Points (n, 2) in all the samples' axes; NaN where there is no estimate."""
        located = self.shores.place(self.locate(points)) if self.shores else self.locate(points)
        return self.space(levels).at_levels(located.T, levels).T

    def cell_side(self, grid: Grid) -> float:
        """That of a square as large as a cell in the middle of a grid, in working units."""
        if not self.earth:
            return grid.cell_size
        middle = grid.spread(1).reshape(1, 2)
        return grid.cell_size * math.sqrt(globe.area_scale(self.locate, middle, globe.DEGREE_STEP)[0])


@dataclass(frozen=True)
class Grid:
    """North-up square cells from a top left corner, like those of the rasters."""

    left: float
    top: float
    cell_size: float
    shape: tuple[int, int]

    @classmethod
    def covering(cls, extent: Any, cell_size: float, frame: Frame) -> Grid:
        sides = checks.numbers("extent", extent)
        order = tr("(left, right, bottom, top), with left < right and bottom < top")
        if sides.shape != (4,) or not np.isfinite(sides).all():
            raise checks.bad("extent", extent, order)
        left, right, bottom, top = sides.tolist()
        if left >= right or bottom >= top:
            raise checks.bad("extent", extent, order)
        if frame.earth and (np.abs(sides) > [360, 360, 90, 90]).any():
            raise checks.bad("extent", extent, tr("longitude (-360 to 360), then latitude (-90 to 90)"))
        size = checks.number("cell_size", cell_size, above=0)
        if frame.earth and size > max(right - left, top - bottom) * (1 + _OVERHANG):
            raise checks.bad("cell_size", cell_size, tr("a size in degrees that fits in the extent"))
        rows = max((top - bottom) / size - _OVERHANG, 1)
        columns = max((right - left) / size - _OVERHANG, 1)
        if rows * columns > _MOST_CELLS:
            raise checks.bad("cell_size", cell_size, tr("a size that gives at most {most:,} cells", most=_MOST_CELLS))
        return cls(left, top, size, (math.ceil(rows), math.ceil(columns)))

    def blocks(self, side: int) -> list[Block]:
        height, width = self.shape
        return [(rows, columns) for rows in slices(height, side) for columns in slices(width, side)]

    def centres(self, block: Block) -> Array:
        """The coordinates (2, rows, columns) of a block's cells."""
        rows, columns = (np.arange(part.start, part.stop) + 0.5 for part in block)
        return self._at(rows, columns)

    def spread(self, side: int) -> Array:
        """The centres of a coarser grid over the same area, with at most `side` cells a side."""
        factor = max(1.0, max(self.shape) / side)
        places = []
        for length in self.shape:
            count = max(1, round(length / factor))
            places.append((np.arange(count) + 0.5) * length / count)
        return self._at(*places)

    def _at(self, rows: Array, columns: Array) -> Array:
        return np.array(np.meshgrid(self.left + columns * self.cell_size, self.top - rows * self.cell_size))
