"""Putting a map into a page's items, whether they are ours or a template's."""

from __future__ import annotations

import math
import textwrap
from typing import Any

from qgis import core
from qgis.core import QgsCoordinateReferenceSystem as Crs

from ...core.runtime.formatting import round_size
from ...core.runtime.numerals import localised, numerals
from ...core.runtime.translation import tr
from ...gis.space.sizes import unit_name
from .content import Page, Sheet
from .layers import PageLayers
from .lettering import set_text

_MARGIN = 1.04  # of the frame around the map
_ROUND_SCALES = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5, 10)
_GRID_LINES = 8  # about the most along a side
_BAR_SEGMENTS = 2
_BAR_SHARE = 0.07  # of the map's width, for a segment before rounding
_RAMP_LENGTH = 0.55  # of the legend's height
_LETTER_WIDTH = 1.7  # millimetres, in a legend's title


def drawn_extent(layer: core.QgsRasterLayer, crs: Crs, project: core.QgsProject) -> core.QgsRectangle:
    if not crs.isValid() or crs == layer.crs():
        return layer.extent()
    return core.QgsCoordinateTransform(layer.crs(), crs, project).transformBoundingBox(layer.extent())


def _show(item: core.QgsLayoutItemMap, layers: list[Any], crs: Crs, extent: core.QgsRectangle) -> None:
    item.setAtlasDriven(False)
    item.setFollowVisibilityPreset(False)
    item.setKeepLayerStyles(False)
    item.setKeepLayerSet(True)
    item.setLayers(layers)
    item.setCrs(crs)
    frame = item.rect()
    reach = _MARGIN * max(extent.width() / frame.width(), extent.height() / frame.height())
    item.setExtent(core.QgsRectangle.fromCenterAndSize(extent.center(), reach * frame.width(), reach * frame.height()))


def _round_scale(item: core.QgsLayoutItemMap) -> None:
    power = 10 ** math.floor(math.log10(item.scale()))
    item.setScale(next(step * power for step in _ROUND_SCALES if step * power >= item.scale()))


def _space_grid(grid: core.QgsLayoutItemMapGrid, main: core.QgsLayoutItemMap, sheet: Sheet) -> None:
    extent = main.extent()
    formats = core.QgsLayoutItemMapGrid.AnnotationFormat
    grid.setCrs(Crs("EPSG:4326") if sheet.has_graticule else main.crs())
    if sheet.has_graticule:
        extent = core.QgsCoordinateTransform(main.crs(), grid.crs(), main.layout().project()).transformBoundingBox(
            extent
        )
    width = extent.width() % 360 or 360 if sheet.has_graticule else extent.width()
    step = round_size(max(width, extent.height()) / _GRID_LINES)
    decimals = len(f"{step:.12f}".rstrip("0").partition(".")[2])
    grid.setUnits(core.QgsLayoutItemMapGrid.GridUnit.MapUnit)
    grid.setIntervalX(step)
    grid.setIntervalY(step)
    grid.setAnnotationPrecision(decimals)
    grid.setAnnotationFormat(formats.DecimalWithSuffix if sheet.has_graticule else formats.Decimal)
    if numerals().decimal_mark != "." and decimals and not sheet.has_graticule:
        grid.setAnnotationFormat(formats.CustomFormat)
        grid.setAnnotationExpression(f"format_number(@grid_number, {decimals})")


def _size_bar(bar: core.QgsLayoutItemScaleBar, main: core.QgsLayoutItemMap) -> None:
    units = core.QgsUnitTypes.DistanceUnit
    segment = round_size(_BAR_SHARE * main.extent().width())
    is_long = main.crs().mapUnits() == units.DistanceMeters and segment >= 1000
    bar.setLinkedMap(main)
    bar.setUnits(units.DistanceUnknownUnit)  # the map's own, since it is never drawn in degrees
    bar.setMapUnitsPerScaleBarUnit(1000 if is_long else 1)
    bar.setUnitLabel("km" if is_long else unit_name(main.crs()))
    bar.setSegmentSizeMode(core.QgsScaleBarSettings.SegmentSizeMode.SegmentSizeFixed)
    bar.setNumberOfSegmentsLeft(0)
    bar.setNumberOfSegments(_BAR_SEGMENTS)
    bar.setUnitsPerSegment(segment)
    bar.update()


def _list_layers(legend: core.QgsLayoutItemLegend, title: str, layers: list[Any]) -> None:
    """Layers' names are hidden: they would be run as expressions, and the title says more."""
    legend.setTitle(textwrap.fill(title, max(round(legend.rect().width() / _LETTER_WIDTH), 10)))
    legend.setAutoUpdateModel(False)
    legend.setLegendFilterByMapEnabled(False)
    model = legend.model()
    root = model.rootGroup()
    root.removeAllChildren()
    for layer in layers:
        node = root.addLayer(layer)
        if not isinstance(layer, core.QgsRasterLayer):
            continue
        core.QgsLegendRenderer.setNodeLegendStyle(node, core.QgsLegendStyle.Style.Hidden)
        count = len(model.layerOriginalLegendNodes(node))
        # The first names the band. The highest values go on top, as they do on a bar.
        core.QgsMapLayerLegendUtils.setLegendNodeOrder(node, list(range(count - 1, 0, -1)))
        if count == 2:
            size = core.QgsLayoutSize(legend.symbolWidth(), _RAMP_LENGTH * legend.rect().height())
            core.QgsMapLayerLegendUtils.setLegendNodeSymbolSize(node, 1, size.toQSizeF())
        model.refreshLayerLegend(node)


def _maps_among(items: list[Any]) -> tuple[Any, Any]:
    """The main map and the inset: by their ids, or else by their size."""
    maps = [item for item in items if isinstance(item, core.QgsLayoutItemMap)]
    by_id = {item.id(): item for item in maps}
    others = [item for item in maps if item.id() != "inset"] or maps
    main = by_id.get("map") or max(others, key=lambda item: item.rect().width() * item.rect().height())
    inset = by_id.get("inset")
    return main, None if inset is main else inset


def fill_page(items: list[Any], sheet: Sheet, page: Page, layers: PageLayers) -> None:
    main, inset = _maps_among(items)
    crs = Crs.fromWkt(sheet.crs)
    extent = drawn_extent(layers.values, crs, main.layout().project())
    marks = [layers.samples, layers.hatched] if page.is_hatched else [layers.samples]
    _show(main, [*marks, layers.values], crs, extent)
    scale = ""
    if sheet.has_scale and crs.isValid():
        _round_scale(main)
        scale = tr("Scale 1:{scale}", scale=localised(f"{main.scale():,.0f}".replace(",", "")))
    for grid in main.grids().asList():
        _space_grid(grid, main, sheet)
    if inset:
        _show(inset, [layers.errors], crs, extent)
    texts = {
        "title": page.title,
        "subtitle": page.subtitle,
        "notes": page.notes,
        "crs": f"{sheet.crs_note}\n{scale}".strip(),
    }
    for item in items:
        if isinstance(item, core.QgsLayoutItemLabel) and item.id() in texts:
            set_text(item, texts[item.id()])
        elif isinstance(item, core.QgsLayoutItemLegend) and item.id() == "inset_legend":
            _list_layers(item, sheet.error_title, [layers.errors])
        elif isinstance(item, core.QgsLayoutItemLegend):
            _list_layers(item, page.legend_title, [layers.values, *marks])
        elif isinstance(item, core.QgsLayoutItemScaleBar) and item.linkedMap() in (None, main):
            _size_bar(item, main)
            item.setVisibility(sheet.has_scale)
        elif isinstance(item, core.QgsLayoutItemPicture) and item.linkedMap() is main and crs.isValid():
            item.setNorthMode(core.QgsLayoutItemPicture.NorthMode.TrueNorth)
