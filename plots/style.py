"""Colours and the finish that all figures share.

Nothing here touches Matplotlib's global settings: reports are drawn on worker threads, and other plugins draw too.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator

from ..core.runtime.arrays import Array, seeded_subset

# Okabe and Ito's colours, which stay apart for colour-blind readers and show on light and dark backgrounds.
BLUE, ORANGE, GREEN, PINK, GREY = "#3a9ad9", "#d55e00", "#009e73", "#cc79a7", "#8c8c8c"
_MOST_POINTS = 4000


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
    return np.unique(np.concatenate([order[:50], order[-50:], seeded_subset(len(values), _MOST_POINTS)]))


def scatter(axes: Any, x: Array, y: Array, rows: Array, label: str, **details: Any) -> Marks:
    many = len(x) > 600
    details = {"s": 5 if many else 16, "c": BLUE, "alpha": 0.5 if many else 0.85, "linewidths": 0, **details}
    axes.scatter(x, y, label=label, **details)
    return Marks(axes, np.column_stack([x, y]), rows)


def as_map(axes: Any, stretch: float = 1.0) -> None:
    axes.set(xticks=[], yticks=[], aspect=stretch)


def finish(figure: Figure, theme: Theme) -> None:
    """Give a drawn figure the theme's colours and small, quiet lettering."""
    figure.set_facecolor(theme.background)
    for axes in [*figure.axes, *(child for parent in figure.axes for child in parent.child_axes)]:
        axes.set_facecolor(theme.background)
        axes.tick_params(colors=theme.text, labelsize=8)
        for side, spine in axes.spines.items():
            spine.set_color(GREY)
            spine.set_visible(side in ("left", "bottom") and bool(len(axes.get_xticks()) or len(axes.get_yticks())))
        for axis in (axes.xaxis, axes.yaxis, *([axes.zaxis] if hasattr(axes, "zaxis") else [])):
            axis.label.set(color=theme.text, fontsize=9)
            axis.get_offset_text().set(color=theme.text, fontsize=8)
            if isinstance(axis.get_major_locator(), MaxNLocator) and axes.get_position().width < 0.45:
                axis.get_major_locator().set_params(nbins=3 if axis is axes.xaxis else 5)
        axes.title.set(color=theme.text, fontsize=10)
        if legend := axes.get_legend():
            legend.get_frame().set(facecolor=theme.background, edgecolor="none", alpha=0.8)
            for text in legend.findobj(Text):
                text.set(color=theme.text, fontsize=8)
        for text in axes.texts:
            text.set_color(theme.text)
    for text in figure.texts:
        text.set_color(theme.text)
