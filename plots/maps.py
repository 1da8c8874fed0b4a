"""Coarse maps of results."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator

from ..core.runtime.arrays import Array, seeded_subset
from ..core.runtime.translation import tr
from .colours import Stretch, class_colour
from .directions import colours_of, quarters
from .preview import Preview
from .stretch import colour_breaks
from .style import CROWDED, ORANGE, Marks, as_map, plain
from .ticks import LocalTicks, compact_tick

# Left, bottom, width and height, as shares of the figure or, for the colour bar, of its map.
_STACKED_BOXES = ([0.04, 0.585, 0.92, 0.36], [0.04, 0.085, 0.92, 0.36])
_SIDE_BY_SIDE_BOXES = ([0.02, 0.11, 0.46, 0.82], [0.52, 0.11, 0.46, 0.82])
_COLOUR_BAR_BOX = [0.05, -0.055, 0.9, 0.035]
_BAR_BESIDE_BOX = [1.03, 0.1, 0.04, 0.8]
_PERSPECTIVE_BOX = [0, 0.02, 1, 0.92]
_FLAT_BOX = [0.02, 0.11, 0.96, 0.82]

_TOP_DEVIATIONS = 4  # above the mean, where the colours end
_MOST_SAMPLES = 2000  # more would hide the map
_MOST_NEIGHBOURS = 300
_LEAST_WEIGHT = 0.01  # as a share of the largest
_REALISATION_QUANTILES = [0.005, 0.995]  # between which the colours run
_MOST_FACETS = 70  # along a side of the perspective view, where Matplotlib draws each as a polygon
_RELIEF = 0.4  # the height of the perspective view, as a share of its longer side
_MOST_TICKS = 5  # on the narrow colour bar of a stretched map

_DRAWN: WeakKeyDictionary[Any, Preview] = WeakKeyDictionary()  # by its first image


class Stretched(Normalize):
    """Equal steps of colour between breaks. Matplotlib's own FuncNorm is newer than the macOS installer's version."""

    def __init__(self, breaks: Sequence[float]) -> None:
        super().__init__(breaks[0], breaks[-1])
        self._breaks = breaks
        self._shares = np.linspace(0, 1, len(breaks))

    def __call__(self, value: Any, clip: bool | None = None) -> Any:
        return np.ma.masked_array(np.interp(value, self._breaks, self._shares), np.ma.getmask(value))

    def inverse(self, value: Any) -> Any:
        return np.interp(value, self._shares, self._breaks)


def _spread_colours(image: Any, stretch: Stretch, is_uncertainty: bool = False) -> None:
    """Fit an image's colours, and its colour bar, to its values."""
    values = image.get_array().compressed().astype(float)
    if not len(values):
        return
    if breaks := colour_breaks(values, stretch, is_uncertainty=is_uncertainty):
        image.set_norm(Stretched(breaks))
        ticks = FixedLocator(breaks[:: math.ceil(len(breaks) / _MOST_TICKS)])
    else:
        # A few extreme cells at the edge should not take all the colours.
        limits = values.min(), min(values.max(), values.mean() + _TOP_DEVIATIONS * values.std())
        if isinstance(image.norm, Stretched):
            image.set_norm(Normalize(*limits))
        image.set_clim(*limits)
        ticks = MaxNLocator(3)
    bar = image.colorbar  # a new norm has reset its ticks
    bar.locator = ticks
    bar.formatter = FuncFormatter(compact_tick)
    bar.update_ticks()
    bar.minorticks_off()


def draw_raster(
    figure: Figure, axes: Any, preview: Preview, title: str, is_variance: bool = False, has_bar_beside: bool = False
) -> None:
    values = preview.variance if is_variance else preview.prediction
    colours = {"cmap": "magma_r"} if is_variance else colours_of(preview.scale)
    bounds = preview.bounds
    image = axes.imshow(values, extent=bounds, interpolation="nearest", label=plain(title), **colours)
    figure.colorbar(
        image,
        cax=axes.inset_axes(_BAR_BESIDE_BOX if has_bar_beside else _COLOUR_BAR_BOX),
        orientation="vertical" if has_bar_beside else "horizontal",
        ticks=quarters(image.norm.vmax) if "clim" in colours else MaxNLocator(3),
        format=FuncFormatter(compact_tick),
    )
    if "clim" not in colours:
        _spread_colours(image, preview.stretch, is_variance)
    if preview.barriers is not None:
        axes.plot(*preview.barriers.T, color=ORANGE, linewidth=1.1, scalex=False, scaley=False)
    axes.set(title=plain(title), xlim=bounds[:2], ylim=bounds[2:])
    as_map(axes, preview.aspect)


def draw_samples(axes: Any, preview: Preview) -> None:
    positions = preview.samples[seeded_subset(len(preview.samples), _MOST_SAMPLES)]
    size = 9 if len(positions) < CROWDED else 1.5
    axes.scatter(*positions.T, s=size, c="white", edgecolors="black", linewidths=size / 20)


def draw_preview(figure: Figure, preview: Preview, stacked: bool = False) -> list[Marks]:
    """Prediction and variance. The panels are placed outright, since a layout pass would double the time."""
    boxes = _STACKED_BOXES if stacked else _SIDE_BY_SIDE_BOXES
    panels = [(tr("Prediction"), False), (tr("Kriging variance"), True)]
    shown = seeded_subset(len(preview.samples), _MOST_SAMPLES)
    positions = preview.samples[shown]
    marks = []
    for box, (title, is_variance) in zip(boxes, panels):
        axes = figure.add_axes(box)
        draw_raster(figure, axes, preview, title, is_variance)
        if not stacked:
            draw_samples(axes, preview)
        marks.append(Marks(axes, positions, shown))
    _DRAWN[marks[0].axes.images[0]] = preview
    return marks


def update_preview(figure: Figure, preview: Preview) -> bool:
    """Put new values in a drawn preview of the same area and samples, which is much quicker than drawing it anew."""
    images = [image for axes in figure.axes for image in axes.images]
    drawn = _DRAWN.get(images[0]) if len(images) == 2 else None
    if drawn is None or (drawn.bounds, drawn.scale, drawn.aspect) != (preview.bounds, preview.scale, preview.aspect):
        return False
    shown = ([item.samples, np.empty(0) if item.barriers is None else item.barriers] for item in (drawn, preview))
    if not all(np.array_equal(old, new, equal_nan=True) for old, new in zip(*shown)):
        return False
    images[0].set_data(preview.prediction)
    images[1].set_data(preview.variance)
    if not preview.scale.limits:
        _spread_colours(images[0], preview.stretch)
    _spread_colours(images[1], preview.stretch, is_uncertainty=True)
    return True


def draw_weights(axes: Any, target: tuple[float, float], points: Array, weights: Array) -> None:
    """A location with its neighbours, sized by weight. Those that hardly count are left out."""
    magnitudes = np.abs(weights)
    largest = magnitudes.max()
    shown = np.argsort(-magnitudes)[:_MOST_NEIGHBOURS]
    shown = shown[magnitudes[shown] >= largest * _LEAST_WEIGHT]
    colours = np.where(weights[shown] >= 0, "#ffffff", ORANGE)
    sizes = 8 + 260 * magnitudes[shown] / (largest or 1)
    axes.scatter(
        *points[shown].T, s=sizes, c=colours, edgecolors="black", linewidths=0.6, label=tr("Neighbours"), zorder=4
    )
    axes.scatter(*target, s=90, c=ORANGE, marker="X", edgecolors="white", linewidths=0.8, zorder=5)


def draw_classes(
    figure: Figure, classes: Array, bounds: tuple[float, ...], names: Sequence[str], aspect: float = 1.0
) -> None:
    """A map of classes from 1; 0 is nodata."""
    axes = figure.add_subplot()
    colours = [class_colour(index) for index in range(len(names))]
    known = np.ma.masked_equal(classes, 0)
    axes.imshow(known, ListedColormap(colours), extent=bounds, vmin=0.5, vmax=len(names) + 0.5, interpolation="nearest")
    patches = [Patch(color=colour) for colour in colours]
    labels = [plain(name) for name in names]
    axes.legend(patches, labels, loc="center left", bbox_to_anchor=(1, 0.5))
    as_map(axes, aspect)


def draw_realisations(
    figure: Figure, draws: Array, bounds: tuple[float, ...], aspect: float = 1.0, stretch: Stretch = Stretch.AUTOMATIC
) -> None:
    breaks = colour_breaks(np.asarray(draws), stretch)
    norm = Stretched(breaks) if breaks else Normalize(*np.nanquantile(draws, _REALISATION_QUANTILES))
    panels = figure.subplots(1, len(draws), squeeze=False)[0]
    for axes, values in zip(panels, draws):
        image = axes.imshow(values, "viridis", norm=norm, extent=bounds, interpolation="nearest")
        as_map(axes, aspect)
    labels = FuncFormatter(compact_tick) if breaks else LocalTicks()
    figure.colorbar(image, ax=list(panels), shrink=0.7, ticks=breaks or None, format=labels)


def draw_perspective(figure: Figure, preview: Preview) -> None:
    """Directions have no height, so their map stays flat."""
    if preview.scale.limits:
        axes = figure.add_axes(_FLAT_BOX)
        draw_raster(figure, axes, preview, preview.name)
        return
    axes = figure.add_axes(_PERSPECTIVE_BOX, projection="3d")
    left, right, bottom, top = preview.bounds
    height, width = preview.prediction.shape
    x, y = np.meshgrid(np.linspace(left, right, width), np.linspace(top, bottom, height))
    breaks = colour_breaks(preview.prediction, preview.stretch)
    limits = np.nanmin(preview.prediction), np.nanmax(preview.prediction)
    axes.plot_surface(
        x,
        y,
        preview.prediction,
        cmap="viridis",
        norm=Stretched(breaks) if breaks else Normalize(*limits),
        rcount=_MOST_FACETS,
        ccount=_MOST_FACETS,
        linewidth=0,
        antialiased=False,
    )
    sides = right - left, (top - bottom) * preview.aspect
    axes.set_box_aspect((*sides, _RELIEF * max(sides)))
    axes.set(xticks=[], yticks=[], xlabel=tr("Easting"), ylabel=tr("Northing"), title=plain(preview.name))
    axes.locator_params(axis="z", nbins=4)
    axes.view_init(elev=35, azim=-70)
