"""The variogram's views."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..core.model.structures import Model
from ..core.runtime.arrays import Array
from ..core.runtime.translation import tr
from ..core.variogram.cloud import Cloud
from ..core.variogram.empirical import Variogram
from .style import BLUE, GREEN, GREY, ORANGE, PINK, Marks, scatter

_AROUND = np.arange(7.5, 180, 15)[:, np.newaxis]


def distance_label(unit: str) -> str:
    return tr("Distance ({unit})", unit=unit)


def curve(model: Model, cutoff: float, azimuth: float = np.nan, pair: tuple[int, int] = (0, 0)) -> tuple[Array, Array]:
    """The model along an azimuth, or averaged over all of them if that is NaN."""
    distance = np.linspace(1e-4, 1, 160) ** 1.5 * cutoff
    if np.isnan(azimuth) and not model.is_isotropic:
        return distance, model.gamma(distance, _AROUND, pair).mean(axis=0)
    return distance, model.gamma(distance, np.nan_to_num(azimuth), pair)


def draw_lags(axes: Any, variogram: Variogram, azimuth: float = np.nan, with_counts: bool = True) -> None:
    """One direction's lags, larger where they have more pairs."""
    own = np.isnan(variogram.azimuth) | (variogram.azimuth == azimuth)
    distance, gamma, pairs = variogram.distance[own], variogram.gamma[own], variogram.pairs[own]
    sizes = (12 + 50 * np.sqrt(pairs / variogram.pairs.max())) * (1 if with_counts else 0.5)
    label = tr("Lags, with their numbers of pairs") if with_counts else tr("Lags")
    axes.scatter(distance, gamma, sizes, BLUE, linewidths=0, label=label, zorder=3)
    if with_counts and len(pairs) <= 25:
        for x, y, count in zip(distance, gamma, pairs):
            text = str(count) if count < 10_000 else f"{count / 1e3:.0f}k" if count < 1e6 else f"{count / 1e6:.0f}M"
            axes.annotate(text, (x, y), (0, 7), textcoords="offset points", ha="center", fontsize=7, alpha=0.75)
    axes.set_xlim(0, variogram.lags.cutoff * 1.03)


def model_lines(model: Model, cutoff: float) -> list[tuple[Array, Array]]:
    """The model over all directions and, if it is anisotropic, along its long and short axes."""
    longest = max((item for item in model.spatial if not item.is_isotropic), key=lambda item: item.reach, default=None)
    axes = [] if longest is None else [longest.azimuth or 0.0, (longest.azimuth or 0.0) + 90]
    return [curve(model, cutoff, azimuth) for azimuth in (np.nan, *axes)]


def draw_variogram(axes: Any, variogram: Variogram, model: Model | None, unit: str) -> list[Any]:
    """The lags of all directions together with the model; gives the model's lines."""
    draw_lags(axes, variogram)
    top, lines = variogram.gamma.max(), []
    if model:
        looks = (tr("Model"), ORANGE, "-", 2), (tr("Long axis"), GREEN, "--", 1), (tr("Short axis"), PINK, ":", 1.4)
        for points, (label, colour, dashes, width) in zip(model_lines(model, variogram.lags.cutoff * 1.03), looks):
            lines += axes.plot(*points, dashes, color=colour, linewidth=width, label=label)
            top = max(top, min(points[1].max(), 3 * variogram.gamma.max()))
    axes.set(xlabel=distance_label(unit), ylabel=tr("Semivariance"), ylim=(0, 1.2 * top or 1))
    axes.grid(color=GREY, alpha=0.2)
    axes.legend(loc="lower right")
    return lines


def draw_directions(figure: Figure, variogram: Variogram, model: Model | None, unit: str) -> None:
    azimuths = np.unique(variogram.azimuth)
    columns = int(np.ceil(np.sqrt(len(azimuths))))
    for number, azimuth in enumerate(azimuths, 1):
        axes = figure.add_subplot(-(-len(azimuths) // columns), columns, number)
        draw_lags(axes, variogram, azimuth, with_counts=False)
        if model:
            axes.plot(*curve(model, variogram.lags.cutoff, azimuth), color=ORANGE, label=tr("Model"))
        axes.set(title=tr("Azimuth {azimuth:g}°", azimuth=azimuth), ylim=(0, 1.1 * variogram.gamma.max() or 1))
        axes.set_xlabel(distance_label(unit) if number > len(azimuths) - columns else "")
        axes.set_ylabel(tr("Semivariance") if (number - 1) % columns == 0 else "")


def draw_cloud(figure: Figure, cloud: Cloud, width: float, unit: str) -> list[Marks]:
    """Every pair, with a box for each lag. The roots of the differences are far less skewed than their squares."""
    axes, shown = figure.add_subplot(), cloud.thinned(6000)
    marks = scatter(axes, shown.distance, np.sqrt(shown.gamma), shown.rows, tr("Pairs"))
    width = max(width, cloud.cutoff / 40)
    lags = np.ceil(cloud.distance / width)
    filled = np.unique(lags[lags > 0])
    if len(filled):
        lines = {"color": ORANGE, "linewidth": 1.2}
        axes.boxplot(
            [np.sqrt(cloud.gamma[lags == lag]) for lag in filled],
            positions=(filled - 0.5) * width,
            widths=0.6 * width,
            showfliers=False,
            manage_ticks=False,
            **{f"{part}props": lines for part in ("box", "whisker", "cap", "median")},
        )
    axes.set(xlabel=distance_label(unit), ylabel=tr("Square root of the semivariance"), xlim=(0, cloud.cutoff))
    return [marks]


def draw_smoothed(
    figure: Figure, variogram: Variogram, smoothed: tuple[Array, Array], model: Model | None, unit: str
) -> None:
    axes = figure.add_subplot()
    axes.plot(*smoothed, color=BLUE, linewidth=2, label=tr("Smoothed variogram"))
    draw_variogram(axes, variogram, model, unit)


def draw_variogram_map(figure: Figure, surface: Array, cutoff: float, model: Model | None, unit: str) -> None:
    axes, reach = figure.add_subplot(), (-cutoff, cutoff)
    top = np.nanquantile(surface, 0.97) if np.isfinite(surface).any() else None
    image = axes.imshow(surface[::-1], "viridis", extent=reach * 2, vmin=0, vmax=top, label=tr("Semivariance"))
    figure.colorbar(image, ax=axes, label=tr("Semivariance"), shrink=0.8)
    turn = np.linspace(0, 2 * np.pi, 90)
    for structure in model.spatial if model else ():
        # A range beyond the plot is drawn smaller, since its shape is what is compared.
        long, angle = min(structure.reach, 0.95 * cutoff), np.radians(structure.azimuth or 0)
        along, across = long * np.cos(turn), long * (structure.ratio or 1) * np.sin(turn)
        x, y = along * np.sin(angle) + across * np.cos(angle), along * np.cos(angle) - across * np.sin(angle)
        axes.plot(x, y, color="white", linewidth=3.5)
        label = tr("Range") if long == structure.reach else tr("Shape of the range")
        axes.plot(x, y, color=ORANGE, linewidth=2, label=label)
        axes.legend(loc="lower right")
    axes.set(xlabel=tr("Lag to the east ({unit})", unit=unit), ylabel=tr("Lag to the north ({unit})", unit=unit))


def draw_covariance(
    figure: Figure, covariance: Variogram, model: Model | None, unit: str, as_correlation: bool
) -> None:
    axes = figure.add_subplot()
    draw_lags(axes, covariance)
    axes.axhline(0, color=GREY, linewidth=1)
    if model and model.is_bounded:
        (distance, gamma), total = curve(model, covariance.lags.cutoff), model.nugget + model.sill
        axes.plot(distance, (total - gamma) / (total or 1 if as_correlation else 1), color=ORANGE, label=tr("Model"))
    axes.set(xlabel=distance_label(unit), ylabel=tr("Correlation") if as_correlation else tr("Covariance"))
    axes.legend(loc="upper right")
