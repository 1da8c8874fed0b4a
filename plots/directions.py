"""Samples that are directions: their rose, their map, and scales that wrap around."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.colors import Colormap, LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ..core.runtime.arrays import Array
from ..core.runtime.formatting import short
from ..core.runtime.translation import tr
from ..core.values.circle import mean_direction, radius_of, wrapped
from ..core.values.scale import Circular
from .colours import CYCLE
from .style import CROWDED, GREY, ORANGE, Marks, as_map, scatter, thinned
from .ticks import compact_tick

_PETALS = 16  # the points of the compass
_AXES_PERIOD = 180  # its rose shows each axis at both ends, so that it lies as on the map
_TICKS = 5
_WIDTHS = (1.1, 1, 1.25)  # of the rose, the trends and the map
_COLOUR_BAR_BOX = [0.05, -0.055, 0.9, 0.035]


def cyclic_colours() -> Colormap:
    return LinearSegmentedColormap.from_list("cycle", CYCLE)


def quarters(period: float) -> list[float]:
    """Rounded down where needed, so that the labels are short and the last one stays on the scale."""
    unit = 10.0 ** (math.floor(math.log10(period)) - 2)
    return [math.floor(round(period * quarter / 4 / unit, 6)) * unit for quarter in range(5)]


class _TurnLocator(MaxNLocator):
    """Round directions on an axis that runs past 0 or the period."""

    def __init__(self, period: float) -> None:
        super().__init__(_TICKS)
        self._period = period

    def tick_values(self, vmin: float, vmax: float) -> Array:
        usual = super().tick_values(vmin, vmax)
        if vmin >= 0 and vmax <= self._period:
            return usual
        # Only a step that divides the period stays round beyond it.
        steps = self._period / np.array([2, 4, 8, 12, 24, 36, 72, 180, 360, 720, 3600])
        step = steps[steps >= min(usual[1] - usual[0], steps[0])][-1]
        return step * np.arange(math.floor(vmin / step), math.ceil(vmax / step) + 1)


def wrap_labels(scales: Iterable[Any], period: float) -> None:
    """For scales that show directions unrolled."""
    for scale in scales:
        scale.set_major_locator(_TurnLocator(period))
        scale.set_major_formatter(FuncFormatter(lambda value, _: short(float(wrapped(value, period)))))


def _draw_rose(axes: Any, values: Array, period: float) -> None:
    """A petal's area stands for its count."""
    ends = 2 if period == _AXES_PERIOD else 1
    petals = _PETALS // ends
    width = period / petals
    counts = np.bincount(np.round(wrapped(values, period) / width).astype(int) % petals, minlength=petals)
    lengths = np.sqrt(counts / counts.max())
    radius = radius_of(period * ends)
    centres = np.arange(_PETALS) * width
    colours = cyclic_colours()(centres % period / period)
    axes.bar(centres / radius, np.tile(lengths, ends), width / radius, color=colours, label=tr("Samples"))
    mean = mean_direction(values, period)
    for end in range(ends):
        axes.plot([(mean + end * period) / radius] * 2, [0, 1.05], color=ORANGE, label=tr("Mean direction"))
    axes.set(
        title=tr("Rose and mean direction"), theta_zero_location="N", theta_direction=-1, yticks=[1], yticklabels=[]
    )
    marked = np.arange(4) * period * ends / 4
    axes.set_xticks(marked / radius)
    axes.set_xticklabels([short(float(value % period)) for value in marked])
    axes.tick_params(pad=0)
    axes.grid(True, color=GREY, alpha=0.4)


def _draw_map(figure: Figure, axes: Any, coordinates: Array, values: Array, period: float, aspect: float) -> Marks:
    shown = thinned(values)
    x, y = coordinates[shown, 0], coordinates[shown, 1]
    look = {"c": wrapped(values[shown], period), "cmap": cyclic_colours(), "vmin": 0, "vmax": period, "alpha": 1}
    marks = scatter(axes, x, y, shown, tr("Samples"), s=5 if len(shown) > CROWDED else 24, **look)
    figure.colorbar(
        axes.collections[0],
        cax=axes.inset_axes(_COLOUR_BAR_BOX),
        orientation="horizontal",
        ticks=quarters(period),
        format=FuncFormatter(compact_tick),
    )
    axes.set_title(tr("Samples by direction"))
    as_map(axes, aspect)
    return marks


def draw_directions_overview(
    figure: Figure,
    coordinates: Array,
    values: Array,
    name: str,
    period: float,
    aspect: float = 1.0,
    in_full: bool = True,
) -> list[Marks]:
    if not in_full:
        _draw_rose(figure.add_subplot(1, 2, 1, projection="polar"), values, period)
        return [_draw_map(figure, figure.add_subplot(1, 2, 2), coordinates, values, period, aspect)]
    grid = figure.add_gridspec(2, len(_WIDTHS), width_ratios=_WIDTHS)
    _draw_rose(figure.add_subplot(grid[:, 0], projection="polar"), values, period)
    marks = []
    on_line = Circular(period).unrolled(values)
    shown = thinned(on_line)
    for axis, (title, label) in enumerate(
        [(tr("West to east"), tr("Easting")), (tr("South to north"), tr("Northing"))]
    ):
        axes = figure.add_subplot(grid[axis, 1], title=title, xlabel=label, ylabel=name)
        marks.append(scatter(axes, coordinates[shown, axis], on_line[shown], shown, label))
        wrap_labels([axes.yaxis], period)
    marks.append(_draw_map(figure, figure.add_subplot(grid[:, 2]), coordinates, values, period, aspect))
    return marks
