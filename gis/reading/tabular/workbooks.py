"""The rows of a workbook's sheets, through GDAL."""

from __future__ import annotations

import re
import threading
import zipfile
from concurrent.futures import Future, wait
from pathlib import Path

from osgeo import gdal

from ....core.runtime.errors import KrigingError
from ....core.runtime.monitor import Monitor
from ....core.runtime.translation import tr
from .layout import Row
from .limits import ROWS_A_STEP, check_bytes, check_shape

_DRIVERS = ["XLSX", "ODS", "XLS"]
_DATE = re.compile(r"^(\d{4})/(\d\d)/(\d\d)\b")  # as GDAL writes one
_PAUSE = 0.05  # seconds between looks at the Cancel button


def _unreadable(path: Path) -> KrigingError:
    return KrigingError(
        tr(
            '"{table}" cannot be read as a workbook: it may be empty, damaged or protected by a password. Save it '
            "again as .xlsx or CSV.",
            table=path.name,
        )
    )


def _check_unpacked_size(path: Path) -> None:
    if path.suffix.lower() == ".xls":
        return
    try:
        with zipfile.ZipFile(path) as archive:
            check_bytes(sum(item.file_size for item in archive.infolist()), path.name)
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise _unreadable(path) from None


def _read(path: Path, only: str, monitor: Monitor) -> dict[str, list[Row]]:
    """On a thread of its own, to which these settings belong."""
    for driver in _DRIVERS:
        gdal.SetThreadLocalConfigOption(f"OGR_{driver}_HEADERS", "DISABLE")
        gdal.SetThreadLocalConfigOption(f"OGR_{driver}_FIELD_TYPES", "STRING")
    book = gdal.OpenEx(str(path), gdal.OF_VECTOR, _DRIVERS)
    if book is None:
        raise _unreadable(path)
    layers = {layer.GetName(): layer for layer in map(book.GetLayer, range(book.GetLayerCount()))}
    chosen = [name for name in layers if not only or name.casefold() == only.casefold()]
    if only and not chosen:
        raise KrigingError(
            tr(
                '"{table}" has no sheet "{sheet}". Its sheets are: {sheets}.',
                table=path.name,
                sheet=only,
                sheets=", ".join(layers),
            )
        )
    sheets: dict[str, list[Row]] = {}
    cells = 0
    for name in chosen:
        layer = layers[name]
        columns = range(layer.GetLayerDefn().GetFieldCount())
        cells += layer.GetFeatureCount() * len(columns)
        check_shape(1, len(columns), path.name)
        check_shape(cells, 1, path.name)
        rows = sheets[name] = []
        for feature in layer:
            if not len(rows) % ROWS_A_STEP:
                monitor.check()
            rows.append((feature.GetFID(), list(map(feature.GetFieldAsString, columns))))
    return sheets


def with_iso_dates(cells: list[str]) -> list[str]:
    if not _DATE.match(next(filter(None, cells), "")):
        return cells
    return [_DATE.sub(r"\1-\2-\3", cell) for cell in cells]


def workbook_rows(path: Path, only: str, monitor: Monitor) -> dict[str, list[Row]]:
    """By sheet: all of them, or `only` one. Each row has the number that a spreadsheet shows.

    GDAL parses a sheet in one call that nothing can stop, so a cancel leaves that to end by itself.
    """
    _check_unpacked_size(path)
    result: Future[dict[str, list[Row]]] = Future()
    is_abandoned = threading.Event()
    complaints: list[str] = []

    def note(level: int, number: int, text: str) -> None:
        if level >= gdal.CE_Failure:
            complaints.append(text)

    def work() -> None:
        gdal.PushErrorHandler(note)
        try:
            result.set_result(_read(path, only, Monitor(is_cancelled=is_abandoned.is_set)))
        except RuntimeError:  # GDAL's, where exceptions are turned on
            result.set_exception(_unreadable(path))
        except Exception as error:
            result.set_exception(error)
        finally:
            gdal.PopErrorHandler()

    threading.Thread(target=work, name="Kriging Studio workbook", daemon=True).start()
    try:
        while not wait([result], _PAUSE).done:
            monitor.check()
    finally:
        is_abandoned.set()
    sheets = result.result()
    if complaints:
        monitor.warn(tr('Part of "{table}" may not have been read: {reason}', table=path.name, reason=complaints[0]))
    return sheets
