"""Contour lines of a raster."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Callable

from osgeo import gdal, ogr
from qgis.core import QgsGeometry, QgsWkbTypes

from ...core.runtime.errors import KrigingError
from ...core.runtime.formatting import round_size
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr
from ..reading.polygons import memory_store
from ..space.frame import Crs
from .geotiff import NODATA
from .tables import Table, new_table

_MOST_LEVELS = 1000
_USUAL_LEVELS = 12


def contour_table(path: str, crs: Crs, limits: tuple[float, float], interval: float | None, monitor: Monitor) -> Table:
    span = limits[1] - limits[0] or 1.0
    interval = interval or round_size(span / _USUAL_LEVELS)
    if span > _MOST_LEVELS * interval:
        raise KrigingError(
            tr(
                "A contour interval of {interval:g} gives over {count} levels. Use one near {usual:g}.",
                interval=interval,
                count=_MOST_LEVELS,
                usual=round_size(span / _USUAL_LEVELS),
            )
        )
    monitor.inform(tr("Contours every {interval:g}.", interval=interval))
    raster = gdal.Open(path)
    store = memory_store()
    layer = store.CreateLayer("contours")
    layer.CreateField(ogr.FieldDefn("level", ogr.OFTReal))
    with until_cancelled(monitor) as callback:
        gdal.ContourGenerate(raster.GetRasterBand(1), interval, 0, [], 1, NODATA, layer, -1, 0, callback=callback)
    levels = [float(f"{feature.GetField(0):.12g}") for feature in layer]
    return new_table({"level": levels}, shapes_of(layer), QgsWkbTypes.Type.LineString, crs)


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
