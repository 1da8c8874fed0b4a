"""Fitting a model to an empirical variogram.

The sills enter linearly, so each trial geometry gets its best non-negative sills outright and the search runs over
the geometry alone.

The misfit is |W (gamma_model - gamma_lags)|^2. Ordinary least squares has W'W in proportion to the identity, weighted
least squares has the diagonal N / gamma_model^2 for lags of N pairs (Cressie, 1985), and generalised least squares has
the inverse of the lags' covariance. W is held during a fit, and then renewed from the fitted model until it settles.
"""

from __future__ import annotations

from typing import Callable

import numpy as np
from scipy.optimize import least_squares, nnls

from ..model.structures import Model
from ..runtime.arrays import Array
from ..runtime.monitor import Monitor
from ..variogram.empirical import Variogram
from .geometry import Geometry, rounded, with_sills

# Given the current model (None at first), the matrix that makes the lags' errors independent and equal.
Weighting = Callable[[Variogram, "Model | None"], Array]

_MOST_REWEIGHTINGS = 8
_SETTLED = 1e-5  # the relative change in the weights at which the rounds stop
# The least gamma in a weight, as a share of the largest. The lags' own values, used at first, are noisy.
_FIRST_FLOOR = 0.1
_FLOOR = 1e-4
_STARTS_A_VALUE = 24
_MOST_STARTS = 96
_MOST_EVALUATIONS = 60  # from one start
_MOST_SILL_STEPS = 200


def expected_gamma(variogram: Variogram, model: Model) -> Array:
    return np.array([variogram.expected(item) for item in model.structures]).T @ model.sills(1).ravel()


def equal_weights(variogram: Variogram, model: Model | None) -> Array:
    return np.eye(len(variogram.gamma)) / variogram.gamma.max()


def cressie_weights(variogram: Variogram, model: Model | None) -> Array:
    """N / gamma^2, with gamma from the previous round: putting it inside the minimisation would bias the sills up."""
    if model is None:
        gamma = variogram.gamma
        floor = _FIRST_FLOOR
    else:
        gamma = expected_gamma(variogram, model)
        floor = _FLOOR
    return np.diag(np.sqrt(variogram.pairs) / np.maximum(gamma, floor * variogram.gamma.max()))


def minimise(
    residuals: Callable[[Array], Array], geometry: Geometry, starts: Array, keep: int = 4, precision: float = 1e-10
) -> Array:
    """Refine the best few starts, and give the vector with the least sum of squares."""
    if not geometry.slots:
        return starts[0]
    best = sorted(starts, key=lambda start: float(np.sum(residuals(start) ** 2)))[:keep]
    bounds = geometry.lower, geometry.upper
    results = [
        least_squares(residuals, start, bounds=bounds, ftol=precision, gtol=1e-12, max_nfev=_MOST_EVALUATIONS)
        for start in best
    ]
    return min(results, key=lambda result: result.cost).x


def fit_variogram(
    variogram: Variogram, template: Model, weighting: Weighting, monitor: Monitor, error_variance: float = 0.0
) -> Model:
    """Fill a model's open values. `error_variance` is the part of the lags that measurement errors account for."""
    across = variogram.distance[variogram.views[0]]
    geometry = Geometry(template, across.min(), across.max(), variogram.rises)
    is_open = np.array([item.sill is None for item in template.structures])
    held = np.array([0.0 if item.sill is None else item.matrix[0, 0] for item in template.structures])
    whiten = weighting(variogram, None)

    def solve(vector: Array) -> tuple[Array, Array]:
        monitor.check()
        basis = whiten @ np.array([variogram.expected(item) for item in geometry.build(vector).structures]).T
        wanted = whiten @ (variogram.gamma - error_variance)
        sills = held.copy()
        if is_open.any():
            norms = np.linalg.norm(basis[:, is_open], axis=0).clip(1e-300)
            scaled_sills, _ = nnls(basis[:, is_open] / norms, wanted - basis @ held, maxiter=_MOST_SILL_STEPS)
            sills[is_open] = scaled_sills / norms
        return basis @ sills - wanted, sills

    starts = geometry.starts(min(_STARTS_A_VALUE * len(geometry.slots), _MOST_STARTS))
    for round_number in range(_MOST_REWEIGHTINGS):
        # The first weights are provisional, so the second round searches widely too.
        vector = minimise(lambda trial: solve(trial)[0], geometry, starts)
        model = with_sills(geometry.build(vector), solve(vector)[1])
        previous = whiten
        whiten = weighting(variogram, model)
        if np.abs(whiten - previous).max() <= _SETTLED * np.abs(whiten).max():
            break
        starts = vector[np.newaxis] if round_number else np.vstack([vector, starts])
    return rounded(model, template)
