"""The one current result of each tool for a field: its layers and their group.

A result with no file of its own is attached to the project, which saves it and brings it back.
"""

from __future__ import annotations

import json
import shutil
from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import QgsLayerTree, QgsLayerTreeGroup, QgsMapLayer, QgsProcessingUtils, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...core.runtime.translation import tr
from ...gis.reading.snapshots import file_of
from ...gis.writing.destinations import identity, split_source
from ...gis.writing.forms import Form
from ...gis.writing.styles import Style, apply_style, reload_layer, reload_layers_of
from ...tools.common.description import Output, Tool
from ...tools.common.run import Job
from ..state.scopes import layers_in
from ..state.state import State
from .held_layers import layers_of
from .replacing import existing

OWNER = "kriging_studio/result"  # a property of the group, and of its layers
_ROLE = "kriging_studio/output"
_FILES = "kriging_studio/files"
_ATTACHED = "kriged"  # ends the names of our attachments
_MOST_BAND_LAYERS = 16
_MAP_TOOLS = ("krige", "cokrige")


def owner_of(tool: str, state: State) -> str:
    """A map is one result whether it was kriged, cokriged or made for each date."""
    is_map = tool in _MAP_TOOLS or (tool == "series" and not state["FIELDS"])
    return json.dumps(["map" if is_map else tool, state["INPUT"], state.field])


def _expand(node: Any, is_expanded: bool) -> None:
    node.setExpanded(not is_expanded)  # the layer tree only hears of a change
    node.setExpanded(is_expanded)


def _shows_raster(node: Any) -> bool:
    nodes = [node] if QgsLayerTree.isLayer(node) else node.findLayers()
    return any(item.isVisible() and isinstance(item.layer(), QgsRasterLayer) for item in nodes)


class Results(QObject):
    changed = pyqtSignal()

    def __init__(self, state: State) -> None:
        super().__init__()
        self._state = state
        self._project = state.project
        self._project.layersAdded.connect(self._watch)
        self._project.writeProject.connect(self._drop_unused_files)
        self._watch(list(self._project.mapLayers().values()))

    def shut_down(self) -> None:
        self._project.layersAdded.disconnect(self._watch)
        self._project.writeProject.disconnect(self._drop_unused_files)

    def _watch(self, layers: list[QgsMapLayer]) -> None:
        for layer in layers:
            if isinstance(layer, QgsVectorLayer) and layer.customProperty(OWNER):
                layer.editingStarted.connect(self._release_edited)

    def _release_edited(self) -> None:
        """What the user has edited is theirs."""
        for layer in self._project.mapLayers().values():
            if isinstance(layer, QgsVectorLayer) and layer.isEditable():
                layer.removeCustomProperty(OWNER)

    def layers(self, owner: str) -> dict[str, QgsMapLayer]:
        """By role. One that a setting uses is no longer a result, and nor is a duplicate."""
        in_use = layers_in(self._state.values)
        found = {}
        for key, layer in self._project.mapLayers().items():
            role, _, own_id = layer.customProperty(_ROLE, "").partition("|")
            if layer.customProperty(OWNER) == owner and own_id == key and key not in in_use:
                found[role] = layer
        return found

    def _group(self, owner: str) -> QgsLayerTreeGroup | None:
        groups = self._project.layerTreeRoot().findGroups(True)
        return next((group for group in groups if group.customProperty(OWNER) == owner), None)

    def may_replace(self, owner: str, files: list[str]) -> bool:
        """Without a question: whether the files that are there are only this result's."""
        group = self._group(owner)
        own_files = json.loads(group.customProperty(_FILES, "[]")) if group is not None else []
        own_layers = self.layers(owner).values()
        are_own = set(map(identity, existing(files))) <= set(map(identity, own_files))
        return are_own and all(layer in own_layers for layer in layers_of(files, self._project))

    def keep_copy(self, owner: str) -> str:
        """Leave the result to the user, so that the next is added beside it. Gives what it is now called."""
        layers = list(self.layers(owner).values())
        names = {layer.name() for layer in self._project.mapLayers().values()}
        marks = (tr("copy {number}", number=number) for number in count(1))
        mark = next(mark for mark in marks if not any(f"{layer.name()} ({mark})" in names for layer in layers))
        group = self._group(owner)
        for item in [*layers, *([] if group is None else [group])]:
            item.setName(f"{item.name()} ({mark})")
            item.removeCustomProperty(OWNER)
        self.changed.emit()
        return mark

    def _lasting(self, source: str) -> str:
        """A temporary file moves into the project."""
        path, _ = split_source(source)
        if not identity(path).startswith(identity(QgsProcessingUtils.tempFolder())):
            return source
        attached = self._project.createAttachedFile(_ATTACHED + Path(path).suffix)
        try:
            shutil.move(path, attached)
        except OSError:
            return source  # it serves until QGIS closes
        return source.replace(path, attached)

    def _drop_unused_files(self, *details: object) -> None:
        used = {identity(file_of(layer)) for layer in self._project.mapLayers().values()}
        for path in self._project.attachedFiles():
            if Path(path).stem.endswith(_ATTACHED) and identity(path) not in used:
                self._project.removeAttachedFile(path)

    def _new_layer(self, output: Output, source: str, look: Style) -> QgsMapLayer:
        kind, provider = (QgsRasterLayer, "gdal") if output.form == Form.RASTER else (QgsVectorLayer, "ogr")
        options = kind.LayerOptions()
        options.skipCrsValidation = True  # samples with no CRS must not bring up a prompt
        layer = kind(source, look.title, provider, options)
        apply_style(layer, look)
        return layer

    def _renewed_layers(self, owner: str, outputs: list[Output], job: Job) -> list[QgsMapLayer]:
        """The old ones keep their ids, and so their places in layouts and themes."""
        old = self.layers(owner)
        layers = []
        for output in outputs:
            style = job.styles[output.name]
            source = self._lasting(job.values[output.name])
            for look in style.bands if 0 < len(style.bands) <= _MOST_BAND_LAYERS else [style]:
                role = f"{output.name} {look.band if style.bands else ''}".strip()
                if role in old:
                    layer = old.pop(role)
                    reload_layer(layer, look, source)
                else:
                    layer = self._new_layer(output, source, look)
                    layer.setCustomProperty(OWNER, owner)
                    layer.setCustomProperty(_ROLE, f"{role}|{layer.id()}")
                    self._project.addMapLayer(layer, False)
                layers.append(layer)
        self._project.removeMapLayers([layer.id() for layer in old.values()])
        return layers

    def _top_place(self) -> int:
        """Under the samples, so that they stay in view, but over any raster that would hide the result."""
        nodes = self._project.layerTreeRoot().children()
        samples = self._state["INPUT"]
        for place, node in enumerate(nodes):
            if _shows_raster(node):
                return place
            if samples in ([node.layerId()] if QgsLayerTree.isLayer(node) else node.findLayerIds()):
                return place + 1
        return 0

    def show(self, owner: str, tool: Tool, job: Job) -> None:
        """Vectors lie on top, and only the first raster is shown, since it would hide the others."""
        made = [output for output in tool.outputs if output.name in job.styles and output.name in job.values]
        if not made:
            return
        reload_layers_of(list(job.written), self._project, job.written)
        layers = self._renewed_layers(owner, sorted(made, key=lambda output: output.form == Form.RASTER), job)
        root = self._project.layerTreeRoot()
        old_group = self._group(owner)
        old_nodes = [node for node in root.findLayers() if node.layer() in layers]
        group = root.insertGroup(self._top_place(), f"{tool.result_title}: {job.field}")
        group.setCustomProperty(OWNER, owner)
        group.setCustomProperty(_FILES, json.dumps([split_source(source)[0] for source in job.written]))
        is_covered = False
        for layer in layers:
            node = group.addLayer(layer)
            node.setItemVisibilityChecked(not is_covered)
            _expand(node, not is_covered)
            is_covered |= isinstance(layer, QgsRasterLayer)
        _expand(group, True)
        for node in old_nodes:  # only now: a layer that is in no node leaves the project
            node.parent().removeChildNode(node)
        if old_group is not None:
            for node in old_group.children():
                group.addChildNode(node.clone())
            old_group.parent().removeChildNode(old_group)
        self._drop_unused_files()
        self.changed.emit()
