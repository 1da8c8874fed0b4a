"""Room for text that arrives later."""

from __future__ import annotations

from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import Qt

from ..widgets.controls import tooltip


class Elided(QtWidgets.QLabel):
    """Plain text whose size never depends on what it says. Its tooltip has what does not fit."""

    def __init__(self, name: str, lines: int) -> None:
        super().__init__(objectName=name, wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        self.setSizePolicy(QtWidgets.QSizePolicy.Policy.Ignored, QtWidgets.QSizePolicy.Policy.Fixed)
        self.setFixedHeight(lines * self.fontMetrics().lineSpacing() + 2)

    def say(self, text: str) -> None:
        self.setText(text)
        self.setToolTip(tooltip(text) if text else "")
        is_cut = self.heightForWidth(self.width()) > self.height()
        self.setAlignment(Qt.AlignmentFlag.AlignTop if is_cut else Qt.AlignmentFlag.AlignVCenter)
