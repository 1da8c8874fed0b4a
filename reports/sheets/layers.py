"""The layers that a sheet's page draws."""

from __future__ import annotations

from typing import Any, NamedTuple

from qgis import core
from qgis.PyQt.QtGui import QColor

from ...core.runtime.translation import tr
from ...gis.writing.styles import Style, apply_style
from ...gis.writing.tables import Table
from .content import Page

BAND_FIELD = "band"
_CROWDED = 600  # samples, beyond which they are drawn smaller


class Sources(NamedTuple):
    values: str
    errors: str
    samples: str | Table  # a file, or features that are in none yet
    hatched: str | Table


class PageLayers(NamedTuple):
    """From the top down."""

    samples: core.QgsVectorLayer
    hatched: core.QgsVectorLayer
    values: core.QgsRasterLayer
    errors: core.QgsRasterLayer


def _raster(source: str, style: Style) -> core.QgsRasterLayer:
    options = core.QgsRasterLayer.LayerOptions(False)
    options.skipCrsValidation = True  # samples with no CRS must not bring up a prompt
    layer = core.QgsRasterLayer(source, "", "gdal", options)
    apply_style(layer, style)
    return layer


def _vector(source: str | Table, name: str, band: int, symbol: Any) -> core.QgsVectorLayer:
    if isinstance(source, Table):
        layer = core.QgsMemoryProviderUtils.createMemoryLayer(name, source.fields, source.wkb_type, source.crs)
        layer.dataProvider().addFeatures(list(source.features()))
    else:
        options = core.QgsVectorLayer.LayerOptions(False)
        options.skipCrsValidation = True
        layer = core.QgsVectorLayer(source, name, "ogr", options)
        layer.setSubsetString(f'"{BAND_FIELD}" = {band}')
    layer.setRenderer(core.QgsSingleSymbolRenderer(symbol))
    return layer


def _hatching() -> core.QgsFillSymbol:
    symbol = core.QgsFillSymbol.createSimple({"color": "255,255,255,130", "outline_style": "no"})
    lines = core.QgsLinePatternFillSymbolLayer()
    lines.setLineAngle(45)
    lines.setDistance(1.4)
    lines.setLineWidth(0.15)
    lines.setColor(QColor("#555555"))
    symbol.appendSymbolLayer(lines)
    return symbol


def layers_of(page: Page, sources: Sources) -> PageLayers:
    dot = core.QgsMarkerSymbol.createSimple({"color": "white", "outline_color": "black", "outline_width": "0.15"})
    dot.setSize(1.3)
    samples = _vector(sources.samples, tr("Samples"), page.band, dot)
    if samples.featureCount() > _CROWDED:
        small = core.QgsMarkerSymbol.createSimple({"color": "black", "outline_style": "no", "size": "0.4"})
        samples.renderer().setSymbol(small)
    hatched = _vector(sources.hatched, tr("The map says little"), page.band, _hatching())
    return PageLayers(samples, hatched, _raster(sources.values, page.values), _raster(sources.errors, page.errors))
