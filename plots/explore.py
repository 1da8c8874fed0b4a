"""The samples before any model: their distribution, their map and their trend."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.special import ndtri

from ..core.fitting.degree import Degree, best_degree
from ..core.runtime.arrays import Array
from ..core.runtime.translation import tr
from ..core.values.scale import Circular, Scale
from .directions import draw_directions_overview
from .keys import classed, draw_key
from .legend import Colouring
from .style import BLUE, CROWDED, GREY, ORANGE, Marks, as_map, plain, scatter, thinned

_BINS_PER_ROOT = 1.3  # times the square root of the number of samples
_FEWEST_BINS = 5
_MOST_BINS = 50
_BAR_SHARE = 0.94  # of a bin, which leaves a gap between bars
_FEWEST_TREND_POSITIONS = 6  # a parabola through fewer would follow the noise


def draw_histogram(axes: Any, values: Array, name: str) -> None:
    bins = int(np.clip(np.sqrt(len(values)) * _BINS_PER_ROOT, _FEWEST_BINS, _MOST_BINS))
    shift = values[0] if np.ptp(values) == 0 else 0  # a constant of any size then still gets a bin
    counts, edges = np.histogram(values - shift, bins)
    widths = np.diff(edges) * _BAR_SHARE
    axes.bar(edges[:-1] + shift, counts, widths, align="edge", color=BLUE, label=tr("Samples"))
    axes.set(title=tr("Histogram"), xlabel=name, ylabel=tr("Samples"))


def draw_cumulative(axes: Any, values: Array, name: str) -> Marks:
    """Each sample at the percentage of the values that are no greater than its own."""
    shown = thinned(values)
    percentages = 100 * np.searchsorted(np.sort(values), values[shown], "right") / len(values)
    order = np.argsort(values[shown])
    axes.step(values[shown][order], percentages[order], where="post", color=GREY, linewidth=1, zorder=0.5)
    axes.set(title=tr("Cumulative frequency"), xlabel=name, ylabel=tr("% of samples"), yticks=[0, 50, 100])
    return scatter(axes, values[shown], percentages, shown, tr("Samples"))


def draw_normal_quantiles(axes: Any, values: Array, rows: Array, name: str, standard: bool = False) -> Marks:
    """Normal values fall on the line: that of their own mean and spread, or of N(0, 1) if `standard`."""
    ranks = np.argsort(np.argsort(values))
    expected = ndtri((ranks + 0.5) / len(values))
    ends = np.array([expected.min(), expected.max()])
    line = ends if standard else values.mean() + values.std() * ends
    axes.plot(ends, line, color=GREY, linewidth=1)
    axes.set(title=tr("Normal QQ plot"), xlabel=tr("Normal quantile"), ylabel=name)
    shown = thinned(values)
    return scatter(axes, expected[shown], values[shown], rows[shown], tr("Samples"))


def _draw_map(axes: Any, coordinates: Array, values: Array, aspect: float) -> Marks:
    legend = Colouring().legend(values)
    shown = thinned(values)
    shown = shown[np.argsort(values[shown])]  # the highest on top
    look = {"s": 5} if len(shown) > CROWDED else {"s": 26, "edgecolors": GREY, "linewidths": 0.4}
    x, y = coordinates[shown].T
    marks = scatter(axes, x, y, shown, tr("Samples"), c=values[shown], alpha=1, **look, **classed(legend))
    axes.set_title(tr("Samples"))
    draw_key(axes, legend, "")
    as_map(axes, aspect)
    return marks


def _draw_trend(axes: Any, position: Array, values: Array, label: str, name: str) -> Marks:
    shown = thinned(values)
    marks = scatter(axes, position[shown], values[shown], shown, label)
    if len(np.unique(position[shown])) >= _FEWEST_TREND_POSITIONS:
        parabola = np.polynomial.Polynomial.fit(position, values, 2)
        axes.plot(*parabola.linspace(40), color=ORANGE, label=tr("Trend"))
    axes.set(xlabel=label, ylabel=name)
    return marks


def draw_exploration(
    figure: Figure,
    coordinates: Array,
    values: Array,
    name: str,
    transformed: tuple[Array, str] | None = None,
    scale: Scale | None = None,
    aspect: float = 1.0,
    in_full: bool = True,
) -> list[Marks]:
    """`transformed` gives the values after a transform and their name, which are then shown beside the originals."""
    if isinstance(scale, Circular):
        return draw_directions_overview(figure, coordinates, values, plain(name), scale.period, aspect, in_full)
    if not in_full:
        histogram, places = figure.subplots(1, 2, gridspec_kw={"width_ratios": (2, 3)})
        draw_histogram(histogram, values, plain(name))
        return [_draw_map(places, coordinates, values, aspect)]
    versions = [(values, plain(name))]
    if transformed:
        versions.append((transformed[0], plain(transformed[1])))
    # A column for each version, and two for the map with the trends below it.
    grid = figure.add_gridspec(3, len(versions) + 2)

    marks = []
    rows = np.arange(len(values))
    for column, (series, label) in enumerate(versions):
        draw_histogram(figure.add_subplot(grid[0, column]), series, label)
        marks.append(draw_normal_quantiles(figure.add_subplot(grid[2, column]), series, rows, label))
        marks.append(draw_cumulative(figure.add_subplot(grid[1, column]), series, label))

    modelled, modelled_name = versions[-1]
    directions = [(tr("West to east"), tr("Easting")), (tr("South to north"), tr("Northing"))]
    for axis, (title, label) in enumerate(directions):
        axes = figure.add_subplot(grid[2, len(versions) + axis], title=title)
        marks.append(_draw_trend(axes, coordinates[:, axis], modelled, label, modelled_name))

    marks.append(_draw_map(figure.add_subplot(grid[:2, -2:]), coordinates, values, aspect))
    return marks


def draw_degrees(figure: Figure, degrees: Sequence[Degree]) -> None:
    numbers, adjusted, criteria = zip(*degrees)
    panels = [(adjusted, tr("Adjusted R²: always tempted by more terms")), (criteria, tr("BIC: lower is better"))]
    for axes, (values, title) in zip(figure.subplots(1, 2), panels):
        axes.plot(numbers, values, "o-", color=BLUE, label=title)
        axes.axvline(best_degree(degrees), color=ORANGE, linestyle="--", label=tr("Suggested"))
        axes.set(title=title, xlabel=tr("Degree of the trend"), xticks=numbers)
        axes.legend()
