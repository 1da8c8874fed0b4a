"""Widgets that have their room before their content comes, so that nothing moves when it does."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import QEvent, Qt
from qgis.PyQt.QtGui import QPainter, QPalette

from ..core.runtime.translation import tr
from .controls import tooltip
from .widgets import Table, column, label, row

_FLAGS = int(Qt.TextFlag.TextWordWrap) | int(Qt.AlignmentFlag.AlignVCenter)
_TABLE_LINES = 8  # of text, for a header and five padded rows


class ReservedText(QtWidgets.QLabel):
    """Plain text in a set number of lines. What does not fit is cut, and the tooltip has it all."""

    def __init__(self, name: str, lines: int, advice: str = "") -> None:
        super().__init__(objectName=name, textFormat=Qt.TextFormat.PlainText)
        self._advice = advice
        self.setSizePolicy(QtWidgets.QSizePolicy.Policy.Ignored, QtWidgets.QSizePolicy.Policy.Fixed)
        self.setFixedHeight(lines * max(self.fontMetrics().lineSpacing(), self.fontMetrics().height()) + 2)

    def setText(self, text: str) -> None:
        if text != self.text():
            super().setText(text)
            self.setToolTip(tooltip(f"{text} {self._advice}".strip()) if text else "")

    def _fitting_text(self) -> str:
        text = self.text()
        words = text.split(" ")
        while words and self.fontMetrics().boundingRect(self.rect(), _FLAGS, text).height() > self.height():
            words.pop()
            text = " ".join(words) + "…"
        return text

    def paintEvent(self, event: QEvent) -> None:
        painter = QPainter(self)
        role = QPalette.ColorRole.WindowText
        self.style().drawItemText(
            painter, self.rect(), _FLAGS, self.palette(), self.isEnabled(), self._fitting_text(), role
        )
        painter.end()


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
