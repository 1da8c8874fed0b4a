"""The output grid, and how the options choose it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsRectangle

from ...core.runtime.arrays import Array, slices
from ...core.runtime.errors import KrigingError
from ...core.runtime.formatting import distance_text, round_size
from ...core.runtime.monitor import Monitor
from ...core.runtime.remedies import Moved, Remedy
from ...core.runtime.translation import tr
from ..options.mapping import GridOptions
from ..reading.bands import band_of
from ..reading.polygons import Polygons
from ..reading.snapshots import Raster
from .extents import around, is_near, placed, point_boxes, snapped, widened
from .frame import Frame, reproject, world_width
from .labels import is_geographic
from .sizes import aspect_at, length_text, metres_per_unit, size_text, unit_name

MOST_CELLS = 2_000_000_000
_DEFAULT_CELLS = 500
_DEFAULT_CELLS_OF_LEVELS = 150  # a dozen bands then have as many cells as a plain map
_MARGIN = 1 / 50  # around the samples, of their longer side
_MANY_CELLS = 100_000_000  # if they are also below one unit, their size was likely meant in degrees
_WIDE_DEGREES = 5  # a cell this wide was likely meant in metres
_SKEW = 1e-3  # of a cell: how far rounding may turn a template over its whole length
_ROUNDING = 1e-6  # of a cell
_ROUNDING_GROWTH = 1.3  # rounding up makes cells about this much larger, on average
_SIZE_MARGIN = 1.01  # an advised cell size stays clear of the limit
_ABSURD_SIZE = 10  # times the area's longer side
_FEW_CELLS = 20  # along that side
_MOST_PLACED_SAMPLES = 200_000  # that are reprojected to find their extent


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

    @property
    def middle_y(self) -> float:
        return self.top - self.height * self.cell_height / 2

    @property
    def aspect(self) -> float:
        """By how much a picture must stretch y to look as the ground does."""
        return aspect_at(self.crs, self.middle_y)

    @property
    def size_text(self) -> str:
        text = size_text(self.cell_height, self.crs, self.middle_y)
        width = length_text(self.cell_width, self.crs)
        return text if width == length_text(self.cell_height, self.crs) else f"{width} x {text}"

    def check_cells(self, limit: int = MOST_CELLS) -> None:
        left, right, bottom, top = self.bounds
        size = math.sqrt(self.cell_width * self.cell_height)
        _check_count(QgsRectangle(left, bottom, right, top), size, self.crs, limit)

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

    def places(self, points: Array) -> Array:
        """The columns and rows, with their fractions, of points (n, 2)."""
        return (points - [self.left, self.top]) / [self.cell_width, -self.cell_height]

    def look_up(self, values: Array, points: Array) -> Array:
        """The values (rows, columns) of the cells that hold points (n, 2); 0 outside."""
        places = self.places(points)
        if period := world_width(self.crs):
            places[:, 0] %= period / self.cell_width
        inside = ((places >= 0) & (places < [self.width, self.height])).all(axis=1)
        columns, rows = places[inside].astype(int).T
        found = np.zeros(len(points), values.dtype)
        found[inside] = values[rows, columns]
        return found

    def coarsened(self, side: int) -> Grid:
        """The same area with at most `side` cells a side."""
        factor = max(1.0, max(self.width, self.height) / side)
        return self._resized(max(1, round(self.width / factor)), max(1, round(self.height / factor)))

    def for_picture(self, side: int) -> Grid:
        """As `coarsened`, with cells that are about square on the ground."""
        across = self.width * self.cell_width
        down = self.height * self.cell_height * self.aspect
        width, height = (max(1, round(side * length / max(across, down))) for length in (across, down))
        return self._resized(min(width, self.width), min(height, self.height))

    def _resized(self, width: int, height: int) -> Grid:
        sizes = self.cell_width * self.width / width, self.cell_height * self.height / height
        return replace(self, cell_width=sizes[0], cell_height=sizes[1], width=width, height=height)


def output_crs(options: GridOptions, own: Crs, monitor: Monitor) -> Crs:
    """`own` is that of the samples."""
    wanted = options.template.crs if options.template else options.output_crs
    if wanted is None or not wanted.isValid():
        return own
    if not own.isValid():
        monitor.warn(
            tr("The samples have no CRS, so they are taken to be in {crs}.", crs=wanted.userFriendlyIdentifier())
        )
    return wanted


def _usual_size(box: QgsRectangle, levels: int = 1) -> float:
    cells = _DEFAULT_CELLS if levels <= 1 else _DEFAULT_CELLS_OF_LEVELS
    return round_size(max(box.width(), box.height()) / (_ROUNDING_GROWTH * cells))


def _check_count(box: QgsRectangle, size: float, crs: Crs, limit: int = MOST_CELLS) -> None:
    width = max(box.width() / size, 1)
    height = max(box.height() / size, 1)
    if width * height > limit:
        least_size = max(math.sqrt(box.area() / limit), max(box.width(), box.height()) / limit)
        raise KrigingError(
            tr(
                "A cell size of {size} gives {width:.0f} x {height:.0f} cells, over the limit of {limit:,}. "
                "Use {enough} or more, or a smaller extent; {usual} would be usual.",
                size=size_text(size, crs, box.center().y()),
                width=width,
                height=height,
                limit=limit,
                enough=size_text(round_size(_SIZE_MARGIN * least_size), crs, box.center().y()),
                usual=size_text(_usual_size(box), crs, box.center().y()),
            )
        )


def _check_unit(box: QgsRectangle, size: float, crs: Crs, monitor: Monitor) -> None:
    """Refuse a cell size that can only have been meant in another unit, and warn of one that may have been."""
    longest = max(box.width(), box.height()) * (1 + _ROUNDING)  # one cell may fill an extent, give or take its rounding
    text = tr(
        "The cell size is in the unit of the output CRS, which is {unit}: {size} is odd for an area {longest} "
        "across. About {usual} would suit it.",
        unit=unit_name(crs),
        size=length_text(size, crs),
        longest=length_text(longest, crs),
        usual=size_text(_usual_size(box), crs, box.center().y()),
    )
    remedies = [Remedy(tr("Choose it for me"), {"CELL_SIZE": None})]
    if is_geographic(crs):
        remedies.insert(0, Remedy(tr("It is in metres"), {"CELL_SIZE_METRES": Moved("CELL_SIZE")}))
        if size > _ABSURD_SIZE * longest or size > max(longest, _WIDE_DEGREES):
            raise KrigingError(text, *remedies)
        is_odd = size > longest or size > max(longest / _FEW_CELLS, _WIDE_DEGREES)
    else:
        is_odd = size > longest or (size < 1 and box.area() / size**2 > _MANY_CELLS)
    if is_odd:
        monitor.warn(text, *remedies)


def _size_from_metres(metres: float, box: QgsRectangle, crs: Crs, monitor: Monitor) -> float:
    """In the CRS's unit, at the middle of the map."""
    if not crs.isValid():
        raise KrigingError(
            tr("The samples have no CRS, so a cell size in metres has no meaning."),
            Remedy(tr("Take it as map units"), {"CELL_SIZE": Moved("CELL_SIZE_METRES")}),
        )
    scale = metres_per_unit(crs, box.center().y())
    longest = max(box.width(), box.height()) * scale
    if metres > longest * (1 + _ROUNDING):
        monitor.warn(
            tr(
                "A cell of {size} is larger than the area, which is {longest} across. Use a smaller one.",
                size=distance_text(metres, "m"),
                longest=distance_text(longest, "m"),
            )
        )
    return metres / scale


def _template_grid(template: Raster, crs: Crs, monitor: Monitor) -> Grid:
    band = band_of(template)
    x, column_x, row_x, y, column_y, row_y = band.geotransform or (math.nan,) * 6
    is_upright = abs(row_x) * band.height < _SKEW * abs(column_x) and abs(column_y) * band.width < _SKEW * abs(row_y)
    if not is_upright:
        raise KrigingError(
            tr(
                'The template "{layer}" is rotated or placed by control points, but maps are north-up. Make a '
                'north-up copy with "Warp (reproject)", or give an extent and a cell size instead.',
                layer=template.name,
            )
        )
    if column_x < 0 or row_y > 0:
        monitor.inform(tr("The template is stored mirrored. The map has the same cells, stored north-up."))
    left = min(x, x + band.width * column_x)
    top = max(y, y + band.height * row_y)
    return Grid(left, top, abs(column_x), abs(row_y), band.width, band.height, crs)


def _covering_grid(
    box: QgsRectangle, options: GridOptions, crs: Crs, monitor: Monitor, levels: int, outline: Polygons | None = None
) -> Grid:
    """An outline adds cells around the box, and changes none."""
    longest = max(box.width(), box.height())
    if not longest:
        raise KrigingError(tr("All the samples are at one location, so there is no area to map. Give an extent."))
    if options.cell_size_metres:
        size = _size_from_metres(options.cell_size_metres, box, crs, monitor)
        _check_count(box, size, crs)
    else:
        size = options.cell_size or _usual_size(box, levels)
        _check_count(box, size, crs)
        _check_unit(box, size, crs, monitor)
    if options.extent is None:
        if not options.mask:
            box = box.buffered(longest * _MARGIN)
        if outline:
            box = widened(box, outline.boxes, crs)
        box = snapped(box, size, crs)
    width, height = (max(1, math.ceil(side / size - _ROUNDING)) for side in (box.width(), box.height()))
    return Grid(box.xMinimum(), box.yMaximum(), size, size, width, height, crs)


def choose_grid(
    options: GridOptions,
    frame: Frame,
    samples: Array,
    crs: Crs,
    mask: Polygons | None,
    monitor: Monitor,
    summed: Polygons | None = None,
    outline: Polygons | None = None,
    levels: int = 1,
) -> Grid:
    """The template's grid, or one that just covers the extent, the mask, or the samples and the polygons to sum over.

    `samples` are in their layer's CRS. `outline` is their area, whose margin a grid around them must hold.
    """
    if options.cell_size and options.cell_size_metres:
        raise KrigingError(
            tr("There are two cell sizes: one in the unit of the output CRS, and one in metres."),
            Remedy(tr("Keep the one in metres"), {"CELL_SIZE": None}),
            Remedy(tr("Keep the other"), {"CELL_SIZE_METRES": None}),
        )
    extremes = np.r_[samples.argmin(axis=0), samples.argmax(axis=0)]
    samples = np.r_[samples[:: len(samples) // _MOST_PLACED_SAMPLES + 1], samples[extremes]]
    spots = point_boxes(reproject(samples, frame.crs, crs, frame.context))
    if not len(spots):
        raise KrigingError(tr("The samples have no place in the output CRS. Choose another."))
    sampled = around(spots, crs)
    if options.template:
        has_size = options.cell_size or options.cell_size_metres
        if options.extent is not None or has_size or options.output_crs is not None:
            monitor.warn(tr("The template sets the grid, so the extent, cell size and output CRS are not used."))
        grid = _template_grid(options.template, crs, monitor)
    elif options.extent is not None:
        grid = _covering_grid(placed(options.extent, crs, frame.context), options, crs, monitor, levels)
    elif mask:
        grid = _covering_grid(around(mask.boxes, crs), options, crs, monitor, levels)
    elif summed:
        if not is_near(around(summed.boxes, crs), sampled, crs):
            monitor.warn(tr("The polygons are far from the samples, and the map must cover both. Check their CRS."))
        grid = _covering_grid(around(np.r_[spots, summed.boxes], crs), options, crs, monitor, levels)
    else:
        grid = _covering_grid(sampled, options, crs, monitor, levels, outline)
    grid.check_cells()
    left, right, bottom, top = grid.bounds
    if not is_near(QgsRectangle(left, bottom, right, top), sampled, crs):
        monitor.warn(
            tr("The map's area is far from the samples, so it will show little but their mean. Check its CRS.")
        )
    _describe(grid, monitor)
    return grid


def _describe(grid: Grid, monitor: Monitor) -> None:
    monitor.inform(
        tr("Grid: {width} x {height} cells of size {size}.", width=grid.width, height=grid.height, size=grid.size_text)
    )
    if is_geographic(grid.crs):
        width = grid.cell_width * metres_per_unit(grid.crs, grid.middle_y) * math.cos(math.radians(grid.middle_y))
        monitor.inform(
            tr(
                "In the middle of the map a cell is about {width} from west to east.",
                width=distance_text(width, "m", 3),
            )
        )
