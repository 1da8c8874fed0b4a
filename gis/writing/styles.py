"""Names and colours of result layers."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import Enum

from qgis.core import (
    QgsBasicNumericFormat,
    QgsColorRamp,
    QgsColorRampLegendNodeSettings,
    QgsColorRampShader,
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
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ...core.translation import tr
from ...plots.colours import class_colour
from ..snapshots import file_of


class Palette(Enum):
    """Matplotlib's names of colour maps that are safe for colour-blind readers. The plots use the same ones."""

    VALUES = "viridis"
    UNCERTAINTY = "magma_r"
    PROBABILITY = "cividis"
    SIGNED = "RdBu_r"


@dataclass(frozen=True)
class Style:
    title: str
    palette: Palette | None = None
    limits: tuple[float, float] | None = None  # of a raster's colour ramp
    classes: tuple[str, ...] = ()  # the names of a categorical raster's values 1, 2, ...
    is_outline: bool = False
    band: int = 1
    bands: tuple[Style, ...] = ()  # how each band would look as a layer of its own


def colour_ramp(palette: Palette) -> QgsGradientColorRamp:
    """Built here because a profile's style library may lack it."""
    from matplotlib import cm  # not at QGIS's start

    colours = [QColor.fromRgbF(*getattr(cm, palette.value)(step / 10)) for step in range(11)]
    stops = [QgsGradientStop(step / 10, colours[step]) for step in range(1, 10)]
    return QgsGradientColorRamp(colours[0], colours[-1], False, stops)


def _style_raster(layer: QgsRasterLayer, style: Style, ramp: QgsColorRamp | None) -> None:
    if style.classes:
        entry = QgsPalettedRasterRenderer.Class
        classes = [entry(index + 1, QColor(class_colour(index)), name) for index, name in enumerate(style.classes)]
        layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), style.band, classes))
    elif style.palette and style.limits:
        lowest, highest = style.limits
        highest = highest if highest > lowest else lowest + (abs(lowest) or 1) * 1e-6
        colours = QgsColorRampShader(lowest, highest, ramp.clone() if ramp else colour_ramp(style.palette))
        colours.classifyColorRamp(11, -1)
        legend, digits = QgsColorRampLegendNodeSettings(), QgsBasicNumericFormat()
        digits.setRoundingType(QgsBasicNumericFormat.RoundingType.SignificantFigures)
        digits.setNumberDecimalPlaces(
            4 + max(0, round(math.log10(max(abs(lowest), abs(highest)) / (highest - lowest))))
        )
        legend.setNumericFormat(digits)
        colours.setLegendSettings(legend)
        shader = QgsRasterShader(lowest, highest)
        shader.setRasterShaderFunction(colours)
        renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), style.band, shader)
        renderer.setClassificationMin(lowest)
        renderer.setClassificationMax(highest)
        layer.setRenderer(renderer)


def _style_errors(layer: QgsVectorLayer) -> None:
    ramp, edges = colour_ramp(Palette.SIGNED), (-1e30, -2, -1, 1, 2, 1e30)
    labels = (
        tr("Far below the prediction"),
        tr("Below"),
        tr("As predicted"),
        tr("Above"),
        tr("Far above the prediction"),
    )
    ranges = []
    for index, label in enumerate(labels):
        symbol = QgsMarkerSymbol.createSimple({"size": str(1.8 + 0.7 * abs(index - 2)), "outline_color": "#333333"})
        symbol.setColor(ramp.color(0.1 + index / 5))
        ranges.append(QgsRendererRange(edges[index], edges[index + 1], symbol, label))
    layer.setRenderer(QgsGraduatedSymbolRenderer("zscore", ranges))


def apply_style(layer: QgsMapLayer, style: Style, ramp: QgsColorRamp | None = None) -> None:
    """Name and colour a result. `ramp` replaces the style's own."""
    layer.setName(style.title)
    if isinstance(layer, QgsRasterLayer):
        _style_raster(layer, style, ramp)
    elif style.palette == Palette.SIGNED:
        _style_errors(layer)
    elif layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry:
        layer.renderer().setSymbol(QgsLineSymbol.createSimple({"color": "255,255,255,190", "width": "0.2"}))
    elif style.is_outline:
        layer.renderer().setSymbol(QgsFillSymbol.createSimple({"style": "no", "outline_color": "#222222"}))
    layer.triggerRepaint()


def reload_layers_of(paths: list[str], project: QgsProject) -> None:
    """Layers of an overwritten file would go on showing its old content."""
    for layer in project.mapLayers().values():
        if file_of(layer) in paths:
            layer.setDataSource(
                layer.source(), layer.name(), layer.providerType(), layer.dataProvider().ProviderOptions()
            )
            layer.triggerRepaint()
