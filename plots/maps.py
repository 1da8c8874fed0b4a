"""Coarse maps of results."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ..core.runtime.arrays import Array, seeded_subset
from ..core.runtime.translation import tr
from .colours import class_colour
from .directions import cyclic_colours, quarters
from .preview import Preview
from .style import CROWDED, ORANGE, Marks, as_map, plain
from .ticks import LocalTicks, compact_tick

# Left, bottom, width and height, as shares of the figure or, for the colour bar, of its map.
_STACKED_BOXES = ([0.04, 0.585, 0.92, 0.36], [0.04, 0.085, 0.92, 0.36])
_SIDE_BY_SIDE_BOXES = ([0.02, 0.11, 0.46, 0.82], [0.52, 0.11, 0.46, 0.82])
_COLOUR_BAR_BOX = [0.05, -0.055, 0.9, 0.035]
_PERSPECTIVE_BOX = [0, 0.02, 1, 0.92]
_FLAT_BOX = [0.02, 0.11, 0.96, 0.82]

_TOP_DEVIATIONS = 4  # above the mean, where the colours end
_MOST_SAMPLES = 2000  # more would hide the map
_MOST_NEIGHBOURS = 300
_LEAST_WEIGHT = 0.01  # as a share of the largest
_REALISATION_QUANTILES = [0.005, 0.995]  # between which the colours run
_MOST_FACETS = 70  # along a side of the perspective view, where Matplotlib draws each as a polygon
_RELIEF = 0.4  # the height of the perspective view, as a share of its longer side


def _stretch(image: Any) -> None:
    """A few extreme cells at the edge should not take all the colours."""
    values = image.get_array().compressed().astype(float)
    if len(values):
        top = min(values.max(), values.mean() + _TOP_DEVIATIONS * values.std())
        image.set_clim(values.min(), top)


def _draw_raster(
    figure: Figure, axes: Any, values: Array, bounds: tuple[float, ...], title: str, colours: str, period: float = 0.0
) -> None:
    image = axes.imshow(values, colours, extent=bounds, interpolation="nearest", label=plain(title))
    if period:
        image.set(cmap=cyclic_colours(), clim=(0, period))
    else:
        _stretch(image)
    figure.colorbar(
        image,
        cax=axes.inset_axes(_COLOUR_BAR_BOX),
        orientation="horizontal",
        ticks=quarters(period) if period else MaxNLocator(3),
        format=FuncFormatter(compact_tick),
    )
    axes.set(title=plain(title), xlim=bounds[:2], ylim=bounds[2:])
    as_map(axes)


def draw_preview(figure: Figure, preview: Preview, stacked: bool = False) -> list[Marks]:
    """Prediction and variance. The panels are placed outright, since a layout pass would double the time."""
    boxes = _STACKED_BOXES if stacked else _SIDE_BY_SIDE_BOXES
    panels = [
        (preview.prediction, tr("Prediction"), "viridis", preview.period),
        (preview.variance, tr("Kriging variance"), "magma_r", 0.0),
    ]
    shown = seeded_subset(len(preview.samples), _MOST_SAMPLES)
    positions = preview.samples[shown]
    marks = []
    for box, (values, title, colours, period) in zip(boxes, panels):
        axes = figure.add_axes(box)
        _draw_raster(figure, axes, values, preview.bounds, title, colours, period)
        if not stacked:
            size = 9 if len(shown) < CROWDED else 1.5
            axes.scatter(*positions.T, s=size, c="white", edgecolors="black", linewidths=size / 20)
        marks.append(Marks(axes, positions, shown))
    return marks


def update_preview(figure: Figure, preview: Preview) -> bool:
    """Put new values in a drawn preview of the same area, which is much quicker than drawing it anew."""
    images = [image for axes in figure.axes for image in axes.images]
    if len(images) != 2 or tuple(images[0].get_extent()) != preview.bounds:
        return False
    is_cyclic = images[0].get_cmap().name == cyclic_colours().name
    if (images[0].get_clim()[1] if is_cyclic else 0.0) != preview.period:
        return False
    for image, values in zip(images, (preview.prediction, preview.variance)):
        image.set_data(values)
        if not (is_cyclic and image is images[0]):
            _stretch(image)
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


def draw_classes(figure: Figure, classes: Array, bounds: tuple[float, ...], names: Sequence[str]) -> None:
    """A map of classes from 1; 0 is nodata."""
    axes = figure.add_subplot()
    colours = [class_colour(index) for index in range(len(names))]
    known = np.ma.masked_equal(classes, 0)
    axes.imshow(known, ListedColormap(colours), extent=bounds, vmin=0.5, vmax=len(names) + 0.5, interpolation="nearest")
    patches = [Patch(color=colour) for colour in colours]
    labels = [plain(name) for name in names]
    axes.legend(patches, labels, loc="center left", bbox_to_anchor=(1, 0.5))
    as_map(axes)


def draw_realisations(figure: Figure, draws: Array, bounds: tuple[float, ...]) -> None:
    lowest, highest = np.nanquantile(draws, _REALISATION_QUANTILES)
    panels = figure.subplots(1, len(draws), squeeze=False)[0]
    for axes, values in zip(panels, draws):
        image = axes.imshow(values, "viridis", extent=bounds, vmin=lowest, vmax=highest, interpolation="nearest")
        as_map(axes)
    figure.colorbar(image, ax=list(panels), shrink=0.7, format=LocalTicks())


def draw_perspective(figure: Figure, preview: Preview) -> None:
    """Directions have no height, so their map stays flat."""
    if preview.period:
        axes = figure.add_axes(_FLAT_BOX)
        _draw_raster(figure, axes, preview.prediction, preview.bounds, preview.name, "viridis", preview.period)
        return
    axes = figure.add_axes(_PERSPECTIVE_BOX, projection="3d")
    left, right, bottom, top = preview.bounds
    height, width = preview.prediction.shape
    x, y = np.meshgrid(np.linspace(left, right, width), np.linspace(top, bottom, height))
    axes.plot_surface(
        x,
        y,
        preview.prediction,
        cmap="viridis",
        vmin=np.nanmin(preview.prediction),
        vmax=np.nanmax(preview.prediction),
        rcount=_MOST_FACETS,
        ccount=_MOST_FACETS,
        linewidth=0,
        antialiased=False,
    )
    axes.set_box_aspect((width, height, _RELIEF * max(width, height)))
    axes.set(xticks=[], yticks=[], xlabel=tr("Easting"), ylabel=tr("Northing"), title=plain(preview.name))
    axes.locator_params(axis="z", nbins=4)
    axes.view_init(elev=35, azim=-70)
