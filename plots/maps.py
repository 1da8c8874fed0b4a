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
from .preview import Preview
from .style import Marks, as_map, plain


def _compact(value: float, position: object) -> str:
    return (
        f"{value / 1000:g}k" if 1e4 <= abs(value) < 1e6 else f"{value:.8g}" if 1e-3 < abs(value) < 1e4 else f"{value:g}"
    )


def _stretch(image: Any) -> None:
    """A few extreme cells at the edge should not take all the colours."""
    values = image.get_array().compressed().astype(float)
    if len(values):
        image.set_clim(values.min(), min(values.max(), values.mean() + 4 * values.std()))


def _draw_raster(figure: Figure, axes: Any, values: Array, bounds: tuple[float, ...], title: str, colours: str) -> None:
    image = axes.imshow(values, colours, extent=bounds, interpolation="nearest", label=plain(title))
    _stretch(image)
    figure.colorbar(
        image,
        cax=axes.inset_axes([0.05, -0.055, 0.9, 0.035]),
        orientation="horizontal",
        ticks=MaxNLocator(3),
        format=FuncFormatter(_compact),
    )
    axes.set(title=plain(title), xlim=bounds[:2], ylim=bounds[2:])
    as_map(axes)


def draw_preview(figure: Figure, preview: Preview, stacked: bool = False) -> list[Marks]:
    """Prediction and variance. The panels are placed outright, since a layout pass would double the time."""
    boxes = (
        ([0.04, 0.585, 0.92, 0.36], [0.04, 0.085, 0.92, 0.36])
        if stacked
        else ([0.02, 0.11, 0.46, 0.82], [0.52, 0.11, 0.46, 0.82])
    )
    panels = (preview.prediction, tr("Prediction"), "viridis"), (preview.variance, tr("Kriging variance"), "magma_r")
    shown, marks = seeded_subset(len(preview.samples), 2000), []
    for box, (values, title, colours) in zip(boxes, panels):
        axes = figure.add_axes(box)
        _draw_raster(figure, axes, values, preview.bounds, title, colours)
        if not stacked:
            size = 9 if len(shown) < 600 else 1.5
            axes.scatter(*preview.samples[shown].T, size, "white", edgecolors="black", linewidths=size / 20)
        marks.append(Marks(axes, preview.samples[shown], shown))
    return marks


def update_preview(figure: Figure, preview: Preview) -> bool:
    """Put new values in a drawn preview of the same area, which is much quicker than drawing it anew."""
    images = [image for axes in figure.axes for image in axes.images]
    if len(images) != 2 or tuple(images[0].get_extent()) != preview.bounds:
        return False
    for image, values in zip(images, (preview.prediction, preview.variance)):
        image.set_data(values)
        _stretch(image)
    return True


def draw_weights(axes: Any, target: tuple[float, float], points: Array, weights: Array) -> None:
    """A location with its neighbours, sized by weight. Those that hardly count are left out."""
    order = np.argsort(-np.abs(weights))[:300]
    order = order[np.abs(weights[order]) >= np.abs(weights).max() / 100]
    colours = np.where(weights[order] >= 0, "#ffffff", "#d55e00")
    sizes = 8 + 260 * np.abs(weights[order]) / (np.abs(weights).max() or 1)
    axes.scatter(*points[order].T, sizes, colours, edgecolors="black", linewidths=0.6, label=tr("Neighbours"), zorder=4)
    axes.scatter(*target, 90, "#d55e00", marker="X", edgecolors="white", linewidths=0.8, zorder=5)


def draw_classes(figure: Figure, classes: Array, bounds: tuple[float, ...], names: Sequence[str]) -> None:
    """A map of classes from 1; 0 is nodata."""
    axes, colours = figure.add_subplot(), [class_colour(index) for index in range(len(names))]
    scale = {"vmin": 0.5, "vmax": len(names) + 0.5, "interpolation": "nearest"}
    axes.imshow(np.ma.masked_equal(classes, 0), ListedColormap(colours), extent=bounds, **scale)
    axes.legend(
        [Patch(color=colour) for colour in colours], map(plain, names), loc="center left", bbox_to_anchor=(1, 0.5)
    )
    as_map(axes)


def draw_realisations(figure: Figure, draws: Array, bounds: tuple[float, ...]) -> None:
    lowest, highest = np.nanquantile(draws, [0.005, 0.995])
    panels = figure.subplots(1, len(draws), squeeze=False)[0]
    for axes, values in zip(panels, draws):
        image = axes.imshow(values, "viridis", extent=bounds, vmin=lowest, vmax=highest, interpolation="nearest")
        as_map(axes)
    figure.colorbar(image, ax=list(panels), shrink=0.7)


def draw_perspective(figure: Figure, preview: Preview) -> None:
    axes = figure.add_axes([0, 0.02, 1, 0.92], projection="3d")
    left, right, bottom, top = preview.bounds
    height, width = preview.prediction.shape
    x, y = np.meshgrid(np.linspace(left, right, width), np.linspace(top, bottom, height))
    limits = {"vmin": np.nanmin(preview.prediction), "vmax": np.nanmax(preview.prediction)}
    axes.plot_surface(
        x, y, preview.prediction, cmap="viridis", rcount=70, ccount=70, linewidth=0, antialiased=False, **limits
    )
    axes.set_box_aspect((width, height, 0.4 * max(width, height)))
    axes.set(xticks=[], yticks=[], xlabel=tr("Easting"), ylabel=tr("Northing"), title=plain(preview.name))
    axes.locator_params(axis="z", nbins=4)
    axes.view_init(35, -70)
