"""Names and colours of result layers."""

from __future__ import annotations

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsColorRamp,
    QgsDataProvider,
    QgsFillSymbol,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsGraduatedSymbolRenderer,
    QgsLineSymbol,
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

from ...core.runtime.errors import KrigingError
from ...core.runtime.translation import tr
from ...core.screening.doubt import Doubt
from ...plots.colours import CYCLE, class_colour
from ..installation.requirements import explained_imports
from ..reading.snapshots import file_of
from .destinations import identity, split_source
from .legends import LABEL_FIELD, contour_labels, even_shader, filled_renderer, one_group_at_a_time, stretched_shader
from .marking import doubt_renderer
from .playing import Period, make_playable

_RECORD = "kriging_studio/legend"  # a layer's property that says which name and legend it got from us
_RAMP_STEPS = 10
_FLAT_SPAN = 1e-6  # of its value: a ramp needs two different ends, also for a constant raster
_MARKER_SIZE = 1.8  # millimetres
_MARKER_GROWTH = 0.7  # for each class away from the middle one


class Palette(Enum):
    """Matplotlib's names of colour maps that are safe for colour-blind readers. The plots use the same ones."""

    VALUES = "viridis"
    UNCERTAINTY = "magma_r"
    PROBABILITY = "cividis"
    SIGNED = "RdBu_r"
    DIRECTIONS = "cycle"  # our own, which ends as it begins


@dataclass(frozen=True)
class Style:
    title: str
    palette: Palette | None = None
    limits: tuple[float, float] | None = None  # of a raster's colour ramp
    classes: tuple[str, ...] = ()  # the names of a categorical raster's values 1, 2, ..., or of filled contours
    is_outline: bool = False
    doubts: tuple[Doubt, ...] | None = None  # those that the field "doubt" of checked samples holds
    band: int = 1
    bands: tuple[Style, ...] = ()  # how each band would look as a layer of its own
    breaks: tuple[float, ...] = ()  # the values at equal steps along a stretched ramp; none for an even one
    is_capped: bool = False  # whether some values lie above the limits
    is_contours: bool = False
    groups: tuple[str, ...] = ()  # the maps that contours are of, if there are several
    periods: tuple[Period, ...] = ()  # if the bands are dates


def value_style(title: str, limits: tuple[float, float] | None) -> Style:
    """Of a raster in the data's units. The colours of directions always span the whole circle."""
    return Style(title, Palette.DIRECTIONS, limits) if limits else Style(title, Palette.VALUES)


def _colours_of(palette: Palette) -> list[QColor]:
    if palette == Palette.DIRECTIONS:
        return [QColor(name) for name in CYCLE]
    from matplotlib import cm  # not at QGIS's start

    return [QColor.fromRgbF(*getattr(cm, palette.value)(step / _RAMP_STEPS)) for step in range(_RAMP_STEPS + 1)]


def colour_ramp(palette: Palette) -> QgsGradientColorRamp:
    """Built here because a profile's style library may lack it."""
    colours = _colours_of(palette)
    steps = len(colours) - 1
    stops = [QgsGradientStop(step / steps, colours[step]) for step in range(1, steps)]
    return QgsGradientColorRamp(colours[0], colours[-1], False, stops)


def _style_raster(layer: QgsRasterLayer, style: Style, ramp: QgsColorRamp | None) -> None:
    if style.classes:
        entry = QgsPalettedRasterRenderer.Class
        classes = [entry(index + 1, QColor(class_colour(index)), name) for index, name in enumerate(style.classes)]
        layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), style.band, classes))
    elif style.palette and style.limits:
        lowest, highest = style.limits
        if not highest > lowest:
            highest = lowest + (abs(lowest) or 1) * _FLAT_SPAN
        ramp = ramp.clone() if ramp else colour_ramp(style.palette)
        if style.breaks:
            colours = stretched_shader(style.breaks, ramp)
        else:
            stops = len(CYCLE) if style.palette == Palette.DIRECTIONS else _RAMP_STEPS + 1
            colours = even_shader((lowest, highest), ramp, stops, style.is_capped)
        shader = QgsRasterShader(lowest, highest)
        shader.setRasterShaderFunction(colours)
        renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), style.band, shader)
        renderer.setClassificationMin(lowest)
        renderer.setClassificationMax(highest)
        layer.setRenderer(renderer)


def _style_errors(layer: QgsVectorLayer) -> None:
    ramp = colour_ramp(Palette.SIGNED)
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


def apply_style(layer: QgsMapLayer, style: Style, ramp: QgsColorRamp | None = None) -> None:
    """Name and colour a result. `ramp` replaces the style's own."""
    layer.setName(style.title)
    apply_colours(layer, style, ramp)


def apply_colours(layer: QgsMapLayer, style: Style, ramp: QgsColorRamp | None = None) -> None:
    if isinstance(layer, QgsRasterLayer):
        _style_raster(layer, style, ramp)
        make_playable(layer, style.periods)
    elif style.doubts is not None:
        layer.setRenderer(doubt_renderer(style.doubts))
    elif style.palette == Palette.SIGNED:
        _style_errors(layer)
    elif style.classes and style.palette:
        layer.setRenderer(filled_renderer(style.classes, ramp.clone() if ramp else colour_ramp(style.palette)))
    elif layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry:
        symbol = QgsLineSymbol.createSimple({"color": "255,255,255,190", "width": "0.2"})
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
        "palette": style.palette.value if style.palette else None,
        "band": None if style.bands or style.periods else style.band,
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


def reload_layer(layer: QgsMapLayer, style: Style | None) -> None:
    legend = _legend(layer)
    layer.reload()  # or pooled connections go on reading the old file
    if not layer.isEditable():  # a new data source would drop the unsaved edits
        options = QgsDataProvider.ProviderOptions()
        options.transformContext = layer.transformContext()
        layer.setDataSource(layer.source(), layer.name(), layer.providerType(), options)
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
    if legend and legend == record["legend"]:
        keeps_colours = style.palette is not None and style.palette.value == record["palette"]
        # With a broken Matplotlib there is no new ramp, which is no reason to fail a finished run.
        with suppress(KrigingError), explained_imports():
            apply_colours(layer, style, _ramp_of(layer) if keeps_colours else None)


def _ramp_of(layer: QgsMapLayer) -> QgsColorRamp | None:
    renderer = layer.renderer()
    ramp = None
    if isinstance(renderer, QgsSingleBandPseudoColorRenderer):
        ramp = renderer.shader().rasterShaderFunction().sourceColorRamp()
    elif isinstance(renderer, QgsCategorizedSymbolRenderer):
        ramp = renderer.sourceColorRamp()
    return ramp.clone() if ramp else None
