"""The variogram's views."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from ..core.fitting.expectation import Expectation
from ..core.model.structures import Model, Structure
from ..core.runtime.arrays import Array
from ..core.runtime.translation import tr
from ..core.variogram.cloud import Cloud
from ..core.variogram.empirical import Variogram
from .style import BLUE, GREEN, GREY, ORANGE, PINK, Marks, scatter
from .ticks import LocalTicks, compact_count, distance_ticks

_AROUND = np.arange(7.5, 180, 15)[:, np.newaxis]  # the azimuths over which a model is averaged
_CURVE_STEPS = np.linspace(1e-4, 1, 160) ** 1.5  # shares of the cutoff, closer near the origin where models bend
_MARGIN = 1.03  # times the cutoff, so that the last lag is drawn whole
_MOST_COUNTED_LAGS = 25  # the counts of more would overlap
_MODEL_HEADROOM = 3  # times the highest lag: a model far above the lags must not flatten them
_BAND_HEADROOM = 1.6  # nor must a wide band
_MOST_PAIRS = 6000  # drawn in the cloud
_MOST_BOXES = 40
_BOX_SHARE = 0.6  # of a lag's width
_TOP_QUANTILE = 0.97  # where the map's colours end, so that a few noisy cells do not take them all
_LARGEST_ELLIPSE = 0.95  # of the cutoff
_INNER_ELLIPSE = 0.8  # of the next larger one, if that is drawn smaller, so that their handles stay apart
_OUTLINE = np.linspace(0, 2 * np.pi, 91)
_SMALL_BOX = [0.09, 0.28, 0.88, 0.68]


def distance_label(unit: str) -> str:
    return tr("Distance ({unit})", unit=unit)


def label_distances(axes: Any, unit: str, longest: float) -> None:
    axes.set_xlabel(distance_label(distance_ticks(axes.xaxis, unit, longest)))


def band_advice() -> str:
    return tr("If the model is right, nearly all dots are in the shaded band. The near ones matter most for the map.")


def curve(model: Model, cutoff: float, azimuth: float = np.nan, pair: tuple[int, int] = (0, 0)) -> tuple[Array, Array]:
    """The model along an azimuth, or averaged over all of them if that is NaN."""
    distance = _CURVE_STEPS * cutoff
    if np.isnan(azimuth) and not model.is_isotropic:
        return distance, model.gamma(distance, _AROUND, pair).mean(axis=0)
    return distance, model.gamma(distance, np.nan_to_num(azimuth), pair)


def draw_lags(axes: Any, variogram: Variogram, azimuth: float = np.nan, with_counts: bool = True) -> None:
    """One direction's lags, larger where they have more pairs."""
    own = _own_lags(variogram, azimuth)
    distance = variogram.distance[own]
    gamma = variogram.gamma[own]
    pairs = variogram.pairs[own]
    sizes = 12 + 50 * np.sqrt(pairs / variogram.pairs.max())
    if with_counts:
        label = tr("Lags, with their numbers of pairs")
    else:
        label = tr("Lags")
        sizes /= 2
    axes.scatter(distance, gamma, s=sizes, c=BLUE, linewidths=0, label=label, zorder=3)
    if with_counts and len(pairs) <= _MOST_COUNTED_LAGS:
        for x, y, count in zip(distance, gamma, pairs):
            text = compact_count(count)
            axes.annotate(text, (x, y), xytext=(0, 7), textcoords="offset points", ha="center", fontsize=7, alpha=0.75)
    axes.set_xlim(0, variogram.lags.cutoff * _MARGIN)


def _own_lags(variogram: Variogram, azimuth: float) -> Array:
    return np.isnan(variogram.azimuth) | (variogram.azimuth == azimuth)


def expected_curve(
    model: Model, cutoff: float, expectation: Expectation | None, azimuth: float = np.nan
) -> tuple[Array, Array]:
    """The model's curve, bent to pass through what it expects of each lag."""
    distance, gamma = curve(model, cutoff, azimuth)
    if expectation is None:
        return distance, gamma
    own = _own_lags(expectation.variogram, azimuth)
    at_lags = expectation.variogram.distance[own]
    shifts = expectation.gamma(model)[own] - np.interp(at_lags, distance, gamma)
    fine = np.union1d(distance, at_lags)
    bend = np.interp(fine, np.r_[0, at_lags], np.r_[expectation.errors.mean(), shifts])
    return fine, np.interp(fine, distance, gamma) + bend


def band_outline(model: Model, expectation: Expectation, azimuth: float = np.nan) -> Array:
    """Around the lags whose band is known. It reaches a little beyond the first and the last, to hold their dots."""
    variogram = expectation.variogram
    edges = expectation.band(model)
    shown = _own_lags(variogram, azimuth) & np.isfinite(edges).all(axis=0)
    if not shown.any():
        return np.zeros((1, 2))
    distance = variogram.distance[shown]
    room = (_MARGIN - 1) / 2 * variogram.lags.cutoff
    distance = np.r_[max(distance[0] - room, 0), distance, distance[-1] + room]
    low, high = np.pad(edges[:, shown], ((0, 0), (1, 1)), "edge")
    return np.column_stack([np.r_[distance, distance[::-1]], np.r_[low, high[::-1]]])


def _draw_band(axes: Any, model: Model, expectation: Expectation, azimuth: float = np.nan) -> Polygon:
    label = tr("Where 95% of dots should fall")
    outline = band_outline(model, expectation, azimuth)
    return axes.add_patch(Polygon(outline, facecolor=ORANGE, alpha=0.15, linewidth=0, label=label))


def _model_label(model: Model, expectation: Expectation | None) -> str:
    if expectation and (expectation.is_shifted or not model.is_isotropic):
        return tr("Expected from the model")
    return tr("Model")


def model_lines(model: Model, cutoff: float, expectation: Expectation | None = None) -> list[tuple[Array, Array]]:
    """The line to compare with the lags of all directions, then the model's own curves if they differ."""
    lines = [expected_curve(model, cutoff, expectation)]
    anisotropic = [structure for structure in model.spatial if not structure.is_isotropic]
    if anisotropic:
        longest = max(anisotropic, key=lambda structure: structure.reach)
        long_axis = longest.azimuth or 0.0
        lines += [curve(model, cutoff, long_axis), curve(model, cutoff, long_axis + 90)]
    elif expectation and expectation.is_shifted:
        lines.append(curve(model, cutoff))
    return lines


def _line_looks(model: Model, expectation: Expectation | None) -> list[dict[str, Any]]:
    """In the order of `model_lines`."""
    main = {"label": _model_label(model, expectation), "color": ORANGE, "linewidth": 2}
    if model.is_isotropic:
        return [main, {"label": tr("The model itself"), "color": GREY, "linestyle": "--", "linewidth": 1}]
    return [
        main,
        {"label": tr("Model along its long axis"), "color": GREEN, "linestyle": "--", "linewidth": 1},
        {"label": tr("Model along its short axis"), "color": PINK, "linestyle": ":", "linewidth": 1.4},
    ]


class ModelArtists(NamedTuple):
    lines: list[Any]  # in the order of `model_lines`
    band: Polygon | None


def _band_top(model: Model, expectation: Expectation) -> float:
    highest_edge = np.nan_to_num(expectation.band(model)).max()
    return min(highest_edge, _BAND_HEADROOM * expectation.variogram.gamma.max())


def draw_variogram(
    axes: Any, variogram: Variogram, model: Model | None, unit: str | None, expectation: Expectation | None = None
) -> ModelArtists:
    """The lags of all directions together, with the model. With no unit, they are along the level."""
    draw_lags(axes, variogram)
    highest_lag = variogram.gamma.max()
    top = highest_lag
    lines = []
    band = None
    if model and model.structures:
        curves = model_lines(model, variogram.lags.cutoff * _MARGIN, expectation)
        for (distance, gamma), look in zip(curves, _line_looks(model, expectation)):
            lines += axes.plot(distance, gamma, **look)
            top = max(top, min(gamma.max(), _MODEL_HEADROOM * highest_lag))
    top *= 1.2
    if model and expectation:
        band = _draw_band(axes, model, expectation)
        top = max(top, _MARGIN * _band_top(model, expectation))
    if unit is None:
        axes.set_xlabel(tr("Difference in level (for dates, in days)"))
    else:
        label_distances(axes, unit, variogram.lags.cutoff)
    axes.set(ylabel=tr("Semivariance"), ylim=(0, top or 1))
    axes.grid(color=GREY, alpha=0.2)
    axes.legend(loc="lower right")
    return ModelArtists(lines, band)


def draw_small_variogram(
    figure: Figure, variogram: Variogram, model: Model, unit: str, expectation: Expectation | None = None
) -> None:
    """The dots and the curve alone, placed outright."""
    axes = figure.add_axes(_SMALL_BOX)
    draw_lags(axes, variogram, with_counts=False)
    axes.plot(*expected_curve(model, variogram.lags.cutoff * _MARGIN, expectation), color=ORANGE)
    label_distances(axes, unit, variogram.lags.cutoff)
    axes.xaxis.labelpad = 0
    axes.set(ylabel=tr("Difference"), yticks=[], ylim=(0, 1.25 * variogram.gamma.max() or 1))


def draw_directions(
    figure: Figure, variogram: Variogram, model: Model | None, unit: str, expectation: Expectation | None = None
) -> None:
    azimuths = np.unique(variogram.azimuth)
    columns = math.ceil(math.sqrt(len(azimuths)))
    rows = math.ceil(len(azimuths) / columns)
    top = 1.1 * variogram.gamma.max()
    if model and expectation:
        top = max(top, _MARGIN * _band_top(model, expectation))
    for index, azimuth in enumerate(azimuths):
        axes = figure.add_subplot(rows, columns, index + 1)
        draw_lags(axes, variogram, azimuth, with_counts=False)
        if model:
            line = expected_curve(model, variogram.lags.cutoff, expectation, azimuth)
            axes.plot(*line, color=ORANGE, label=_model_label(model, expectation))
        if model and expectation:
            _draw_band(axes, model, expectation, azimuth)
        axes.set(title=tr("Azimuth {azimuth:g}°", azimuth=azimuth), ylim=(0, top or 1))
        has_panel_below = index + columns < len(azimuths)
        label_distances(axes, unit, variogram.lags.cutoff)
        if has_panel_below:
            axes.set_xlabel("")
        if index % columns == 0:
            axes.set_ylabel(tr("Semivariance"))
        if index == 0 and model and expectation:
            axes.legend(loc="best")


def draw_cloud(figure: Figure, cloud: Cloud, width: float, unit: str) -> list[Marks]:
    """Every pair, with a box for each lag. The roots of the differences are far less skewed than their squares."""
    axes = figure.add_subplot()
    shown = cloud.thinned(_MOST_PAIRS)
    marks = scatter(axes, shown.distance, np.sqrt(shown.gamma), shown.rows, tr("Pairs"))
    _draw_boxes(axes, cloud, max(width, cloud.cutoff / _MOST_BOXES))
    label_distances(axes, unit, cloud.cutoff)
    axes.set(ylabel=tr("Square root of the semivariance"), xlim=(0, cloud.cutoff))
    return [marks]


def _draw_boxes(axes: Any, cloud: Cloud, width: float) -> None:
    lags = np.ceil(cloud.distance / width)
    filled = np.unique(lags[lags > 0])
    if not len(filled):
        return
    look = {"color": ORANGE, "linewidth": 1.2}
    axes.boxplot(
        [np.sqrt(cloud.gamma[lags == lag]) for lag in filled],
        positions=(filled - 0.5) * width,
        widths=_BOX_SHARE * width,
        showfliers=False,
        manage_ticks=False,
        boxprops=look,
        whiskerprops=look,
        capprops=look,
        medianprops=look,
    )


def draw_smoothed(
    figure: Figure, variogram: Variogram, smoothed: tuple[Array, Array], model: Model | None, unit: str
) -> None:
    axes = figure.add_subplot()
    axes.plot(*smoothed, color=BLUE, linewidth=2, label=tr("Smoothed variogram"))
    draw_variogram(axes, variogram, model, unit)


def draw_variogram_map(
    figure: Figure, surface: Array, cutoff: float, model: Model | None, unit: str
) -> tuple[Any, dict[int, list[Any]]]:
    """Gives the axes, and the lines of each structure's ellipse."""
    axes = figure.add_subplot()
    extent = (-cutoff, cutoff, -cutoff, cutoff)
    top = np.nanquantile(surface, _TOP_QUANTILE) if np.isfinite(surface).any() else None
    image = axes.imshow(surface[::-1], "viridis", extent=extent, vmin=0, vmax=top, label=tr("Semivariance"))
    figure.colorbar(image, ax=axes, label=tr("Semivariance"), shrink=0.8, format=LocalTicks())
    lines = {}
    if model and model.spatial:
        for index, scale in ellipse_scales(model, cutoff).items():
            lines[index] = _draw_range(axes, model.structures[index], scale)
        by_label = {own[-1].get_label(): own[-1] for own in lines.values()}
        axes.legend(handles=list(by_label.values()), loc="lower right")
    distance_ticks(axes.xaxis, unit, cutoff)
    unit = distance_ticks(axes.yaxis, unit, cutoff)
    axes.set(xlabel=tr("Lag to the east ({unit})", unit=unit), ylabel=tr("Lag to the north ({unit})", unit=unit))
    axes.set(xlim=(-cutoff, cutoff), ylim=(-cutoff, cutoff))
    return axes, lines


def ellipse_scales(model: Model, cutoff: float) -> dict[int, float]:
    """By the index of the structure. A range beyond the plot is drawn smaller, since its shape is what is compared."""
    scales = {}
    room = cutoff
    for index, structure in sorted(enumerate(model.structures), key=lambda entry: -entry[1].reach):
        if structure.reach > room:
            radius = min(room, _LARGEST_ELLIPSE * cutoff)
            scales[index] = radius / structure.reach
            room = _INNER_ELLIPSE * radius
        elif not structure.is_nugget:
            scales[index] = 1.0
    return scales


def ellipse(structure: Structure, scale: float, turns: Array = _OUTLINE) -> Array:
    """Points (east, north) of the ellipse of ranges, at angles in radians from its long axis."""
    radius = scale * structure.reach
    along = radius * np.cos(turns)
    across = radius * (structure.ratio or 1) * np.sin(turns)
    angle = np.radians(structure.azimuth or 0)
    east = along * np.sin(angle) + across * np.cos(angle)
    north = along * np.cos(angle) - across * np.sin(angle)
    return np.column_stack([east, north])


def _draw_range(axes: Any, structure: Structure, scale: float) -> list[Any]:
    outline = ellipse(structure, scale).T
    look = {"label": tr("Range")} if scale == 1 else {"label": tr("Shape of the range"), "linestyle": "--"}
    halo = axes.plot(*outline, color="white", linewidth=3.5)
    return halo + axes.plot(*outline, color=ORANGE, linewidth=2, **look)


def draw_covariance(
    figure: Figure, covariance: Variogram, model: Model | None, unit: str, as_correlation: bool
) -> None:
    axes = figure.add_subplot()
    draw_lags(axes, covariance)
    axes.axhline(0, color=GREY, linewidth=1)
    if model and model.is_bounded:
        distance, gamma = curve(model, covariance.lags.cutoff)
        variance = model.nugget + model.sill
        line = variance - gamma
        if as_correlation and variance:
            line /= variance
        axes.plot(distance, line, color=ORANGE, label=tr("Model"))
    label_distances(axes, unit, covariance.lags.cutoff)
    axes.set(ylabel=tr("Correlation") if as_correlation else tr("Covariance"))
    axes.legend(loc="upper right")
