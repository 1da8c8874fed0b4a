"""A list of doubtful samples, with a tick for each that is used."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import QAbstractTableModel, QItemSelection, QItemSelectionModel, QModelIndex, Qt, pyqtSignal

from ....core.runtime.arrays import Array
from ....core.runtime.formatting import typeable
from ....core.runtime.translation import tr
from ....gis.reading.dataset import Dataset
from ....tools.check.doubts import Doubts
from ...state.state import State
from ...state.verdicts import ids_in
from ...widgets.controls import tooltip

_MOST_OF_A_KIND = 2000  # entries; a layer can hold them all
_DIGITS = 7  # enough to know a code by
_ROW_PADDING = 5  # pixels


class Entry(NamedTuple):
    row: int  # among the layer's points
    id: int
    value: float
    doubt: str  # empty if it is only listed because the user left it out
    reason: str
    is_turned_away: bool  # by the reading, not by the user

    @property
    def sample(self) -> tuple[int, int, str]:
        """After an edit, another sample may have the same id and row. As text, NaN equals itself."""
        return self.id, self.row, str(self.value)


def set_used(state: State, ids: set[int], is_used: bool, are_turned_away: bool = False) -> None:
    excluded = ids_in(state["EXCLUDE"])
    included = ids_in(state["INCLUDE"])
    if is_used:
        excluded -= ids
        included |= ids if are_turned_away else set()
    else:
        excluded |= ids - included  # the others fall back to being turned away
        included -= ids
    changes = {"EXCLUDE": excluded, "INCLUDE": included}
    state.update({key: ",".join(map(str, sorted(own))) for key, own in changes.items()})


def entries_of(dataset: Dataset, doubts: Doubts, left_out: set[int]) -> list[Entry]:
    def entry(row: int, doubt: str, reason: str) -> Entry:
        is_turned_away = bool(doubt) and dataset.rows[row] < 0
        return Entry(int(row), int(dataset.ids[row]), float(dataset.observed[row]), doubt, reason, bool(is_turned_away))

    entries = []
    start = 0
    for doubt, rows in doubts.rows_by_doubt.items():
        shown = enumerate(rows[:_MOST_OF_A_KIND], start)
        entries += [entry(row, doubt.title, doubts.reason(number)) for number, row in shown]
        start += len(rows)
    own = np.flatnonzero(np.isin(dataset.ids, list(left_out)))
    return entries + [entry(row, "", tr("left out by choice")) for row in own[:_MOST_OF_A_KIND]]


class _Model(QAbstractTableModel):
    def __init__(self, state: State) -> None:
        super().__init__()
        self.entries: list[Entry] = []
        self._state = state
        self._titles = (tr("Use"), tr("Value"), tr("Doubt"), tr("Reason"))
        self._excluded: set[int] = set()
        self._included: set[int] = set()
        state.changed.connect(self._follow)
        self._follow({"EXCLUDE"})

    def _follow(self, keys: set[str]) -> None:
        if keys & {"EXCLUDE", "INCLUDE"}:
            self._excluded = ids_in(self._state["EXCLUDE"])
            self._included = ids_in(self._state["INCLUDE"])
            if self.entries:
                self.dataChanged.emit(self.index(0, 0), self.index(len(self.entries) - 1, 0))

    def rowCount(self, parent: Any = None) -> int:
        return 0 if parent is not None and parent.isValid() else len(self.entries)

    def columnCount(self, parent: Any = None) -> int:
        return len(self._titles)

    def headerData(self, section: int, orientation: Any, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        is_title = orientation == Qt.Orientation.Horizontal and role == Qt.ItemDataRole.DisplayRole
        return self._titles[section] if is_title else None

    def flags(self, index: QModelIndex) -> Any:
        flags = super().flags(index)
        return flags | Qt.ItemFlag.ItemIsUserCheckable if index.column() == 0 else flags

    def _is_used(self, entry: Entry) -> bool:
        return entry.id not in self._excluded and (entry.id in self._included or not entry.is_turned_away)

    def data(self, index: QModelIndex, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        entry = self.entries[index.row()]
        if role == Qt.ItemDataRole.DisplayRole:
            return (tr("id {id}", id=str(entry.id)), typeable(entry.value, _DIGITS), entry.doubt, entry.reason)[
                index.column()
            ]
        if role == Qt.ItemDataRole.ToolTipRole:
            return tooltip(entry.reason)
        if role == Qt.ItemDataRole.CheckStateRole and index.column() == 0:
            return Qt.CheckState.Checked if self._is_used(entry) else Qt.CheckState.Unchecked
        return None

    def setData(self, index: QModelIndex, value: Any, role: int = Qt.ItemDataRole.EditRole) -> bool:
        entry = self.entries[index.row()]
        set_used(self._state, {entry.id}, not self._is_used(entry), entry.is_turned_away)
        return True

    def merge(self, entries: list[Entry]) -> None:
        """Entries keep their places, and those that the user has acted on keep what was said of them."""
        new = {entry.sample: entry for entry in entries}
        merged = []
        for old in self.entries:
            if (entry := new.pop(old.sample, None)) is not None:
                merged.append(old if not entry.doubt or old.id in self._included else entry)
        self.beginResetModel()
        self.entries = [*merged, *new.values()]
        self.endResetModel()


class DoubtTable(QtWidgets.QTableView):
    pointed = pyqtSignal(object)  # rows of the layer's points

    def __init__(self, state: State) -> None:
        super().__init__(objectName="doubts", showGrid=False, wordWrap=False, tabKeyNavigation=False)
        self.setToolTip(tooltip(tr("Click a row to find it on the map. The tick leaves a sample out, or restores it.")))
        self._model = _Model(state)
        self.setModel(self._model)
        self.setSelectionBehavior(QtWidgets.QAbstractItemView.SelectionBehavior.SelectRows)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(1)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + _ROW_PADDING)
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.selectionModel().selectionChanged.connect(self._announce)

    def show_entries(self, entries: list[Entry]) -> None:
        position = self.verticalScrollBar().value()
        self._model.merge(entries)
        for column in range(self._model.columnCount() - 1):
            self.resizeColumnToContents(column)
        self.verticalScrollBar().setValue(position)

    def select_points(self, rows: Array) -> None:
        wanted = set(rows.tolist())
        selection = QItemSelection()
        for number, entry in enumerate(self._model.entries):
            if entry.row in wanted:
                selection.select(self._model.index(number, 0), self._model.index(number, 0))
        flags = QItemSelectionModel.SelectionFlag
        self.selectionModel().select(selection, flags.ClearAndSelect | flags.Rows)
        if not selection.isEmpty():
            self.scrollTo(selection.indexes()[0])

    def _announce(self, *details: object) -> None:
        chosen = self.selectionModel().selectedRows()
        self.pointed.emit(np.array([self._model.entries[index.row()].row for index in chosen], int))
