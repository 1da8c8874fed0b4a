"""The items of our own sheet, placed and dressed but still empty. An office's template stands in for this."""

from __future__ import annotations

from typing import Any, NamedTuple

from qgis import core
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

from .content import Orientation, Page, Paper, Sheet
from .lettering import INK, fit_text, set_font, set_legend_font, text_format

_ARROW = ":/images/north_arrows/layout_default_north_arrow.svg"
_TALL = 0.95  # a map whose width is less than this share of its height goes on a portrait page
_ENLARGEMENT = {Paper.A4: (1.0, 1.0), Paper.A3: (2**0.5, 1.3)}  # of the boxes, and of the letters
_GRID_COLOUR = QColor(0, 0, 0, 60)
_THIN = 0.1  # millimetres
_FRAME = 0.25


class Box(NamedTuple):
    """In millimetres on A4."""

    left: float
    top: float
    width: float
    height: float


_LANDSCAPE = {
    "page": Box(0, 0, 297, 210),
    "title": Box(15, 8, 272, 11),
    "subtitle": Box(15, 19, 272, 6),
    "map": Box(15, 28, 190, 154),
    "scale": Box(15, 189, 70, 10),
    "crs": Box(95, 190, 96, 12),
    "north": Box(195, 189, 10, 12),
    "legend": Box(211, 28, 76, 58),
    "inset": Box(211, 91, 46, 46),
    "inset_legend": Box(259, 91, 28, 46),
    "notes": Box(211, 143, 76, 59),
}
_PORTRAIT = {
    "page": Box(0, 0, 210, 297),
    "title": Box(15, 9, 185, 11),
    "subtitle": Box(15, 20, 185, 6),
    "map": Box(15, 29, 185, 174),
    "scale": Box(15, 209, 70, 10),
    "crs": Box(92, 210, 94, 11),
    "north": Box(190, 209, 10, 12),
    "legend": Box(15, 225, 44, 62),
    "inset": Box(61, 225, 42, 50),
    "inset_legend": Box(105, 225, 27, 62),
    "notes": Box(135, 225, 65, 62),
}


class Standard:
    def __init__(self, sheet: Sheet, extent: core.QgsRectangle) -> None:
        self._sheet = sheet
        is_tall = extent.width() < _TALL * extent.height()
        is_portrait = sheet.orientation == Orientation.PORTRAIT or (not sheet.orientation and is_tall)
        self._boxes = _PORTRAIT if is_portrait else _LANDSCAPE
        self._enlargement, self._letters = _ENLARGEMENT[sheet.paper]

    def _size(self, name: str) -> core.QgsLayoutSize:
        box = self._boxes[name]
        return core.QgsLayoutSize(round(box.width * self._enlargement), round(box.height * self._enlargement))

    def _place(self, item: Any, name: str) -> Any:
        layout = item.layout()
        box = self._boxes[name]
        item.setId(name)
        item.setBackgroundEnabled(False)
        layout.addLayoutItem(item)
        item.attemptResize(self._size(name))
        corner = core.QgsLayoutPoint(box.left * self._enlargement, box.top * self._enlargement)
        item.attemptMove(corner, page=layout.pageCollection().pageCount() - 1)
        return item

    def _label(self, layout: core.QgsLayout, name: str, text: str, size: float, is_bold: bool = False) -> Any:
        label = self._place(core.QgsLayoutItemLabel(layout), name)
        label.setMargin(0)
        label.setHAlign(Qt.AlignmentFlag.AlignRight if name == "crs" else Qt.AlignmentFlag.AlignLeft)
        fit_text(label, text, size * self._letters, is_bold)
        return label

    def _map(self, layout: core.QgsLayout, name: str) -> Any:
        item = self._place(core.QgsLayoutItemMap(layout), name)
        item.setFrameEnabled(True)
        item.setFrameStrokeColor(INK)
        item.setFrameStrokeWidth(core.QgsLayoutMeasurement(_FRAME))
        return item

    def _add_grid(self, main: core.QgsLayoutItemMap) -> None:
        kind = core.QgsLayoutItemMapGrid
        sides = kind.BorderSide
        grid = kind("grid", main)
        main.grids().addGrid(grid)
        grid.setGridLineColor(_GRID_COLOUR)
        grid.setGridLineWidth(_THIN)
        grid.setAnnotationEnabled(True)
        grid.setAnnotationTextFormat(text_format(7 * self._letters))
        grid.setAnnotationDirection(kind.AnnotationDirection.Vertical, sides.Left)
        shown = kind.DisplayMode
        for side, display in {sides.Left: shown.LatitudeOnly, sides.Bottom: shown.LongitudeOnly}.items():
            grid.setAnnotationDisplay(display, side)
        for side in (sides.Top, sides.Right):
            grid.setAnnotationDisplay(shown.HideAll, side)

    def _legend(self, layout: core.QgsLayout, name: str, linked: core.QgsLayoutItemMap, size: float) -> Any:
        legend = core.QgsLayoutItemLegend(layout)
        legend.setResizeToContents(False)
        self._place(legend, name)
        legend.setLinkedMap(linked)
        legend.setBoxSpace(0)
        legend.setSymbolHeight(0.4 * size * self._letters)
        legend.setSymbolWidth(0.75 * size * self._letters)
        parts = core.QgsLegendStyle.Style
        legend.setStyleMargin(parts.Symbol, core.QgsLegendStyle.Side.Top, 0.5)
        legend.setStyleMargin(parts.Title, core.QgsLegendStyle.Side.Bottom, 1.5)
        set_legend_font(legend, parts.Title, size * self._letters, is_bold=True)
        for part in (parts.Subgroup, parts.SymbolLabel):
            set_legend_font(legend, part, size * self._letters)
        return legend

    def _scale_bar(self, layout: core.QgsLayout, main: core.QgsLayoutItemMap) -> Any:
        bar = self._place(core.QgsLayoutItemScaleBar(layout), "scale")
        bar.setLinkedMap(main)
        bar.setStyle("Single Box")
        bar.setHeight(1.5 * self._letters)
        bar.setLabelBarSpace(1)
        bar.setBoxContentSpace(0)
        set_font(bar, 7 * self._letters)
        return bar

    def _north_arrow(self, layout: core.QgsLayout, main: core.QgsLayoutItemMap) -> Any:
        arrow = self._place(core.QgsLayoutItemPicture(layout), "north")
        arrow.setPicturePath(_ARROW)
        arrow.setLinkedMap(main)
        return arrow

    def add_page(self, layout: core.QgsLayout, page: Page) -> list[Any]:
        paper = core.QgsLayoutItemPage(layout)
        paper.setPageSize(self._size("page"))
        layout.pageCollection().addPage(paper)
        main = self._map(layout, "map")
        inset = self._map(layout, "inset")
        self._add_grid(main)
        items = [
            main,
            inset,
            self._label(layout, "title", page.title, 20, is_bold=True),
            self._label(layout, "subtitle", page.subtitle, 11),
            self._label(layout, "notes", page.notes, 7.5),
            self._label(layout, "crs", f"{self._sheet.crs_note}\n1", 7),
            self._legend(layout, "legend", main, 8),
            self._legend(layout, "inset_legend", inset, 6.5),
        ]
        if self._sheet.has_scale:
            items += [self._scale_bar(layout, main), self._north_arrow(layout, main)]
        return items
