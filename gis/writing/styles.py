"""Names and colours of result layers."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsColorRamp,
    QgsDataProvider,
    QgsFillSymbol,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsGraduatedSymbolRenderer,
    QgsMapLayer,
    QgsMarkerSymbol,
    QgsPalettedRasterRenderer,
    QgsProject,
    QgsRasterLayer,
    QgsRasterShader,
    QgsRendererRange,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ...core.runtime.translation import tr
from ...core.screening.doubt import Doubt
from ...plots.colours import Legend, Palette, Ramp, class_colour
from ..reading.snapshots import file_of
from .destinations import identity, split_source
from .legends import (
    LABEL_FIELD,
    arrow_renderer,
    classed_shader,
    contour_labels,
    filled_renderer,
    line_symbol,
    one_group_at_a_time,
)
from .marking import doubt_renderer
from .playing import Period, make_playable, name_slices

_RECORD = "kriging_studio/legend"  # a layer's property that says which name and legend it got from us
_RAMP_STEPS = 10
_MARKER_SIZE = 1.8  # millimetres
_MARKER_GROWTH = 0.7  # for each class away from the middle one


@dataclass(frozen=True)
class Style:
    title: str
    palette: Palette | None = None
    limits: tuple[float, float] | None = None  # of a raster's values
    legend: Legend | None = None
    classes: tuple[str, ...] = ()  # the names of a categorical raster's values 1, 2, ..., or of filled contours
    is_outline: bool = False
    doubts: tuple[Doubt, ...] | None = None  # those that the field "doubt" of checked samples holds
    band: int = 1
    bands: tuple[Style, ...] = ()  # how each band would look as a layer of its own
    slices: tuple[str, ...] = ()  # the names of the bands, if they are levels or groups with one legend
    period: float = 0.0  # of directions
    is_of_field: bool = True  # else the breaks and the limit that the user gave are in another unit
    is_limit: bool = False
    is_arrows: bool = False
    is_axial: bool = False  # then they have no heads
    is_contours: bool = False
    groups: tuple[str, ...] = ()  # the maps that contours are of, if there are several
    periods: tuple[Period, ...] = ()  # if the bands are dates


def colour_ramp(ramp: Ramp) -> QgsGradientColorRamp:
    colours = [QColor(name) for name in ramp]
    steps = len(colours) - 1
    stops = [QgsGradientStop(step / steps, colours[step]) for step in range(1, steps)]
    return QgsGradientColorRamp(colours[0], colours[-1], False, stops)


def ramp_of(ramp: QgsColorRamp) -> Ramp:
    return tuple(ramp.color(step / _RAMP_STEPS).name() for step in range(_RAMP_STEPS + 1))


def _style_raster(layer: QgsRasterLayer, style: Style) -> None:
    if style.classes:
        entry = QgsPalettedRasterRenderer.Class
        classes = [entry(index + 1, QColor(class_colour(index)), name) for index, name in enumerate(style.classes)]
        layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), style.band, classes))
    elif style.legend and style.limits:
        shader = QgsRasterShader(*style.limits)
        shader.setRasterShaderFunction(classed_shader(style.legend, style.limits, colour_ramp(style.legend.ramp)))
        renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), style.band, shader)
        renderer.setClassificationMin(style.limits[0])
        renderer.setClassificationMax(style.limits[1])
        layer.setRenderer(renderer)


def _style_errors(layer: QgsVectorLayer) -> None:
    ramp = colour_ramp(Palette.SIGNED.value)
    edges = (-1e30, -2, -1, 1, 2, 1e30)
    labels = (
        tr("Far below the prediction"),
        tr("Below"),
        tr("As predicted"),
        tr("Above"),
        tr("Far above the prediction"),
    )
    ranges = []
    for index, label in enumerate(labels):
        size = _MARKER_SIZE + _MARKER_GROWTH * abs(index - len(labels) // 2)
        symbol = QgsMarkerSymbol.createSimple({"size": str(size), "outline_color": "#333333"})
        symbol.setColor(ramp.color((index + 0.5) / len(labels)))
        ranges.append(QgsRendererRange(edges[index], edges[index + 1], symbol, label))
    layer.setRenderer(QgsGraduatedSymbolRenderer("zscore", ranges))


def apply_style(layer: QgsMapLayer, style: Style) -> None:
    """Name and colour a result."""
    layer.setName(style.title)
    apply_colours(layer, style)


def apply_colours(layer: QgsMapLayer, style: Style) -> None:
    if isinstance(layer, QgsRasterLayer):
        _style_raster(layer, style)
        make_playable(layer, style.periods)
        name_slices(layer, style.slices)
    elif style.is_arrows:
        layer.setRenderer(arrow_renderer(style.is_axial, style.groups))
    elif style.doubts is not None:
        layer.setRenderer(doubt_renderer(style.doubts))
    elif style.palette == Palette.SIGNED:
        _style_errors(layer)
    elif style.classes and style.legend:
        layer.setRenderer(filled_renderer(style.classes, style.legend.colours, colour_ramp(style.legend.ramp)))
    elif layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry:
        symbol = line_symbol(style.is_limit)
        layer.setRenderer(
            one_group_at_a_time(symbol, style.groups) if style.groups else QgsSingleSymbolRenderer(symbol)
        )
        if style.is_contours:
            layer.setLabeling(contour_labels())
            layer.setLabelsEnabled(True)
    elif style.is_outline and layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry:
        symbol = QgsFillSymbol.createSimple({"style": "no", "outline_color": "#222222"})
        layer.setRenderer(QgsSingleSymbolRenderer(symbol))
    _record(layer, style, _legend(layer))
    layer.triggerRepaint()


def _legend(layer: QgsMapLayer) -> str:
    """What a map's legend says about its content. Limits are rounded, as a saved project may round them."""
    renderer = layer.renderer()
    if isinstance(renderer, QgsSingleBandPseudoColorRenderer):
        return f"{renderer.classificationMin():.6g} {renderer.classificationMax():.6g}"
    if isinstance(renderer, QgsPalettedRasterRenderer):
        return "\n".join(entry.label for entry in renderer.classes())
    if isinstance(renderer, QgsCategorizedSymbolRenderer) and renderer.classAttribute() == LABEL_FIELD:
        return "\n".join(category.label() for category in renderer.categories())
    return ""


def _record(layer: QgsMapLayer, style: Style, legend: str) -> None:
    record = {
        "title": style.title,
        "ramp": list(style.legend.ramp) if style.legend else None,
        "band": None if style.bands or style.slices else style.band,
        "legend": legend,
    }
    layer.setCustomProperty(_RECORD, json.dumps(record))


def reload_layers_of(paths: list[str], project: QgsProject, styles: Mapping[str, Style | None] | None = None) -> None:
    """Layers of an overwritten file or table would go on showing its old content.

    `styles` gives the new content's style for each path. It replaces names and legends that came from us.
    """
    for path in paths:
        for layer in project.mapLayers().values():
            if _shows(layer, path):
                reload_layer(layer, styles.get(path) if styles else None)


def reload_layer(layer: QgsMapLayer, style: Style | None, source: str = "") -> None:
    """From its own source, or from another."""
    legend = _legend(layer)
    layer.reload()  # or pooled connections go on reading the old file
    if not layer.isEditable():  # a new data source would drop the unsaved edits
        options = QgsDataProvider.ProviderOptions()
        options.transformContext = layer.transformContext()
        layer.setDataSource(source or layer.source(), layer.name(), layer.providerType(), options)
    if style and was_styled(layer) and layer.isValid():
        _renew_style(layer, style, legend)
    layer.triggerRepaint()


def was_styled(layer: QgsMapLayer) -> bool:
    return bool(layer.customProperty(_RECORD))


def _shows(layer: QgsMapLayer, source: str) -> bool:
    path, table = split_source(source)
    own_path = file_of(layer)
    if not (own_path and isinstance(layer, (QgsRasterLayer, QgsVectorLayer))) or identity(own_path) != identity(path):
        return False
    own_table = split_source(layer.source())[1]
    return not (table and own_table) or table.lower() == own_table.lower()


def _renew_style(layer: QgsMapLayer, style: Style, legend: str) -> None:
    """A name or a legend that the user has changed stays."""
    record = json.loads(layer.customProperty(_RECORD))
    if record["band"] and record["band"] <= len(style.bands):
        style = style.bands[record["band"] - 1]
    if layer.name() == record["title"]:
        layer.setName(style.title)
    _record(layer, style, record["legend"])
    if legend == record["legend"] and (legend or style.groups):
        own_ramp = _ramp_of(layer)
        old_ramp = record.get("ramp")
        if style.legend and own_ramp and old_ramp and ramp_of(own_ramp) != ramp_of(colour_ramp(old_ramp)):
            apply_colours(layer, replace(style, legend=replace(style.legend, ramp=ramp_of(own_ramp))))
            _record(layer, style, _legend(layer))
        else:
            apply_colours(layer, style)


def _ramp_of(layer: QgsMapLayer) -> QgsColorRamp | None:
    renderer = layer.renderer()
    ramp = None
    if isinstance(renderer, QgsSingleBandPseudoColorRenderer):
        ramp = renderer.shader().rasterShaderFunction().sourceColorRamp()
    elif isinstance(renderer, QgsCategorizedSymbolRenderer):
        ramp = renderer.sourceColorRamp()
    return ramp.clone() if ramp else None
