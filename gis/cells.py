"""What the engine needs to know of a grid's cells: where they are, and which are inside the mask."""

from __future__ import annotations

import copy
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array
from ..core.errors import KrigingError
from ..core.interpolation import interpolate, interpolator
from ..core.monitor import Monitor
from ..core.translation import tr
from .areas import covariates_over_squares
from .frame import differs, reproject
from .grid import Block, Grid, choose_grid, output_crs
from .reading.dataset import Dataset
from .reading.polygons import Mask, Polygons, read_polygons
from .settings import Settings
from .snapshots import Features

_NODES = 12  # transformed cells along each side of a block
_PROBES = 11  # and those that check what is interpolated between them


class CellBlock(NamedTuple):
    block: Block
    points: Array  # (axes, rows, columns) in working coordinates
    covariates: Array | None
    active: Array


def _probes(size: int, nodes: Array) -> Array:
    """Rows or columns from all over a block. An error cannot show at the nodes, so they serve only if all are."""
    between = np.setdiff1d(np.arange(size), nodes) if size > len(nodes) else nodes
    return between[np.unique(np.linspace(0, len(between) - 1, _PROBES).astype(int))]


class Cells:
    """Reads layers and transforms coordinates, so it stays on the job's own thread."""

    def __init__(self, settings: Settings, dataset: Dataset, monitor: Monitor) -> None:
        if settings.drift_fields:
            raise KrigingError(
                tr(
                    "A covariate field has no values between the samples, so it cannot make a raster. "
                    'Give the covariate as a raster, or use "Krige at points or polygons".'
                )
            )
        for layer in filter(
            None, (settings.mask, settings.polygons, *settings.drift_rasters, *settings.category_rasters)
        ):
            dataset.frame.warn_if_unplaced(layer, monitor)
        if settings.template and not settings.template.crs.isValid():
            dataset.frame.warn_if_unplaced(settings.template, monitor)
        self._settings = settings
        self._dataset = dataset
        self._monitor = monitor
        self._crs = output_crs(settings, monitor)
        self._polygons: dict[Features, Polygons] = {}
        mask = self.polygons_of(settings.mask) if settings.mask else None
        summed = self.polygons_of(settings.polygons) if settings.polygons else None
        self.grid: Grid = choose_grid(settings, dataset.coordinates, self._crs, mask, monitor, summed)
        self.block_side = 256
        self._mask = Mask(mask) if mask else None
        self.block_size = settings.block_size or 0.0
        if settings.cell_blocks:
            if self.block_size:
                raise KrigingError(tr("There is both a block size and cells as blocks. Clear one of them."))
            self.block_size = math.sqrt(self.typical_cell_area)
            monitor.inform(tr("Each cell is the mean of a square of side {size:.5g}.", size=self.block_size))

    def polygons_of(self, layer: Features) -> Polygons:
        """A layer's polygons in the grid's CRS. With no CRS of its own it shares that of the samples."""
        if layer not in self._polygons:
            frame = self._dataset.frame
            self._polygons[layer] = read_polygons(layer, self._crs, frame.context, self._monitor, assumed=frame.crs)
        return self._polygons[layer]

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

    def coarsened(self, side: int) -> Cells:
        coarse = copy.copy(self)
        coarse.grid = self.grid.coarsened(side)
        return coarse

    def at(self, x: float, y: float) -> CellBlock:
        """One place in the grid's CRS, as a block of one cell."""
        spot = copy.copy(self)
        left, top = x - self.grid.cell_width / 2, y + self.grid.cell_height / 2
        spot.grid = replace(self.grid, left=left, top=top, width=1, height=1)
        return spot.read(spot.grid.whole)

    def active(self, block: Block, by_centre: bool = False) -> Array:
        if self._mask is None:
            return np.ones(block.shape, bool)
        return self._mask.touched(self.grid.geotransform(block.rows.start, block.columns.start), block.shape, by_centre)

    def active_blocks(self, monitor: Monitor) -> list[Block]:
        blocks = []
        for block in self.grid.blocks(self.block_side):
            monitor.check()
            if self._mask is None or self.active(block).any():
                blocks.append(block)
        return blocks

    def read(self, block: Block) -> CellBlock:
        centres, settings, dataset = self.grid.centres(block), self._settings, self._dataset
        points = self._locate(centres)
        if self.block_size:
            flat = points.reshape(len(points), -1).T
            covariates = covariates_over_squares(settings, dataset, {}, flat, self.block_size, self._monitor)
        else:
            covariates = dataset.covariates.at(settings, {}, centres.reshape(2, -1).T, self.grid.crs, self._monitor)
        return CellBlock(
            block, points, None if covariates is None else covariates.T.reshape(-1, *block.shape), self.active(block)
        )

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
        allowed = 1e-10 * self._dataset.samples.diameter + 1e-8
        if (np.abs(points[probed] - exactly(centres[probed])) <= allowed).all():
            return points
        return exactly(centres)
