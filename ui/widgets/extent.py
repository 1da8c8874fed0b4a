"""The box for an extent."""

from __future__ import annotations

import re

from qgis.core import QgsCoordinateReferenceSystem, QgsRectangle
from qgis.gui import QgsExtentWidget, QgsFilterLineEdit
from qgis.PyQt.QtCore import pyqtSignal

from ...core.runtime.translation import tr
from ...tools.common.parameters import crs_text

_NUMBER = r"\s*(-?\d+\.?\d*)\s*"
_EXTENT = re.compile(",".join([_NUMBER] * 4) + r"(?:\[(.*)\])?")


class ExtentBox(QgsExtentWidget):
    """Its text is its value. QGIS's own box goes on using its last whole extent and CRS, whatever the text says."""

    edited = pyqtSignal()

    def __init__(self) -> None:
        super().__init__(None, QgsExtentWidget.WidgetStyle.CondensedStyle)
        self.setNullValueAllowed(True, "")
        self.line = self.findChild(QgsFilterLineEdit, "mCondensedLineEdit")
        self.line.setPlaceholderText(tr("automatic"))
        self.line.setValidator(None)  # it would hold back the signal for unfinished text
        self.line.editingFinished.connect(self.edited)
        self.extentChanged.connect(self._picked)

    def text(self) -> str:
        return self.line.text().strip()

    def show_text(self, text: str | None) -> None:
        if not text:
            self.clear()
            return
        if parts := _EXTENT.fullmatch(text):
            left, right, bottom, top = map(float, parts.groups()[:4])
            crs = QgsCoordinateReferenceSystem(parts[5] or "")
            self.setOutputExtentFromUser(QgsRectangle(left, bottom, right, top), crs)
        self.line.setText(text)
        self.line.setCursorPosition(0)

    def _picked(self, *details: object) -> None:
        """From a layer, the canvas or the clear button. QGIS would write no usable name for a custom CRS."""
        if self.line.isModified() and self.text():
            return  # still being typed
        if self.isValid():
            box = self.outputExtent()
            crs = self.outputCrs()
            edges = box.xMinimum(), box.xMaximum(), box.yMinimum(), box.yMaximum()
            corners = ",".join(f"{edge:.9f}".rstrip("0").rstrip(".") for edge in edges)
            self.line.setText(f"{corners} [{crs_text(crs)}]" if crs.isValid() else corners)
        self.edited.emit()
