"""The slider that chooses the level of the previews."""

from __future__ import annotations

from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import Qt

from ...core.runtime.translation import tr
from ...plots.preview import Preview
from ..running.previewer import Previewer
from .blocks import label, row
from .controls import tooltip


class LevelSlider(QtWidgets.QWidget):
    def __init__(self, previewer: Previewer) -> None:
        super().__init__()
        self._previewer = previewer
        self._names: tuple[str, ...] = ()
        advice = tr("The level that the preview shows. The map gets a band for each.")
        self._slider = QtWidgets.QSlider(Qt.Orientation.Horizontal, objectName="level", toolTip=tooltip(advice))
        self._slider.setPageStep(1)
        self._slider.setTickPosition(QtWidgets.QSlider.TickPosition.TicksBelow)
        self._slider.valueChanged.connect(self._moved)
        self._name = label(name="level_name")
        self._name.setWordWrap(False)
        self.setLayout(row(self._name, (self._slider, 1)))

    def follow(self, preview: Preview | None) -> None:
        self.setEnabled(preview is not None)
        if preview is None:
            self._name.clear()
            return
        self._names = preview.levels
        self._name.setFixedWidth(max(map(self.fontMetrics().horizontalAdvance, self._names), default=0) + 8)
        self._slider.blockSignals(True)
        self._slider.setMaximum(len(self._names) - 1)
        wanted = self._previewer.level
        self._slider.setValue(preview.level if wanted is None else wanted)
        self._slider.blockSignals(False)
        self._name.setText(self._names[self._slider.value()] if self._names else "")

    def _moved(self, number: int) -> None:
        self._previewer.show_level(number)
