"""The cells of a layer that has no geometry."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import Any

from qgis.core import QgsFields

from ....core.runtime.monitor import Monitor
from ..snapshots import Features
from ..values import is_empty
from .layout import HEAD_ROWS, Sheet, drop_asides, lay_out, named_header
from .limits import ROWS_A_STEP, check_shape
from .names import find_axes
from .paths import table_file


def _text(value: Any) -> str:
    return "" if is_empty(value) else str(value)


def _is_blank(value: Any) -> bool:
    return type(value) not in (int, float) and not _text(value).strip()


def _cells(layer: Features, monitor: Monitor) -> Sheet:
    names = layer.fields.names()
    check_shape(layer.count, len(names), layer.name)
    sheet = Sheet(layer.name, names, [[] for _ in names], [])
    for number, feature in enumerate(layer.iterate()):
        if not number % ROWS_A_STEP:
            monitor.progress(min(number / max(layer.count, 1), 1))
        values = feature.attributes()
        if not all(map(_is_blank, values)):
            sheet.ids.append(feature.id())
            for column, value in zip(sheet.columns, values):
                column.append(value.strip() if type(value) is str else value)
    if not sheet.ids:
        raise layer.nothing_read()
    return sheet


def layer_sheet(layer: Features, wanted: Sequence[str], monitor: Monitor) -> tuple[Sheet, QgsFields] | None:
    """The layer's rows, and the fields whose types say more than their cells do. None if its file must be read anew."""
    file = table_file(layer.path)
    sheet = _cells(layer, monitor)
    sheet.from_workbook = bool(file and file.is_workbook)
    typed = QgsFields()
    for item in layer.fields.toList():
        is_text = item.typeName().lower() in ("string", "text")
        if not (is_text and (file or layer.is_table_copy)):  # in a file, whatever QGIS does not recognise is text
            typed.append(item)
    if not file:
        return sheet, typed
    given = [sheet.index_of(name) >= 0 for name in wanted if name]
    if all(given) if given else find_axes(sheet.names):
        drop_asides(sheet, monitor)
        return sheet, typed

    # QGIS may have taken a title for the header.
    head = [list(map(_text, row)) for row in zip(*(column[:HEAD_ROWS] for column in sheet.columns))]
    if named_header(head, wanted) is not None:
        rows = zip(sheet.ids, (list(map(_text, row)) for row in zip(*sheet.columns)))
        tidy = lay_out(layer.name, chain([(0, sheet.names)], rows), wanted, monitor)
        tidy.from_workbook = sheet.from_workbook
        if tidy.ids:
            return tidy, QgsFields()
    return None if layer.is_plain else (sheet, typed)
