"""How well predictions, and their stated uncertainty, match observations."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from ..runtime.arrays import Array
from ..runtime.errors import KrigingError
from ..runtime.translation import tr
from ..values.directions import Directional
from ..values.predictive import Predictive

_NIL_VARIANCE = 1e-12  # of the largest: what rounding leaves of a variance of zero
_QUANTILES = 100  # whose losses stand in for the CRPS's integral
_LEAST_SPREAD = 1e-12  # of the error, so that its z-score stays finite
_ROUNDING = 1e-9  # of the largest observation


class Scores(NamedTuple):
    rmse: float
    mae: float
    bias: float  # prediction minus observation
    r2: float
    msse: float
    coverage_95: float
    crps: float


def standardised(residual: Array, variance: Array) -> Array:
    """Residuals in standard errors; NaN where the variance is nil, as it is on a sample."""
    largest = variance[np.isfinite(variance)].max(initial=0)
    is_positive = variance > _NIL_VARIANCE * largest
    return residual / np.sqrt(np.where(is_positive, variance, np.nan))


def coverage(observed: Array, predictive: Predictive, level: float) -> float:
    """The share of the observations inside their central interval of this probability."""
    observed = predictive.beside(observed)
    # On a sample the interval is a point, which rounding could miss.
    slack = _ROUNDING * np.abs(observed).max()
    lower, upper = predictive.quantile((1 - level) / 2), predictive.quantile((1 + level) / 2)
    return float(np.mean((lower - slack <= observed) & (observed <= upper + slack)))


def ranked_probability_scores(observed: Array, predictive: Predictive) -> Array:
    """The CRPS of each observation: in closed form for a normal distribution, else as a mean of quantile losses."""
    if isinstance(predictive, Directional):
        return predictive.ranked_probability_scores(observed)
    if predictive.is_normal:
        error = observed - predictive.mean
        spread = np.sqrt(predictive.variance) + _LEAST_SPREAD * np.abs(error) + 1e-300
        z = error / spread
        twice_density = np.sqrt(2 / np.pi) * np.exp(-(z**2) / 2)
        return error * (2 * ndtr(z) - 1) + spread * (twice_density - 1 / np.sqrt(np.pi))
    levels = (np.arange(_QUANTILES) + 0.5) / _QUANTILES
    total = np.zeros(len(observed))
    for level in levels:
        error = observed - predictive.quantile(level)
        total += error * np.where(error < 0, level - 1, level)
    return 2 * total / len(levels)


def score(observed: Array, predictive: Predictive, prediction: Array | None = None) -> Scores:
    """The scores over the rows that have both numbers. `prediction` replaces the mean, as a median may."""
    known = np.isfinite(observed) & np.isfinite(predictive.mean)
    if not known.any():
        raise KrigingError(
            tr("No location has both a prediction and an observed value. Widen the search, or check the field.")
        )
    observed = observed[known]
    predictive = predictive.take(known)
    mean, variance = predictive.moments()
    error = (mean if prediction is None else prediction[known]) - predictive.beside(observed)
    z = standardised(error, variance)
    return Scores(
        rmse=float(np.sqrt(np.mean(error**2))),
        mae=float(np.abs(error).mean()),
        bias=float(error.mean()),
        r2=predictive.explained(observed, error),
        msse=float(np.nanmean(z**2)) if np.isfinite(z).any() else np.nan,
        coverage_95=coverage(observed, predictive, 0.95),
        crps=float(ranked_probability_scores(observed, predictive).mean()),
    )
