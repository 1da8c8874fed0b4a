"""The layers that a sheet's map draws."""

from __future__ import annotations

from qgis import core
from qgis.PyQt.QtGui import QColor

from ...core.runtime.translation import tr
from ...gis.writing.backdrops import SHEET_PROPERTY
from ...gis.writing.legends import CROWDED_POINTS, arrow_renderer, contour_labels, line_symbol, point_labels
from ...gis.writing.tables import Table
from ...plots.colours import Legend
from .content import BAND_FIELD, CLASS_FIELD, COLOUR_FIELD, Drawn, Page, Part, Sheet, Sources
from .lettering import grouped

_OPACITY_OVER_RASTERS = 0.8


def _classes(legend: Legend, opacity: float) -> core.QgsCategorizedSymbolRenderer:
    """The highest on top of the legend. Directions have their first class again as their last."""
    categories: dict[str, core.QgsRendererCategory] = {}
    for index, (colour, label) in enumerate(zip(legend.colours, legend.labels)):
        # An outline of the same colour hides the seams, unless it would show through.
        look = {"color": colour, "outline_color": colour, "outline_width": "0.05", "joinstyle": "round"}
        symbol = core.QgsFillSymbol.createSimple({**look, "outline_style": "solid" if opacity == 1 else "no"})
        symbol.setOpacity(opacity)
        categories.setdefault(label, core.QgsRendererCategory(index, symbol, grouped(label)))
    return core.QgsCategorizedSymbolRenderer(f'to_int("{CLASS_FIELD}")', list(categories.values())[::-1])


def _hatching() -> core.QgsFillSymbol:
    symbol = core.QgsFillSymbol.createSimple({"style": "no", "outline_style": "no"})
    lines = core.QgsLinePatternFillSymbolLayer()
    lines.setLineAngle(45)
    lines.setDistance(2.2)
    lines.setLineWidth(0.08)
    lines.setColor(QColor("#666666"))
    symbol.appendSymbolLayer(lines)
    return symbol


def _dots(count: int, is_small: bool) -> core.QgsMarkerSymbol:
    if count > CROWDED_POINTS:
        size = max(0.45 * (CROWDED_POINTS / count) ** 0.3, 0.15)
        return core.QgsMarkerSymbol.createSimple({"color": "30,30,30,170", "outline_style": "no", "size": str(size)})
    size = "0.9" if is_small else "1.6"
    symbol = core.QgsMarkerSymbol.createSimple(
        {"color": "white", "outline_color": "black", "outline_width": "0.15", "size": size}
    )
    colour = f"coalesce(nullif(\"{COLOUR_FIELD}\", ''), '#ffffff')"
    edge = f"if(color_part({colour}, 'lightness') < 45, '#ffffff', '#000000')"
    properties = core.QgsSymbolLayer.Property
    for key, expression in ((properties.PropertyFillColor, colour), (properties.PropertyStrokeColor, edge)):
        symbol.symbolLayer(0).setDataDefinedProperty(key, core.QgsProperty.fromExpression(expression))
    return symbol


def _opened(source: str | Table, band: int) -> core.QgsVectorLayer:
    if isinstance(source, Table):
        layer = core.QgsMemoryProviderUtils.createMemoryLayer("", source.fields, source.wkb_type, source.crs)
        layer.dataProvider().addFeatures([item for item in source.features() if item[BAND_FIELD] == band])
    else:
        options = core.QgsVectorLayer.LayerOptions(False)
        options.skipCrsValidation = True  # samples with no CRS must not bring up a prompt
        layer = core.QgsVectorLayer(source, "", "ogr", options)
        layer.setSubsetString(f'"{BAND_FIELD}" = {band}')
    layer.setCustomProperty(SHEET_PROPERTY, True)
    return layer


def _dress(layer: core.QgsVectorLayer, part: Part, sheet: Sheet, drawn: Drawn) -> None:
    is_small = sheet.maps_a_page > 1
    if part == Part.CLASSES:
        hides_a_raster = any(
            item.layer is not None and not isinstance(item.layer, core.QgsVectorLayer) for item in sheet.under
        )
        layer.setRenderer(_classes(drawn.legend, _OPACITY_OVER_RASTERS if hides_a_raster else 1))
    elif part == Part.PANEL and drawn.panel:
        layer.setRenderer(_classes(drawn.panel, 1))
    elif part == Part.ARROWS:
        layer.setRenderer(arrow_renderer(sheet.is_axial, (), 0.5 if is_small else 1))
    else:
        symbols = {
            Part.SAMPLES: lambda: _dots(layer.featureCount(), is_small),
            Part.HATCHED: _hatching,
            Part.BARRIERS: lambda: core.QgsLineSymbol.createSimple({"color": "#5a3d1e", "width": "0.35"}),
        }
        symbol = symbols[part]() if part in symbols else line_symbol(part == Part.LIMIT)
        layer.setRenderer(core.QgsSingleSymbolRenderer(symbol))
    if part == Part.CONTOURS:
        layer.setLabeling(contour_labels(points=5 if is_small else 6.5))
    elif part == Part.SAMPLES:
        layer.setLabeling(point_labels(points=4.5 if is_small else 5.5))
    layer.setLabelsEnabled(part in (Part.CONTOURS, Part.SAMPLES))


def layers_of(sheet: Sheet, page: Page, drawn: Drawn, sources: Sources) -> dict[Part, core.QgsVectorLayer]:
    """From the top down."""
    names = {
        Part.SAMPLES: tr("Samples"),
        Part.ARROWS: tr("Direction"),
        Part.LIMIT: page.limit_title.replace("[%", "[ %"),  # a legend would run what follows as an expression
        Part.BARRIERS: tr("Shore or barrier"),
        Part.CONTOURS: tr("Contours"),
        Part.EDGE: tr("Edge of the map"),
        Part.HATCHED: tr("The map says little"),
        Part.CLASSES: tr("Classes"),
        Part.PANEL: tr("Uncertainty"),
    }
    layers = {part: _opened(sources[part], drawn.band) for part in drawn.parts}
    for part, layer in layers.items():
        layer.setName(names[part])
        _dress(layer, part, sheet, drawn)
    return layers
