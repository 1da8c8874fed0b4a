"""Buttons for the fields that could be mapped, shown until one is chosen."""

from __future__ import annotations

import re
from functools import partial

from qgis.core import QgsFeatureRequest, QgsVectorLayer
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import Qt

from ....core.runtime.translation import tr
from ....gis.reading.tabular.names import find_axes
from ....gis.reading.values import is_empty
from ...state.state import State
from ...widgets.blocks import button, column, label, row

_LOOKED_AT = 200  # features
_MOST_BUTTONS = 24
_COLUMNS = 3
_LONGEST_LABEL = 11  # in heights of a line of text
_READABLE = 0.6  # of the filled cells
_RESULT = re.compile(r"[<>≤≥]?\s*[-+]?[\d.,\s]*\d(?:[eE][-+]?\d+)?\s*[A-Za-z]{0,2}|(?i:n\.?d\.?|bdl)")
_COUNTER = re.compile(r"(?i)(?:.*[ _])?(?:f?id|objectid|gid|row_*|no\.?|nr\.?|number|sample|station|year)")


def likely_fields(layer: QgsVectorLayer) -> list[str]:
    """Those that hold measurements, and not coordinates or ids."""
    names = layer.fields().names()
    request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry).setLimit(_LOOKED_AT)
    rows = [feature.attributes() for feature in layer.getFeatures(request)]
    axes = {name for in_degrees in (True, False) for found in find_axes(names, in_degrees) for name in found[:2]}
    likely = []
    for name, cells in zip(names, zip(*rows)):
        filled = [str(cell).strip() for cell in cells if not is_empty(cell)]
        is_readable = sum(bool(_RESULT.fullmatch(text)) for text in filled) > _READABLE * len(filled)
        if is_readable and name not in axes and not _COUNTER.fullmatch(name):
            likely.append(name)
    return likely


class FieldButtons(QtWidgets.QWidget):
    def __init__(self, state: State) -> None:
        super().__init__(objectName="field_buttons")
        self._state = state
        self._shown: object = ()
        self._question = label()
        self._question.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._grid = QtWidgets.QGridLayout()
        self.setLayout(column(None, self._question, row(None, self._grid, None), None))

    def refresh(self) -> None:
        layer = self._state.layer()
        key = None if layer is None else (layer.id(), layer.fields().names())
        if key == self._shown:
            return
        self._shown = key
        while item := self._grid.takeAt(0):
            item.widget().hide()
            item.widget().deleteLater()
        names = [] if layer is None else likely_fields(layer)[:_MOST_BUTTONS]
        self._question.setText(tr("What do you want to map?") if names else tr("Choose a layer and a field above."))
        metrics = self.fontMetrics()
        for number, name in enumerate(names):
            shown = metrics.elidedText(name, Qt.TextElideMode.ElideRight, _LONGEST_LABEL * metrics.height())
            choose = partial(self._state.update, {"FIELD": name})
            self._grid.addWidget(
                button(f"map {name}", shown.replace("&", "&&"), name, choose), *divmod(number, _COLUMNS)
            )
