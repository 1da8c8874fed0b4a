"""Colours and the finish that all figures share.

Nothing here touches Matplotlib's global settings: reports are drawn on worker threads, and other plugins draw too.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator, ScalarFormatter

from ..core.runtime.arrays import Array, seeded_subset
from .ticks import LocalTicks

# Okabe and Ito's colours, which stay apart for colour-blind readers and show on light and dark backgrounds.
BLUE = "#3a9ad9"
ORANGE = "#d55e00"
GREEN = "#009e73"
PINK = "#cc79a7"
GREY = "#8c8c8c"

CROWDED = 600  # points, beyond which they are drawn smaller so as not to hide each other
_MOST_POINTS = 4000  # more are slower to draw, and show no more
_EXTREMES = 50  # kept at each end when points are thinned, since outliers are what one looks for
_NARROW = 0.45  # of the figure's width: narrower panels get fewer ticks, whose labels would touch


@dataclass(frozen=True)
class Theme:
    background: str = "#ffffff"
    text: str = "#222222"


class Marks(NamedTuple):
    """Drawn points that stand for samples, so that they can be selected."""

    axes: Any
    positions: Array  # (marks, 2)
    rows: Array  # (marks,) of samples, or (marks, 2) of pairs


def plain(text: str) -> str:
    """A user's text, kept from being read as Matplotlib's mathematics."""
    return text.replace("$", r"\$")


def thinned(values: Array) -> Array:
    """The indices to draw: all, or a seeded subset with the extremes."""
    if len(values) <= _MOST_POINTS:
        return np.arange(len(values))
    order = np.argsort(values)
    subset = seeded_subset(len(values), _MOST_POINTS)
    return np.unique(np.concatenate([order[:_EXTREMES], order[-_EXTREMES:], subset]))


def scatter(axes: Any, x: Array, y: Array, rows: Array, label: str, **details: Any) -> Marks:
    look = {"s": 16, "c": BLUE, "alpha": 0.85, "linewidths": 0}
    if len(x) > CROWDED:
        look.update(s=5, alpha=0.5)
    look.update(details)
    axes.scatter(x, y, label=label, **look)
    return Marks(axes, np.column_stack([x, y]), rows)


def as_map(axes: Any, aspect: float) -> None:
    """`aspect` is how much longer a unit of y is on the ground than a unit of x."""
    axes.set(xticks=[], yticks=[], aspect=aspect)


def finish(figure: Figure, theme: Theme) -> None:
    """Give a drawn figure the theme's colours, small and quiet lettering, and the locale's numbers."""
    figure.set_facecolor(theme.background)
    insets = [child for parent in figure.axes for child in parent.child_axes]
    for axes in [*figure.axes, *insets]:
        _finish_frame(axes, theme)
        _finish_scales(axes, theme)
        _finish_lettering(axes, theme)
    for text in figure.texts:
        text.set_color(theme.text)


def _finish_frame(axes: Any, theme: Theme) -> None:
    axes.set_facecolor(theme.background)
    has_ticks = len(axes.get_xticks()) > 0 or len(axes.get_yticks()) > 0
    for side, spine in axes.spines.items():
        spine.set_color(GREY)
        spine.set_visible(has_ticks and side in ("left", "bottom"))


def _finish_scales(axes: Any, theme: Theme) -> None:
    axes.tick_params(colors=theme.text, labelsize=8)
    scales = [axes.xaxis, axes.yaxis]
    if hasattr(axes, "zaxis"):
        scales.append(axes.zaxis)
    for axis in scales:
        axis.label.set(color=theme.text, fontsize=9)
        axis.get_offset_text().set(color=theme.text, fontsize=8)
        if type(axis.get_major_formatter()) is ScalarFormatter:
            axis.set_major_formatter(LocalTicks())
        locator = axis.get_major_locator()
        if isinstance(locator, MaxNLocator) and axes.get_position().width < _NARROW:
            locator.set_params(nbins=3 if axis is axes.xaxis else 5)


def _finish_lettering(axes: Any, theme: Theme) -> None:
    axes.title.set(color=theme.text, fontsize=10)
    if legend := axes.get_legend():
        legend.get_frame().set(facecolor=theme.background, edgecolor="none", alpha=0.8)
        for text in legend.findobj(Text):
            text.set(color=theme.text, fontsize=8)
    for text in axes.texts:
        text.set_color(theme.text)
