"""A raster with holes, as the core takes it."""

from __future__ import annotations

import math
import threading
from functools import partial

import numpy as np
from qgis.core import QgsCoordinateTransformContext

from ...core.holes.lattice import Lattice, Window
from ...core.runtime.arrays import Array
from ...core.runtime.errors import KrigingError
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr
from ...core.space.space import Space
from ..space.frame import Frame, reproject, world_width
from ..space.grid import Grid
from .bands import band_of, open_band
from .polygons import Mask, read_polygons
from .rasters import sample_raster
from .snapshots import Features, Raster


def _grid_of(raster: Raster) -> Grid:
    """With a negative cell size where the raster is stored mirrored."""
    band = band_of(raster)
    left, width, row_x, top, column_y, height = band.geotransform or (math.nan,) * 6
    if row_x or column_y:
        raise KrigingError(
            tr(
                '"{layer}" is rotated or placed by control points. Make a north-up copy with "Warp (reproject)".',
                layer=raster.name,
            )
        )
    return Grid(left, top, width, -height, band.width, band.height, raster.crs)


class HoledRaster:
    def __init__(
        self,
        raster: Raster,
        mask: Features | None,
        covariates: tuple[Raster, ...],
        context: QgsCoordinateTransformContext,
        monitor: Monitor,
    ) -> None:
        self._raster = raster
        self._covariates = covariates
        self._monitor = monitor
        self._lock = threading.Lock()
        self.grid = _grid_of(raster)
        self.frame = Frame(raster.crs, self._centres(*Lattice.probes(self.grid.whole.shape)), context, monitor)
        for layer in filter(None, (mask, *covariates)):
            self.frame.warn_if_unplaced(layer, monitor)
        self._mask = mask and Mask(read_polygons(mask, raster.crs, context, monitor))

    def numbers(self, band: int | None) -> list[int]:
        """Of the bands that are asked for."""
        known = band_of(self._raster).numbers
        if band and band not in known:
            raise KrigingError(
                tr(
                    '"{layer}" has no band {band} of values. Choose among {bands}, or none for all.',
                    layer=self._raster.name,
                    band=band,
                    bands=", ".join(map(str, known)),
                )
            )
        return [band] if band else known

    def _centres(self, rows: Array, columns: Array) -> Array:
        grid = self.grid
        return np.column_stack(
            [grid.left + (columns + 0.5) * grid.cell_width, grid.top - (rows + 0.5) * grid.cell_height]
        )

    def _covariates_at(self, rows: Array, columns: Array) -> Array:
        """Interpolated, or a coarser raster's cells would show as steps."""
        found = []
        for other in self._covariates:
            crs = other.crs if other.crs.isValid() else self.grid.crs
            points = reproject(self._centres(rows, columns), self.grid.crs, crs, self.frame.context)
            with self._lock:
                found.append(sample_raster(other, points, self._monitor, world_width(crs), is_smooth=True))
        return np.column_stack(found)

    def _is_allowed(self, mask: Mask, window: Window) -> Array:
        return mask.touched(self.grid.geotransform(*window.corner), window.shape)

    def lattice(self, number: int) -> Lattice:
        raster = self._raster
        band = open_band(raster, number)
        if band.has_palette:
            self._monitor.warn(
                tr(
                    '"{layer}" has a colour table. If its values are classes, a mean of them is no class.',
                    layer=raster.name,
                )
            )
        return Lattice(
            self.grid.whole.shape,
            lambda window: band.read(*map(int, (*window.corner[::-1], *window.shape[::-1]))),
            lambda rows, columns: self.frame.locate(self._centres(rows, columns), self.grid.crs),
            raster.name if len(band.numbers) == 1 else tr("{layer}, band {band}", layer=raster.name, band=number),
            Space(self.frame.is_global),
            self.frame.unit,
            partial(self._is_allowed, self._mask) if self._mask else None,
            self._covariates_at if self._covariates else None,
            tuple(other.name for other in self._covariates),
        )
