"""Cross-validation: each sample of the main variable predicted without its fold.

With all the samples nothing is solved again. If A is the inverse of the bordered matrix, the errors of a fold S are
A[S, S]^-1 (A z)[S], and their covariance is A[S, S]^-1 (Dubrule, 1983). With a neighbourhood, each sample is kriged
with its fold barred from the search.
"""

from __future__ import annotations

import copy
from functools import partial

import numpy as np
from scipy.spatial import cKDTree

from ..runtime.arrays import Array
from ..runtime.monitor import Monitor
from ..runtime.parallel import interruptibly
from ..samples.samples import Samples
from .predictor import Kriging
from .search import Search
from .system import Estimates
from .whole import WholeSolver
from .zones import ZoneSolver

# Small or many folds are barred within one search. A few large ones each get a search of their own.
_SMALL_FOLD = 64
_MANY_FOLDS = 100
_UNEVEN_LEVERAGE = 1.15  # times the mean: samples with more have larger errors too
_MOST_LEVERAGE = 0.7
_NULL_EIGENVALUE = 1e-11  # relative
_NULL_SHARE = 1e-9  # of a row in the null directions, above which it has no estimate


def with_neighbours(samples: Samples, rows: Array, count: int) -> tuple[Samples, Array]:
    """Enough of the samples to validate some rows with `count` neighbours, and those rows' new places."""
    if len(samples) <= count * len(rows):
        return samples, rows
    tree = cKDTree(samples.points, balanced_tree=False, compact_nodes=False)
    near = np.union1d(tree.query(samples.points[rows], count)[1], rows)
    return samples.take(near), np.searchsorted(near, rows)


def cross_validate(kriging: Kriging, folds: Array, monitor: Monitor, rows: Array | None = None) -> Estimates:
    """Estimates of the measurements in `rows` (default: the main variable's), so with their error variances."""
    samples = kriging.system.samples
    rows = np.flatnonzero(samples.variables == 0) if rows is None else rows
    return with_leverage(_without_folds(kriging, folds, monitor, rows), kriging, rows)


def with_leverage(found: Estimates, kriging: Kriging, rows: Array) -> Estimates:
    """Many covariates' effects were also fitted to the samples that are left out. This undoes that."""
    samples = kriging.system.samples
    if not (freedom := kriging.system.trend.effect_freedom):
        return found
    leverage = min(_UNEVEN_LEVERAGE * freedom / np.count_nonzero(samples.variables == 0), _MOST_LEVERAGE)
    observed = samples.values[rows]
    return Estimates(observed + (found.prediction - observed) / (1 - leverage), found.variance)


def _without_folds(kriging: Kriging, folds: Array, monitor: Monitor, rows: Array) -> Estimates:
    system = kriging.system
    samples = system.samples
    if isinstance(kriging.solver, ZoneSolver) and not kriging.solver.takes_all:
        return kriging.solver.left_out(folds, rows, monitor)
    if isinstance(kriging.solver, (WholeSolver, ZoneSolver)):
        residual, variance = interruptibly(partial(_closed_form, kriging.solver, folds, monitor), monitor)
        return Estimates((samples.values - residual)[rows], variance[rows])
    predictor = kriging.predictor()
    sizes = np.bincount(folds[folds >= 0])
    predictor.solver = solver = copy.copy(kriging.solver)
    solver.patches = None  # a patch cannot leave a sample out; at the samples the nearest ones give much the same
    solver.bridges = False
    if sizes.max() <= _SMALL_FOLD or len(sizes) > _MANY_FOLDS:
        found = predictor.at_points(samples.points[rows], samples.covariates[rows], monitor, (folds, folds[rows]))
        return Estimates(found.prediction, found.variance + samples.errors[rows])
    prediction, variance = np.full((2, len(rows)), np.nan)
    for fold in np.intersect1d(np.flatnonzero(sizes), folds[rows]):
        part = monitor.part(fold / len(sizes), (fold + 1) / len(sizes))
        inside = folds[rows] == fold
        solver.search = Search(system, kriging.neighbourhood, part, folds != fold)
        left_out = rows[inside]
        prediction[inside], variance[inside] = predictor.at_points(
            samples.points[left_out], samples.covariates[left_out], part
        )
    return Estimates(prediction, variance + samples.errors[rows])


def _closed_form(solver: WholeSolver | ZoneSolver, folds: Array, monitor: Monitor) -> tuple[Array, Array]:
    """Dubrule (1983): with A the inverse matrix, a fold's errors are A[fold, fold]^-1 (A z)[fold]."""
    system = solver.system
    inverse = solver.inverse
    dual = solver.dual(system.drift.residuals[np.newaxis])[0]
    residual, variance = np.full((2, len(folds)), np.nan)
    order = np.flatnonzero(folds >= 0)
    order = order[np.argsort(folds[order], kind="stable")]
    sizes = np.bincount(folds[order])[folds[order]]
    spread = np.sqrt(system.levels)[system.variables]
    for size in np.unique(sizes):
        monitor.check()
        rows = order[sizes == size].reshape(-1, size)
        scales = spread[rows][:, :, np.newaxis] * spread[rows][:, np.newaxis]
        values, vectors = np.linalg.eigh(inverse[rows[:, :, np.newaxis], rows[:, np.newaxis]] * scales)
        # A null direction is a drift term that only this fold determines: the rows that need it have no estimate.
        is_null = values < _NULL_EIGENVALUE * np.maximum(values[:, -1:], 1)
        covariance = (vectors / np.where(is_null, np.inf, values)[:, np.newaxis]) @ vectors.swapaxes(1, 2) * scales
        null_share = (vectors**2 * is_null[:, np.newaxis]).sum(axis=2)
        blank = np.where(null_share > _NULL_SHARE, np.nan, 0.0)
        residual[rows] = np.einsum("fij,fj->fi", covariance, dual[rows]) + blank
        variance[rows] = np.einsum("fii->fi", covariance) + blank
    return residual, variance
