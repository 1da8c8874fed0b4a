"""Text whose room does not depend on what it says."""

from __future__ import annotations

from typing import Any

from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtGui import QPainter, QTextLayout

from .controls import tooltip


def keeping_room(widget: Any) -> Any:
    """The widget, made to hold its place while it is hidden."""
    policy = widget.sizePolicy()
    policy.setRetainSizeWhenHidden(True)
    widget.setSizePolicy(policy)
    return widget


class Elided(QtWidgets.QLabel):
    """Plain text in a fixed number of lines. What does not fit ends in an ellipsis, and is whole in the tooltip."""

    def __init__(self, name: str, lines: int = 1, advice: str = "") -> None:
        super().__init__(objectName=name, textFormat=Qt.TextFormat.PlainText)
        self._lines = lines
        self._advice = advice
        self.setSizePolicy(QtWidgets.QSizePolicy.Policy.Ignored, QtWidgets.QSizePolicy.Policy.Fixed)

    def setText(self, text: str) -> None:
        super().setText(text)
        self.setToolTip(tooltip(f"{text} {self._advice}".strip()) if text else "")

    def sizeHint(self) -> QSize:
        return QSize(0, self._lines * self.fontMetrics().lineSpacing() + 2)

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def shown_lines(self) -> list[str]:
        rest = " ".join(self.text().split())
        lines: list[str] = []
        while rest and len(lines) < self._lines - 1:
            layout = QTextLayout(rest, self.font())
            layout.beginLayout()
            line = layout.createLine()
            line.setLineWidth(self.width())
            length = line.textLength()
            layout.endLayout()
            lines.append(rest[:length])
            rest = rest[length:]
        if rest:
            lines.append(self.fontMetrics().elidedText(rest, Qt.TextElideMode.ElideRight, self.width()))
        return lines

    def paintEvent(self, event: Any) -> None:
        painter = QPainter(self)
        painter.setPen(self.palette().color(self.foregroundRole()))
        painter.drawText(self.rect(), self.alignment(), "\n".join(self.shown_lines()))
        painter.end()
