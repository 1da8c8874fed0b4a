"""The output grid, and how the settings choose it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from qgis.core import QgsCoordinateTransform, QgsCsException, QgsRectangle

from ..core.arrays import Array, slices
from ..core.errors import KrigingError
from ..core.monitor import Monitor
from ..core.translation import tr
from .frame import Crs, differs, reproject, world_width
from .reading.polygons import Polygons
from .settings import Settings

MOST_CELLS = 2_000_000_000
_DEFAULT_CELLS = 500


class Block(NamedTuple):
    rows: slice
    columns: slice

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows.stop - self.rows.start, self.columns.stop - self.columns.start


@dataclass(frozen=True)
class Grid:
    """North-up cells from a top left corner."""

    left: float
    top: float
    cell_width: float
    cell_height: float
    width: int
    height: int
    crs: Crs

    @property
    def cells(self) -> int:
        return self.width * self.height

    @property
    def whole(self) -> Block:
        return Block(slice(0, self.height), slice(0, self.width))

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """Left, right, bottom and top."""
        return self.left, self.left + self.width * self.cell_width, self.top - self.height * self.cell_height, self.top

    def check_cells(self, limit: int = MOST_CELLS) -> None:
        left, right, bottom, top = self.bounds
        _check_size(QgsRectangle(left, bottom, right, top), math.sqrt(self.cell_width * self.cell_height), limit)

    def geotransform(self, row: int = 0, column: int = 0) -> tuple[float, ...]:
        return (
            self.left + column * self.cell_width,
            self.cell_width,
            0,
            self.top - row * self.cell_height,
            0,
            -self.cell_height,
        )

    def blocks(self, side: int) -> list[Block]:
        return [Block(rows, columns) for rows in slices(self.height, side) for columns in slices(self.width, side)]

    def centres(self, block: Block) -> Array:
        """The coordinates (2, rows, columns) of a block's cells."""
        result = np.empty((2, *block.shape))
        result[0] = self.left + (np.arange(block.columns.start, block.columns.stop) + 0.5) * self.cell_width
        result[1] = self.top - (np.arange(block.rows.start, block.rows.stop)[:, np.newaxis] + 0.5) * self.cell_height
        return result

    def coarsened(self, side: int) -> Grid:
        """The same area with at most `side` cells a side."""
        factor = max(1.0, max(self.width, self.height) / side)
        width, height = max(1, round(self.width / factor)), max(1, round(self.height / factor))
        sizes = self.cell_width * self.width / width, self.cell_height * self.height / height
        return replace(self, cell_width=sizes[0], cell_height=sizes[1], width=width, height=height)


def round_size(size: float) -> float:
    """The next number of the form 1, 2, 2.5 or 5 times a power of ten."""
    power = math.floor(math.log10(size))
    return next(value for step in (1, 2, 2.5, 5, 10) if (value := float(f"{step}e{power}")) >= size * (1 - 1e-9))


def _around(points: Array, crs: Crs) -> QgsRectangle:
    """The box of points, going over the antimeridian where that is much shorter."""
    x, y = points[np.isfinite(points).all(axis=1)].T
    if not len(x):
        raise KrigingError(tr("The samples have no place in the output CRS. Choose another."))
    period = world_width(crs)
    if period and np.ptp(x % period) < min(np.ptp(x) / 1.5, period / 2):
        x = x % period
    return QgsRectangle(x.min(), y.min(), x.max(), y.max())


def _given_extent(settings: Settings, crs: Crs) -> QgsRectangle | None:
    extent = settings.extent
    if extent is None:
        return None
    box = QgsRectangle(extent)
    if differs(extent.crs(), crs):
        try:
            box = QgsCoordinateTransform(extent.crs(), crs, settings.transform_context).transformBoundingBox(box)
        except QgsCsException:
            box = QgsRectangle()
    if not (box.isFinite() and box.width() > 0 and box.height() > 0):
        raise KrigingError(tr("The extent is empty, or has no place in the output CRS. Give another, or clear it."))
    return box


def output_crs(settings: Settings, monitor: Monitor) -> Crs:
    own = settings.input.crs
    wanted = settings.template.crs if settings.template else settings.output_crs
    if wanted is None or not wanted.isValid():
        return own
    if not own.isValid():
        monitor.warn(
            tr("The samples have no CRS, so they are taken to be in {crs}.", crs=wanted.userFriendlyIdentifier())
        )
    return wanted


def choose_grid(settings: Settings, samples: Array, crs: Crs, mask: Polygons | None, monitor: Monitor) -> Grid:
    """The template's grid, or one that just covers the extent. `samples` are in their layer's CRS."""
    sampled = _around(
        reproject(samples[:: len(samples) // 200_000 + 1], settings.input.crs, crs, settings.transform_context), crs
    )
    if template := settings.template:
        if settings.extent is not None or settings.cell_size or settings.output_crs is not None:
            monitor.warn(tr("The template sets the grid, so the extent, cell size and output CRS are not used."))
        box, width, height = template.extent, template.width, template.height
        grid = Grid(box.xMinimum(), box.yMaximum(), box.width() / width, box.height() / height, width, height, crs)
    else:
        given = _given_extent(settings, crs)
        box = given or (_around(mask.corners, crs) if mask else sampled)
        longest = max(box.width(), box.height())
        if not longest:
            raise KrigingError(tr("All the samples are at one location, so there is no area to map. Give an extent."))
        size = settings.cell_size or round_size(longest / (1.3 * _DEFAULT_CELLS))
        _check_size(box, size)
        if given is None:
            box = _snapped(box if mask else box.buffered(longest / 50), size, crs)
        width, height = (max(1, math.ceil(side / size - 1e-6)) for side in (box.width(), box.height()))
        grid = Grid(box.xMinimum(), box.yMaximum(), size, size, width, height, crs)
    grid.check_cells()
    period = world_width(crs)
    near = sampled.buffered(max(sampled.width(), sampled.height()))
    if not any(
        near.intersects(QgsRectangle(box.xMinimum() + shift, box.yMinimum(), box.xMaximum() + shift, box.yMaximum()))
        for shift in (0, period, -period)
    ):
        monitor.warn(
            tr("The map's area is far from the samples, so it will show little but their mean. Check its CRS.")
        )
    monitor.inform(
        tr(
            "Grid: {width} x {height} cells of size {size:g}.",
            width=grid.width,
            height=grid.height,
            size=grid.cell_width,
        )
    )
    return grid


def _snapped(box: QgsRectangle, size: float, crs: Crs) -> QgsRectangle:
    """Grown to multiples of the cell size, so that maps of different layers line up; but not past the poles."""
    left, bottom = (math.floor(edge / size + 1e-9) * size for edge in (box.xMinimum(), box.yMinimum()))
    right, top = (math.ceil(edge / size - 1e-9) * size for edge in (box.xMaximum(), box.yMaximum()))
    if crs.isGeographic():
        bottom, top = max(bottom, -90), min(top, 90)
        left, right = (-180, 180) if right - left > 360 else (left, right)
    return QgsRectangle(left, bottom, right, top)


def _check_size(box: QgsRectangle, size: float, limit: int = MOST_CELLS) -> None:
    width, height = max(box.width() / size, 1), max(box.height() / size, 1)
    if width * height > limit:
        raise KrigingError(
            tr(
                "A cell size of {size:g} gives {width:.0f} x {height:.0f} cells, over the limit of {limit:,}. "
                "Use {enough:g} or more, or a smaller extent; {usual:g} would be usual.",
                size=size,
                width=width,
                height=height,
                limit=limit,
                enough=round_size(1.01 * max(math.sqrt(box.area() / limit), max(box.width(), box.height()) / limit)),
                usual=round_size(max(box.width(), box.height()) / _DEFAULT_CELLS),
            )
        )
