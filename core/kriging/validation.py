"""Cross-validation: each sample of the main variable predicted without its fold."""

from __future__ import annotations

import copy
from functools import partial

import numpy as np
from scipy.cluster.vq import vq
from scipy.spatial import cKDTree

from ..arrays import Array, seeded_subset
from ..errors import KrigingError
from ..means import k_means
from ..monitor import Monitor
from ..parallel import interruptibly
from ..samples import Samples
from ..translation import tr
from .predictor import Kriging
from .search import Search
from .system import Estimates
from .whole import WholeSolver

_SAME_LOCATION = 0.1  # of the usual distance between samples


def assign_folds(samples: Samples, count: int = 0, spatial: bool = False, whole_location: bool = False) -> Array:
    """A fold for each row, seeded; 0 folds leaves out one place at a time. Rows that always stay in get -1.

    Repeated measurements share a fold, or each would be predicted from its twin.
    """
    is_main = samples.variables == 0
    sites, first = np.unique(samples.sites[is_main], return_index=True)
    if len(sites) < max(count, 2):
        raise KrigingError(
            tr(
                "{count} sample locations are too few for these folds. Use fewer folds or more samples.",
                count=len(sites),
            )
        )
    order = np.argsort(np.argsort(first))  # by row, so that folds do not change with the CRS
    if not count:
        folds = order
    elif spatial:
        points = samples.points[is_main][np.sort(first)] - samples.centre
        centres = k_means(points[seeded_subset(len(points), max(20_000, count))], count)
        folds = vq(points, centres)[0][order]
    else:
        folds = np.random.default_rng(0).permutation(len(sites))[order] % count
    by_site = np.full(samples.sites.max() + 1, -1)
    by_site[sites] = folds
    result = np.where(is_main, by_site[samples.sites], -1)
    if whole_location:
        for variable in range(1, len(samples.names)):
            rows = np.flatnonzero(samples.variables == variable)
            result[rows] = _folds_beside(samples.points[rows], samples.points[is_main], result[is_main])
    return result


def _folds_beside(points: Array, main_points: Array, main_folds: Array) -> Array:
    """A secondary variable's folds. Another layer's record of one location is seldom exactly at it."""
    gaps, nearest = cKDTree(main_points).query(points)
    spacings = []
    for group in (points, main_points):
        places = np.unique(group, axis=0)
        if len(places) > 1:
            spacings.append(np.median(cKDTree(places).query(places[seeded_subset(len(places), 2000)], [2])[0]))
    return np.where(gaps <= _SAME_LOCATION * min(spacings), main_folds[nearest], -1)


def rows_to_validate(samples: Samples, most: int) -> Array:
    """The main variable's rows, or a seeded subset where a quick answer matters more than the last digit."""
    rows = np.flatnonzero(samples.variables == 0)
    return rows[seeded_subset(len(rows), most)]


def with_neighbours(samples: Samples, rows: Array, count: int) -> tuple[Samples, Array]:
    """Enough of the samples to validate some rows with `count` neighbours, and those rows' new places."""
    if len(samples) <= count * len(rows):
        return samples, rows
    tree = cKDTree(samples.points, balanced_tree=False, compact_nodes=False)
    near = np.union1d(tree.query(samples.points[rows], count)[1], rows)
    return samples.take(near), np.searchsorted(near, rows)


def cross_validate(kriging: Kriging, folds: Array, monitor: Monitor, rows: Array | None = None) -> Estimates:
    """Estimates of the measurements in `rows` (default: the main variable's), so with their error variances."""
    system, samples = kriging.system, kriging.system.samples
    rows = np.flatnonzero(samples.variables == 0) if rows is None else rows
    if isinstance(kriging.solver, WholeSolver):
        residual, variance = interruptibly(partial(_closed_form, kriging.solver, folds, monitor), monitor)
        return Estimates((samples.values - residual)[rows], variance[rows])
    predictor, sizes = kriging.predictor(), np.bincount(folds[folds >= 0])
    predictor.solver = solver = copy.copy(kriging.solver)
    solver.patches = None  # a patch cannot leave a sample out; at the samples the nearest ones give much the same
    if sizes.max() <= 64 or len(sizes) > 100:
        found = predictor.at_points(samples.points[rows], samples.covariates[rows], monitor, (folds, folds[rows]))
        return Estimates(found.prediction, found.variance + samples.errors[rows])
    prediction, variance = np.full((2, len(rows)), np.nan)
    for fold in np.flatnonzero(sizes):
        part, inside = monitor.part(fold / len(sizes), (fold + 1) / len(sizes)), folds[rows] == fold
        solver.search = Search(system, kriging.neighbourhood, part, folds != fold)
        left_out = rows[inside]
        prediction[inside], variance[inside] = predictor.at_points(
            samples.points[left_out], samples.covariates[left_out], part
        )
    return Estimates(prediction, variance + samples.errors[rows])


def _closed_form(solver: WholeSolver, folds: Array, monitor: Monitor) -> tuple[Array, Array]:
    """Dubrule (1983): with A the inverse matrix, a fold's errors are A[fold, fold]^-1 (A z)[fold]."""
    system, inverse = solver.system, solver.inverse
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
        is_null = values < 1e-11 * np.maximum(values[:, -1:], 1)
        covariance = (vectors / np.where(is_null, np.inf, values)[:, np.newaxis]) @ vectors.swapaxes(1, 2) * scales
        blank = np.where((vectors**2 * is_null[:, np.newaxis]).sum(axis=2) > 1e-9, np.nan, 0.0)
        residual[rows] = np.einsum("fij,fj->fi", covariance, dual[rows]) + blank
        variance[rows] = np.einsum("fii->fi", covariance) + blank
    return residual, variance
