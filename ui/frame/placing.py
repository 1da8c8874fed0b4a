"""Where the rows of a table are, and the CRS of a layer that lacks one."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsFeatureRequest, QgsVectorLayer
from qgis.PyQt import QtWidgets

from ...core.runtime.translation import tr
from ...gis.options.group import names_of
from ...gis.options.tables import TableOptions
from ...gis.reading.tabular.candidates import LOOKED_AT_ROWS, likely_axes
from ...gis.reading.tabular.names import Axes, find_axes, named_axes
from ...gis.reading.tabular.paths import TableFile, table_file
from ...gis.space.labels import is_geographic, may_need_crs
from ...tools.catalogue import OPTIONS
from ..state.state import State
from ..widgets.blocks import button, row
from ..widgets.controls import control, is_table, shrinkable
from ..widgets.elided import Elided
from .tables import origin_of

_LEAST_BOX_WIDTH = 4  # in heights of a line of text


class Placing(QtWidgets.QWidget):
    """The coordinate fields of a table, and the CRS of a layer that may need one. It is hidden for other layers."""

    def __init__(self, state: State, open_table: Callable[[TableFile], None]) -> None:
        super().__init__(objectName="placing")
        self._state = state
        self._open_table = open_table
        self._found = Elided("found_axes")
        self._offer = QtWidgets.QPushButton(tr("Use them"), objectName="use_axes", autoDefault=False)
        self._offer.setToolTip(tr("Their values look like coordinates. Check which is X and which is Y."))
        self._offer.clicked.connect(self._take_offer)
        advice = tr("Read its file into a layer of points, coloured like the map.")
        self._as_points = button("as_points", tr("Show as points"), advice, self._open_file)
        self._likely: list[Axes] = []
        self._looked_at: tuple = ()  # the table that those are of
        self._boxes = {name: control(name, state) for name in names_of(TableOptions)}
        self._titles = {name: QtWidgets.QLabel(OPTIONS[name].label) for name in self._boxes}
        self._titles["INPUT_CRS"].setText(tr("CRS"))
        items: list[Any] = []
        for name, box in self._boxes.items():
            if isinstance(box, QtWidgets.QComboBox):
                shrinkable(box)
            box.setMinimumWidth(_LEAST_BOX_WIDTH * self.fontMetrics().height())
            items += [self._titles[name], (box, 3 if name == "INPUT_CRS" else 2)]
        self.setLayout(row(*items, (self._found, 3), self._offer, self._as_points))

    def _axes(self, layer: QgsVectorLayer) -> list[Axes]:
        x, y, crs = (self._state[name] for name in ("X_FIELD", "Y_FIELD", "INPUT_CRS"))
        if x and y:
            return [named_axes(x, y)]
        found = find_axes(layer.fields().names(), not crs or is_geographic(Crs(crs)))
        return [named_axes(x or axes.x, y or axes.y) for axes in found]

    def _likely_axes(self, layer: QgsVectorLayer) -> list[Axes]:
        names = layer.fields().names()
        table = layer.id(), layer.source(), names
        if table != self._looked_at:
            rows = [feature.attributes() for feature in layer.getFeatures(QgsFeatureRequest().setLimit(LOOKED_AT_ROWS))]
            self._likely = likely_axes(names, list(zip(*rows)))
            self._looked_at = table
        return self._likely

    @property
    def _file(self) -> TableFile | None:
        """Of a table that QGIS has opened, and so has no points."""
        layer = self._state.layer()
        return table_file(layer.source()) if is_table(layer) and not origin_of(layer) else None

    def _open_file(self) -> None:
        if file := self._file:
            self._open_table(file)

    def _take_offer(self) -> None:
        self._state.update({"X_FIELD": self._likely[0].x, "Y_FIELD": self._likely[0].y})

    def refresh(self, crs_in_use: Crs | None) -> None:
        """`crs_in_use` is that of the samples, once they are read."""
        state = self._state
        layer = state.layer()
        self.setVisible(layer is not None and (is_table(layer) or may_need_crs(layer) or bool(state["INPUT_CRS"])))
        file = origin_of(layer)
        applies = {"INPUT_CRS": True, "ENCODING": file is not None and not file.is_workbook}
        for name, box in self._boxes.items():
            for widget in (self._titles[name], box):
                widget.setVisible(applies.get(name, is_table(layer)))
        found = self._axes(layer) if is_table(layer) else []
        self._found.setVisible(is_table(layer) and len(found) != 1)
        likely = self._likely_axes(layer) if is_table(layer) and not found else []
        self._offer.setVisible(bool(likely))
        self._as_points.setVisible(bool(self._file))
        for name, field in zip(("X_FIELD", "Y_FIELD"), found[0][:2] if len(found) == 1 else ("", "")):
            self._boxes[name].show_automatic(field)
        if likely:
            self._found.setText(tr("Perhaps {fields}?", fields=likely[0].label))
        else:
            self._found.setText(tr("Choose the fields that hold the coordinates."))
        if not state["INPUT_CRS"]:
            code = crs_in_use.authid() if crs_in_use else ""
            self._boxes["INPUT_CRS"].setNotSetText(code or tr("none"))
