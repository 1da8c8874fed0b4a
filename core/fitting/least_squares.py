"""Fitting a model to an empirical variogram.

The sills enter linearly, so each trial geometry gets its best non-negative sills outright and the search runs over
the geometry alone.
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


def expected_gamma(variogram: Variogram, model: Model) -> Array:
    return np.array([variogram.expected(item) for item in model.structures]).T @ model.sills(1).ravel()


def equal_weights(variogram: Variogram, model: Model | None) -> Array:
    return np.eye(len(variogram.gamma)) / variogram.gamma.max()


def cressie_weights(variogram: Variogram, model: Model | None) -> Array:
    """N / gamma^2, with gamma from the previous round: putting it inside the minimisation would bias the sills up."""
    gamma = variogram.gamma if model is None else expected_gamma(variogram, model)
    return np.diag(
        np.sqrt(variogram.pairs) / np.maximum(gamma, (0.1 if model is None else 1e-4) * variogram.gamma.max())
    )


def minimise(
    residuals: Callable[[Array], Array], geometry: Geometry, starts: Array, keep: int = 4, precision: float = 1e-10
) -> Array:
    """Refine the best few starts, and give the vector with the least sum of squares."""
    if not geometry.slots:
        return starts[0]
    best = sorted(starts, key=lambda start: float(np.sum(residuals(start) ** 2)))[:keep]
    bounds = geometry.lower, geometry.upper
    results = [
        least_squares(residuals, start, bounds=bounds, ftol=precision, gtol=1e-12, max_nfev=60) for start in best
    ]
    return min(results, key=lambda result: result.cost).x


def fit_variogram(
    variogram: Variogram, template: Model, weighting: Weighting, monitor: Monitor, error_variance: float = 0.0
) -> Model:
    """Fill a model's open values. `error_variance` is the part of the lags that measurement errors account for."""
    geometry = Geometry(template, variogram.distance.min(), variogram.distance.max())
    is_open = np.array([item.sill is None for item in template.structures])
    held = np.array([0.0 if item.sill is None else item.matrix[0, 0] for item in template.structures])
    whiten = weighting(variogram, None)

    def solve(vector: Array) -> tuple[Array, Array]:
        monitor.check()
        basis = whiten @ np.array([variogram.expected(item) for item in geometry.build(vector).structures]).T
        wanted, sills = whiten @ (variogram.gamma - error_variance), held.copy()
        if is_open.any():
            norms = np.linalg.norm(basis[:, is_open], axis=0).clip(1e-300)
            sills[is_open] = nnls(basis[:, is_open] / norms, wanted - basis @ held, maxiter=200)[0] / norms
        return basis @ sills - wanted, sills

    starts = geometry.starts(min(24 * len(geometry.slots), 96))
    for round_number in range(_MOST_REWEIGHTINGS):
        # The first weights are provisional, so the second round searches widely too.
        vector = minimise(lambda trial: solve(trial)[0], geometry, starts)
        model = with_sills(geometry.build(vector), solve(vector)[1])
        previous, whiten = whiten, weighting(variogram, model)
        if np.abs(whiten - previous).max() <= 1e-5 * np.abs(whiten).max():
            break
        starts = vector[np.newaxis] if round_number else np.vstack([vector, starts])
    return rounded(model, template)
