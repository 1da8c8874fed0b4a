"""Where the items of our own sheet go, in millimetres on A4. The arrangement that gives the map most room wins."""

from __future__ import annotations

import math
from typing import NamedTuple

from .content import Orientation

_MARGIN = 11
_GRID_LABELS = 5  # beside a map's frame
_SCALE_ROW = 11
_GAP = 6
_LINE = 4.1  # of a legend
_LEGEND_TITLE = 9
_LOGO = 40, 15
_CAPTION = 5  # over each of several maps
_SIDE_WIDTHS = {False: 72, True: 58}  # by whether the page is a portrait, as is the next
_BAND_HEIGHTS = {False: 42, True: 56}
_LOW_BAND = 36  # with no panel in it
_CREDIT_LINE = 3.2


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height


class Needs(NamedTuple):
    shape: float  # the map's width over its height
    maps: int
    legend_lines: int
    panel_lines: int  # 0 for no panel
    has_subtitle: bool
    has_logo: bool
    credit_lines: int


class Arrangement(NamedTuple):
    boxes: dict[str, Box]  # by item id
    maps: list[Box]
    legend_columns: int


def _height_of_map(box: Box, shape: float) -> float:
    return min(box.height, box.width / shape)


def _cells(area: Box, needs: Needs) -> list[Box]:
    if needs.maps == 1:
        return [area]

    def cell(columns: int) -> Box:
        rows = math.ceil(needs.maps / columns)
        return Box(0, 0, (area.width - 2 * (columns - 1)) / columns, area.height / rows - _CAPTION)

    columns = max(range(1, needs.maps + 1), key=lambda count: _height_of_map(cell(count), needs.shape))
    _, _, width, height = cell(columns)
    places = (divmod(number, columns) for number in range(needs.maps))
    return [
        Box(area.left + column * (width + 2), area.top + _CAPTION + row * (height + _CAPTION), width, height)
        for row, column in places
    ]


def _beside(side: Box, needs: Needs) -> tuple[dict[str, Box], int]:
    legend = side._replace(height=_LEGEND_TITLE + _LINE * needs.legend_lines)
    boxes = {"legend": legend}
    top = legend.bottom + 2
    if needs.panel_lines:
        key_width = 26
        width = side.width - key_width - 2
        height = min(max(width / needs.shape, 20), 48)
        boxes["inset_title"] = Box(side.left, top, side.width, 5)
        boxes["inset"] = Box(side.left, top + 5, width, height)
        boxes["inset_legend"] = Box(side.right - key_width, top + 5, key_width, max(height, 3.4 * needs.panel_lines))
        top = boxes["inset_legend"].bottom + 5
    boxes["notes"] = Box(side.left, top, side.width, side.bottom - top)
    return boxes, 1


def _below(band: Box, needs: Needs) -> tuple[dict[str, Box], int]:
    columns = math.ceil(_LINE * needs.legend_lines / (band.height - _LEGEND_TITLE + 2))
    legend = band._replace(width=8 + 31 * columns)
    boxes = {"legend": legend}
    left = legend.right + 2
    if needs.panel_lines:
        width = min(max((band.height - 5) * needs.shape, 24), 0.2 * band.width)
        boxes["inset_title"] = Box(left, band.top, width + 28, 5)
        boxes["inset"] = Box(left, band.top + 5, width, min(max(width / needs.shape, 20), band.height - 5))
        boxes["inset_legend"] = Box(left + width + 2, band.top + 5, 26, band.height - 5)
        left += width + 31
    boxes["notes"] = Box(left, band.top, band.right - left, band.height)
    return boxes, columns


def _arranged(needs: Needs, is_portrait: bool, is_beside: bool) -> Arrangement:
    page = Box(0, 0, 210, 297) if is_portrait else Box(0, 0, 297, 210)
    inner = page.width - 2 * _MARGIN
    title_width = inner - (_LOGO[0] + 4) * needs.has_logo
    credit = _CREDIT_LINE * max(needs.credit_lines, 2) + 1
    boxes = {
        "page": page,
        "title": Box(_MARGIN, _MARGIN - 2, title_width, 10),
        "subtitle": Box(_MARGIN, _MARGIN + 8, title_width, 6),
        "logo": Box(page.width - _MARGIN - _LOGO[0], _MARGIN - 2, *_LOGO),
        "credit": Box(_MARGIN, page.height - _MARGIN + 2 - credit, 0.55 * inner, credit),
        "crs": Box(_MARGIN + 0.55 * inner, page.height - _MARGIN + 2 - credit, 0.45 * inner, credit),
    }
    boxes["rule"] = Box(_MARGIN, boxes["credit"].top - 1.5, inner, 0.2)
    top = _MARGIN + (16 if needs.has_subtitle or needs.has_logo else 10)
    body = Box(_MARGIN, top, inner, boxes["rule"].top - 2 - top)
    if is_beside:
        width = _SIDE_WIDTHS[is_portrait]
        others, columns = _beside(Box(body.right - width, top, width, body.height), needs)
        area = body._replace(width=body.width - width - _GAP)
    else:
        height = _BAND_HEIGHTS[is_portrait] if needs.panel_lines else _LOW_BAND
        others, columns = _below(Box(body.left, body.bottom - height, body.width, height), needs)
        area = body._replace(height=body.height - height - 2)
    labels = _GRID_LABELS * (needs.maps == 1)
    area = Box(area.left + labels, area.top, area.width - labels, area.height - labels - _SCALE_ROW)
    row = area.bottom + labels + 1.5
    boxes["scale"] = Box(area.left, row, 70, 8)
    boxes["north"] = Box(area.right - 7, row, 7, 8.5)
    return Arrangement({**boxes, **others}, _cells(area, needs), columns)


def arrange(needs: Needs, orientation: Orientation) -> Arrangement:
    portraits = [orientation == Orientation.PORTRAIT] if orientation else [False, True]
    options = [_arranged(needs, is_portrait, is_beside) for is_portrait in portraits for is_beside in (True, False)]
    return max(options, key=lambda item: _height_of_map(item.maps[0], needs.shape))
