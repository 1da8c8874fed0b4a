"""A legend's classes in Matplotlib: as an image's colours, as a bar and as a list."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.patches import Patch, Rectangle

from .colours import Legend
from .style import GREY, plain
from .ticks import compact_tick

_MOST_TICKS = 4  # on a narrow bar
_UPPER_END = 1e-9  # of a class, so that a value on a break has the lower one's colour


class Classed(Normalize):
    """Gives each class an equal share of the colours. Unlike BoundaryNorm it takes a single break, and open ends."""

    def __init__(self, breaks: Sequence[float]) -> None:
        margin = breaks[-1] - breaks[0] or abs(breaks[0]) or 1.0
        self._edges = [breaks[0] - margin, *breaks, breaks[-1] + margin]
        self._shares = np.linspace(0, 1, len(self._edges)) - _UPPER_END
        super().__init__(self._edges[0], self._edges[-1])

    def __call__(self, value: Any, clip: bool | None = None) -> Any:
        return np.ma.masked_array(np.interp(value, self._edges, self._shares), np.ma.getmask(value))


def classed(legend: Legend) -> dict[str, Any]:
    """The keywords that colour an image or a scatter plot."""
    return {"cmap": ListedColormap(legend.colours), "norm": Classed(legend.breaks)}


def draw_bar(axes: Any, legend: Legend) -> None:
    """A row of swatches, with some of the breaks under it."""
    count = len(legend.colours)
    for old in list(axes.patches):
        old.remove()
    for number, colour in enumerate(legend.colours):
        axes.add_patch(Rectangle((number, 0), 1, 1, facecolor=colour, linewidth=0))
    every = math.ceil(len(legend.breaks) / _MOST_TICKS)
    first = 0 if legend.limit is None else legend.breaks.index(legend.limit) % every
    shown = range(first, len(legend.breaks), every)
    axes.set(xlim=(0, count), ylim=(0, 1), yticks=[], xticks=[index + 1 for index in shown])
    axes.set_xticklabels([compact_tick(legend.breaks[index], None) for index in shown])


def draw_key(axes: Any, legend: Legend, title: str, **place: Any) -> Any:
    """The classes with their ranges, the highest on top, beside the axes unless a place is given."""
    swatches = [Patch(facecolor=colour, edgecolor=GREY, linewidth=0.4) for colour in legend.colours]
    place = place or {"loc": "center left", "bbox_to_anchor": (1.01, 0.5)}
    look = {"labelspacing": 0.15, "handleheight": 1.3, "handlelength": 1.8, "borderaxespad": 0, "fontsize": 8}
    key = axes.legend(swatches[::-1], legend.labels[::-1], title=plain(title), title_fontsize=8, **look, **place)
    key._legend_box.align = "left"  # before Matplotlib 3.6 there is no keyword for it
    return key
