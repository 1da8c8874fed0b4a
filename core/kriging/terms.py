"""Which terms of the trend one target's neighbours estimate. The others stay at their overall fit.

It is the rule of `LocalSolver`, for a single target, so that the weights that are shown are those of the map.
"""

from __future__ import annotations

import numpy as np

from ..runtime.arrays import Array, squared_distance
from .local import _COVARIATE_BOUND, _LOST_PIVOT, _POLYNOMIAL_BOUND
from .system import Request, System


def _normal_equations(system: System, request: Request, rows: Array, target: Array, covariates: Array) -> tuple:
    """F'C^-1 F, and by how much the simple kriging weights miss each constraint. The drift is centred on the rows."""
    points = system.points[:, rows]
    origin = points.mean(axis=1, keepdims=True)
    level = system.covariates[:, rows].mean(axis=1, keepdims=True)
    radius = np.array(np.sqrt(squared_distance(points, origin).max()) or system.radius)
    basis = system.drift.basis(points - origin, system.covariates[:, rows] - level, radius)
    drift = system.drift.sample_columns(basis, system.variables[rows])
    wanted = system.target_basis(target, covariates - level, request, origin, radius)[:, 0]
    solved = np.linalg.solve(system.matrix(rows), drift.T)
    reached = system.towards(rows, target, request) @ solved
    return drift @ solved, system.drift.target_columns(wanted, request.estimand.mean) - reached


def estimated_terms(system: System, request: Request, rows: Array, target: Array, covariates: Array) -> list[int]:
    """The drift's columns, for one centred target with standardised covariates."""
    drift = system.drift
    if not drift.size:
        return []
    normal, shortfall = _normal_equations(system, request, rows, target[:, np.newaxis], covariates[:, np.newaxis])
    floors = _LOST_PIVOT * normal.diagonal()
    spread = max(request.estimand.mean**2 @ system.samples.variances, request.prior_variance)
    polynomial_holds = [True] * drift.variables
    kept = []
    for term in range(drift.size):
        pivot = normal[term, term]
        function, variable = divmod(term, drift.variables)
        is_usable = pivot > floors[term]
        if function > drift.covariate_count:
            is_modest = shortfall[term] ** 2 <= _POLYNOMIAL_BOUND * spread * pivot
            is_usable = polynomial_holds[variable] = polynomial_holds[variable] and is_usable and is_modest
        elif function:
            is_usable = is_usable and shortfall[term] ** 2 <= _COVARIATE_BOUND * spread * pivot
        if is_usable:
            kept.append(term)
            shortfall = shortfall - normal[term] * shortfall[term] / pivot
            normal = normal - np.outer(normal[term], normal[term]) / pivot
    return kept
