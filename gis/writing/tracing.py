"""A small grid's values as polygons and lines that end at a smooth outline."""

from __future__ import annotations

import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsGeometry, QgsWkbTypes
from scipy import ndimage

from ...core.runtime.arrays import Array
from ...core.runtime.monitor import Monitor
from ...plots.colours import Legend
from ..reading.polygons import Mask, Polygons, merged
from ..space.grid import Grid
from .contours import Traced, classes_in, lines_in
from .levels import Levels

_BELOW = 1e-3  # of the narrowest class
_OVERLAP = 1.01  # of two sectors, so that no gap shows between them
_SMOOTHING = 1.2  # cells


def _nearest_known(is_known: Array) -> tuple[Array, ...]:
    return tuple(ndimage.distance_transform_edt(~is_known, return_distances=False, return_indices=True))


class Tracer:
    def __init__(self, grid: Grid, outline: QgsGeometry, is_known: Array, monitor: Monitor) -> None:
        """Cells inside the outline that are not known, as where a covariate is missing, leave holes."""
        self._grid = grid
        self._monitor = monitor
        self._nearest = _nearest_known(is_known)
        self.outline = outline
        is_inside = Mask(Polygons.of([outline], Crs())).touched(grid.geotransform(), grid.whole.shape, by_centre=True)
        if (is_hole := ndimage.binary_erosion(is_inside, border_value=1) & ~is_known).any():
            is_hole = ndimage.binary_propagation(
                is_hole, mask=~is_known & ndimage.binary_dilation(is_hole, iterations=3)
            )
            holes = self._above(ndimage.gaussian_filter(is_hole.astype(float), _SMOOTHING), 0.5)
            self.outline = merged([outline.difference(holes)])

    @contextmanager
    def _as_raster(self, values: Array) -> Iterator[str]:
        path = f"/vsimem/{uuid.uuid4().hex}.tif"
        grid = self._grid
        raster = gdal.GetDriverByName("GTiff").Create(path, grid.width, grid.height, 1, gdal.GDT_Float64)
        raster.SetGeoTransform(grid.geotransform())
        raster.WriteRaster(0, 0, grid.width, grid.height, np.ascontiguousarray(values, float).tobytes())
        del raster
        try:
            yield path
        finally:
            gdal.Unlink(path)

    def _continued(self, values: Array) -> Array:
        """Beyond the known cells, so that the outline and not their steps is the edge."""
        return np.nan_to_num(values[self._nearest])

    def refined(self, coarse: Array) -> Array:
        """Values of larger cells over the same area, in these cells."""
        shape = self._grid.whole.shape
        steps = np.divide(coarse.shape, shape)
        known = coarse[_nearest_known(np.isfinite(coarse))]
        # Before SciPy 1.6, `zoom` can line up only the outer cells' centres, not their edges.
        return ndimage.affine_transform(known, np.diag(steps), (steps - 1) / 2, shape, order=1, mode="nearest")

    def _between(self, values: Array, breaks: Sequence[float]) -> dict[int, QgsGeometry]:
        margin = breaks[-1] - breaks[0] or abs(breaks[0]) or 1.0
        edges = (breaks[0] - margin, *breaks, breaks[-1] + margin)
        # A class holds its upper break, where GDAL would give a value on a level to the class above.
        values = np.where(np.isin(values, breaks), values - _BELOW * np.diff(edges).min(), values)
        with self._as_raster(values.clip(edges[0], edges[-1])) as path:
            found = classes_in(path, Traced(1, "", Levels(edges)), self._monitor)
            return {edges.index(lower): shape for lower, _, shape in found}

    def _above(self, values: Array, level: float) -> QgsGeometry:
        return self._between(values - level, [0.0]).get(1, QgsGeometry())

    def _clipped(self, shape: QgsGeometry) -> QgsGeometry:
        inside = merged([shape.intersection(self.outline)])
        inside.convertToMultiType()
        return inside

    def area_above(self, values: Array, level: float) -> QgsGeometry:
        return self._clipped(self._above(self._continued(values), level))

    def classes(self, values: Array, legend: Legend, period: float = 0.0) -> dict[int, QgsGeometry]:
        """By their place in the legend."""
        values = self._continued(values)
        if not period:
            shapes = self._between(values, legend.breaks)
        else:  # a line between 359 and 1 would pass through every other direction
            sectors = len(legend.breaks)  # the first class and the last are one
            turns = 2 * np.pi * values / period
            least = np.cos(_OVERLAP * np.pi / sectors)
            shapes = {
                index: self._above(np.cos(turns - 2 * np.pi * index / sectors), least) for index in range(sectors)
            }
        clipped = {index: self._clipped(shape) for index, shape in shapes.items()}
        return {index: shape for index, shape in clipped.items() if not shape.isEmpty()}

    def lines(self, values: Array, levels: Sequence[float]) -> list[tuple[float, QgsGeometry]]:
        if not levels:
            return []
        margin = levels[-1] - levels[0] or abs(levels[0]) or 1.0
        traced = Traced(1, "", Levels((levels[0] - margin, *levels, levels[-1] + margin)))
        with self._as_raster(self._continued(values)) as path:
            pieces = list(lines_in(path, traced, self._monitor))
        found = []
        for level in sorted({level for level, _ in pieces}):
            shape = QgsGeometry.collectGeometry([piece for own, piece in pieces if own == level]).intersection(
                self.outline
            )
            shape.convertGeometryCollectionToSubclass(QgsWkbTypes.GeometryType.LineGeometry)
            if shape.length() > 0:
                shape.convertToMultiType()
                found.append((level, shape))
        return found
