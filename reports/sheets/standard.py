"""The items of our own sheet, placed and dressed but still empty. An office's template stands in for this."""

from __future__ import annotations

from typing import Any

from qgis import core
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

from .arrangement import Box, Needs, arrange
from .content import Page, Paper, Sheet
from .filling import KEYED_PARTS, keyed_layers, map_id
from .lettering import INK, fit_text, set_font, set_legend_font, set_text, text_format

_ARROW = ":/images/north_arrows/layout_default_north_arrow.svg"
_ENLARGEMENT = {Paper.A4: (1.0, 1.0), Paper.A3: (2**0.5, 1.3)}  # of the boxes, and of the letters
_GRID_COLOUR = QColor(0, 0, 0, 60)
_THIN = 0.1  # millimetres
_FRAME = 0.25


class Standard:
    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        left, bottom, right, top = sheet.extent
        maps = [drawn for page in sheet.pages for drawn in page.maps]
        marks = len(KEYED_PARTS.intersection(part for drawn in maps for part in drawn.parts)) + len(keyed_layers(sheet))
        needs = Needs(
            (right - left) / (top - bottom),
            sheet.maps_a_page,
            max(len(drawn.legend.colours) for drawn in maps) + marks,
            max(len(drawn.panel.colours) if drawn.panel else 0 for drawn in maps),
            any(page.subtitle for page in sheet.pages),
            bool(sheet.logo),
            len(sheet.credit.splitlines()),
        )
        self._boxes, self._frames, self._legend_columns = arrange(needs, sheet.orientation)
        self._enlargement, self._letters = _ENLARGEMENT[sheet.paper]

    def _place(self, item: Any, name: str, box: Box | None = None) -> Any:
        layout = item.layout()
        left, top, width, height = (self._enlargement * size for size in box or self._boxes[name])
        item.setId(name)
        item.setBackgroundEnabled(False)
        layout.addLayoutItem(item)
        item.attemptResize(core.QgsLayoutSize(width, height))
        item.attemptMove(core.QgsLayoutPoint(left, top), page=layout.pageCollection().pageCount() - 1)
        return item

    def _label(
        self, layout: core.QgsLayout, name: str, text: str, size: float, is_bold: bool = False, box: Box | None = None
    ) -> Any:
        label = self._place(core.QgsLayoutItemLabel(layout), name, box)
        label.setMargin(0)
        label.setHAlign(Qt.AlignmentFlag.AlignRight if name == "crs" else Qt.AlignmentFlag.AlignLeft)
        fit_text(label, text, size * self._letters, is_bold)
        return label

    def _map(self, layout: core.QgsLayout, name: str, box: Box | None = None) -> Any:
        item = self._place(core.QgsLayoutItemMap(layout), name, box)
        item.setFrameEnabled(True)
        item.setFrameStrokeColor(INK)
        item.setFrameStrokeWidth(core.QgsLayoutMeasurement(_FRAME))
        return item

    def _add_grid(self, main: core.QgsLayoutItemMap) -> None:
        kind = core.QgsLayoutItemMapGrid
        sides = kind.BorderSide
        grid = kind("grid", main)
        main.grids().addGrid(grid)
        grid.setStyle(kind.GridStyle.Solid if self._sheet.has_graticule else kind.GridStyle.Cross)
        grid.setCrossLength(1.2)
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
        legend.setColumnCount(self._legend_columns if name == "legend" else 1)
        legend.setSplitLayer(True)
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

    def _rule(self, layout: core.QgsLayout) -> None:
        rule = self._place(core.QgsLayoutItemShape(layout), "rule")
        rule.setSymbol(core.QgsFillSymbol.createSimple({"color": "#999999", "outline_style": "no"}))

    def add_page(self, layout: core.QgsLayout, page: Page) -> list[Any]:
        sheet = self._sheet
        paper = core.QgsLayoutItemPage(layout)
        paper.setPageSize(core.QgsLayoutSize(*(round(self._enlargement * size) for size in self._boxes["page"][2:])))
        layout.pageCollection().addPage(paper)
        items = []
        for number, (drawn, frame) in enumerate(zip(page.maps, self._frames)):
            items.append(self._map(layout, map_id(number), frame))
            if sheet.maps_a_page > 1:
                caption = self._label(
                    layout, "caption", drawn.label, 8, True, frame._replace(top=frame.top - 4.2, height=4)
                )
                set_text(caption, drawn.label)
        main = items[0]
        if sheet.maps_a_page == 1:
            self._add_grid(main)
        self._rule(layout)
        items += [
            self._label(layout, "title", page.title, 19, is_bold=True),
            self._label(layout, "subtitle", page.subtitle, 11),
            self._label(layout, "notes", page.notes, 8),
            self._label(layout, "credit", sheet.credit, 6.5),
            self._label(layout, "crs", f"1\n{sheet.crs_note}", 6.5),
            self._legend(layout, "legend", main, 8),
        ]
        if "inset" in self._boxes:
            inset = self._map(layout, "inset")
            title = self._label(layout, "inset_title", page.panel_title, 8, is_bold=True)
            items += [inset, title, self._legend(layout, "inset_legend", inset, 6.5)]
        if sheet.logo:
            items.append(self._place(core.QgsLayoutItemPicture(layout), "logo"))
            items[-1].setPictureAnchor(core.QgsLayoutItem.ReferencePoint.UpperRight)
        if sheet.has_scale:
            items += [self._scale_bar(layout, main), self._north_arrow(layout, main)]
        return items
