"""The map at the head of a report: with its coordinates, a scale bar and the values' unit."""

from __future__ import annotations

from typing import Any, NamedTuple

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ..core.runtime.formatting import distance_text, round_size, with_unit
from ..core.runtime.numerals import localised
from ..core.runtime.translation import tr
from .colours import break_text
from .keys import draw_key
from .maps import draw_arrows, draw_limit, draw_raster, draw_samples
from .preview import MapView, Preview
from .style import plain

_BAR_SHARE = 0.15  # of the map's width, before rounding
_BAR_PLACE = 0.05, 0.035  # as shares of the axes
_ROOM_FOR_BAR = 0.1  # of the map's height, below it
_WIDE = 1.8  # a map this much wider than tall gets the whole width


class Placing(NamedTuple):
    x_title: str
    y_title: str
    ground: float  # the length of a unit of x on the ground; 0 if it changes too much over the map
    ground_unit: str


def _draw_scale_bar(axes: Any, width: float, placing: Placing) -> None:
    length = round_size(_BAR_SHARE * width * placing.ground)
    share = length / placing.ground / width
    left, height = _BAR_PLACE
    look = {"transform": axes.transAxes, "color": "#222222"}
    axes.plot([left, left + share], [height, height], marker="|", linewidth=1.5, **look)
    axes.text(left + share + 0.02, height, distance_text(length, placing.ground_unit), va="center", fontsize=8, **look)


def _shape(preview: Preview) -> float:
    left, right, bottom, top = preview.bounds
    return (right - left) / ((top - bottom) * preview.aspect)


def answer_height(preview: Preview, width: float) -> float:
    """Of the figure, in the unit of its width."""
    if _shape(preview) > _WIDE:
        return 2 * (0.8 * width / _shape(preview) + 0.9)
    return min(0.36 * width / _shape(preview) + 1.3, 0.65 * width)


def draw_answer(figure: Figure, preview: Preview, placing: Placing, unit: str) -> None:
    left, right, bottom, top = preview.bounds
    panels = figure.subplots(2, 1) if _shape(preview) > _WIDE else figure.subplots(1, 2)
    limit = preview.colouring.limit
    second = (MapView.ERROR, tr("Standard error"), unit)
    if limit is not None and preview.chance is not None:
        second = (MapView.CHANCE, tr("Chance of exceeding {limit}", limit=with_unit(break_text(limit), unit)), "")
    for axes, (view, title, key_title) in zip(panels, [(MapView.VALUES, tr("Prediction"), unit), second]):
        draw_key(axes, draw_raster(axes, preview, view, title, is_smooth=True), key_title)
        draw_limit(axes, preview)
        if view == MapView.VALUES:
            draw_arrows(axes, preview)
        draw_samples(axes, preview, is_coloured=view == MapView.VALUES)
        axes.set(xlabel=plain(placing.x_title), ylabel=plain(placing.y_title))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
            axis.set_major_formatter(FuncFormatter(lambda value, position: localised(f"{value:.10g}")))
        if placing.ground:
            _draw_scale_bar(axes, right - left, placing)
            axes.set(xlim=(left, right), ylim=(bottom - _ROOM_FOR_BAR * (top - bottom), top))
