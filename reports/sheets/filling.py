"""Putting a map into a page's items, whether they are ours or a template's."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterable
from typing import Any

from qgis import core
from qgis.core import QgsCoordinateReferenceSystem as Crs

from ...core.runtime.formatting import round_size
from ...core.runtime.translation import tr
from ...gis.space.sizes import unit_name
from ...gis.writing.backdrops import Backdrop
from .content import Page, Part, Sheet
from .lettering import grouped, set_text

_MARGIN = 1.04  # of the frame around the map
_ROUND_SCALES = (1, 1.1, 1.25, 1.4, 1.5, 1.75, 2, 2.25, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7, 7.5, 8, 9, 10)
_GRID_LINES = 6  # along a side, before the step is rounded up to at most its double
_MOST_KEYED = 4  # of the layers over the map
KEYED_PARTS = {Part.SAMPLES, Part.LIMIT, Part.BARRIERS, Part.HATCHED}
_BAR_SEGMENTS = 2
_BAR_SEGMENT = 13  # millimetres, before rounding
_LETTER_WIDTH = 1.7  # millimetres, in a legend's title


def map_id(number: int) -> str:
    return f"map {number + 1}" if number else "map"


def _present(backdrops: Iterable[Backdrop]) -> list[Any]:
    return [item.layer for item in backdrops if item.layer is not None]


def keyed_layers(sheet: Sheet) -> list[Any]:
    """The layers over the map that one line of the legend can explain."""
    return [
        layer
        for layer in _present(sheet.over)
        if isinstance(layer, core.QgsVectorLayer)
        and isinstance(layer.renderer(), core.QgsSingleSymbolRenderer)
        and "[%" not in layer.name()
    ][:_MOST_KEYED]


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


def _spans(main: core.QgsLayoutItemMap, crs: Crs) -> tuple[float, float]:
    """Of the grid's coordinates, along the two sides that are labelled."""
    extent = main.extent()
    if crs == main.crs() or not main.crs().isValid():
        return extent.width(), extent.height()
    transform = core.QgsCoordinateTransform(main.crs(), crs, main.layout().project())
    try:
        corners = [
            (extent.xMinimum(), extent.yMinimum()),
            (extent.xMaximum(), extent.yMinimum()),
            (extent.xMinimum(), extent.yMaximum()),
        ]
        origin, right, top = (transform.transform(*corner) for corner in corners)
    except core.QgsCsException:  # the frame is wider than the world
        return 360, 180
    return (right.x() - origin.x()) % 360 or 360, abs(top.y() - origin.y()) or 180


def _space_grid(grid: core.QgsLayoutItemMapGrid, main: core.QgsLayoutItemMap, sheet: Sheet) -> None:
    formats = core.QgsLayoutItemMapGrid.AnnotationFormat
    grid.setCrs(Crs("EPSG:4326") if sheet.has_graticule else main.crs())
    across, down = (round_size(span / _GRID_LINES) for span in _spans(main, grid.crs()))
    if not sheet.has_graticule and max(across, down) <= 2 * min(across, down):
        across = down = min(across, down)
    decimals = max(len(f"{step:.12f}".rstrip("0").partition(".")[2]) for step in (across, down))
    grid.setUnits(core.QgsLayoutItemMapGrid.GridUnit.MapUnit)
    grid.setIntervalX(across)
    grid.setIntervalY(down)
    grid.setAnnotationPrecision(decimals)
    grid.setAnnotationFormat(formats.CustomFormat)
    number = f"format_number(@grid_number, {decimals})"
    if sheet.has_graticule:
        north, south, east, west = (core.QgsExpression.quotedString(letter) for letter in tr("N S E W").split())
        side = f"if(@grid_axis = 'x', if(@grid_number < 0, {west}, {east}), if(@grid_number < 0, {south}, {north}))"
        number = f"format_number(abs(@grid_number), {decimals}) || '°' || {side}"
    grid.setAnnotationExpression(number)


def _size_bar(bar: core.QgsLayoutItemScaleBar, main: core.QgsLayoutItemMap) -> None:
    units = core.QgsUnitTypes.DistanceUnit
    segment = round_size(_BAR_SEGMENT * main.extent().width() / main.rect().width())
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
    """The names of layers with classes are hidden: the title says more."""
    letters = max(round(legend.rect().width() / _LETTER_WIDTH), 10)
    legend.setTitle(textwrap.fill(title, letters))
    legend.setAutoUpdateModel(False)
    legend.setLegendFilterByMapEnabled(False)
    root = legend.model().rootGroup()
    root.removeAllChildren()
    for layer in layers:
        node = root.addLayer(layer)
        if isinstance(layer.renderer(), core.QgsCategorizedSymbolRenderer):
            core.QgsLegendRenderer.setNodeLegendStyle(node, core.QgsLegendStyle.Style.Hidden)


def _maps_among(items: list[Any]) -> tuple[Any, Any]:
    """The main map and the inset: by their ids, or else by their size."""
    maps = [item for item in items if isinstance(item, core.QgsLayoutItemMap)]
    by_id = {item.id(): item for item in maps}
    others = [item for item in maps if item.id() != "inset"] or maps
    main = by_id.get("map") or max(others, key=lambda item: item.rect().width() * item.rect().height())
    inset = by_id.get("inset")
    return main, None if inset is main else inset


def fill_page(items: list[Any], sheet: Sheet, page: Page, layers: list[dict[Part, Any]]) -> core.QgsLayoutItemMap:
    """`layers` are by map. Gives the main one."""
    main, inset = _maps_among(items)
    by_id = {item.id(): item for item in items}
    crs = Crs.fromWkt(sheet.crs) if sheet.crs else Crs()
    extent = core.QgsRectangle(*sheet.extent)
    has_scale = sheet.has_scale and crs.isValid()
    for number, own in enumerate(layers):
        frame = by_id[map_id(number)] if number else main
        marks = [layer for part, layer in own.items() if part in (Part.SAMPLES, Part.ARROWS, Part.LIMIT)]
        ground = [layer for part, layer in own.items() if layer not in marks and part != Part.PANEL]
        _show(frame, [*marks, *_present(sheet.over), *ground, *_present(sheet.under)], crs, extent)
        if has_scale:
            _round_scale(frame)
    for grid in main.grids().asList():
        _space_grid(grid, main, sheet)
    first = layers[0]
    panel = [first[Part.PANEL]] if Part.PANEL in first else []
    if inset:
        _show(inset, [first[Part.EDGE], *panel] if panel else [], crs, extent)
    scale = tr("Scale 1:{scale}", scale=grouped(f"{main.scale():.0f}")) if has_scale else ""
    texts = {
        "title": page.title,
        "subtitle": page.subtitle,
        "notes": page.notes,
        "credit": sheet.credit,
        "inset_title": page.panel_title,
        "crs": f"{scale}\n{sheet.crs_note}".strip(),
    }
    keyed = {part: own[part] for own in reversed(layers) for part in own if part in KEYED_PARTS}
    for item in items:
        if isinstance(item, core.QgsLayoutItemLabel) and item.id() in texts:
            set_text(item, texts[item.id()])
        elif isinstance(item, core.QgsLayoutItemLegend) and item.id() == "inset_legend":
            _list_layers(item, "" if "inset_title" in by_id or not panel else page.panel_title, panel)
        elif isinstance(item, core.QgsLayoutItemLegend):
            _list_layers(item, page.legend_title, [first[Part.CLASSES], *keyed.values(), *keyed_layers(sheet)])
        elif isinstance(item, core.QgsLayoutItemScaleBar) and item.linkedMap() in (None, main):
            _size_bar(item, main)
            item.setVisibility(sheet.has_scale)
        elif isinstance(item, core.QgsLayoutItemPicture) and item.id() == "logo" and sheet.logo:
            item.setPicturePath(sheet.logo)
        elif isinstance(item, core.QgsLayoutItemPicture) and item.linkedMap() is main and crs.isValid():
            item.setNorthMode(core.QgsLayoutItemPicture.NorthMode.TrueNorth)
    return main
