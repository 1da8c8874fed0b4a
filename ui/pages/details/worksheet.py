"""The window that shows a kriging system."""

from __future__ import annotations

import math
from typing import Any

from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import QAbstractTableModel, QObject, Qt
from qgis.PyQt.QtGui import QFont

from ....core.prediction.worksheet import Worksheet
from ....core.runtime.formatting import listed, short
from ....core.runtime.translation import tr
from ...running.session import Session
from ...widgets.blocks import button, column, row

_SIZE = (56, 34)  # in lines of text, as are the next two
_NOTE_LINES = 9
_COLUMN_WIDTH = 5
_ROW_PADDING = 5  # pixels


class _Cells(QAbstractTableModel):
    """Only the cells in view are ever formatted."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.sheet: Worksheet | None = None

    def rowCount(self, parent: Any = None) -> int:
        return len(self.sheet.row_names) if self.sheet else 0

    def columnCount(self, parent: Any = None) -> int:
        return len(self.sheet.column_names) if self.sheet else 0

    def headerData(self, section: int, orientation: Any, role: Any = Qt.ItemDataRole.DisplayRole) -> Any:
        if self.sheet is None or role != Qt.ItemDataRole.DisplayRole:
            return None
        return (self.sheet.column_names if orientation == Qt.Orientation.Horizontal else self.sheet.row_names)[section]

    def data(self, index: Any, role: Any = Qt.ItemDataRole.DisplayRole) -> Any:
        if self.sheet is None:
            return None
        if role == Qt.ItemDataRole.DisplayRole:
            number = float(self.sheet.cells[index.row(), index.column()])
            return "" if math.isnan(number) else short(number)
        if role == Qt.ItemDataRole.FontRole and index.column() == self.rowCount() + 1:  # the solution
            font = QFont()
            font.setBold(True)
            return font
        return None


class WorksheetDialog(QtWidgets.QDialog):
    """Not modal, so that it can follow the clicks on the preview."""

    def __init__(self, session: Session, parent: QtWidgets.QWidget) -> None:
        super().__init__(parent, objectName="system_window", windowTitle=tr("Kriging system"))
        self._writer = session.worker("system", self._take_text)
        self._cells = _Cells(self)
        self._table = QtWidgets.QTableView(objectName="system_table", wordWrap=False)
        self._table.setModel(self._cells)
        line = self.fontMetrics().lineSpacing()
        self._table.verticalHeader().setDefaultSectionSize(line + _ROW_PADDING)
        self._table.horizontalHeader().setDefaultSectionSize(_COLUMN_WIDTH * line)
        self._notes = QtWidgets.QPlainTextEdit(objectName="system_notes", readOnly=True)
        self._notes.setFixedHeight(_NOTE_LINES * line)
        self._copy = button(
            "copy_system",
            tr("Copy"),
            tr("With all digits, to paste into a spreadsheet."),
            self._write,
            "/mActionEditCopy.svg",
        )
        self._status = QtWidgets.QLabel()
        close = button("close_system", tr("Close"), tr("Close this window."), self.close)
        layout = column(self._notes, (self._table, 1), row(self._copy, (self._status, 1), close))
        layout.setContentsMargins(6, 6, 6, 6)
        self.setLayout(layout)
        self.resize(*(line * side for side in _SIZE))

    def show_sheet(self, sheet: Worksheet | None, reason: str = "") -> None:
        """`reason` says why there is none."""
        self._writer.cancel()
        self._cells.beginResetModel()
        self._cells.sheet = sheet
        self._cells.endResetModel()
        self._copy.setEnabled(sheet is not None)
        self._status.clear()
        if sheet is None:
            self._notes.setPlainText(reason)
            return
        count = len(sheet.equations.rows)
        results = [*zip(sheet.row_names[count:], sheet.equations.multipliers.tolist()), *sheet.results]
        summary = listed(f"{name} = {short(value)}" for name, value in results)
        self._notes.setPlainText("\n".join([summary, *sheet.notes]))
        self._table.resizeColumnToContents(len(sheet.row_names))
        self._table.scrollTo(self._cells.index(0, len(sheet.column_names) - 1))  # where the solution is

    def _write(self) -> None:
        if self._cells.sheet:
            self._writer.submit(self._cells.sheet.text)

    def _take_text(self, text: str | None) -> None:
        if text:
            QtWidgets.QApplication.clipboard().setText(text)
            self._status.setText(tr("Copied."))
