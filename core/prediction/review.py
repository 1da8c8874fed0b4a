"""Words on results that the samples would not lead a user to expect."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Array
from ..runtime.monitor import Monitor
from ..runtime.translation import tr
from .estimator import Estimate

_FAR_BEYOND = 2  # times the samples' range


class Extremes(NamedTuple):
    """Of the kriged results. Single draws may well lie far out, so only their sign is judged."""

    lowest: float
    highest: float
    lowest_drawn: float = math.inf


def review_results(values: Array, estimate: Estimate, extremes: Extremes, monitor: Monitor) -> None:
    lowest, highest, lowest_drawn = extremes
    if estimate.lowest in (lowest, lowest_drawn) or estimate.highest == highest:
        monitor.inform(tr("Some results were held at the lowest or highest possible value."))
    if beyond := np.count_nonzero((values < estimate.lowest) | (values > estimate.highest)):
        monitor.warn(tr("{count} samples lie beyond the lowest or highest possible value.", count=beyond))
    if lowest < 0 <= values.min():
        monitor.warn(
            tr(
                "Some results are negative (down to {lowest:.3g}) though no sample is: kriging gives negative "
                "weights to samples behind others, and follows trends. Choose the log transform, or set the "
                "lowest possible value to 0.",
                lowest=lowest,
            )
        )
    elif lowest_drawn < 0 <= values.min():
        monitor.warn(
            tr(
                "Some simulated values are negative (down to {lowest:.3g}) though no sample is. Choose the log or "
                "normal-score transform, or set the lowest possible value to 0.",
                lowest=lowest_drawn,
            )
        )
    if np.ptp(values) and max(values.min() - lowest, highest - values.max()) > _FAR_BEYOND * np.ptp(values):
        monitor.warn(
            tr(
                "The results run from {lowest:.3g} to {highest:.3g}, far beyond the samples. Add a nugget, "
                "simplify the trend, or mask the area without samples.",
                lowest=lowest,
                highest=highest,
            )
        )
