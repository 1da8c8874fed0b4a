"""The distribution of values, in figures."""

from __future__ import annotations

import numpy as np

from ..runtime.arrays import Array
from ..runtime.translation import tr


def skewness(values: Array) -> float:
    return float(np.mean(((values - values.mean()) / values.std()) ** 3)) if np.ptp(values) else np.nan


def summary_statistics(values: Array) -> dict[str, float]:
    quartiles = np.quantile(values, [0, 0.25, 0.5, 0.75, 1]).tolist()
    kurtosis = float(np.mean(((values - values.mean()) / values.std()) ** 4)) - 3 if np.ptp(values) else np.nan
    return {
        tr("Count"): len(values),
        **dict(
            zip((tr("Minimum"), tr("First quartile"), tr("Median"), tr("Third quartile"), tr("Maximum")), quartiles)
        ),
        tr("Mean"): float(values.mean()),
        tr("Standard deviation"): float(values.std(ddof=1)) if len(values) > 1 else np.nan,
        tr("Skewness"): skewness(values),
        tr("Excess kurtosis"): kurtosis,
    }
