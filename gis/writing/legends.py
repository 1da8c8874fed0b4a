"""The renderers and labels of maps and their contours. They take plain numbers, so that several maps can share them."""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsColorRamp,
    QgsColorRampShader,
    QgsFeatureRenderer,
    QgsFillSymbol,
    QgsGraduatedSymbolRenderer,
    QgsLabeling,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRendererCategory,
    QgsRendererRange,
    QgsSimpleMarkerSymbolLayer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsTextBufferSettings,
    QgsTextFormat,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from ...core.runtime.numerals import numerals
from ...plots.colours import Legend, ink_on

LEVEL_FIELD = "level"
LABEL_FIELD = "label"
GROUP_FIELD = "group"
DIRECTION_FIELD = "direction"
CROWDED_POINTS = 600
_LABEL_POINTS = 8
_HALO = 0.7  # millimetres, as are the next three
_LABEL_GAP = 0.9
_LABEL_REPEAT = 90
_SHORTEST_LABELLED = 12


def classed_shader(legend: Legend, limits: tuple[float, float], ramp: QgsColorRamp) -> QgsColorRampShader:
    tops = (*legend.breaks, math.inf)
    entries = zip(tops, legend.colours, legend.labels)
    shader = QgsColorRampShader(*limits, ramp, QgsColorRampShader.Type.Discrete)
    shader.setColorRampItemList(
        [QgsColorRampShader.ColorRampItem(top, QColor(colour), label) for top, colour, label in entries]
    )
    return shader


def filled_renderer(labels: Sequence[str], colours: Sequence[str], ramp: QgsColorRamp) -> QgsCategorizedSymbolRenderer:
    """Of filled contours, from the lowest class up."""
    categories = []
    for label, colour in zip(labels, colours):
        # The outline has the same colour, or the background would show along the seams.
        symbol = QgsFillSymbol.createSimple({"color": colour, "outline_color": colour, "outline_width": "0"})
        categories.append(QgsRendererCategory(label, symbol, label))
    renderer = QgsCategorizedSymbolRenderer(LABEL_FIELD, categories)
    renderer.setSourceColorRamp(ramp)
    return renderer


def line_symbol(is_limit: bool) -> QgsLineSymbol:
    look = {"color": "0,0,0", "width": "0.45"} if is_limit else {"color": "40,40,40,150", "width": "0.15"}
    return QgsLineSymbol.createSimple({**look, "joinstyle": "round"})


def arrow_renderer(is_axial: bool, groups: Sequence[str], size: float = 1.0) -> QgsFeatureRenderer:
    parts = []
    for colour, width in (("black", 0.75), ("white", 0.35)):  # it must show on any colour
        look = {"outline_color": colour, "outline_width": str(size * width), "cap_style": "round", "joinstyle": "round"}
        parts.append({**look, "name": "line", "size": str(5 * size)})
        if not is_axial:
            parts.append(
                {**look, "name": "arrowhead", "size": str(2.4 * size), "angle": "-90", "offset": f"{2.5 * size},0"}
            )
    symbol = QgsMarkerSymbol.createSimple(parts[0])
    for part in parts[1:]:  # a symbol that is made from a list does not keep its layers alive
        symbol.appendSymbolLayer(QgsSimpleMarkerSymbolLayer.create(part))
    symbol.setDataDefinedAngle(QgsProperty.fromField(DIRECTION_FIELD))
    return one_group_at_a_time(symbol, groups) if groups else QgsSingleSymbolRenderer(symbol)


def point_renderer(value: str, legend: Legend, count: int) -> QgsGraduatedSymbolRenderer:
    """Samples in the colours of their map. `value` is an expression."""
    look = {"size": "1.1", "outline_width": "0.05"} if count > CROWDED_POINTS else {"size": "2", "outline_width": "0.2"}
    edges = (-sys.float_info.max, *legend.breaks, sys.float_info.max)
    ranges = [
        QgsRendererRange(
            lower,
            upper,
            QgsMarkerSymbol.createSimple({**look, "color": colour, "outline_color": ink_on(colour)}),
            label,
        )
        for lower, upper, colour, label in zip(edges, edges[1:], legend.colours, legend.labels)
    ]
    return QgsGraduatedSymbolRenderer(value, ranges)


def _haloed(points: float) -> QgsPalLayerSettings:
    halo = QgsTextBufferSettings()
    halo.setEnabled(True)
    halo.setSize(_HALO * points / _LABEL_POINTS)
    halo.setColor(QColor("white"))
    text = QgsTextFormat()
    text.setSize(points)
    text.setColor(QColor("#222222"))
    text.setBuffer(halo)
    settings = QgsPalLayerSettings()
    settings.setFormat(text)
    return settings


def point_labels(points: float) -> QgsVectorLayerSimpleLabeling:
    settings = _haloed(points)
    settings.fieldName = LABEL_FIELD
    settings.dist = _LABEL_GAP
    return QgsVectorLayerSimpleLabeling(settings)


def contour_labels(points: float = _LABEL_POINTS) -> QgsVectorLayerSimpleLabeling:
    settings = _haloed(points)
    settings.isExpression = True
    # Left to itself, QGIS writes a million as 1e+06.
    settings.fieldName = (
        f'if(abs("{LEVEL_FIELD}") >= 1 AND "{LEVEL_FIELD}" = round("{LEVEL_FIELD}"), '
        f'format_number("{LEVEL_FIELD}", 0), '
        f"replace(to_string(\"{LEVEL_FIELD}\"), '.', '{numerals().decimal_mark}'))"
    )
    settings.placement = QgsPalLayerSettings.Placement.Curved
    settings.lineSettings().setPlacementFlags(QgsLabeling.LinePlacementFlag.OnLine)
    settings.repeatDistance = _LABEL_REPEAT
    settings.thinningSettings().setMinimumFeatureSize(_SHORTEST_LABELLED)
    return QgsVectorLayerSimpleLabeling(settings)


def one_group_at_a_time(symbol: QgsSymbol, groups: Sequence[str]) -> QgsCategorizedSymbolRenderer:
    """Each map's lines have a tick in the legend. The first map's are shown, as its raster is."""
    categories = [QgsRendererCategory(group, symbol.clone(), group, group == groups[0]) for group in groups]
    return QgsCategorizedSymbolRenderer(f'"{GROUP_FIELD}"', categories)
