"""A fit's safeguards, applied to what kriging gives. Points have the coordinate on their first axis."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ..fitting.plan import Fit
from ..kriging.predictor import Predictor
from ..kriging.support import spread_around, square_rule
from ..kriging.system import Estimates
from ..runtime.arrays import Array
from ..safeguards.taming import limits_around

_PEAK_ORDER = 4  # nodes along a square's side, for the mean of the outliers' peaks


class Adjuster:
    def __init__(self, fit: Fit, predictor: Predictor, trend_coefficients: Callable[[], Array]) -> None:
        self._fit = fit
        self._system = predictor.system
        self._polynomial: Array | None = None
        # A polynomial that runs on under a log grows exponentially, so there it is held near its range at the samples.
        if fit.taming and fit.trend.has_polynomial and not fit.transform.is_linear:
            drift = self._system.drift
            self._polynomial = trend_coefficients().copy()
            self._polynomial[: 1 + drift.covariate_count] = 0
            self._polynomial_limits = limits_around(self._polynomial @ drift.sample_basis)

    def _runaway(self, points: Array) -> Array | float:
        """How far the trend has gone beyond its limits."""
        if self._polynomial is None:
            return 0.0
        drift = self._system.drift
        centred = points - self._system.origin.reshape((-1,) + (1,) * (points.ndim - 1))
        basis = drift.basis(centred, np.zeros((drift.covariate_count, *points.shape[1:])))
        trend = np.tensordot(self._polynomial, basis, 1)
        return trend - self._polynomial_limits.hold(trend)

    def tamed(self, found: Estimates, points: Array) -> Estimates:
        if self._fit.taming is None:
            return found
        return self._fit.taming.hold(Estimates(found.prediction - self._runaway(points), found.variance))

    def scale(self, points: Array, wanted: Array | bool = True) -> Array | float:
        """The factors on the variance."""
        return self._fit.error_scale.at(points, wanted) if self._fit.error_scale else 1.0

    def peaks(self, points: Array, size: float = 0.0) -> Array | None:
        """What the outliers add in the data's units, at points or over the squares around them."""
        outliers = self._fit.outliers
        if not outliers or outliers.is_left_out:
            return None
        if not size:
            return outliers.peaks(points)
        offsets, weights = square_rule(_PEAK_ORDER)
        return np.tensordot(
            weights, outliers.peaks(spread_around(points, size * offsets, self._fit.original.space.origin)), 1
        )
