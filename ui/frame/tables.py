"""Tables in the window: opening their files, and saying where their rows are."""

from __future__ import annotations

import shutil
import tempfile
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsDataProvider, QgsFeatureRequest, QgsProcessingUtils, QgsVectorLayer
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import QMimeData, QObject, pyqtSignal

from ...core.runtime.errors import KrigingError
from ...core.runtime.monitor import Message
from ...core.runtime.translation import tr
from ...gis.options.group import names_of
from ...gis.options.tables import TableOptions
from ...gis.reading.snapshots import ORIGIN_PROPERTY, STAMP_PROPERTY
from ...gis.reading.tabular.candidates import LOOKED_AT_ROWS, likely_axes
from ...gis.reading.tabular.names import Axes, find_axes, named_axes
from ...gis.reading.tabular.paths import TEXT_ENDINGS, WORKBOOK_ENDINGS, TableFile, table_file
from ...gis.space.labels import is_geographic, may_need_crs
from ...gis.writing.table_copies import Copy, write_copies
from ...tools.catalogue import OPTIONS
from ..running.session import Session
from ..running.workers import Worker
from ..state.state import State
from ..widgets.blocks import row
from ..widgets.controls import control, is_table, shrinkable
from ..widgets.elided import Elided

_TOPIC = "table"
_LEAST_BOX_WIDTH = 4  # in heights of a line of text
_ENCODING_PROPERTY = "krigingstudio/table_encoding"  # on the layer, since any layer's file may have to be read again


def dropped_tables(data: QMimeData) -> list[TableFile]:
    return [file for url in data.urls() if (file := table_file(url.toLocalFile()))]


def _origin_of(layer: Any) -> TableFile | None:
    return None if layer is None else table_file(layer.customProperty(ORIGIN_PROPERTY))


class TableOpener(QObject):
    """Adds a table to the project as a tidy copy, which is saved with the project and follows the file's changes."""

    busy_changed = pyqtSignal()
    noticed = pyqtSignal(str, str, bool)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._state = session.state
        self._worker = Worker()  # not the session's, which are all cancelled when a setting changes
        self._worker.finished.connect(self._finish)
        self._worker.busy_changed.connect(self.busy_changed)
        self._waiting: list[tuple[TableFile, bool]] = []  # with whether to make it the input
        self._stamp = ""
        self._tried: set[tuple[str, str]] = set()
        self._state.project_replaced.connect(self.cancel)
        self._state.changed.connect(self._follow_encoding)

    @property
    def is_busy(self) -> bool:
        return bool(self._waiting)

    def browse(self, parent: QtWidgets.QWidget) -> None:
        patterns = " ".join(f"*{ending}" for ending in TEXT_ENDINGS + WORKBOOK_ENDINGS)
        path, _ = QtWidgets.QFileDialog.getOpenFileName(
            parent, tr("Open a table"), self._state.project.homePath(), f"{tr('Tables')} ({patterns})"
        )
        if path:
            self.open(TableFile(path))

    def open(self, file: TableFile, chooses: bool = True) -> None:
        self._waiting.append((file, chooses))
        if len(self._waiting) == 1:
            self._start()

    def follow_files(self) -> None:
        """Read again the tables whose files have been saved since."""
        for layer in self._state.project.mapLayers().values():
            file = _origin_of(layer)
            if file and file.stamp != layer.customProperty(STAMP_PROPERTY):
                attempt = file.source, file.stamp
                if attempt not in self._tried:
                    self._tried.add(attempt)
                    self.open(file, chooses=False)

    def _follow_encoding(self, keys: set[str]) -> None:
        layer = self._state.layer()
        file = _origin_of(layer)
        if file and "ENCODING" in keys and self._state["ENCODING"] != layer.customProperty(_ENCODING_PROPERTY, ""):
            layer.setCustomProperty(_ENCODING_PROPERTY, self._state["ENCODING"])
            self.open(file, chooses=False)

    def _layer_of(self, file: TableFile) -> QgsVectorLayer | None:
        layers = self._state.project.mapLayers().values()
        return next((layer for layer in layers if layer.customProperty(ORIGIN_PROPERTY) == file.source), None)

    def cancel(self) -> None:
        self._waiting.clear()
        self._worker.cancel()

    def shut_down(self) -> None:
        self._state.project_replaced.disconnect(self.cancel)
        self._waiting.clear()
        self._worker.shut_down()

    def _start(self) -> None:
        file = self._waiting[0][0]
        self._stamp = file.stamp
        folder = Path(tempfile.mkdtemp(dir=QgsProcessingUtils.tempFolder()))
        layer = self._layer_of(file)
        encoding = "" if layer is None else layer.customProperty(_ENCODING_PROPERTY, "")
        self._worker.submit(partial(write_copies, file, encoding, folder))

    def _finish(self, result: list[Copy] | KrigingError, messages: list[Message]) -> None:
        if not self._waiting:
            return
        _, chooses = self._waiting.pop(0)
        if isinstance(result, KrigingError):
            self.noticed.emit(_TOPIC, str(result), True)
        else:
            layers = [self._add(copy) for copy in result]
            if chooses:
                self._state.update({"INPUT": layers[0].id()})
            self.noticed.emit(_TOPIC, " ".join(message.text for message in messages if message.is_warning), False)
        if self._waiting:
            self._start()
        self.busy_changed.emit()

    def _add(self, copy: Copy) -> QgsVectorLayer:
        """A file that is in the project already keeps its layer, and so its settings."""
        project = self._state.project
        path = project.createAttachedFile("table.gpkg")
        try:
            shutil.copyfile(copy.path, path)
        except OSError:
            path = str(copy.path)  # it serves until QGIS closes, and is then read again from its file
        else:
            with suppress(OSError):
                copy.path.unlink()
        layer = self._layer_of(copy.origin)
        is_new = layer is None
        if layer is None:
            layer = QgsVectorLayer(path, copy.title, "ogr")
        else:
            old = layer.source()
            layer.setDataSource(path, layer.name(), "ogr", QgsDataProvider.ProviderOptions())
            layer.dataChanged.emit()
            project.removeAttachedFile(old)
        layer.setCustomProperty(ORIGIN_PROPERTY, copy.origin.source)
        layer.setCustomProperty(STAMP_PROPERTY, self._stamp)
        layer.setReadOnly(True)  # the file is the place to edit
        if is_new:
            project.addMapLayer(layer)
        return layer


class Placing(QtWidgets.QWidget):
    """The coordinate fields of a table, and the CRS of a layer that may need one. It is hidden for other layers."""

    def __init__(self, state: State) -> None:
        super().__init__(objectName="placing")
        self._state = state
        self._found = Elided("found_axes")
        self._offer = QtWidgets.QPushButton(tr("Use them"), objectName="use_axes", autoDefault=False)
        self._offer.setToolTip(tr("Their values look like coordinates. Check which is X and which is Y."))
        self._offer.clicked.connect(self._take_offer)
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
        self.setLayout(row(*items, (self._found, 5), self._offer))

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

    def _take_offer(self) -> None:
        self._state.update({"X_FIELD": self._likely[0].x, "Y_FIELD": self._likely[0].y})

    def refresh(self, crs_in_use: Crs | None) -> None:
        """`crs_in_use` is that of the samples, once they are read."""
        state = self._state
        layer = state.layer()
        self.setVisible(layer is not None and (is_table(layer) or may_need_crs(layer) or bool(state["INPUT_CRS"])))
        file = _origin_of(layer)
        applies = {"INPUT_CRS": True, "ENCODING": file is not None and not file.is_workbook}
        for name, box in self._boxes.items():
            for widget in (self._titles[name], box):
                widget.setVisible(applies.get(name, is_table(layer)))
        self._found.setVisible(is_table(layer))
        found = self._axes(layer) if is_table(layer) else []
        likely = self._likely_axes(layer) if is_table(layer) and not found else []
        self._offer.setVisible(bool(likely))
        if len(found) == 1:
            self._found.setText(tr("Coordinates: {fields}", fields=found[0].label))
        elif likely:
            self._found.setText(tr("Perhaps {fields}?", fields=likely[0].label))
        else:
            self._found.setText(tr("Choose the fields that hold the coordinates."))
        if not state["INPUT_CRS"]:
            code = crs_in_use.authid() if crs_in_use else ""
            self._boxes["INPUT_CRS"].setNotSetText(code or tr("none"))
