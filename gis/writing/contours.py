"""Contour lines and filled contours of a raster."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Callable, NamedTuple

from osgeo import gdal, ogr
from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsGeometry, QgsWkbTypes

from ...core.runtime.monitor import Monitor
from ...plots.colours import break_text
from ..reading.polygons import memory_store, merged
from .gdal_calls import checked
from .geotiff import NODATA
from .legends import GROUP_FIELD, LABEL_FIELD, LEVEL_FIELD
from .levels import Levels
from .tables import Table, new_table

_NARROWEST_CLASS = 0.01  # GDAL moves values within a millionth of a level, which would garble much narrower classes
_FILLED = ("POLYGONIZE=YES", "ELEV_FIELD_MAX=0")
_LEVEL_ROUNDING = 1e-6  # of the narrowest class


class Traced(NamedTuple):
    """One band of a raster."""

    band: int
    label: str  # empty for a lone map
    levels: Levels


def _narrowest(levels: Levels) -> float:
    return min(upper - lower for lower, upper in zip(levels.edges, levels.edges[1:])) or 1.0


def _opened(path: str, levels: Levels) -> tuple[gdal.Dataset, float]:
    """The raster, magnified if its values are tiny, and by how much. A power of two changes no digit."""
    factor = 2.0 ** max(0, math.ceil(math.log2(_NARROWEST_CLASS / _narrowest(levels))))
    if factor == 1:
        return gdal.Open(path), factor
    return gdal.Translate("", path, format="VRT", outputType=gdal.GDT_Float64, scaleParams=[[0, 1, 0, factor]]), factor


def _trace(band: gdal.Band, options: list[str], monitor: Monitor) -> list[tuple[float, QgsGeometry]]:
    store = memory_store()
    layer = store.CreateLayer("contours")
    layer.CreateField(ogr.FieldDefn(LEVEL_FIELD, ogr.OFTReal))
    options = [*options, f"NODATA={band.GetNoDataValue() or NODATA!r}"]
    with until_cancelled(monitor) as callback:
        checked(lambda: gdal.ContourGenerateEx(band, layer, options=options, callback=callback))
    return list(zip([feature.GetField(0) for feature in layer], shapes_of(layer)))


def _fixed(levels: list[float], factor: float) -> str:
    return "FIXED_LEVELS=" + ",".join(repr(float(level * factor)) for level in levels)


def lines_in(path: str, traced: Traced, monitor: Monitor) -> Iterator[tuple[float, QgsGeometry]]:
    levels = traced.levels
    if not (levels.interval or levels.inner):
        return
    raster, factor = _opened(path, levels)
    which = f"LEVEL_INTERVAL={levels.interval * factor!r}" if levels.interval else _fixed(list(levels.inner), factor)
    for level, shape in _trace(raster.GetRasterBand(traced.band), ["ELEV_FIELD=0", which], monitor):
        yield float(f"{level / factor:.12g}"), shape


def classes_in(path: str, traced: Traced, monitor: Monitor) -> Iterator[tuple[float, float, QgsGeometry]]:
    """The ends and the multipolygon of each class that the map has, from the lowest up."""
    levels = traced.levels
    edges = levels.edges
    raster, factor = _opened(path, levels)
    # Newer GDALs fill only between the levels, so two more stand well outside the values.
    margin = edges[-1] - edges[0] or abs(edges[0]) or 1.0
    fixed = _fixed([edges[0] - margin, *levels.inner, edges[-1] + margin], factor)
    slack = _LEVEL_ROUNDING * _narrowest(levels)
    pieces: dict[int, list[QgsGeometry]] = {}
    for top, shape in _trace(raster.GetRasterBand(traced.band), [*_FILLED, fixed], monitor):
        monitor.check()
        if shape.area() > 0:
            pieces.setdefault(bisect_left(levels.inner, top / factor - slack), []).append(shape.makeValid())
    for index in sorted(pieces):
        monitor.check()
        shape = merged(pieces[index])
        shape.convertToMultiType()
        yield edges[index], edges[index + 1], shape


def _groups(rows: list[tuple]) -> dict[str, list[str]]:
    return {GROUP_FIELD: [row[0] for row in rows]} if any(row[0] for row in rows) else {}


def contour_table(path: str, crs: Crs, maps: Sequence[Traced], monitor: Monitor) -> Table:
    rows = [(item.label, *line) for item in maps for line in lines_in(path, item, monitor)]
    columns = {LEVEL_FIELD: [row[1] for row in rows], **_groups(rows)}
    return new_table(columns, [row[-1] for row in rows], QgsWkbTypes.Type.LineString, crs)


def filled_table(path: str, crs: Crs, maps: Sequence[Traced], monitor: Monitor) -> tuple[Table, dict[str, float]]:
    """With the label and the top of each class, from the lowest up."""
    rows = [(item.label, *found) for item in maps for found in classes_in(path, item, monitor)]
    labels = {row[1:3]: f"{break_text(row[1])} \N{EN DASH} {break_text(row[2])}" for row in rows}
    columns = {
        "lower": [row[1] for row in rows],
        "upper": [row[2] for row in rows],
        LABEL_FIELD: [labels[row[1:3]] for row in rows],
        **_groups(rows),
    }
    table = new_table(columns, [row[-1] for row in rows], QgsWkbTypes.Type.MultiPolygon, crs)
    return table, {labels[ends]: ends[1] for ends in sorted(labels)}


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
