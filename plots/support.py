"""Block variograms against the point one."""

from __future__ import annotations

from matplotlib.figure import Figure

from ..core.runtime.arrays import Array
from ..core.runtime.formatting import distance_text
from ..core.runtime.translation import tr
from ..core.variogram.empirical import Variogram
from .style import BLUE, GREEN, GREY, ORANGE, PINK
from .variogram import distance_label

_BLOCK_COLOURS = (BLUE, GREEN, PINK, GREY)


def draw_regularisation(
    figure: Figure, distances: Array, curves: dict[float, Array], observed: dict[float, Variogram], unit: str
) -> None:
    axes = figure.add_subplot(title=tr("Lines: the model. Dots: the means of the samples in each block."))
    for number, (size, gamma) in enumerate(curves.items()):
        if size:
            colour = _BLOCK_COLOURS[(number - 1) % len(_BLOCK_COLOURS)]  # the points come first
            label = tr("Blocks of {size}", size=distance_text(size, unit))
        else:
            colour = ORANGE
            label = tr("Points")
        axes.plot(distances, gamma, color=colour, label=label)
        if size in observed:
            axes.scatter(observed[size].distance, observed[size].gamma, s=14, c=colour)
    axes.set(xlabel=distance_label(unit), ylabel=tr("Semivariance"), xlim=(0, distances[-1]), ylim=(0, None))
    axes.legend(loc="lower right")
