"""The layers of files that a run is about to replace."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable
from typing import Any, Callable, NamedTuple

from qgis.core import QgsMapLayer, QgsProject, QgsRasterLayer, QgsReadWriteContext, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtXml import QDomDocument

from ...core.runtime.errors import KrigingError
from ...core.runtime.translation import tr
from ...gis.reading.snapshots import file_of


def layers_of(paths: Iterable[str], project: QgsProject) -> list[QgsMapLayer]:
    files = [path for path in paths if os.path.isfile(path)]
    return [
        layer
        for layer in project.mapLayers().values()
        if isinstance(layer, (QgsRasterLayer, QgsVectorLayer))
        and os.path.exists(file_of(layer))
        and any(os.path.samefile(file_of(layer), file) for file in files)
    ]


class _Shelved(NamedTuple):
    kind: type
    document: QDomDocument  # as a project file would hold the layer
    group: Any
    place: int
    is_shown: bool
    properties: dict[str, Any]


class Shelf:
    """Holds layers out of the project while their files are replaced, which Windows refuses while they are open.

    They come back if the run fails. If it succeeds their names and legends are wrong, so only those that are to be
    renewed come back.
    """

    def __init__(self, project: QgsProject) -> None:
        self._project = project
        self._layers: list[_Shelved] = []

    def take(self, paths: Iterable[str], in_use: Collection[str]) -> None:
        layers = layers_of(paths, self._project)
        for layer in layers:
            if layer.id() in in_use:
                raise KrigingError(
                    tr(
                        'The settings use "{layer}", so its file cannot be replaced. Choose another.',
                        layer=layer.name(),
                    )
                )
            if isinstance(layer, QgsVectorLayer) and layer.isModified():
                raise KrigingError(
                    tr('"{layer}" has unsaved edits. Save or discard them, or choose another file.', layer=layer.name())
                )
        for layer in layers:
            self._layers.append(self._describe(layer))
            self._project.removeMapLayer(layer.id())

    def _describe(self, layer: QgsMapLayer) -> _Shelved:
        document = QDomDocument()
        element = document.createElement("maplayer")
        layer.writeLayerXml(element, document, QgsReadWriteContext())
        document.appendChild(element)
        node = self._project.layerTreeRoot().findLayer(layer.id())
        properties = {key: layer.customProperty(key) for key in layer.customPropertyKeys()}
        if node is None:
            return _Shelved(type(layer), document, None, 0, False, properties)
        group = node.parent()
        return _Shelved(
            type(layer), document, group, group.children().index(node), node.itemVisibilityChecked(), properties
        )

    def put_back(self) -> None:
        while self._layers:
            item = self._layers.pop()
            layer = item.kind()
            layer.readLayerXml(item.document.documentElement(), QgsReadWriteContext())
            self._project.addMapLayer(layer, False)
            if item.group is not None:
                group = self._project.layerTreeRoot() if sip.isdeleted(item.group) else item.group
                node = group.insertLayer(min(item.place, len(group.children())), layer)
                node.setItemVisibilityChecked(item.is_shown)

    def discard(self, but: Callable[[dict[str, Any]], bool] = lambda properties: False) -> None:
        """Let the layers go, with the groups that held nothing else. Those with some properties are put back."""
        groups = [item.group for item in self._layers]
        self._layers = [item for item in self._layers if but(item.properties)]
        self.put_back()
        for group in groups:
            if group is not None and not sip.isdeleted(group) and group.parent() and not group.children():
                group.parent().removeChildNode(group)
