"""The prediction along a line, with its interval and the samples beside it."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter
from matplotlib.transforms import Bbox

from ..core.prediction.profile import Beside, Profile, Section
from ..core.runtime.formatting import distance_text, short
from ..core.runtime.translation import tr
from .section import draw_section
from .style import BLUE, CROWDED, ORANGE, Marks, plain, thinned

_FAINTEST = 0.15  # the opacity of a sample at the corridor's edge
_BAND = 0.2  # and that of the interval
_KILOMETRES_FROM = 10_000  # metres
_MARGINS = (0.85, 0.15, 0.55, 0.4)  # inches at the left, right, bottom and top


def _draw_estimates(axes: Any, profile: Profile, period: float) -> None:
    distance, prediction, _, lower, upper = profile
    band = {"color": BLUE, "alpha": _BAND, "linewidth": 0}
    axes.fill_between(distance, lower, upper, where=lower <= upper, **band)
    if period:  # an arc through 0 leaves at the top and comes back at the bottom, where a line would cross the plot
        axes.fill_between(distance, lower, period, where=lower > upper, **band)
        axes.fill_between(distance, 0, upper, where=lower > upper, **band)
        axes.set(ylim=(0, period), yticks=np.linspace(0, period, 5))
    look = {"linestyle": "", "marker": ".", "markersize": 3} if period else {"linewidth": 1.8}
    axes.plot(distance, prediction, color=BLUE, label=tr("Prediction"), **look)
    for bound, name in ((lower, tr("Lower bound")), (upper, tr("Upper bound"))):
        axes.plot(distance, bound, color=BLUE, linewidth=0 if period else 0.4, label=name)


def _draw_samples(axes: Any, beside: Beside) -> Marks:
    shown = thinned(beside.values)
    colours = np.tile(to_rgba(ORANGE), (len(shown), 1))
    colours[:, 3] = 1 - (1 - _FAINTEST) * beside.away[shown] / (beside.corridor or 1.0)
    places = np.column_stack([beside.along[shown], beside.values[shown]])
    size = 6 if len(shown) > CROWDED else 22
    axes.scatter(*places.T, s=size, facecolors=colours, linewidths=0, label=tr("Samples"), zorder=3, clip_on=False)
    return Marks(axes, places, beside.rows[shown])


def _keep_margins(axes: Any) -> None:
    """The same at any size of the figure, which then needs no layout engine."""
    left, right, bottom, top = _MARGINS

    def place(axes: Any, renderer: Any) -> Bbox:
        width, height = axes.figure.get_size_inches()
        return Bbox.from_extents(left / width, bottom / height, 1 - right / width, 1 - top / height)

    axes.set_axes_locator(place)


def draw_profile(figure: Figure, section: Section) -> list[Marks]:
    if section.rises:
        return draw_section(figure, section, section.rises)
    axes = figure.add_subplot()
    _keep_margins(axes)
    _draw_estimates(axes, section.profile, section.scale.period)
    marks = _draw_samples(axes, section.beside)
    length = section.profile.distance[-1]
    unit = section.unit
    if unit == "m" and length >= _KILOMETRES_FROM:
        unit = "km"
        axes.xaxis.set_major_formatter(FuncFormatter(lambda metres, position: short(metres / 1000)))
    axes.set(xlim=(0, length), xlabel=tr("Distance along the line ({unit})", unit=unit), ylabel=plain(section.field))
    keys = {
        tr("Prediction"): Line2D([], [], color=BLUE),
        tr("{confidence}% interval", confidence=short(section.confidence)): Patch(color=BLUE, alpha=_BAND),
        tr("Samples within {distance}", distance=distance_text(section.beside.corridor, section.unit)): Line2D(
            [], [], color=ORANGE, marker="o", markersize=4, linestyle=""
        ),
    }
    axes.legend(keys.values(), keys.keys(), loc="lower right", bbox_to_anchor=(1, 1), ncol=3, fontsize=8, borderpad=0)
    return [marks] if len(marks.rows) else []
