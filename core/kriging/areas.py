"""Kriging the mean of any area, given as weighted nodes."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, seeded_subset, slices
from ..monitor import Monitor
from .direct import solve_bordered
from .local import LocalSolver
from .predictor import Predictor
from .support import lag_rule
from .system import Estimates
from .whole import check_system_size


@dataclass(frozen=True, eq=False)
class Area:
    nodes: Array  # (nodes, axes) in working coordinates
    weights: Array  # adding up to 1
    size: float  # in square working units
    covariates: Array | None = None  # (nodes, covariates)


def _own_variance(predictor: Predictor, nodes: Array, area: Area) -> float:
    """The mean covariance over all pairs of places. A node's pair with itself stands for its whole small square."""
    covariance, estimand = predictor.system.covariance, predictor.request.estimand
    total = sum(
        area.weights[part] @ covariance.of_estimand(nodes[:, part, None] - nodes[:, None], estimand) @ area.weights
        for part in slices(len(area.weights), 32)
    )
    own = area.weights @ area.weights
    lags, weights = lag_rule(np.sqrt(area.size * own))
    at_zero = covariance.of_estimand(np.zeros((2, 1)), estimand)[0]
    return float(total + own * (weights @ covariance.of_estimand(lags, estimand) - at_zero))


def krige_area(predictor: Predictor, area: Area, monitor: Monitor) -> Estimates:
    """The mean over an area and its variance, by a predictor that leaves the nugget out.

    With a neighbourhood, the area uses the neighbours of places all over it.
    """
    system, solver = predictor.system, predictor.solver
    nodes, covariates, usable = predictor.centred(area.nodes.T, None if area.covariates is None else area.covariates.T)
    rows = np.arange(len(system.samples))
    if usable.all() and isinstance(solver, LocalSolver):
        spread = seeded_subset(len(usable), 100)[:, np.newaxis]
        found = [tiles.candidates[tiles.chosen[:, 0]] for tiles in solver.search.tiles(nodes, spread)]
        rows = np.unique(np.concatenate(found))
        check_system_size(len(rows))
        usable &= np.count_nonzero(system.variables[rows] == 0) >= solver.search.rule.minimum
    if not usable.all():
        return Estimates(np.array(np.nan), np.array(np.nan))
    monitor.check()
    request = replace(predictor.request, prior_variance=_own_variance(predictor, nodes, area))
    parts = slices(len(rows), 32)
    covariances = np.concatenate(
        [system.towards(rows[part, None], nodes[:, None], request) @ area.weights for part in parts]
    )
    basis = system.drift.basis(nodes, covariates) @ area.weights
    if isinstance(solver, LocalSolver):
        prediction, variance = solve_bordered(system, request, rows, covariances, basis)[2:]
    else:
        drift = system.drift.target_columns(basis, request.estimand.mean)
        prediction = predictor.dual[0] @ np.r_[covariances, drift]
        variance = (
            system.prior_variance(request, system.drift.radius) - solver.explained(covariances[None], drift[None])[0]
        )
    return Estimates(prediction + predictor.coefficients @ basis, np.maximum(variance, 0.0))
