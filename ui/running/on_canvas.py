"""Keeps QGIS's map in step with the window: the level or date that is shown, and the colours of a table's samples."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Sequence
from functools import partial
from typing import Any

from qgis.core import (
    QgsExpression,
    QgsFeatureRequest,
    QgsGraduatedSymbolRenderer,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QObject

from ...gis.reading.dataset import Dataset
from ...gis.reading.snapshots import ORIGIN_PROPERTY
from ...gis.writing.legends import point_renderer
from ...gis.writing.playing import show_slice
from ...plots.colours import Legend
from .previewer import Previewer
from .results import Results, owner_of
from .session import Session

_LOOK = "kriging_studio/sample_look"  # a layer's property: the renderer that it got from us


def _legend_of(layer: Any) -> Legend | None:
    """Of a raster in classes, with any changes that the user has made."""
    renderer = None if layer is None else layer.renderer()
    if not isinstance(renderer, QgsSingleBandPseudoColorRenderer):
        return None
    items = renderer.shader().rasterShaderFunction().colorRampItemList()
    if len(items) < 2:
        return None
    colours = tuple(item.color.name() for item in items)
    return Legend(tuple(item.value for item in items[:-1]), colours, names=tuple(item.label for item in items))


def _value_expression(layer: QgsVectorLayer, field: str, dataset: Dataset) -> str:
    """Text such as "<5" or "1,5" gets the number that it was read as."""
    column = QgsExpression.quotedColumnRef(field)
    index = layer.fields().lookupField(field)
    if layer.fields().at(index).isNumeric():
        return column
    values = dict(zip(dataset.ids.tolist(), dataset.observed.tolist()))
    request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry).setSubsetOfAttributes([index])
    read = {
        str(item.attribute(index)): values.get(item.id(), math.nan)
        for item in layer.getFeatures(request)
        if item.id() in values
    }
    unusual = {text: value for text, value in read.items() if math.isfinite(value) and text != repr(value)}
    pairs = ", ".join(f"{QgsExpression.quotedString(text)}, {value!r}" for text, value in unusual.items())
    return f"coalesce(map_get(map({pairs}), {column}), try(to_real({column})))"


def _look_of(layer: QgsVectorLayer) -> str:
    renderer = layer.renderer()
    if not isinstance(renderer, QgsGraduatedSymbolRenderer):
        return ""
    parts = [renderer.classAttribute(), *(item.label() + item.symbol().color().name() for item in renderer.ranges())]
    return hashlib.sha256("".join(parts).encode(errors="replace")).hexdigest()


class CanvasFollower(QObject):
    def __init__(self, session: Session, results: Results, previewers: Sequence[Previewer]) -> None:
        super().__init__()
        self._session = session
        self._results = results
        self._previewer = previewers[0]
        self._coloured: object = None
        for previewer in previewers:
            previewer.changed.connect(partial(self._follow_preview, previewer))
        results.changed.connect(self._follow)

    def _follow_preview(self, previewer: Previewer) -> None:
        self._previewer = previewer
        self._follow()

    def _follow(self) -> None:
        session = self._session
        layers = self._results.layers(owner_of(session.map_tool, session.state))
        preview = self._previewer.latest
        if preview and preview.slices:
            label = list(preview.slices)[preview.slice]
            for layer in layers.values():
                show_slice(layer, label)
        if legend := _legend_of(layers.get("OUTPUT")) or (preview.legend if preview else None):
            self._colour_samples(legend)

    def _colour_samples(self, legend: Legend) -> None:
        """Only our own copy of a table, and only until the user has styled it."""
        state = self._session.state
        layer = state.layer()
        dataset = self._session.dataset
        if dataset is None or not (layer.isSpatial() and layer.customProperty(ORIGIN_PROPERTY)):
            return
        own = layer.customProperty(_LOOK)
        is_ours = _look_of(layer) == own if own else isinstance(layer.renderer(), QgsSingleSymbolRenderer)
        if is_ours and self._coloured != (dataset, legend) and layer.fields().lookupField(state.field) >= 0:
            self._coloured = dataset, legend
            value = _value_expression(layer, state.field, dataset)
            layer.setRenderer(point_renderer(value, legend, layer.featureCount()))
            layer.setCustomProperty(_LOOK, _look_of(layer))
            layer.triggerRepaint()
            if not own and (node := state.project.layerTreeRoot().findLayer(layer.id())) is not None:
                node.setExpanded(False)  # the map has the same legend
