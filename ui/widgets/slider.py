"""The slider that chooses the level or the date that is shown."""

from __future__ import annotations

from typing import Callable

from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import Qt

from ...core.runtime.translation import tr
from ...plots.preview import Preview
from .blocks import label, row
from .controls import tooltip

_GAP = 8  # pixels


class SliceSlider(QtWidgets.QWidget):
    def __init__(self, choose: Callable[[int], None]) -> None:
        super().__init__()
        self._names: list[str] = []
        advice = tr("The level or the date that is shown here and on QGIS's map. The result has a band for each.")
        self._slider = QtWidgets.QSlider(Qt.Orientation.Horizontal, objectName="level", toolTip=tooltip(advice))
        self._slider.setPageStep(1)
        self._slider.setTickPosition(QtWidgets.QSlider.TickPosition.TicksBelow)
        self._slider.valueChanged.connect(choose)
        self._name = label(name="level_name")
        self._name.setWordWrap(False)
        self.setLayout(row(self._name, (self._slider, 1)))

    def follow(self, preview: Preview | None, chosen: int | None) -> None:
        self.setEnabled(preview is not None)
        if preview is None:
            self._name.clear()
            return
        self._names = list(preview.slices.values())
        self._name.setFixedWidth(max(map(self.fontMetrics().horizontalAdvance, self._names), default=0) + _GAP)
        self._slider.blockSignals(True)
        self._slider.setRange(0, max(len(self._names) - 1, 0))
        self._slider.setValue(preview.slice if chosen is None else chosen)
        self._slider.blockSignals(False)
        self._name.setText(self._names[self._slider.value()] if self._names else "")
