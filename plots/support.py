"""Block variograms against the point one."""

from __future__ import annotations

from matplotlib.figure import Figure

from ..core.runtime.arrays import Array
from ..core.runtime.translation import tr
from ..core.variogram.empirical import Variogram
from .style import BLUE, GREEN, GREY, ORANGE, PINK
from .variogram import distance_label


def draw_regularisation(
    figure: Figure, distances: Array, curves: dict[float, Array], observed: dict[float, Variogram], unit: str
) -> None:
    axes = figure.add_subplot(title=tr("Lines: the model. Dots: the means of the samples in each block."))
    for number, (size, gamma) in enumerate(curves.items()):
        colour = (BLUE, GREEN, PINK, GREY)[(number - 1) % 4] if size else ORANGE
        label = tr("Blocks of {size:g} {unit}", size=size, unit=unit) if size else tr("Points")
        axes.plot(distances, gamma, color=colour, label=label)
        if size in observed:
            axes.scatter(observed[size].distance, observed[size].gamma, 14, colour)
    axes.set(xlabel=distance_label(unit), ylabel=tr("Semivariance"), xlim=(0, distances[-1]), ylim=(0, None))
    axes.legend(loc="lower right")
