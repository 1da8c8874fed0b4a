"""The distribution of values, in figures."""

from __future__ import annotations

import numpy as np

from ..runtime.arrays import Array
from ..runtime.translation import tr
from .circle import concentration, mean_direction, radius_of, turn


def skewness(values: Array) -> float:
    return _standardised_moment(values, 3)


def summary_statistics(values: Array) -> dict[str, float]:
    minimum, first_quartile, median, third_quartile, maximum = np.quantile(values, [0, 0.25, 0.5, 0.75, 1]).tolist()
    return {
        tr("Count"): len(values),
        tr("Minimum"): minimum,
        tr("First quartile"): first_quartile,
        tr("Median"): median,
        tr("Third quartile"): third_quartile,
        tr("Maximum"): maximum,
        tr("Mean"): float(values.mean()),
        tr("Standard deviation"): float(values.std(ddof=1)) if len(values) > 1 else np.nan,
        tr("Skewness"): skewness(values),
        tr("Excess kurtosis"): _standardised_moment(values, 4) - 3,
    }


def direction_statistics(directions: Array, period: float) -> dict[str, float]:
    mean = mean_direction(directions, period)
    length = concentration(directions, period)
    return {
        tr("Count"): len(directions),
        tr("Mean direction"): mean,
        tr("Concentration (0 to 1)"): length,
        tr("Circular standard deviation"): radius_of(period) * (2 * np.log(1 / length)) ** 0.5 if length else np.inf,
        tr("Median turn from the mean"): float(np.median(np.abs(turn(mean, directions, period)))),
    }


def statistics_of(values: Array, period: float) -> dict[str, float]:
    return direction_statistics(values, period) if period else summary_statistics(values)


def _standardised_moment(values: Array, order: int) -> float:
    if not np.ptp(values):
        return np.nan
    standardised = (values - values.mean()) / values.std()
    return float(np.mean(standardised**order))
