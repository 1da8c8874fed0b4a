"""A table under the plot, which has its room before its rows come."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import Qt

from ....core.runtime.translation import tr
from ...widgets.blocks import Table, column, label, row
from ...widgets.controls import tooltip

_TABLE_LINES = 8  # of text, for a header and five padded rows


class TableDrawer(QtWidgets.QWidget):
    """Room for a table, which only a click opens or closes."""

    def __init__(self, table: Table) -> None:
        super().__init__()
        self._table = table
        self._note = label()
        self._note.setAlignment(Qt.AlignmentFlag.AlignCenter)
        advice = tr("Close the table.")
        close = QtWidgets.QToolButton(
            objectName="close_ranking", toolTip=tooltip(advice), accessibleName=advice, autoRaise=True
        )
        close.setIcon(self.style().standardIcon(QtWidgets.QStyle.StandardPixmap.SP_TitleBarCloseButton))
        close.clicked.connect(self.hide)
        self.setLayout(row((column(table, (self._note, 1)), 1), column(close, None)))
        self.setSizePolicy(QtWidgets.QSizePolicy.Policy.Ignored, QtWidgets.QSizePolicy.Policy.Fixed)
        self.setFixedHeight(_TABLE_LINES * self.fontMetrics().height())
        self.hide()

    def fill(self, rows: Sequence[Sequence[Any]], note: str = "") -> None:
        """The note stands in for a table with no rows."""
        self._table.clearSelection()
        self._table.fill(rows)
        self._table.setFixedHeight(self.height())
        self._note.setText(note)
        self._note.setHidden(bool(rows))
