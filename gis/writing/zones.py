"""The outlines of a class raster's patches."""

from __future__ import annotations

import numpy as np
from osgeo import gdal, ogr
from qgis.core import QgsWkbTypes

from ...core.methods.zoning import Zoning
from ...core.runtime.monitor import Monitor
from ..reading.polygons import memory_store
from ..space.grid import Grid
from .contours import shapes_of, until_cancelled
from .tables import Table, new_table


def zone_polygons(zoning: Zoning, grid: Grid, monitor: Monitor) -> tuple[Table, int]:
    """A polygon for each patch, with its area in working units, and how many there are."""
    raster = gdal.GetDriverByName("MEM").Create("", grid.width, grid.height)
    raster.WriteRaster(0, 0, grid.width, grid.height, zoning.raster().tobytes())
    raster.SetGeoTransform(grid.geotransform())
    store = memory_store()
    layer = store.CreateLayer("zones")
    layer.CreateField(ogr.FieldDefn("zone", ogr.OFTInteger))
    with until_cancelled(monitor) as callback:
        gdal.Polygonize(raster.GetRasterBand(1), raster.GetRasterBand(1), layer, 0, callback=callback)
    classes = np.array([feature.GetField(0) for feature in layer])
    shapes = shapes_of(layer)
    inner_points = np.array([tuple(shape.pointOnSurface().asPoint()) for shape in shapes])
    columns, rows = grid.places(inner_points).astype(int).T
    areas = zoning.patch_areas_at(rows, columns)
    return new_table({"zone": classes, "area": areas}, shapes, QgsWkbTypes.Type.Polygon, grid.crs), len(shapes)
