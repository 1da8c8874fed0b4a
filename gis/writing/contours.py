"""Contour lines and filled contours of a raster."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Callable

import numpy as np
from osgeo import gdal, ogr
from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsGeometry, QgsWkbTypes

from ...core.runtime.arrays import Array
from ...core.runtime.monitor import Monitor
from ..reading.polygons import memory_store, merged
from ..space.grid import Grid
from .gdal_calls import checked
from .geotiff import NODATA
from .legends import LABEL_FIELD, LEVEL_FIELD, break_text
from .levels import Levels
from .tables import Table, new_table

_NARROWEST_CLASS = 0.01  # GDAL moves values within a millionth of a level, which would garble much narrower classes
_LEVEL_ROUNDING = 1e-6  # of the narrowest class


def _narrowest(levels: Levels) -> float:
    return min(upper - lower for lower, upper in zip(levels.edges, levels.edges[1:])) or 1.0


def _opened(path: str, levels: Levels) -> tuple[gdal.Dataset, float]:
    """The raster, magnified if its values are tiny, and by how much. A power of two changes no digit."""
    factor = 2.0 ** max(0, math.ceil(math.log2(_NARROWEST_CLASS / _narrowest(levels))))
    if factor == 1:
        return gdal.Open(path), factor
    return gdal.Translate("", path, format="VRT", outputType=gdal.GDT_Float64, scaleParams=[[0, 1, 0, factor]]), factor


def _trace(raster: gdal.Dataset, layer: ogr.Layer, options: list[str], monitor: Monitor) -> None:
    band = raster.GetRasterBand(1)
    layer.CreateField(ogr.FieldDefn(LEVEL_FIELD, ogr.OFTReal))
    options = [*options, f"NODATA={band.GetNoDataValue() or NODATA!r}"]
    with until_cancelled(monitor) as callback:
        checked(lambda: gdal.ContourGenerateEx(band, layer, options=options, callback=callback))


def _fixed(levels: list[float], factor: float) -> str:
    return "FIXED_LEVELS=" + ",".join(repr(float(level * factor)) for level in levels)


def contour_table(path: str, crs: Crs, levels: Levels, monitor: Monitor) -> Table:
    raster, factor = _opened(path, levels)
    store = memory_store()
    layer = store.CreateLayer("contours")
    if levels.interval:
        _trace(raster, layer, ["ELEV_FIELD=0", f"LEVEL_INTERVAL={levels.interval * factor!r}"], monitor)
    elif levels.inner:
        _trace(raster, layer, ["ELEV_FIELD=0", _fixed(list(levels.inner), factor)], monitor)
    found = [float(f"{feature.GetField(0) / factor:.12g}") for feature in layer]
    return new_table({LEVEL_FIELD: found}, shapes_of(layer), QgsWkbTypes.Type.LineString, crs)


def filled_table(path: str, crs: Crs, levels: Levels, monitor: Monitor) -> tuple[Table, tuple[str, ...]]:
    """A multipolygon for each class that the map has, and their labels, from the lowest up."""
    edges = levels.edges
    raster, factor = _opened(path, levels)
    store = memory_store()
    layer = store.CreateLayer("classes")
    # Newer GDALs fill only between the levels, so two more stand well outside the values.
    margin = edges[-1] - edges[0] or abs(edges[0]) or 1.0
    fixed = _fixed([edges[0] - margin, *levels.inner, edges[-1] + margin], factor)
    _trace(raster, layer, ["POLYGONIZE=YES", "ELEV_FIELD_MAX=0", fixed], monitor)
    slack = _LEVEL_ROUNDING * _narrowest(levels)
    tops = [feature.GetField(0) / factor for feature in layer]
    pieces: dict[int, list[QgsGeometry]] = {}
    for top, shape in zip(tops, shapes_of(layer)):
        monitor.check()
        if shape.area() > 0:
            pieces.setdefault(bisect_left(levels.inner, top - slack), []).append(shape.makeValid())
    classes = sorted(pieces)
    shapes = []
    for index in classes:
        monitor.check()
        shapes.append(merged(pieces[index]))
        shapes[-1].convertToMultiType()
    lower = [edges[index] for index in classes]
    upper = [edges[index + 1] for index in classes]
    labels = tuple(f"{break_text(start)} \N{EN DASH} {break_text(end)}" for start, end in zip(lower, upper))
    columns = {"lower": lower, "upper": upper, LABEL_FIELD: labels}
    return new_table(columns, shapes, QgsWkbTypes.Type.MultiPolygon, crs), labels


def area_above(values: Array, grid: Grid, level: float, monitor: Monitor) -> QgsGeometry:
    """Where a small grid's values exceed a level. Empty if nowhere."""
    is_known = np.isfinite(values)
    if not (values[is_known] > level).any():
        return QgsGeometry()
    raster = gdal.GetDriverByName("MEM").Create("", grid.width, grid.height, 1, gdal.GDT_Float64)
    raster.SetGeoTransform(grid.geotransform())
    capped = np.where(is_known, (values - level).clip(-1, 1), NODATA)
    raster.WriteRaster(0, 0, grid.width, grid.height, capped.tobytes())
    store = memory_store()
    layer = store.CreateLayer("classes")
    _trace(raster, layer, ["POLYGONIZE=YES", "ELEV_FIELD_MAX=0", _fixed([-2, 0, 2], 1)], monitor)
    tops = [feature.GetField(0) for feature in layer]
    shape = merged([part.makeValid() for top, part in zip(tops, shapes_of(layer)) if top > 0 and part.area() > 0])
    shape.convertToMultiType()
    return shape


def shapes_of(layer: ogr.Layer) -> list[QgsGeometry]:
    shapes = []
    for feature in layer:
        shapes.append(QgsGeometry())
        shapes[-1].fromWkb(bytes(feature.GetGeometryRef().ExportToWkb()))
    return shapes


@contextmanager
def until_cancelled(monitor: Monitor) -> Iterator[Callable[..., int]]:
    """A GDAL progress callback. GDAL reports a cancel as a failure, which is put right here."""
    try:
        yield lambda *details: int(not monitor.is_cancelled())
    finally:
        monitor.check()
