"""A part of a raster before and after its holes are filled, with the variogram."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..core.model.structures import Model
from ..core.runtime.arrays import Array
from ..core.runtime.translation import tr
from ..core.variogram.empirical import Variogram

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHOWN = (0.01, 0.99)  # the quantiles at which the colours end


class Excerpt(NamedTuple):
    grids: tuple[Array, ...]  # as it was, filled, and the standard error
    aspect: float  # of a cell
    variogram: Variogram | None
    model: Model
    unit: str  # of distances
    verdict: str


def draw_excerpt(figure: Figure, excerpt: Excerpt) -> None:
    from .ticks import LocalTicks  # a run with no report must not wait for Matplotlib
    from .variogram import draw_variogram

    before, after, error = excerpt.grids
    limits = np.nanquantile(after, _SHOWN) if np.isfinite(after).any() else (0, 1)
    panels = (
        (tr("As it is"), before, "viridis", limits),
        (tr("Filled"), after, "viridis", limits),
        (tr("Standard error"), np.where(np.isnan(before), error, np.nan), "magma_r", (0, None)),
    )
    for place, (title, values, colours, (low, high)) in enumerate(panels, 1):
        axes = figure.add_subplot(2, 2, place)
        image = axes.imshow(values, colours, vmin=low, vmax=high, aspect=excerpt.aspect, interpolation="nearest")
        axes.set(title=title, xticks=[], yticks=[])
        figure.colorbar(image, ax=axes, shrink=0.8, format=LocalTicks())
    if excerpt.variogram and len(excerpt.variogram.gamma):
        draw_variogram(figure.add_subplot(2, 2, 4), excerpt.variogram, excerpt.model, excerpt.unit)
