"""The units of the numbers that the user types, and the box that shows one."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsUnitTypes
from qgis.gui import QgsFilterLineEdit
from qgis.PyQt.QtCore import QObject, Qt, pyqtSignal
from qgis.PyQt.QtGui import QPainter, QPalette

from ...gis.options.group import Measure
from ...gis.space.frame import Frame
from ...gis.space.labels import is_geographic

DEGREES = "°"
_GAP = 4  # pixels beside the unit


class Units(QObject):
    """They are known once the samples are read, since a table's columns can decide its CRS."""

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self._frame: Frame | None = None

    def follow(self, frame: Frame | None) -> None:
        if frame is not self._frame:
            self._frame = frame
            self.changed.emit()

    def of(self, measure: Measure, output_crs: str | None) -> str:
        """Empty if it is not known."""
        frame = self._frame
        if measure == Measure.METRES:
            return "m"
        if frame is None:
            return ""
        if measure == Measure.CELL:
            crs = QgsCoordinateReferenceSystem(output_crs) if output_crs else frame.crs
            if crs.isValid():
                return DEGREES if is_geographic(crs) else QgsUnitTypes.toAbbreviatedString(crs.mapUnits())
        return f"{frame.unit}²" if measure == Measure.AREA else frame.unit


class UnitBox(QgsFilterLineEdit):
    """The unit stands inside the box, so that nothing moves when it changes."""

    def __init__(self) -> None:
        super().__init__()
        self.unit = ""

    def show_unit(self, unit: str) -> None:
        self.unit = unit
        self.setTextMargins(0, 0, self.fontMetrics().horizontalAdvance(unit) + _GAP if unit else 0, 0)
        self.update()

    def paintEvent(self, event: Any) -> None:
        super().paintEvent(event)
        clear_button = self.height() if self.text() else 0
        painter = QPainter(self)
        painter.setPen(self.palette().color(QPalette.ColorRole.PlaceholderText))
        area = self.rect().adjusted(0, 0, -clear_button - _GAP, 0)
        painter.drawText(area, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, self.unit)
        painter.end()
