"""A caller's coordinates and grids, and their working coordinates."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..runtime.arrays import Array, slices
from ..runtime.monitor import Monitor
from ..runtime.translation import tr
from ..space import globe
from . import checks

_METRES = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "us-ft": 1200 / 3937}
_MOST_CELLS = 2_000_000_000  # as for rasters
_OVERHANG = 1e-6  # of a cell: this much of an extent is rounding, and gets no cell of its own

Block = tuple[slice, slice]  # rows and columns


def _check_degrees(name: str, points: Array) -> None:
    is_beyond = np.isfinite(points) & (np.abs(points) > [360, 90])
    checks.require(name, points, ~is_beyond, tr("longitude (-360 to 360), then latitude (-90 to 90)"))


@dataclass(frozen=True)
class Space:
    unit: str  # of distances
    metres_per_unit: float | None
    earth: globe.Globe | None = None  # if the coordinates are degrees

    @classmethod
    def of(cls, points: Array, unit: str | None, monitor: Monitor) -> Space:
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

    def locate_cells(self, centres: Array) -> Array:
        """From (2, rows, columns) to (axes, rows, columns)."""
        located = self.locate(centres.reshape(2, -1).T)
        return np.ascontiguousarray(located.T).reshape(-1, *centres.shape[1:])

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
    def covering(cls, extent: Any, cell_size: float, space: Space) -> Grid:
        sides = checks.numbers("extent", extent)
        order = tr("(left, right, bottom, top), with left < right and bottom < top")
        if sides.shape != (4,) or not np.isfinite(sides).all():
            raise checks.bad("extent", extent, order)
        left, right, bottom, top = sides.tolist()
        if left >= right or bottom >= top:
            raise checks.bad("extent", extent, order)
        if space.earth and (np.abs(sides) > [360, 360, 90, 90]).any():
            raise checks.bad("extent", extent, tr("longitude (-360 to 360), then latitude (-90 to 90)"))
        size = checks.number("cell_size", cell_size, above=0)
        if space.earth and size > max(right - left, top - bottom) * (1 + _OVERHANG):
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
