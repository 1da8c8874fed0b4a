"""One box for the cell size, in the unit that the user can judge."""

from __future__ import annotations

from qgis.PyQt import QtWidgets

from ...gis.options.group import Measure
from ..state.state import State
from ..state.units import DEGREES
from .controls import control


class CellSizeBox(QtWidgets.QStackedWidget):
    """Metres for a map in degrees, unless a size in degrees was stored."""

    def __init__(self, state: State) -> None:
        super().__init__(objectName="cell_size")
        self._state = state
        self._plain = control("CELL_SIZE", state)
        self._metres = control("CELL_SIZE_METRES", state)
        self.addWidget(self._plain)
        self.addWidget(self._metres)
        self.setSizePolicy(self._plain.sizePolicy())
        state.changed.connect(self._follow)
        state.units.changed.connect(self._follow)
        self._follow()

    def _follow(self, *details: object) -> None:
        state = self._state
        is_in_degrees = state.units.of(Measure.CELL, state["OUTPUT_CRS"]) == DEGREES
        takes_metres = state["CELL_SIZE_METRES"] or (is_in_degrees and not state["CELL_SIZE"])
        self.setCurrentWidget(self._metres if takes_metres else self._plain)
        self.setToolTip(self.currentWidget().toolTip())
