"""The distribution of values, in figures."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..runtime.arrays import Array
from ..runtime.translation import tr
from .circle import concentration, mean_direction, radius_of, turn

_REPEATING = 0.05  # the share of samples with another's value, below which the ties are accidents
_DENSITY_BINS = 2048
_FENCE = 5  # interquartile ranges beyond the quartiles; an outlier further out would only coarsen the bins


def skewness(values: Array) -> float:
    return _standardised_moment(values, 3)


def _values_repeat(values: Array) -> bool:
    counts = np.unique(values, return_counts=True)[1]
    return bool(counts[counts > 1].sum() >= _REPEATING * len(values))


def _density_peak(values: Array) -> float:
    """Of a binned Gaussian kernel estimate, with Silverman's (1986) bandwidth."""
    first, third = np.quantile(values, [0.25, 0.75])
    spread = third - first
    if not spread:
        return float(first)
    bandwidth = 0.9 * min(values.std(), spread / 1.34) * len(values) ** -0.2
    lowest = max(values.min(), first - _FENCE * spread)
    span = min(values.max(), third + _FENCE * spread) - lowest
    counts, edges = np.histogram(values - lowest, _DENSITY_BINS, (0, span))
    step = edges[1]
    density = gaussian_filter1d(counts.astype(float), bandwidth / step, mode="constant")
    return float(lowest + (density.argmax() + 0.5) * step)


def _most_frequent(values: Array) -> float:
    """Of several that are as frequent, the one nearest to the density's peak."""
    levels, counts = np.unique(values, return_counts=True)
    if counts.max() == 1:
        return np.nan
    leaders = levels[counts == counts.max()]
    return float(leaders[np.abs(leaders - _density_peak(values)).argmin()])


def _mode(values: Array, original: Array) -> dict[str, float]:
    if _values_repeat(original):
        return {tr("Mode (most frequent)"): _most_frequent(values)}
    return {tr("Mode (density peak)"): _density_peak(values)}


def summary_statistics(values: Array, original: Array | None = None) -> dict[str, float]:
    """Transformed values get the same kind of mode as their `original`, so that the two can share a table."""
    minimum, first_quartile, median, third_quartile, maximum = np.quantile(values, [0, 0.25, 0.5, 0.75, 1]).tolist()
    return {
        tr("Count"): len(values),
        tr("Minimum"): minimum,
        tr("First quartile"): first_quartile,
        tr("Median"): median,
        tr("Third quartile"): third_quartile,
        tr("Maximum"): maximum,
        tr("Mean"): float(values.mean()),
        **_mode(values, values if original is None else original),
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


def _standardised_moment(values: Array, order: int) -> float:
    if not np.ptp(values):
        return np.nan
    standardised = (values - values.mean()) / values.std()
    return float(np.mean(standardised**order))
