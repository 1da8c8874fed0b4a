"""Methods side by side: their errors, and the map of their difference."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence

from matplotlib.figure import Figure

from ..core.comparison.chance import LEVEL
from ..core.comparison.ranking import Ranking
from ..core.runtime.arrays import seeded_subset
from ..core.runtime.translation import tr
from .difference import Difference, reach_of
from .style import BLUE, CROWDED, GREY, ORANGE, as_map, plain
from .ticks import LocalTicks

_MOST_SAMPLES = 2000
_NAME_WIDTH = 48  # characters


def draw_difference(figure: Figure, difference: Difference) -> None:
    axes = figure.add_subplot()
    reach = reach_of(difference.values)
    colours = {"cmap": "RdBu_r", "vmin": -reach, "vmax": reach}
    shown = seeded_subset(len(difference.samples), _MOST_SAMPLES)
    places = difference.samples[shown].T
    is_crowded = len(shown) > CROWDED
    if bounds := difference.bounds:
        image = axes.imshow(
            difference.values, extent=bounds, interpolation="nearest", label=tr("Difference"), **colours
        )
        axes.scatter(*places, s=0.5 if is_crowded else 3, c="black", linewidths=0)
        axes.set(xlim=bounds[:2], ylim=bounds[2:])
    else:
        look = {"s": 8 if is_crowded else 28, "edgecolors": GREY, "linewidths": 0.3, "label": tr("Difference")}
        image = axes.scatter(*places, c=difference.values[shown], **look, **colours)
        axes.set_title(tr("At the samples only: a covariate field has no map"))
    figure.colorbar(
        image, ax=axes, shrink=0.85, extend="both", format=LocalTicks(), label=tr("Red: the first is higher")
    )
    as_map(axes, difference.aspect)


def draw_ranking(figure: Figure, ranking: Ranking, names: Sequence[str], against: int) -> None:
    axes = figure.add_subplot()
    order = ranking.order
    clear = [row for row in order if ranking.chances[row, against] <= LEVEL]
    close = [row for row in order if row not in clear and row != against]
    for rows, colour, title in (
        ([against], BLUE, tr("reference")),
        (close, GREY, tr("within chance")),
        (clear, ORANGE, tr("beyond chance")),
    ):
        if rows:
            axes.barh(
                [order.index(row) for row in rows], [ranking.rmse(row) for row in rows], color=colour, label=title
            )
    axes.axvline(ranking.rmse(against), color=BLUE, linewidth=0.8)
    axes.set_yticks(range(len(order)))
    axes.set_yticklabels([plain(textwrap.fill(names[row], _NAME_WIDTH, max_lines=2)) for row in order])
    axes.invert_yaxis()
    axes.set_xlabel(tr("RMSE"))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
