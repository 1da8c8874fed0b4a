"""The samples before any model: their distribution, their map and their trend."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.special import ndtri

from ..core.fitting.degree import Degree, best_degree
from ..core.runtime.arrays import Array
from ..core.runtime.formatting import short
from ..core.runtime.translation import tr
from .style import BLUE, GREY, ORANGE, Marks, as_map, plain, scatter, thinned

_CLASS_COLOURS = ("#5b2f86", "#3b6fa0", "#21918c", "#5ec962", "#f2dc1d")


def draw_histogram(axes: Any, values: Array, name: str) -> None:
    bins = int(np.clip(np.sqrt(len(values)) * 1.3, 5, 50))
    shifted = values[0] if np.ptp(values) == 0 else 0  # a constant of any size then still gets a bin
    counts, edges = np.histogram(values - shifted, bins)
    axes.bar(edges[:-1] + shifted, counts, np.diff(edges) * 0.94, align="edge", color=BLUE, label=tr("Samples"))
    axes.set(title=tr("Histogram"), xlabel=name, ylabel=tr("Samples"))


def draw_normal_quantiles(axes: Any, values: Array, rows: Array, name: str, standard: bool = False) -> Marks:
    """Normal values fall on the line: that of their own mean and spread, or of N(0, 1) if `standard`."""
    expected, shown = ndtri((np.argsort(np.argsort(values)) + 0.5) / len(values)), thinned(values)
    ends = np.array([expected.min(), expected.max()])
    axes.plot(ends, ends if standard else values.mean() + values.std() * ends, color=GREY, linewidth=1)
    axes.set(title=tr("Normal QQ plot"), xlabel=tr("Normal quantile"), ylabel=name)
    return scatter(axes, expected[shown], values[shown], rows[shown], tr("Samples"))


def _draw_map(axes: Any, coordinates: Array, values: Array) -> Marks:
    edges, shown = np.quantile(values, np.linspace(0, 1, 6)), thinned(values)
    classes = np.searchsorted(edges[1:-1], values[shown])
    for index in np.unique(classes):
        own = shown[classes == index]
        label = f"{short(float(edges[index]))} - {short(float(edges[index + 1]))}"
        scatter(
            axes,
            coordinates[own, 0],
            coordinates[own, 1],
            own,
            label,
            c=_CLASS_COLOURS[index],
            s=5 if len(shown) > 600 else 24,
            alpha=1,
        )
    axes.set_title(tr("Samples by quantile"))
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncol=2, columnspacing=0.6, handletextpad=0.1)
    as_map(axes)
    return Marks(axes, coordinates[shown], shown)


def _draw_trend(axes: Any, position: Array, values: Array, label: str, name: str) -> Marks:
    shown = thinned(values)
    marks = scatter(axes, position[shown], values[shown], shown, label)
    if len(np.unique(position[shown])) > 5:
        axes.plot(*np.polynomial.Polynomial.fit(position, values, 2).linspace(40), color=ORANGE, label=tr("Trend"))
    axes.set(xlabel=label, ylabel=name)
    return marks


def draw_exploration(
    figure: Figure, coordinates: Array, values: Array, name: str, transformed: tuple[Array, str] | None = None
) -> list[Marks]:
    """`transformed` gives the values after a transform and their name, which are then shown beside the originals."""
    versions = [(values, plain(name)), *([(transformed[0], plain(transformed[1]))] if transformed else [])]
    grid = figure.add_gridspec(2, len(versions) + 2, width_ratios=[1] * (len(versions) + 1) + [1.25])
    marks = []
    for column, (series, label) in enumerate(versions):
        draw_histogram(figure.add_subplot(grid[0, column]), series, label)
        marks.append(draw_normal_quantiles(figure.add_subplot(grid[1, column]), series, np.arange(len(series)), label))
    for axis, label in enumerate((tr("Easting"), tr("Northing"))):
        axes = figure.add_subplot(grid[axis, -2], title=(tr("West to east"), tr("South to north"))[axis])
        marks.append(_draw_trend(axes, coordinates[:, axis], versions[-1][0], label, versions[-1][1]))
    return [*marks, _draw_map(figure.add_subplot(grid[:, -1]), coordinates, values)]


def draw_degrees(figure: Figure, degrees: Sequence[Degree]) -> None:
    numbers, adjusted, criteria = zip(*degrees)
    panels = (adjusted, tr("Adjusted R²: always tempted by more terms")), (criteria, tr("BIC: lower is better"))
    for axes, (values, title) in zip(figure.subplots(1, 2), panels):
        axes.plot(numbers, values, "o-", color=BLUE, label=title)
        axes.axvline(best_degree(degrees), color=ORANGE, linestyle="--", label=tr("Suggested"))
        axes.set(title=title, xlabel=tr("Degree of the trend"), xticks=numbers)
        axes.legend()
