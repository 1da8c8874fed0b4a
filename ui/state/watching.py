"""What happens to the project's layers that the window's settings must follow."""

from __future__ import annotations

import hashlib
from functools import partial
from typing import Any

from qgis.core import QgsMapLayer, QgsProject, QgsProviderRegistry, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...gis.reading.snapshots import ORIGIN_PROPERTY


def fingerprint(layer: QgsMapLayer) -> str:
    """The same for a layer that is removed and added again. It is a digest because a source may hold a password."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    source = layer.source()
    if parts.get("path") and layer.providerType() != "memory":
        source = f"{parts['path']}|{parts.get('layerName') or parts.get('layerId') or ''}"
    source = layer.customProperty(ORIGIN_PROPERTY) or source  # each copy of a table has a new file
    if isinstance(layer, QgsVectorLayer):
        source += f"|{layer.subsetString()}"
    return hashlib.sha256(source.encode(errors="replace")).hexdigest()


class LayerWatch(QObject):
    listed = pyqtSignal()  # the layers, their names or their fields have changed
    field_renamed = pyqtSignal(str, str, str)  # the layer's id, the old name and the new

    def __init__(self, project: QgsProject) -> None:
        super().__init__()
        self._project = project
        self._connections: dict[str, list[Any]] = {}
        self._field_names: dict[str, list[str]] = {}
        self._add(list(project.mapLayers().values()))
        project.layersAdded.connect(self._add)
        project.layersRemoved.connect(self._remove)

    def _add(self, layers: list[QgsMapLayer]) -> None:
        for layer in layers:
            connections = self._connections.setdefault(layer.id(), [])
            connections.append(layer.nameChanged.connect(self.listed))
            if isinstance(layer, QgsVectorLayer):
                self._field_names[layer.id()] = layer.fields().names()
                connections.append(layer.updatedFields.connect(partial(self._compare_fields, layer.id())))
        self.listed.emit()

    def _remove(self, identifiers: list[str]) -> None:
        for identifier in identifiers:
            self._release(identifier)
        self.listed.emit()

    def _release(self, identifier: str) -> None:
        self._field_names.pop(identifier, None)
        for connection in self._connections.pop(identifier, []):
            QObject.disconnect(connection)

    def _compare_fields(self, identifier: str) -> None:
        """QGIS has no signal for a new name, so it is told by its place among names that stayed."""
        layer = self._project.mapLayer(identifier)
        if layer is None:
            return
        before = self._field_names[identifier]
        after = layer.fields().names()
        self._field_names[identifier] = after
        pairs = [(old, new) for old, new in zip(before, after) if old != new]
        if len(before) == len(after) and len(pairs) == 1:
            self.field_renamed.emit(identifier, *pairs[0])
        self.listed.emit()

    def shut_down(self) -> None:
        self._project.layersAdded.disconnect(self._add)
        self._project.layersRemoved.disconnect(self._remove)
        for identifier in list(self._connections):
            self._release(identifier)
