"""Many maps side by side, and their scores in their order."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ..core.runtime.arrays import Array
from ..core.runtime.translation import tr
from ..core.validation.scores import Scores
from ..core.values.scale import Scale
from .directions import colours_of
from .maps import Stretched
from .style import BLUE, ORANGE, as_map, plain
from .ticks import compact_tick

COLUMNS = 4
_MOST_LABELS = 6


class Panel(NamedTuple):
    title: str
    values: Array
    limits: tuple[float, float]
    breaks: tuple[float, ...]


def draw_panels(
    figure: Figure,
    panels: Sequence[Panel],
    bounds: tuple[float, ...],
    aspect: float,
    unit: str,
    scale: Scale,
    share_colours: bool,
) -> None:
    columns = min(len(panels), COLUMNS)
    rows = math.ceil(len(panels) / columns)
    look = {"format": FuncFormatter(compact_tick), "label": plain(unit), "shrink": 0.8}
    drawn = []
    places = figure.add_gridspec(rows, columns)
    for number, panel in enumerate(panels):
        axes = figure.add_subplot(places[number])
        norm = Stretched(panel.breaks) if panel.breaks else Normalize(*panel.limits)
        image = axes.imshow(panel.values, colours_of(scale)["cmap"], norm=norm, extent=bounds)
        axes.set_title(plain(panel.title))
        as_map(axes, aspect)
        drawn.append(axes)
        if not share_colours:
            figure.colorbar(image, ax=axes, ticks=panel.breaks[::2] or None, **look).minorticks_off()
    if share_colours:
        figure.colorbar(image, ax=drawn, ticks=panel.breaks or None, aspect=12 * rows, **look).minorticks_off()


def draw_scores(
    figure: Figure, labels: Sequence[str], scores: Sequence[Scores], flagged: Sequence[int], unit: str
) -> None:
    def label(place: float, position: object) -> str:
        return plain(labels[int(place)]) if 0 <= place < len(labels) else ""

    curves = {
        f"{tr('RMSE')} ({plain(unit)})" if unit else tr("RMSE"): np.array([own.rmse for own in scores]),
        "R²": np.array([own.r2 for own in scores]),
    }
    for axes, (title, values) in zip(figure.subplots(2, sharex=True), curves.items()):
        axes.plot(values, color=BLUE, linewidth=1, marker=".", markersize=3)
        axes.plot(flagged, values[list(flagged)], "o", color=ORANGE, markersize=4, label=tr("Needs a look"))
        axes.set_ylabel(title)
        axes.xaxis.set_major_locator(MaxNLocator(_MOST_LABELS, integer=True))
        axes.xaxis.set_major_formatter(FuncFormatter(label))
    if flagged:
        figure.axes[0].legend(loc="upper right")
