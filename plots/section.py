"""A vertical section: the prediction along a line at every level, with the samples beside it."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ..core.prediction.profile import Rises, Section
from ..core.runtime.formatting import short
from ..core.runtime.translation import tr
from .keys import classed, draw_key
from .legend import Colouring
from .style import CROWDED, Marks, plain, thinned
from .ticks import distance_ticks

_BOX = (0.14, 0.17, 0.72, 0.77)


def draw_section(figure: Figure, section: Section, rises: Rises) -> list[Marks]:
    axes = figure.add_axes(_BOX)
    order = np.argsort(rises.levels)
    levels = rises.levels[order]
    distance, prediction = (np.reshape(values, (len(levels), -1))[order] for values in section.profile[:2])
    legend = Colouring().legend(prediction, period=section.scale.period)
    mesh = axes.pcolormesh(distance[0], levels, prediction, shading="nearest", rasterized=True, **classed(legend))
    draw_key(axes, legend, section.field)

    beside = section.beside
    shown = thinned(beside.values)
    shown = shown[(rises.of_samples[shown] >= levels[0]) & (rises.of_samples[shown] <= levels[-1])]
    places = np.column_stack([beside.along[shown], rises.of_samples[shown]])
    size = 8 if len(shown) > CROWDED / 4 else 24
    colours = {"c": beside.values[shown], "cmap": mesh.cmap, "norm": mesh.norm, "edgecolors": "black"}
    axes.scatter(*places.T, s=size, linewidths=size / 60, label=tr("Samples"), **colours)

    unit = distance_ticks(axes.xaxis, section.unit, distance.max())
    axes.set(xlim=(0, distance.max()), ylim=levels[[-1, 0] if rises.runs_down else [0, -1]], ylabel=plain(rises.title))
    axes.set_xlabel(tr("Distance along the line ({unit})", unit=unit))
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=rises.name_date is not None))
    name = rises.name_date or (lambda level: short(float(level)))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda level, position: name(level)))
    return [Marks(axes, places, beside.rows[shown])] if len(shown) else []
