"""What the engine needs to know of a grid's cells: where they are, and which are inside the mask and the clip."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from qgis.core import QgsCoordinateTransform, QgsGeometry, QgsRectangle

from ...core.kriging.interpolation import interpolate, interpolator
from ...core.prediction.estimator import Estimator, Targets
from ...core.prediction.zones import ZoneEstimator
from ...core.runtime.arrays import Array
from ...core.runtime.errors import KrigingError
from ...core.runtime.monitor import Monitor
from ...core.runtime.remedies import Remedy
from ...core.runtime.translation import tr
from ...core.samples.footprints import Parts
from ...core.samples.territory import Territory
from ...core.values.predictive import Predictive
from ..options.mapping import Clip, GridOptions
from ..space.frame import differs, reproject
from ..space.grid import Block, Grid, choose_grid, output_crs
from ..space.parts import lattice_of, territory_on
from ..space.sampled_area import sampled_area
from .dataset import Dataset
from .polygons import Mask, Polygons, merged, read_polygons, transformed
from .snapshots import Features
from .zones import placer

_NODES = 12  # transformed cells along each side of a block
_PROBES = 11  # and those that check what is interpolated between them
_RELATIVE_ERROR = 1e-10  # that an interpolated place may have, of the samples' diameter
_ABSOLUTE_ERROR = 1e-8
_HULL_SLACK = 0.02  # of a cell: a sample on the hull and on a cell's edge must have that cell too


class CellBlock(NamedTuple):
    block: Block
    targets: Targets
    level: int = 0  # its place among the grid's levels
    parts: Parts | None = None  # if the samples are zones

    def estimated(self, estimator: Estimator, monitor: Monitor) -> Predictive:
        if isinstance(estimator, ZoneEstimator) and self.parts:
            return estimator.in_cells(self.parts, self.block.shape, monitor)
        return estimator.at_cells(*self.targets, monitor)


def _unclipped() -> Remedy:
    return Remedy(tr("Fill the whole extent"), {"CLIP": Clip.NONE.value})


def _probes(size: int, nodes: Array) -> Array:
    """Rows or columns from all over a block. An error cannot show at the nodes, so they serve only if all are."""
    between = np.setdiff1d(np.arange(size), nodes) if size > len(nodes) else nodes
    return between[np.unique(np.linspace(0, len(between) - 1, _PROBES).astype(int))]


class Cells:
    """Reads layers and transforms coordinates, so it stays on the job's own thread."""

    def __init__(
        self, options: GridOptions, dataset: Dataset, monitor: Monitor, summed: Features | None = None, levels: str = ""
    ) -> None:
        """`summed` are polygons that the grid should cover too, unless its area is given."""
        if dataset.covariates.fields:
            raise KrigingError(
                tr(
                    "A covariate field has no values between the samples, so it cannot make a raster. "
                    'Give the covariate as a raster, or use "Krige at points or polygons".'
                ),
                Remedy(tr("Map without it"), {"DRIFT_FIELDS": None}),
            )
        frame = dataset.frame
        for layer in filter(None, (options.mask, summed, *dataset.covariates.rasters)):
            frame.warn_if_unplaced(layer, monitor)
        if options.template and not options.template.crs.isValid():
            frame.warn_if_unplaced(options.template, monitor)
        self.level_axis = axis = dataset.level_axis
        if levels.strip() and not axis:
            raise KrigingError(
                tr("There are levels to map, but no level field."), Remedy(tr("Clear the levels"), {"LEVELS": None})
            )
        self.levels = axis.chosen(levels, dataset.samples, monitor) if axis else np.empty(0)
        self.level = len(self.levels) // 2  # the one that `read` gives
        self._dataset = dataset
        self._monitor = monitor
        self._crs = output_crs(options, frame.crs, monitor)
        self._polygons: dict[Features, Polygons] = {}
        mask = self.polygons_of(options.mask) if options.mask else None
        obstacles = dataset.obstacles
        region = self._in_grid_crs(obstacles.region) if obstacles else None
        closed = self._in_grid_crs(obstacles.closed) if obstacles else None
        self._region = Mask(region) if region else None
        self._closed = Mask(closed) if closed else None
        self._zones = self._zones_in_grid_crs()
        self._territory: Territory | None = None
        covered = self.polygons_of(summed) if summed else None
        clip = self._clip_rule = Clip.NONE if region and options.clip == Clip.UNLESS_BOUNDED else options.clip_in_force
        self._is_near_only = not (options.is_bounded or region)  # far samples do not set an area that is left to us
        places = dataset.coordinates[dataset.sets_extent] if self._is_near_only else dataset.coordinates
        if len(places) < len(dataset.coordinates):
            monitor.inform(tr("The map's extent leaves the far samples aside. To map them too, give an extent."))
        outline = None
        if clip == Clip.SAMPLED_AREA and not (options.is_bounded or self._zones):
            shape = sampled_area(dataset, self._crs, monitor, main_only=True, near_only=self._is_near_only)
            outline = None if shape.isEmpty() else Polygons.of([shape], self._crs)
        self.grid: Grid = choose_grid(
            options,
            frame,
            places,
            self._crs,
            mask or region,
            monitor,
            covered or self._zones,
            outline,
            len(self.levels),
        )
        clipping = self._clipping(clip, covered)
        self._mask = Mask(mask) if mask else None
        self._clip = Mask(clipping) if clipping else None
        self.is_placed_by_user = bool(options.extent or options.template)
        self.block_side = 256  # cells that are computed together
        self.square_size = 0.0  # of the square whose mean each cell holds, or 0 for the value at its centre

    def _in_grid_crs(self, shape: QgsGeometry | None) -> Polygons | None:
        frame = self._dataset.frame
        if shape is not None and differs(frame.crs, self._crs):
            shape = transformed(shape, QgsCoordinateTransform(frame.crs, self._crs, frame.context))
        return None if shape is None or shape.isEmpty() else Polygons.of([shape], self._crs)

    def _zones_in_grid_crs(self) -> Polygons | None:
        frame = self._dataset.frame
        if self._dataset.zones is None:
            return None
        shapes = self._dataset.zones.shapes
        if differs(frame.crs, self._crs):
            transform = QgsCoordinateTransform(frame.crs, self._crs, frame.context)
            shapes = [moved for shape in shapes if not (moved := transformed(shape, transform)).isEmpty()]
        return Polygons.of(shapes, self._crs) if shapes else None

    def _clipping(self, clip: Clip, covered: Polygons | None) -> Polygons | None:
        """What the map is clipped to. The polygons to sum over stay whole."""
        if clip == Clip.NONE:
            return None
        monitor = self._monitor
        if clip == Clip.SAMPLED_AREA and self._zones:
            return self._zones
        shape = sampled_area(self._dataset, self._crs, monitor, clip == Clip.CONVEX_HULL, near_only=self._is_near_only)
        if shape.isEmpty():
            monitor.warn(
                tr("The map is not clipped: the samples are at one place, or the output CRS cannot show their outline.")
            )
            return None
        if clip == Clip.CONVEX_HULL:
            shape = shape.buffer(_HULL_SLACK * self.grid.cell_width, 1)
            monitor.inform(tr("The map is clipped to the convex hull."), _unclipped())
        else:
            monitor.inform(tr("The map is clipped to the sampled area."), _unclipped())
        if covered is None:
            return Polygons.of([shape], self._crs)
        monitor.inform(tr("The polygons to sum over are not clipped."))
        return Polygons.of([shape, *covered.shapes], self._crs)

    def polygons_of(self, layer: Features) -> Polygons:
        """A layer's polygons in the grid's CRS. With no CRS of its own it shares that of the samples."""
        if layer not in self._polygons:
            frame = self._dataset.frame
            self._polygons[layer] = read_polygons(layer, self._crs, frame.context, self._monitor, assumed=frame.crs)
        return self._polygons[layer]

    @property
    def size_text(self) -> str:
        """Such as "20 m", or "0.0002° (about 22.2 m)"."""
        return self.grid.size_text

    @property
    def typical_cell_area(self) -> float:
        """That of the middle cell, or of one at a sample if the middle is off the globe."""
        frame = self._dataset.frame
        middle = np.reshape(self.grid.bounds, (1, 2, 2)).mean(axis=2)
        area = self.cell_areas(middle)[0]
        if not area > 0:
            area = self.cell_areas(reproject(self._dataset.coordinates[:1], frame.crs, self._crs, frame.context))[0]
        return float(area)

    def cell_areas(self, centres: Array) -> Array:
        """The areas, in working units, of the cells at some centres (n, 2)."""
        return self._dataset.frame.area_scale(centres, self.grid.crs) * self.grid.cell_width * self.grid.cell_height

    def of_part(self, dataset: Dataset, monitor: Monitor, has_own_clip: bool) -> Cells:
        """The same grid for other samples."""
        part = copy.copy(self)
        part._dataset = dataset
        part._monitor = monitor
        part._territory = None
        if has_own_clip:
            part._zones = part._zones_in_grid_crs()
            clipping = part._clipping(self._clip_rule, None)
            part._clip = Mask(clipping) if clipping else None
        return part

    @property
    def level_labels(self) -> list[str]:
        return self.level_axis.labels(self.levels) if self.level_axis else []

    @property
    def level_names(self) -> tuple[str, ...]:
        return self.level_axis.names(self.levels) if self.level_axis else ()

    def at_level(self, number: int | None) -> Cells:
        other = copy.copy(self)
        other.level = self.level if number is None else min(number, max(len(self.levels) - 1, 0))
        return other

    def coarsened(self, side: int) -> Cells:
        return self.on(self.grid.coarsened(side))

    def on(self, grid: Grid) -> Cells:
        """The same area in other cells."""
        other = copy.copy(self)
        other.grid = grid
        return other

    def at(self, x: float, y: float) -> Targets:
        """One place in the grid's CRS, as a block of one cell."""
        spot = copy.copy(self)
        left = x - self.grid.cell_width / 2
        top = y + self.grid.cell_height / 2
        spot.grid = replace(self.grid, left=left, top=top, width=1, height=1)
        return spot.read_all()

    def _inside(self, mask: Mask | None, block: Block, by_centre: bool = False) -> Array:
        if mask is None:
            return np.ones(block.shape, bool)
        return mask.touched(self.grid.geotransform(block.rows.start, block.columns.start), block.shape, by_centre)

    def active(self, block: Block, by_centre: bool = False) -> Array:
        return self._unclipped(block, by_centre) & self._inside(self._clip, block, by_centre)

    def _unclipped(self, block: Block, by_centre: bool = False) -> Array:
        found = self._inside(self._mask, block, by_centre) & self._inside(self._region, block, by_centre)
        return found & ~self._inside(self._closed, block, by_centre=True) if self._closed else found

    @property
    def outline(self) -> QgsGeometry:
        """The mapped area, without the steps of its cells."""
        left, right, bottom, top = self.grid.bounds
        shape = QgsGeometry.fromRect(QgsRectangle(left, bottom, right, top))
        for mask in filter(None, (self._mask, self._region, self._clip)):
            shape = merged([shape.intersection(mask.shape)])
        return merged([shape.difference(self._closed.shape)]) if self._closed else shape

    def active_blocks(self, monitor: Monitor) -> list[Block]:
        blocks = []
        for block in self.grid.blocks(self.block_side):
            monitor.check()
            if not (self._mask or self._clip or self._region) or self.active(block).any():
                blocks.append(block)
        if self._clip and not blocks:
            raise KrigingError(tr("The clip leaves no cell: the area is far from the samples."), _unclipped())
        return blocks

    def read(self, block: Block) -> CellBlock:
        centres = self.grid.centres(block)
        points = self._locate(centres)
        covariates = self._dataset.covariates
        if self.square_size:
            flat = points.reshape(len(points), -1).T
            columns = covariates.over_squares({}, flat, self.square_size, self._dataset.frame, self._monitor)
        else:
            columns = covariates.at({}, centres.reshape(2, -1).T, self.grid.crs, self._monitor)
        by_cell = None if columns is None else columns.T.reshape(-1, *block.shape)
        unclipped = self._unclipped(block)
        if (obstacles := self._dataset.obstacles) and obstacles.detours.bends:
            placed = np.full((2 + obstacles.detours.bends, *block.shape), np.nan)
            placed[:, unclipped] = obstacles.place(points[:, unclipped].T, is_strict=False).T
            points = placed
            unclipped &= np.isfinite(points[0])
        elif obstacles:
            unclipped &= obstacles.is_followed(points.reshape(2, -1).T).reshape(block.shape)
        active = unclipped & self._inside(self._clip, block)
        points = self._dataset.samples.space.at_levels(points, self.levels[self.level : self.level + 1])
        parts = None
        if self._zones:
            has_outside = self._clip_rule != Clip.SAMPLED_AREA and not self._dataset.samples.scale.are_totals
            parts = self._parts(block, unclipped, active & has_outside)
        return CellBlock(block, Targets(points, by_cell, active), self.level, parts)

    @property
    def _zones_on_grid(self) -> Territory:
        if self._territory is None:
            self._territory = territory_on(self.grid, self._dataset)
        return self._territory

    def _parts(self, block: Block, is_wanted: Array, beyond: Array) -> Parts:
        place = placer(self._dataset.frame, self.grid.crs, self._dataset.covariates, {}, self._monitor)
        return self._zones_on_grid.in_cells(lattice_of(self.grid, block), is_wanted.ravel(), beyond.ravel(), place)

    def balanced(self, estimator: Estimator, monitor: Monitor) -> Estimator:
        """For a map that comes in blocks, so that each zone's cells give its value back exactly."""
        if not isinstance(estimator, ZoneEstimator):
            return estimator
        blocks = self.grid.blocks(self.block_side)
        parts = (self._parts(block, np.ones(block.shape, bool), np.zeros(block.shape, bool)) for block in blocks)
        is_whole = self._zones_on_grid.holds_whole(lattice_of(self.grid, self.grid.whole))
        return estimator.on_grid(parts, is_whole, monitor, len(blocks))

    def estimated(self, estimator: Estimator, monitor: Monitor) -> Predictive:
        """All the cells at once."""
        return self.read(self.grid.whole).estimated(estimator, monitor)

    def read_levels(self, block: Block) -> Iterator[CellBlock]:
        """The block at each level, or once if there are none."""
        found = self.read(block)
        if not self.level_axis:
            yield found
        for number, level in enumerate(self.levels):
            points = found.targets.points.copy()
            points[-1] = level
            yield found._replace(targets=found.targets._replace(points=points), level=number)

    def read_all(self) -> Targets:
        return self.read(self.grid.whole).targets

    def _locate(self, centres: Array) -> Array:
        """Projections are smooth, so a few transformed cells give the rest; probes catch the edge of a map."""
        frame = self._dataset.frame
        if frame.is_planar and not differs(self.grid.crs, frame.crs):
            return centres

        def exactly(cells: Array) -> Array:
            return frame.locate(cells.reshape(2, -1).T, self.grid.crs).T.reshape(-1, *cells.shape[1:])

        height, width = centres.shape[1:]
        rows, down = interpolator(height, _NODES)
        columns, across = interpolator(width, _NODES)
        nodes = exactly(centres[:, rows[:, np.newaxis], columns])
        origin = nodes[:, :1, :1]
        points = interpolate(nodes - origin, down, across) + origin
        probed = np.s_[:, _probes(height, rows)[:, np.newaxis], _probes(width, columns)]
        allowed = _RELATIVE_ERROR * self._dataset.samples.diameter + _ABSOLUTE_ERROR
        if (np.abs(points[probed] - exactly(centres[probed])) <= allowed).all():
            return points
        return exactly(centres)
