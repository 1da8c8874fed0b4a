"""Several variables: the matrix of variograms, and the factors' correlation circles."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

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


def _lines(model: Model, count: int, pair: tuple[int, int], variogram: Variogram, azimuth: float) -> tuple[Array, ...]:
    """Distances, the model, and its bound: what each structure would give under perfect correlation."""
    sills, (first, second) = model.sills(count), pair
    curves = [curve(Model((replace(item, sill=1.0),)), variogram.lags.cutoff, azimuth) for item in model.structures]
    shapes = np.array([1 - gamma if variogram.is_covariance else gamma for _, gamma in curves])
    return (
        curves[0][0],
        sills[:, first, second] @ shapes,
        np.sqrt(sills[:, first, first] * sills[:, second, second]) @ shapes,
    )


def draw_variogram_matrix(
    figure: Figure, variograms: Variograms, names: Sequence[str], model: Model | None, unit: str
) -> None:
    """Direct variograms on the diagonal, cross ones below it. Directions differ in colour."""
    count, grid = len(names), figure.add_gridspec(len(names), len(names))
    for (first, second), variogram in variograms.items():
        axes, azimuths = figure.add_subplot(grid[second, first]), np.unique(variogram.azimuth)
        for number, azimuth in enumerate(azimuths[:1] if np.isnan(azimuths[0]) else azimuths):
            own, colour = (
                np.isnan(variogram.azimuth) | (variogram.azimuth == azimuth),
                (BLUE, ORANGE, GREEN, PINK)[number % 4],
            )
            label = tr("Lags") if np.isnan(azimuth) else tr("Azimuth {azimuth:g}°", azimuth=azimuth)
            axes.scatter(variogram.distance[own], variogram.gamma[own], 40 / count, colour, label=label)
            if model and (model.is_bounded or not variogram.is_covariance):
                distance, line, bound = _lines(model, count, (first, second), variogram, azimuth)
                axes.plot(
                    distance, line, color=ORANGE if np.isnan(azimuth) else colour, label=None if number else tr("Model")
                )
                if first != second and not number:
                    axes.plot(distance, bound, "--", color=GREY, linewidth=0.8, label=tr("Perfect correlation"))
                    axes.plot(distance, -bound, "--", color=GREY, linewidth=0.8)
        title = names[first] if first == second else f"{names[first]} \N{MULTIPLICATION SIGN} {names[second]}"
        axes.axhline(0, color=GREY, linewidth=0.5)
        axes.set(
            xlim=(0, variogram.lags.cutoff), xlabel=distance_label(unit) if second == count - 1 and count < 5 else ""
        )
        if count < 6 or first == second:
            axes.set_title(plain(tr("{pair} (covariance)", pair=title) if variogram.is_covariance else title))
        if count > 4:
            axes.set(xticks=[], yticks=[])
        if (first, second) == (0, 1):
            key = figure.add_subplot(grid[0, 1:], xticks=[], yticks=[])
            key.legend(*axes.get_legend_handles_labels(), loc="center", ncol=1 + (count > 3))


def draw_circles(figure: Figure, scales: dict[str, Factors], names: Sequence[str]) -> None:
    """Variables that point the same way rise and fall together at that scale."""
    turn = np.linspace(0, 2 * np.pi, 120)
    for number, (title, factors) in enumerate(scales.items(), 1):
        axes = figure.add_subplot(-(-len(scales) // 3), min(len(scales), 3), number)
        tips, shares = np.pad(factors.correlations, ((0, 0), (0, 2)))[:, :2], np.r_[factors.shares, 0, 0]
        axes.plot(np.cos(turn), np.sin(turn), color=GREY, linewidth=1)
        for name, (x, y) in zip(names, tips):
            axes.plot([0, x], [0, y], "o-", color=BLUE, markevery=[1], markersize=4, label=plain(name))
            axes.annotate(plain(name), (x, y), (4, 3), textcoords="offset points", fontsize=8)
        labels = [tr("Factor {number} ({share:.0%})", number=index + 1, share=shares[index]) for index in range(2)]
        axes.set(title=title, xlabel=labels[0], ylabel=labels[1], xlim=(-1.2, 1.3), ylim=(-1.2, 1.2), aspect=1)


def draw_silhouettes(figure: Figure, widths: dict[int, float], chosen: int) -> None:
    axes = figure.add_subplot(xlabel=tr("Classes"), ylabel=tr("Silhouette: higher is clearer"), xticks=list(widths))
    axes.plot(list(widths), list(widths.values()), "o-", color=BLUE)
    axes.axvline(chosen, color=ORANGE, linestyle="--")
