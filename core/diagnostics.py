"""What helps an analyst to judge the data and a validation."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from .arrays import Array
from .samples import Samples
from .scores import Scores
from .translation import tr

_BASELINE_NEIGHBOURS = 12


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


def inverse_distance(samples: Samples, targets: Array) -> Array:
    """The usual alternative to kriging: the nearest 12 samples, weighted by 1 / distance^2."""
    count = min(_BASELINE_NEIGHBOURS, len(samples))
    distances, rows = cKDTree(samples.points).query(targets, range(1, count + 1))
    return _weighted(samples, distances, rows)


def _weighted(samples: Samples, distances: Array, rows: Array) -> Array:
    weights = (distances / samples.diameter + 1e-12) ** -2.0
    return (weights * samples.values[rows]).sum(axis=1) / weights.sum(axis=1)


def cross_validate_inverse_distance(samples: Samples, folds: Array, rows: Array) -> Array:
    """Inverse-distance predictions of some rows, each without its fold."""
    largest = int(np.bincount(folds).max())
    if largest <= 200:
        count = min(_BASELINE_NEIGHBOURS + largest, len(samples))
        distances, found = cKDTree(samples.points).query(samples.points[rows], range(1, count + 1))
        allowed = folds[found] != folds[rows, np.newaxis]
        allowed &= allowed.cumsum(axis=1) <= _BASELINE_NEIGHBOURS
        return _weighted(samples, np.where(allowed, distances, np.inf), found)
    result = np.empty(len(rows))
    for fold in np.unique(folds[rows]):
        inside = folds[rows] == fold
        result[inside] = inverse_distance(samples.take(folds != fold), samples.points[rows[inside]])
    return result


def verdict(scores: Scores, baseline: Scores, count: int) -> list[str]:
    """The scores in plain words, with what to try. Chance is allowed for, so few samples raise no false alarm."""
    gain = 1 - scores.rmse / baseline.rmse if baseline.rmse else 0.0
    if not scores.r2 > 0.05:
        lines = [
            tr(
                "The map does little better than the mean: near samples are hardly alike. Sample more densely, or "
                "add a covariate."
            )
        ]
    elif gain < -0.03:
        lines = [
            tr(
                "Errors are {share:.0%} larger than by inverse distance. Refit the model, or compare the families.",
                share=-gain,
            )
        ]
    elif gain < 0.03:
        lines = [
            tr("The map explains {share:.0%} of the variation, about as much as inverse distance.", share=scores.r2)
        ]
    else:
        lines = [
            tr(
                "The map explains {share:.0%} of the variation, and its errors are {gain:.0%} smaller than by "
                "inverse distance.",
                share=scores.r2,
                gain=gain,
            )
        ]
    margin = 1.2 + 3 * (2 / count) ** 0.5
    inside = tr("{share:.0%} of the samples are inside their 95% interval.", share=scores.coverage_95)
    if scores.coverage_95 < 0.94 - 2 * (0.0475 / count) ** 0.5 or (scores.msse > margin and scores.coverage_95 < 0.93):
        lines.append(
            tr(
                "The error bars are too narrow: {inside} Raise the nugget, try a transform, or look for outliers.",
                inside=inside,
            )
        )
    elif scores.msse < 1 / margin:
        lines.append(tr("The error bars are too wide: {inside} Lower the nugget or the sill, or refit.", inside=inside))
    else:
        lines.append(tr("The error bars are about right: {inside}", inside=inside))
    if abs(scores.bias) > scores.rmse * max(0.1, 2.5 / count**0.5):
        lines.append(
            tr("Predictions are off by {bias:.3g} on average. Check the transform, or a known mean.", bias=scores.bias)
        )
    return lines
