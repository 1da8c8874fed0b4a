"""Opening tables and dropped layers."""

from __future__ import annotations

import json
import os
import shutil
import tempfile
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsDataProvider, QgsMimeDataUtils, QgsProcessingUtils, QgsVectorLayer, QgsWkbTypes
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import QMimeData, QObject, pyqtSignal

from ...core.runtime.errors import KrigingError
from ...core.runtime.monitor import Message
from ...core.runtime.translation import tr
from ...gis.reading.snapshots import ORIGIN_PROPERTY, PLACING_PROPERTY, STAMP_PROPERTY, placing_of_copy
from ...gis.reading.tabular.paths import TEXT_ENDINGS, WORKBOOK_ENDINGS, TableFile, table_file
from ...gis.writing.styles import was_styled
from ...gis.writing.table_copies import Copy, Reading, write_copies
from ..running.session import Session
from ..running.workers import Worker
from ..widgets.controls import is_table

_TOPIC = "table"
_LAYER_ENDINGS = (".gpkg", ".shp", ".geojson", ".gml", ".kml", ".fgb", ".tab", ".sqlite")
_READING_KEYS = ("ENCODING", "X_FIELD", "Y_FIELD", "INPUT_CRS")
_ENCODING_PROPERTY = "krigingstudio/table_encoding"  # on the layer, since any layer's file may have to be read again


class Dropped(NamedTuple):
    tables: list[TableFile]
    layers: list[tuple[str, str, str]]  # the source, the name and the provider of each


def dropped(data: QMimeData) -> Dropped:
    """From a file manager, or from QGIS's Browser."""
    if QgsMimeDataUtils.isUriList(data):
        uris = [uri for uri in QgsMimeDataUtils.decodeUriList(data) if uri.layerType == "vector"]
        sources = [(uri.uri, uri.name, uri.providerKey) for uri in uris]
    else:
        paths = [Path(url.toLocalFile()) for url in data.urls()]
        sources = [
            (str(path), path.stem, "ogr")
            for path in paths
            if table_file(str(path)) or path.suffix.lower() in _LAYER_ENDINGS
        ]
    tables = [file for source, _, _ in sources if (file := table_file(source))]
    return Dropped(tables, [item for item in sources if not table_file(item[0])])


def _reading_of(layer: QgsVectorLayer | None) -> Reading:
    return (
        Reading() if layer is None else Reading(layer.customProperty(_ENCODING_PROPERTY, ""), *placing_of_copy(layer))
    )


def could_hold_samples(layer: Any) -> bool:
    """Our own results could, but are seldom meant to."""
    shapes = QgsWkbTypes.GeometryType.PointGeometry, QgsWkbTypes.GeometryType.LineGeometry
    is_suitable = is_table(layer) or (isinstance(layer, QgsVectorLayer) and layer.geometryType() in shapes)
    return is_suitable and not was_styled(layer)


def origin_of(layer: Any) -> TableFile | None:
    return None if layer is None else table_file(layer.customProperty(ORIGIN_PROPERTY))


class TableOpener(QObject):
    """Adds a table to the project as a tidy copy, which is saved with the project and follows the file's changes."""

    busy_changed = pyqtSignal()
    placed = pyqtSignal(object)  # the project's only layer has got this CRS

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._state = session.state
        self._notices = session.notices
        self._worker = Worker()  # not the session's, which are all cancelled when a setting changes
        self._worker.finished.connect(self._finish)
        self._worker.busy_changed.connect(self.busy_changed)
        self._waiting: list[tuple[TableFile, bool]] = []  # with whether to make it the input
        self._stamp = ""
        self._tried: set[tuple[str, str]] = set()
        self._state.project_replaced.connect(self.cancel)
        self._state.changed.connect(self._follow_reading)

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

    def take(self, found: Dropped) -> None:
        for number, file in enumerate(found.tables):
            self.open(file, chooses=not number)
        for source, name, provider in found.layers:
            layer = QgsVectorLayer(source, name, provider)
            if not layer.isValid():
                self._notices.fail(_TOPIC, KrigingError(tr('"{layer}" cannot be opened. Check the file.', layer=name)))
                continue
            self._state.project.addMapLayer(layer)
            is_boundary = layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry and self._state["INPUT"]
            if is_boundary or could_hold_samples(layer):
                self._state.update({"MASK" if is_boundary else "INPUT": layer.id()})

    def follow_files(self) -> None:
        """Read again the tables whose files have been saved since."""
        for layer in self._state.project.mapLayers().values():
            file = origin_of(layer)
            if file and file.stamp != layer.customProperty(STAMP_PROPERTY):
                attempt = file.source, file.stamp
                if attempt not in self._tried:
                    self._tried.add(attempt)
                    self.open(file, chooses=False)

    def _follow_reading(self, keys: set[str]) -> None:
        layer = self._state.layer()
        file = origin_of(layer)
        reading = Reading(*(self._state[key] or "" for key in _READING_KEYS))
        if file and keys.intersection(_READING_KEYS) and "INPUT" not in keys and reading != _reading_of(layer):
            layer.setCustomProperty(_ENCODING_PROPERTY, reading.encoding)
            layer.setCustomProperty(PLACING_PROPERTY, json.dumps(reading[1:]))
            if os.path.exists(file.path):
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
        self._worker.submit(partial(write_copies, file, _reading_of(self._layer_of(file)), folder))

    def _finish(self, result: list[Copy] | KrigingError, messages: list[Message]) -> None:
        if not self._waiting:
            return
        file, chooses = self._waiting.pop(0)
        if isinstance(result, KrigingError):
            self._notices.fail(_TOPIC, result)
        else:
            old = self._layer_of(file)
            crs_before = Crs.fromWkt(result[0].crs) if old is None else old.crs()  # QGIS itself follows a first layer
            layers = [self._add(copy) for copy in result]
            if self._state.project.count() == 1 and layers[0].crs() != crs_before:
                self.placed.emit(layers[0].crs())
            if chooses:
                self._state.update({"INPUT": layers[0].id()})
            self._notices.report(_TOPIC, messages)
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
            options = QgsVectorLayer.LayerOptions()
            options.skipCrsValidation = True  # the window asks for one
            layer = QgsVectorLayer(path, copy.title, "ogr", options)
        else:
            old = layer.source()
            layer.setDataSource(path, layer.name(), "ogr", QgsDataProvider.ProviderOptions())
            layer.dataChanged.emit()
            project.removeAttachedFile(old)
        layer.setCrs(Crs.fromWkt(copy.crs))
        layer.setCustomProperty(ORIGIN_PROPERTY, copy.origin.source)
        layer.setCustomProperty(STAMP_PROPERTY, self._stamp)
        layer.setReadOnly(True)  # the file is the place to edit
        if is_new:
            project.addMapLayer(layer)
        return layer
