"""The renderers and labels of maps and their contours. They take plain numbers, so that several maps can share them."""

from __future__ import annotations

import math
from collections.abc import Sequence

from qgis.core import (
    QgsBasicNumericFormat,
    QgsCategorizedSymbolRenderer,
    QgsColorRamp,
    QgsColorRampLegendNodeSettings,
    QgsColorRampShader,
    QgsFillSymbol,
    QgsLabeling,
    QgsLineSymbol,
    QgsPalLayerSettings,
    QgsRendererCategory,
    QgsTextBufferSettings,
    QgsTextFormat,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from ...core.runtime.formatting import rounded
from ...core.runtime.numerals import localised, numerals

LEVEL_FIELD = "level"
LABEL_FIELD = "label"
GROUP_FIELD = "group"
_LEGEND_DIGITS = 4  # beyond those that its two ends share
_LABEL_POINTS = 8
_HALO = 0.7  # millimetres, as are the next two
_LABEL_REPEAT = 90
_SHORTEST_LABELLED = 12


def break_text(value: float) -> str:
    """A round number with all its digits."""
    return localised(f"{value:.12g}")


def even_shader(
    limits: tuple[float, float], ramp: QgsColorRamp, stops: int, is_capped: bool = False
) -> QgsColorRampShader:
    """Its legend is a bar. `is_capped` says that there are values above the limits."""
    lowest, highest = limits
    shader = QgsColorRampShader(lowest, highest, ramp)
    shader.classifyColorRamp(stops, -1)
    size = max(abs(lowest), abs(highest))
    digits = _LEGEND_DIGITS + max(0, round(math.log10(size / (highest - lowest))))
    numbers = QgsBasicNumericFormat()
    numbers.setRoundingType(QgsBasicNumericFormat.RoundingType.SignificantFigures)
    numbers.setNumberDecimalPlaces(digits)
    legend = QgsColorRampLegendNodeSettings()
    legend.setNumericFormat(numbers)
    if is_capped:
        legend.setMaximumLabel(f"≥ {break_text(rounded(highest, digits))}")
    shader.setLegendSettings(legend)
    return shader


def stretched_shader(breaks: Sequence[float], ramp: QgsColorRamp) -> QgsColorRampShader:
    """Its legend lists the breaks, since a bar would show only its ends and crowd the colours at one of them."""
    items = [
        QgsColorRampShader.ColorRampItem(value, ramp.color(index / (len(breaks) - 1)), break_text(value))
        for index, value in enumerate(breaks)
    ]
    shader = QgsColorRampShader(breaks[0], breaks[-1], ramp)
    shader.setColorRampItemList(items)
    legend = QgsColorRampLegendNodeSettings()
    legend.setUseContinuousLegend(False)
    shader.setLegendSettings(legend)
    return shader


def filled_renderer(labels: Sequence[str], ramp: QgsColorRamp) -> QgsCategorizedSymbolRenderer:
    """Of filled contours, whose labels are given from the lowest class up."""
    categories = []
    for index, label in enumerate(labels):
        colour = ramp.color((index + 0.5) / len(labels))
        symbol = QgsFillSymbol.createSimple({"outline_width": "0"})
        symbol.setColor(colour)
        symbol.symbolLayer(0).setStrokeColor(colour)  # or the background shows along the seams
        categories.append(QgsRendererCategory(label, symbol, label))
    renderer = QgsCategorizedSymbolRenderer(LABEL_FIELD, categories)
    renderer.setSourceColorRamp(ramp)
    return renderer


def contour_labels() -> QgsVectorLayerSimpleLabeling:
    halo = QgsTextBufferSettings()
    halo.setEnabled(True)
    halo.setSize(_HALO)
    halo.setColor(QColor("white"))
    text = QgsTextFormat()
    text.setSize(_LABEL_POINTS)
    text.setColor(QColor("#222222"))
    text.setBuffer(halo)
    settings = QgsPalLayerSettings()
    settings.setFormat(text)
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


def one_group_at_a_time(symbol: QgsLineSymbol, groups: Sequence[str]) -> QgsCategorizedSymbolRenderer:
    """Each map's lines have a tick in the legend. The first map's are shown, as its raster is."""
    categories = [QgsRendererCategory(group, symbol.clone(), group, group == groups[0]) for group in groups]
    return QgsCategorizedSymbolRenderer(f'"{GROUP_FIELD}"', categories)
