"""Coarse maps of results."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..core.runtime.arrays import Array, seeded_subset
from ..core.runtime.translation import tr
from .colours import Legend, class_colour, ink_on
from .keys import classed, draw_bar, draw_key
from .legend import Colouring
from .preview import MapView, Preview, arrow_cells
from .style import CROWDED, ORANGE, Marks, as_map, plain

# Left, bottom, width and height, as shares of the figure or, for the colour bar, of its map.
_STACKED_BOXES = ([0.04, 0.585, 0.92, 0.36], [0.04, 0.085, 0.92, 0.36])
_SIDE_BY_SIDE_BOXES = ([0.02, 0.11, 0.46, 0.82], [0.52, 0.11, 0.46, 0.82])
_COLOUR_BAR_BOX = [0.05, -0.055, 0.9, 0.035]
_PERSPECTIVE_BOX = [0, 0.02, 1, 0.92]

_MOST_SAMPLES = 2000  # more would hide the map
_MOST_NEIGHBOURS = 300
_LEAST_WEIGHT = 0.01  # as a share of the largest
_MOST_FACETS = 70  # along a side of the perspective view, where Matplotlib draws each as a polygon
_RELIEF = 0.4  # the height of the perspective view, as a share of its longer side
_KEY_WIDTH = 1.35  # inches
_KEY_HEIGHT = 0.95
_KEY_LETTERS = 19  # in a line of its title
_EDGE = 0.01  # of the figure
_PAIR = MapView.VALUES, MapView.VARIANCE

_DRAWN: WeakKeyDictionary[Any, Preview] = WeakKeyDictionary()  # by its first image


def draw_raster(axes: Any, preview: Preview, view: MapView, title: str = "", is_smooth: bool = False) -> Legend:
    values, legend = preview.shown(view)
    bounds = preview.bounds
    # Between 359 and 1 a blend would pass through every other direction.
    interpolation = "bilinear" if is_smooth and not preview.scale.period else "nearest"
    axes.imshow(values, extent=bounds, interpolation=interpolation, label=plain(title), **classed(legend))
    if preview.barriers is not None:
        axes.plot(*preview.barriers.T, color=ORANGE, linewidth=1.1, scalex=False, scaley=False)
    axes.set(title=plain(title), xlim=bounds[:2], ylim=bounds[2:])
    as_map(axes, preview.aspect)
    return legend


def _centres(preview: Preview) -> tuple[Array, Array]:
    left, right, bottom, top = preview.bounds
    height, width = preview.prediction.shape
    x = left + (np.arange(width) + 0.5) * (right - left) / width
    y = top - (np.arange(height) + 0.5) * (top - bottom) / height
    return np.meshgrid(x, y)  # type: ignore[return-value]


def draw_limit(axes: Any, preview: Preview) -> None:
    limit = preview.legend.limit
    values = preview.prediction
    if limit is not None and min(values.shape) > 1 and np.nanmin(values) < limit < np.nanmax(values):
        axes.contour(*_centres(preview), np.ma.masked_invalid(values), [limit], colors="black", linewidths=1.1)


def draw_arrows(axes: Any, preview: Preview) -> None:
    if not preview.scale.is_compass:
        return
    shown = arrow_cells(preview.prediction.shape)
    x, y = (centres[shown] for centres in _centres(preview))
    bearings = np.ma.masked_invalid(np.radians(preview.prediction[shown]))
    heads = (
        {"headwidth": 1, "headlength": 0, "headaxislength": 0}
        if preview.scale.is_axial
        else {"headwidth": 3.4, "headlength": 3.6, "headaxislength": 3.2}
    )
    look = {"pivot": "middle", "units": "inches", "scale": 4.8, "scale_units": "inches", "width": 0.026}
    axes.quiver(
        x, y, np.sin(bearings), np.cos(bearings), color="white", edgecolor="black", linewidth=0.5, **look, **heads
    )


def draw_samples(axes: Any, preview: Preview, is_coloured: bool = False) -> Marks:
    shown = seeded_subset(len(preview.samples), _MOST_SAMPLES)
    positions = preview.samples[shown]
    if len(positions) >= CROWDED:
        axes.scatter(*positions.T, s=0.8, c="black", alpha=0.5, linewidths=0)
    elif is_coloured and preview.values is not None:
        colours = np.array(preview.legend.colours)[np.searchsorted(preview.legend.breaks, preview.values[shown])]
        axes.scatter(*positions.T, s=20, c=colours, edgecolors=list(map(ink_on, colours)), linewidths=0.6, zorder=3)
    else:
        axes.scatter(*positions.T, s=9, c="white", edgecolors="black", linewidths=0.45, zorder=3)
    return Marks(axes, positions, shown)


def draw_large_map(figure: Figure, preview: Preview, view: MapView, key_title: str) -> list[Marks]:
    """One map with its key. It is placed outright, since a layout pass would double the time."""
    width, height = figure.get_size_inches()
    left, right, bottom, top = preview.bounds
    shape = (right - left) / ((top - bottom) * preview.aspect)
    is_key_below = min(width / shape, height - _KEY_HEIGHT) > min((width - _KEY_WIDTH) / shape, height)
    beside, below = (0, min(_KEY_HEIGHT / height, 0.5)) if is_key_below else (min(_KEY_WIDTH / width, 0.5), 0)
    axes = figure.add_axes([_EDGE, below + _EDGE, 1 - beside - 2 * _EDGE, 1 - below - 2 * _EDGE])
    legend = draw_raster(axes, preview, view, is_smooth=True)
    draw_limit(axes, preview)
    if view == MapView.VALUES:
        draw_arrows(axes, preview)
    marks = draw_samples(axes, preview, is_coloured=view == MapView.VALUES)
    if is_key_below:
        place = {"loc": "lower center", "bbox_to_anchor": (0.5, 0), "ncol": 3, "columnspacing": 1}
    else:
        place = {"loc": "center left", "bbox_to_anchor": (1 - beside, 0.5)}
        key_title = textwrap.fill(key_title, _KEY_LETTERS, max_lines=4)
    draw_key(axes, legend, key_title, bbox_transform=figure.transFigure, **place)
    return [marks]


def draw_preview(figure: Figure, preview: Preview, stacked: bool = False) -> list[Marks]:
    """Prediction and variance, placed outright."""
    boxes = _STACKED_BOXES if stacked else _SIDE_BY_SIDE_BOXES
    marks = []
    for box, view, title in zip(boxes, _PAIR, (tr("Prediction"), tr("Kriging variance"))):
        axes = figure.add_axes(box)
        draw_bar(axes.inset_axes(_COLOUR_BAR_BOX), draw_raster(axes, preview, view, title))
        if not stacked:
            marks.append(draw_samples(axes, preview))
    _DRAWN[figure.axes[0].images[0]] = preview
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
    for image, view in zip(images, _PAIR):
        values, legend = preview.shown(view)
        image.set(data=values, **classed(legend))
        draw_bar(image.axes.child_axes[0], legend)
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


def draw_realisations(figure: Figure, draws: Array, bounds: tuple[float, ...], aspect: float = 1.0) -> None:
    legend = Colouring().legend(np.asarray(draws))
    for axes, values in zip(figure.subplots(1, len(draws), squeeze=False)[0], draws):
        axes.imshow(values, extent=bounds, interpolation="nearest", **classed(legend))
        as_map(axes, aspect)
    draw_key(axes, legend, "")


def draw_perspective(figure: Figure, preview: Preview) -> None:
    """Directions have no height, so their map stays flat."""
    if preview.scale.limits:
        draw_large_map(figure, preview, MapView.VALUES, preview.name)
        return
    axes = figure.add_axes(_PERSPECTIVE_BOX, projection="3d")
    left, right, bottom, top = preview.bounds
    height, width = preview.prediction.shape
    x, y = np.meshgrid(np.linspace(left, right, width), np.linspace(top, bottom, height))
    axes.plot_surface(
        x,
        y,
        preview.prediction,
        rcount=_MOST_FACETS,
        ccount=_MOST_FACETS,
        linewidth=0,
        antialiased=False,
        **classed(preview.legend),
    )
    sides = right - left, (top - bottom) * preview.aspect
    axes.set_box_aspect((*sides, _RELIEF * max(sides)))
    axes.set(xticks=[], yticks=[], xlabel=tr("Easting"), ylabel=tr("Northing"), title=plain(preview.name))
    axes.locator_params(axis="z", nbins=4)
    axes.view_init(elev=35, azim=-70)
