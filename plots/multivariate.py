"""Several variables: the matrix of variograms, and the factors' correlation circles."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..core.methods.factors import Factors
from ..core.model.structures import Model
from ..core.runtime.arrays import Array
from ..core.runtime.translation import tr
from ..core.variogram.cross import Variograms
from ..core.variogram.empirical import Variogram
from .style import BLUE, GREEN, GREY, ORANGE, PINK, plain
from .variogram import curve, distance_label

_DIRECTION_COLOURS = (BLUE, ORANGE, GREEN, PINK)
# With more variables than these, the panels are too small for the lettering.
_MOST_WITH_TICKS = 4
_MOST_WITH_CROSS_TITLES = 5
_MOST_WITH_TALL_KEY = 3
_CIRCLES_IN_A_ROW = 3


def _lines(model: Model, count: int, pair: tuple[int, int], variogram: Variogram, azimuth: float) -> tuple[Array, ...]:
    """Distances, the model, and its bound: what each structure would give under perfect correlation."""
    unit_models = [Model((replace(structure, sill=1.0),)) for structure in model.structures]
    curves = [curve(unit_model, variogram.lags.cutoff, azimuth) for unit_model in unit_models]
    distance = curves[0][0]
    shapes = np.array([gamma for _, gamma in curves])
    if variogram.is_covariance:
        shapes = 1 - shapes
    first, second = pair
    sills = model.sills(count)
    perfect_sills = np.sqrt(sills[:, first, first] * sills[:, second, second])
    return distance, sills[:, first, second] @ shapes, perfect_sills @ shapes


def _draw_pair(axes: Any, variogram: Variogram, model: Model | None, count: int, pair: tuple[int, int]) -> None:
    azimuths = np.unique(variogram.azimuth)
    if np.isnan(azimuths[0]):
        azimuths = azimuths[:1]  # older NumPy counts each NaN as unique
    for number, azimuth in enumerate(azimuths):
        is_first = number == 0
        colour = _DIRECTION_COLOURS[number % len(_DIRECTION_COLOURS)]
        own = np.isnan(variogram.azimuth) | (variogram.azimuth == azimuth)
        label = tr("Lags") if np.isnan(azimuth) else tr("Azimuth {azimuth:g}°", azimuth=azimuth)
        axes.scatter(variogram.distance[own], variogram.gamma[own], s=40 / count, c=colour, label=label)
        if not model or (variogram.is_covariance and not model.is_bounded):
            continue
        distance, line, bound = _lines(model, count, pair, variogram, azimuth)
        line_colour = ORANGE if np.isnan(azimuth) else colour
        axes.plot(distance, line, color=line_colour, label=tr("Model") if is_first else None)
        if is_first and pair[0] != pair[1]:
            axes.plot(distance, bound, "--", color=GREY, linewidth=0.8, label=tr("Perfect correlation"))
            axes.plot(distance, -bound, "--", color=GREY, linewidth=0.8)
    axes.axhline(0, color=GREY, linewidth=0.5)
    axes.set_xlim(0, variogram.lags.cutoff)


def _pair_title(names: Sequence[str], pair: tuple[int, int], is_covariance: bool) -> str:
    first, second = pair
    title = names[first]
    if first != second:
        title += f" \N{MULTIPLICATION SIGN} {names[second]}"
    if is_covariance:
        title = tr("{pair} (covariance)", pair=title)
    return plain(title)


def draw_variogram_matrix(
    figure: Figure, variograms: Variograms, names: Sequence[str], model: Model | None, unit: str
) -> None:
    """Direct variograms on the diagonal, cross ones below it. Directions differ in colour."""
    count = len(names)
    grid = figure.add_gridspec(count, count)
    for pair, variogram in variograms.items():
        column, row = pair
        axes = figure.add_subplot(grid[row, column])
        _draw_pair(axes, variogram, model, count, pair)
        if count <= _MOST_WITH_CROSS_TITLES or row == column:
            axes.set_title(_pair_title(names, pair, variogram.is_covariance))
        if count > _MOST_WITH_TICKS:
            axes.set(xticks=[], yticks=[])
        elif row == count - 1:
            axes.set_xlabel(distance_label(unit))
        if pair == (0, 1):
            key = figure.add_subplot(grid[0, 1:], xticks=[], yticks=[])
            key_columns = 1 if count <= _MOST_WITH_TALL_KEY else 2
            key.legend(*axes.get_legend_handles_labels(), loc="center", ncol=key_columns)


def circle_rows(count: int) -> int:
    return math.ceil(count / _CIRCLES_IN_A_ROW)


def draw_circles(figure: Figure, scales: dict[str, Factors], names: Sequence[str]) -> None:
    """Variables that point the same way rise and fall together at that scale."""
    columns = min(len(scales), _CIRCLES_IN_A_ROW)
    for number, (title, factors) in enumerate(scales.items(), 1):
        axes = figure.add_subplot(circle_rows(len(scales)), columns, number, title=title.replace(" (", "\n("))
        _draw_circle(axes, factors, names)


def _draw_circle(axes: Any, factors: Factors, names: Sequence[str]) -> None:
    # Zeros stand in where there are fewer than two factors.
    tips = np.pad(factors.correlations, ((0, 0), (0, 2)))[:, :2]
    shares = np.pad(factors.shares, (0, 2))
    turn = np.linspace(0, 2 * np.pi, 120)
    axes.plot(np.cos(turn), np.sin(turn), color=GREY, linewidth=1)
    for name, (x, y) in zip(names, tips):
        axes.plot([0, x], [0, y], "o-", color=BLUE, markevery=[1], markersize=4, label=plain(name))
        axes.annotate(plain(name), (x, y), xytext=(4, 3), textcoords="offset points", fontsize=8)
    labels = [tr("Factor {number} ({share:.0%})", number=index + 1, share=shares[index]) for index in range(2)]
    axes.set(xlabel=labels[0], ylabel=labels[1], xlim=(-1.2, 1.3), ylim=(-1.2, 1.2), aspect=1)


def draw_silhouettes(figure: Figure, widths: dict[int, float], chosen: int) -> None:
    axes = figure.add_subplot(xlabel=tr("Classes"), ylabel=tr("Silhouette: higher is clearer"), xticks=list(widths))
    axes.plot(list(widths), list(widths.values()), "o-", color=BLUE)
    axes.axvline(chosen, color=ORANGE, linestyle="--")
