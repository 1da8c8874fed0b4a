"""Many maps side by side, and their scores in their order."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ..core.runtime.arrays import Array
from ..core.runtime.translation import tr
from ..core.validation.scores import Scores
from .colours import Legend
from .keys import classed, draw_key
from .style import BLUE, ORANGE, as_map, plain

COLUMNS = 4
_MOST_LABELS = 6


class Panel(NamedTuple):
    title: str
    values: Array
    legend: Legend


def draw_panels(
    figure: Figure,
    panels: Sequence[Panel],
    bounds: tuple[float, ...],
    aspect: float,
    unit: str,
    share_colours: bool,
) -> None:
    columns = min(len(panels), COLUMNS)
    rows = math.ceil(len(panels) / columns)
    places = figure.add_gridspec(rows, columns)
    for number, panel in enumerate(panels):
        axes = figure.add_subplot(places[number])
        axes.imshow(panel.values, extent=bounds, interpolation="nearest", **classed(panel.legend))
        axes.set_title(plain(panel.title))
        as_map(axes, aspect)
        if not share_colours or number == columns - 1:
            draw_key(axes, panel.legend, unit)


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
