"""Patches of a class raster, in which 0 is nodata."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from osgeo import gdal, ogr
from qgis.core import QgsWkbTypes

from ...core.arrays import Array
from ...core.monitor import Monitor
from ..cells import Cells
from ..reading.polygons import memory_store
from .contours import shapes_of, until_cancelled
from .tables import Table, new_table


def _in_memory(zones: Array) -> Any:
    raster = gdal.GetDriverByName("MEM").Create("", zones.shape[1], zones.shape[0])
    raster.WriteRaster(0, 0, zones.shape[1], zones.shape[0], zones.tobytes())
    return raster


def merge_small_patches(zones: Array, fewest_cells: float, monitor: Monitor) -> Array:
    """Give each small patch to its largest neighbour. An island with no neighbour stays."""
    source, result = _in_memory(zones), _in_memory(zones)
    band, size = source.GetRasterBand(1), math.ceil(min(fewest_cells, zones.size) - 1e-6)
    with until_cancelled(monitor) as callback:
        gdal.SieveFilter(band, band, result.GetRasterBand(1), size, 4, callback=callback)
    return np.frombuffer(result.ReadRaster(), np.uint8).reshape(zones.shape)


def zone_polygons(zones: Array, cells: Cells, count: int, monitor: Monitor) -> tuple[Table, int, Array]:
    """A polygon for each patch, how many there are, and the area of each class (from 0) in working units."""
    raster, store, grid = _in_memory(zones), memory_store(), cells.grid
    raster.SetGeoTransform(grid.geotransform())
    layer = store.CreateLayer("zones")
    layer.CreateField(ogr.FieldDefn("zone", ogr.OFTInteger))
    with until_cancelled(monitor) as callback:
        gdal.Polygonize(raster.GetRasterBand(1), raster.GetRasterBand(1), layer, 0, callback=callback)
    classes, shapes = np.array([feature.GetField(0) for feature in layer]), shapes_of(layer)
    centres = np.array([tuple(shape.centroid().asPoint()) for shape in shapes])
    areas = cells.cell_areas(centres) * [shape.area() / (grid.cell_width * grid.cell_height) for shape in shapes]
    table = new_table({"zone": classes, "area": areas}, shapes, QgsWkbTypes.Type.Polygon, grid.crs)
    return table, len(shapes), np.bincount(classes, areas, count + 1)
