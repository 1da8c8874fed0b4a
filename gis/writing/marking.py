"""The look of checked samples."""

from __future__ import annotations

from collections.abc import Iterable

from qgis.core import QgsCategorizedSymbolRenderer, QgsMarkerSymbol, QgsRendererCategory

from ...core.runtime.translation import tr
from ...core.screening.doubt import Doubt
from ...plots.colours import class_colour


def doubt_renderer(doubts: Iterable[Doubt]) -> QgsCategorizedSymbolRenderer:
    categories = []
    for doubt in doubts:
        symbol = QgsMarkerSymbol.createSimple({"size": "3", "color": class_colour(doubt.number)})
        symbol.symbolLayer(0).setRenderingPass(1)  # over the others, which may be thousands
        categories.append(QgsRendererCategory(doubt.value, symbol, doubt.title))
    plain = QgsMarkerSymbol.createSimple({"size": "1", "color": "#999999", "outline_style": "no"})
    renderer = QgsCategorizedSymbolRenderer("doubt", [*categories, QgsRendererCategory("", plain, tr("Not doubtful"))])
    renderer.setUsingSymbolLevels(True)
    return renderer
