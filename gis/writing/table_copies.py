"""Tidy copies of a table's sheets, which QGIS can show whatever the file is like."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import numpy as np
from osgeo import ogr

from ...core.runtime.arrays import slices
from ...core.runtime.monitor import Monitor
from ..reading.tabular.columns import Column, read_columns
from ..reading.tabular.files import read_sheets
from ..reading.tabular.layout import Sheet
from ..reading.tabular.limits import ROWS_A_STEP
from ..reading.tabular.paths import TableFile
from .tables import layer_not_written

_TYPES = {"f": ogr.OFTReal, "i": ogr.OFTInteger64, "U": ogr.OFTString}
_READING_SHARE = 0.3  # of the time


class Copy(NamedTuple):
    origin: TableFile
    title: str
    path: Path  # a GeoPackage with one table, whose ids are the numbers of the file's rows


def _kinds(columns: list[Column]) -> list[str]:
    """Where the decimal mark is in doubt all stays text, so that the evidence is kept and the setting can decide."""
    if any(column.doubt or column.note for column in columns):
        return ["U"] * len(columns)
    return [column.kind() for column in columns]


def _write(sheet: Sheet, path: Path, monitor: Monitor) -> None:
    columns = read_columns(sheet, "", monitor)
    kinds = _kinds(columns)
    key = "row"
    while sheet.index_of(key) >= 0:
        key += "_"
    store = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    if store is None:
        raise layer_not_written(str(path))
    table = store.CreateLayer("rows", geom_type=ogr.wkbNone, options=[f"FID={key}"])
    for name, kind in zip(sheet.names, kinds):
        table.CreateField(ogr.FieldDefn(name, _TYPES[kind]))
    definition = table.GetLayerDefn()
    failed = table.StartTransaction()
    for part in slices(len(sheet.ids), ROWS_A_STEP):
        monitor.progress(part.start / len(sheet.ids))
        rows = zip(*(column.values(kind, part) for column, kind in zip(columns, kinds)))
        for identifier, row in zip(sheet.ids[part], rows):
            feature = ogr.Feature(definition)
            feature.SetFID(identifier)
            for index, value in enumerate(row):
                if value is not None:
                    feature.SetFieldString(index, str(value))  # several times as quick as the general SetField
            failed = failed or table.CreateFeature(feature)
    if failed or table.CommitTransaction():
        raise layer_not_written(str(path))


def write_copies(file: TableFile, encoding: str, folder: Path, monitor: Monitor) -> list[Copy]:
    """One for each sheet that could hold samples."""
    sheets = read_sheets(file, encoding, (), monitor.part(0, _READING_SHARE))
    steps = np.linspace(_READING_SHARE, 1, len(sheets) + 1).tolist()
    copies = []
    for number, (name, (sheet, messages)) in enumerate(sheets.items()):
        for message in messages:
            monitor.record(message)
        stem = Path(file.path).stem
        title = f"{stem} ({name})" if len(sheets) > 1 else stem
        copies.append(Copy(TableFile(file.path, name), title, folder / f"{number}.gpkg"))
        _write(sheet, copies[-1].path, monitor.part(steps[number], steps[number + 1]))
    return copies
