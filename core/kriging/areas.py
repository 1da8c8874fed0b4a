"""Kriging the mean of any area, given as weighted nodes.

With node weights a, the right-hand side is the mean of the nodes' own, c = sum_i a_i c(x_i), and the variance before
any sample is sum_ij a_i a_j C(x_i - x_j). This is block kriging (Journel and Huijbregts, 1978), except that a node's
pair with itself takes the mean covariance within its own small square.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Array, seeded_subset, slices
from ..runtime.monitor import Monitor
from .direct import solve_bordered, solve_together
from .local import LocalSolver
from .predictor import Predictor
from .support import lag_rule
from .system import Estimates
from .whole import check_system_size

_STRIP = 32  # rows of covariances held at once
_SEARCH_NODES = 100  # the most nodes whose neighbours are pooled


@dataclass(frozen=True, eq=False)
class Area:
    nodes: Array  # (nodes, axes) in working coordinates
    weights: Array  # adding up to 1
    size: float  # in square working units
    covariates: Array | None = None  # (nodes, covariates)


class Nodes(NamedTuple):
    """An area's nodes kriged together. Each stands for the mean of its own small square."""

    mean: Array
    covariance: Array  # of the errors
    within: Array  # the variance of points within each node's square


def _within_a_node(predictor: Predictor, area: Area) -> float:
    covariance = predictor.system.covariance
    estimand = predictor.request.estimand
    lags, weights = lag_rule(np.sqrt(area.size * (area.weights @ area.weights)))
    at_zero = covariance.of_estimand(np.zeros((2, 1)), estimand)[0]
    return float(at_zero - weights @ covariance.of_estimand(lags, estimand))


def _own_variance(predictor: Predictor, nodes: Array, area: Area) -> float:
    """The mean covariance over all pairs of places. A node's pair with itself stands for its whole small square."""
    covariance = predictor.system.covariance
    estimand = predictor.request.estimand
    total = sum(
        area.weights[part] @ covariance.of_estimand(nodes[:, part, None] - nodes[:, None], estimand) @ area.weights
        for part in slices(len(area.weights), _STRIP)
    )
    return float(total - area.weights @ area.weights * _within_a_node(predictor, area))


def _rows_for(predictor: Predictor, nodes: Array) -> Array | None:
    """With a neighbourhood, an area uses the neighbours of places all over it. None if they are too few."""
    system = predictor.system
    solver = predictor.solver
    if not isinstance(solver, LocalSolver):
        return np.arange(len(system.samples))
    spread = seeded_subset(nodes.shape[1], _SEARCH_NODES)[:, np.newaxis]
    found = [tiles.candidates[tiles.chosen[:, 0]] for tiles in solver.search.tiles(nodes, spread)]
    rows = np.unique(np.concatenate(found))
    check_system_size(len(rows))
    return rows if np.count_nonzero(system.variables[rows] == 0) >= solver.search.rule.minimum else None


def krige_nodes(predictor: Predictor, area: Area, monitor: Monitor) -> Nodes | None:
    """By a predictor that leaves the nugget out. None if the area lacks a covariate or enough neighbours."""
    system = predictor.system
    request = predictor.request
    nodes, covariates, usable = predictor.centred(area.nodes.T, None if area.covariates is None else area.covariates.T)
    rows = _rows_for(predictor, nodes) if usable.all() else None
    if rows is None:
        return None
    monitor.check()
    towards = system.towards(rows[np.newaxis], nodes[:, :, np.newaxis], request)
    basis = system.drift.basis(nodes, covariates)
    if isinstance(predictor.solver, LocalSolver):
        weights, explained = solve_together(system, request, rows, towards, basis)
        mean = weights @ request.series[0, rows]
    else:
        drift = system.drift.target_columns(basis, request.estimand.mean).T.reshape(len(towards), -1)
        mean = np.hstack([towards, drift]) @ predictor.dual[0]
        whitened, shortfall = predictor.solver.whiten(towards, drift)
        explained = whitened @ whitened.T - shortfall @ shortfall.T
    prior = system.covariance.of_estimand(nodes[:, :, np.newaxis] - nodes[:, np.newaxis], request.estimand)
    lift = request.prior_variance - system.prior_variance(request, system.radius)
    covariance = prior - lift - explained
    within = _within_a_node(predictor, area)
    # A sample inside a node's square has already explained part of that variance.
    diagonal = covariance.diagonal().clip(0)
    np.fill_diagonal(covariance, np.maximum(diagonal - within, diagonal / 4))
    return Nodes(mean + predictor.coefficients @ basis, covariance, diagonal - covariance.diagonal())


def krige_area(predictor: Predictor, area: Area, monitor: Monitor) -> Estimates:
    """The mean over an area and its variance, by a predictor that leaves the nugget out."""
    system = predictor.system
    solver = predictor.solver
    nodes, covariates, usable = predictor.centred(area.nodes.T, None if area.covariates is None else area.covariates.T)
    rows = _rows_for(predictor, nodes) if usable.all() else None
    if rows is None:
        return Estimates(np.array(np.nan), np.array(np.nan))
    monitor.check()
    request = replace(predictor.request, prior_variance=_own_variance(predictor, nodes, area))
    parts = slices(len(rows), _STRIP)
    covariances = np.concatenate(
        [system.towards(rows[part, None], nodes[:, None], request) @ area.weights for part in parts]
    )
    basis = system.drift.basis(nodes, covariates) @ area.weights
    if isinstance(solver, LocalSolver):
        solution = solve_bordered(system, request, rows, covariances, basis)
        prediction = solution.prediction
        variance = solution.variance
    else:
        drift = system.drift.target_columns(basis, request.estimand.mean)
        prediction = predictor.dual[0] @ np.r_[covariances, drift]
        explained = solver.explained(covariances[None], drift[None])[0]
        variance = system.prior_variance(request, system.radius) - explained
    return Estimates(prediction + predictor.coefficients @ basis, np.maximum(variance, 0.0))
