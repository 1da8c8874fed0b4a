"""The distribution of values, in figures."""

from __future__ import annotations

import numpy as np

from ..runtime.arrays import Array
from ..runtime.translation import tr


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


def _standardised_moment(values: Array, order: int) -> float:
    if not np.ptp(values):
        return np.nan
    standardised = (values - values.mean()) / values.std()
    return float(np.mean(standardised**order))
