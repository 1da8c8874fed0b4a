"""Tidy copies of a table's sheets, with their points, which QGIS can show whatever the file is like."""

from __future__ import annotations

import math
from itertools import count
from pathlib import Path
from typing import NamedTuple

import numpy as np
from osgeo import ogr, osr
from qgis.core import QgsCoordinateReferenceSystem as Crs

from ...core.runtime.arrays import Array, slices
from ...core.runtime.errors import KrigingError
from ...core.runtime.monitor import Monitor
from ..reading.tabular.columns import Column, read_columns
from ..reading.tabular.coordinates import choose_axes, read_places
from ..reading.tabular.files import read_sheets
from ..reading.tabular.layout import Sheet
from ..reading.tabular.limits import ROWS_A_STEP
from ..reading.tabular.paths import TableFile
from ..space.labels import is_geographic
from ..space.lasting import lasting_crs
from .tables import layer_not_written

_TYPES = {"f": ogr.OFTReal, "i": ogr.OFTInteger64, "U": ogr.OFTString}
_READING_SHARE = 0.3  # of the time


class Copy(NamedTuple):
    origin: TableFile
    title: str
    path: Path  # a GeoPackage with one table, whose ids are the numbers of the file's rows
    crs: str  # WKT, or empty


class Reading(NamedTuple):
    """What the user has said of a table."""

    encoding: str = ""
    x: str = ""
    y: str = ""
    crs: str = ""


def _kinds(columns: list[Column]) -> list[str]:
    """Where the decimal mark is in doubt all stays text, so that the evidence is kept and the setting can decide."""
    if any(column.doubt or column.note for column in columns):
        return ["U"] * len(columns)
    return [column.kind() for column in columns]


def _placed(sheet: Sheet, columns: list[Column], reading: Reading, monitor: Monitor) -> tuple[Array, Crs]:
    """NaN where the rows have no place yet. Reading the samples then says why."""
    crs = lasting_crs(reading.crs) if reading.crs else Crs()
    try:
        axes = choose_axes(sheet, reading.x, reading.y, not crs.isValid() or is_geographic(crs))
        places, in_degrees = read_places(sheet, columns, axes, monitor.quiet())
    except KrigingError:
        monitor.check()
        return np.full((len(sheet.ids), 2), np.nan), crs
    return places, lasting_crs("EPSG:4326") if in_degrees and not crs.isValid() else crs


def _write(sheet: Sheet, path: Path, reading: Reading, monitor: Monitor) -> str:
    """Gives the WKT of its points' CRS."""
    columns = read_columns(sheet, "", monitor)
    places, crs = _placed(sheet, columns, reading, monitor)
    wkt = crs.toWkt(Crs.WktVariant.WKT_PREFERRED) if crs.isValid() else ""
    kinds = _kinds(columns)
    key, shape = (
        next(name + "_" * extra for extra in count() if sheet.index_of(name + "_" * extra) < 0)
        for name in ("row", "geom")
    )
    store = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    if store is None:
        raise layer_not_written(str(path))
    table = store.CreateLayer(
        "rows",
        osr.SpatialReference(wkt) if wkt else None,
        ogr.wkbPoint,
        [f"FID={key}", f"GEOMETRY_NAME={shape}", "SPATIAL_INDEX=NO"],
    )
    for name, kind in zip(sheet.names, kinds):
        table.CreateField(ogr.FieldDefn(name, _TYPES[kind]))
    definition = table.GetLayerDefn()
    point = ogr.Geometry(ogr.wkbPoint)
    failed = table.StartTransaction()
    for part in slices(len(sheet.ids), ROWS_A_STEP):
        monitor.progress(part.start / len(sheet.ids))
        rows = zip(*(column.values(kind, part) for column, kind in zip(columns, kinds)))
        for identifier, row, (x, y) in zip(sheet.ids[part], rows, places[part].tolist()):
            feature = ogr.Feature(definition)
            feature.SetFID(identifier)
            if math.isfinite(x):
                point.SetPoint_2D(0, x, y)
                feature.SetGeometry(point)
            for index, value in enumerate(row):
                if value is not None:
                    feature.SetFieldString(index, str(value))  # several times as quick as the general SetField
            failed = failed or table.CreateFeature(feature)
    if failed or table.CommitTransaction():
        raise layer_not_written(str(path))
    return wkt


def write_copies(file: TableFile, reading: Reading, folder: Path, monitor: Monitor) -> list[Copy]:
    """One for each sheet that could hold samples."""
    sheets = read_sheets(file, reading.encoding, (), monitor.part(0, _READING_SHARE))
    steps = np.linspace(_READING_SHARE, 1, len(sheets) + 1).tolist()
    copies = []
    for number, (name, (sheet, messages)) in enumerate(sheets.items()):
        for message in messages:
            monitor.record(message)
        stem = Path(file.path).stem
        title = f"{stem} ({name})" if len(sheets) > 1 else stem
        path = folder / f"{number}.gpkg"
        crs = _write(sheet, path, reading, monitor.part(steps[number], steps[number + 1]))
        copies.append(Copy(TableFile(file.path, name), title, path, crs))
    return copies
