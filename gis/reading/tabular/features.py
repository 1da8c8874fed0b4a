"""A table that behaves as a layer of points. Nothing is read until a worker needs it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsFeature, QgsFields, QgsGeometry, QgsPointXY, QgsWkbTypes

from ....core.runtime.arrays import Array, slices
from ....core.runtime.errors import KrigingError
from ....core.runtime.monitor import Monitor
from ....core.runtime.translation import tr
from ...space.labels import is_geographic
from ...space.lasting import lasting_crs
from ..snapshots import Features
from ..values import new_field
from .book_layers import workbook_behind
from .columns import Column, read_columns
from .coordinates import choose_axes, could_be_degrees, read_places
from .files import choose_sheet, read_sheets
from .layers import layer_sheet
from .layout import Sheet
from .limits import ROWS_A_STEP
from .paths import TableFile, table_file


class Hints(NamedTuple):
    """What the user said of a table."""

    x: str = ""
    y: str = ""
    crs: Crs | None = None
    field: str = ""
    encoding: str = ""
    decimal_mark: str = ""
    samples: Features | None = None  # if the table holds targets or other variables, which are placed as these are
    limit: int = -1  # of rows


@dataclass(frozen=True, eq=False)
class _Content:
    sheet: Sheet
    columns: list[Column]
    kinds: list[str]  # NumPy's letters; "U" leaves the cells as they are
    fields: QgsFields
    places: Array
    crs: Crs


class TableFeatures(Features):
    """A row's id is its number in the file, or its id in the layer if there is one."""

    def __init__(self, origin: TableFile | Features, hints: Hints) -> None:
        self.name = Path(origin.path).stem if isinstance(origin, TableFile) else origin.name
        self.source = origin.source
        self.path = origin.path
        self.wkb_type = QgsWkbTypes.Type.Point
        self.selection = None
        self.is_whole_text_file = False
        self.geopackage_table = None
        self.notes = []
        self._origin = origin
        self._hints = hints
        self._read: _Content | None = None

    def prepare(self, monitor: Monitor) -> None:
        if self._read is None:
            own = Monitor(monitor.on_progress, is_cancelled=monitor.is_cancelled)
            self._read = self._load(own)
            self.notes = own.messages
        super().prepare(monitor)

    @property
    def _content(self) -> _Content:
        if self._read is None:
            self.prepare(Monitor())
            return self._content
        return self._read

    @property
    def fields(self) -> QgsFields:
        return self._content.fields

    @property
    def crs(self) -> Crs:
        return self._content.crs

    @property
    def count(self) -> int:  # type: ignore[override]
        return len(self._content.places)

    @property
    def all_count(self) -> int:
        return self.count

    def _sheet(self, wanted: tuple[str, str], monitor: Monitor) -> tuple[Sheet, QgsFields]:
        """With the fields that are to keep their types."""
        origin = self._origin
        hints = self._hints
        if isinstance(origin, Features):
            origin = workbook_behind(origin, monitor) or origin
        if isinstance(origin, Features):
            if found := layer_sheet(origin, wanted, monitor):
                return found
            monitor.warn(tr('QGIS has misread "{table}", so its file was read anew.', table=self.name))
            origin = table_file(origin.source) or TableFile(origin.path)
        sheet = choose_sheet(read_sheets(origin, hints.encoding, wanted, monitor), hints.field, monitor)
        if hints.limit > 0:
            sheet.ids = sheet.ids[: hints.limit]
            sheet.columns = [cells[: hints.limit] for cells in sheet.columns]
        return sheet, QgsFields()

    def _load(self, monitor: Monitor) -> _Content:
        hints = self._hints
        wanted = hints.x, hints.y
        around = hints.samples.crs if hints.samples else None
        sheet, typed = self._sheet(wanted, monitor)
        if isinstance(hints.samples, TableFeatures) and not any(wanted):
            theirs = hints.samples._hints.x, hints.samples._hints.y
            if all(name and sheet.index_of(name) >= 0 for name in theirs):
                wanted = theirs
        prefers_degrees = around is None or around.isValid()  # degrees cannot be placed among unplaced samples
        if hints.crs is not None:
            prefers_degrees = is_geographic(hints.crs)
        axes = choose_axes(sheet, *wanted, prefers_degrees)
        columns = read_columns(sheet, hints.decimal_mark, monitor)
        places, in_degrees = read_places(sheet, columns, axes, monitor)
        monitor.inform(tr('The coordinates of "{table}" are in {fields}.', table=sheet.name, fields=axes.label))
        crs = self._choose_crs(in_degrees, around, monitor)
        if is_geographic(crs) and not could_be_degrees(places):
            raise KrigingError(
                tr('The coordinates of "{table}" are too large for degrees. Give their CRS.', table=sheet.name)
            )

        is_placed = np.isfinite(places[:, 0])
        fields = QgsFields()
        kinds = []
        for name, column in zip(sheet.names, columns):
            monitor.check()
            is_typed = name in typed.names()
            kinds.append("U" if is_typed else column.kind(is_placed))
            fields.append(typed.field(name) if is_typed else new_field(name, kinds[-1]))
        return _Content(sheet, columns, kinds, fields, places, crs)

    def _choose_crs(self, in_degrees: bool, around: Crs | None, monitor: Monitor) -> Crs:
        if self._hints.crs is not None:
            return self._hints.crs
        has_around = around is not None and around.isValid()
        if in_degrees and not (has_around and is_geographic(around)):
            monitor.inform(tr('"{table}" has longitudes and latitudes, taken as EPSG:4326.', table=self.name))
            return lasting_crs("EPSG:4326")
        if has_around:
            monitor.inform(tr('"{table}" names no CRS, and is taken to be in that of the samples.', table=self.name))
            return around
        monitor.inform(
            tr('"{table}" names no CRS, so none is assumed. Give one to place the results.', table=self.name)
        )
        return Crs()

    def thinned(self, count: int) -> Features:
        """A file has to be read whole, so only a layer's rows are thinned."""
        origin = self._origin
        return TableFeatures(origin.thinned(count), self._hints) if isinstance(origin, Features) else self

    def field_index(self, name: str) -> int:
        index = self._content.sheet.index_of(name)
        return index if index >= 0 else super().field_index(name)

    @property
    def ids(self) -> Array:
        return np.array(self._content.sheet.ids)

    @property
    def places(self) -> Array:
        return self._content.places.copy()

    def column(self, name: str, monitor: Monitor) -> Any:
        """A field's values. Text in a row that has no place, such as a subtitle, is no value."""
        content = self._content
        index = self.field_index(name)
        column = content.columns[index]
        if column.doubt and not column.is_text.any():
            raise KrigingError(column.doubt)
        if content.kinds[index] != "U":
            if column.note:
                monitor.warn(column.note)
            return column.numbers.copy()
        return [cell if is_placed else None for cell, is_placed in zip(column.cells, np.isfinite(content.places[:, 0]))]

    def iterate(self, attributes: list[int] | None = None) -> Iterator[QgsFeature]:
        content = self._content
        for part in slices(self.count, ROWS_A_STEP):
            values = zip(*(column.values(kind, part) for column, kind in zip(content.columns, content.kinds)))
            for identifier, (x, y), row in zip(content.sheet.ids[part], content.places[part].tolist(), values):
                feature = QgsFeature(content.fields, identifier)
                feature.setAttributes(list(row))
                if math.isfinite(x):
                    feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(x, y)))
                yield feature
