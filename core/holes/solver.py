"""Kriging the holes of one window, under a fit."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..fitting.gls import fitted_once
from ..fitting.plan import Fit
from ..kriging.covariance import Covariance
from ..kriging.drift import Drift
from ..kriging.sets import Sets, solve_sets
from ..model.structures import Model
from ..runtime.arrays import Array, slices
from ..runtime.monitor import Monitor
from .inventory import Inventory
from .lattice import Window
from .pieces import Cutter, Pieces

_BATCH = 120_000  # covariances of the pieces that are solved together
_SIZE_STEP = 1.25  # pieces are batched if their sizes are within this factor
_PULL = 8.0  # samples' worth of belief that a piece is as rough as the model says


class Filled(NamedTuple):
    """In the model's units; NaN where a cell has no place or no covariate."""

    prediction: Array
    variance: Array
    roughness: Array  # the mean square of the known cells around, made independent under the model


class Problem(NamedTuple):
    """All of a window's work that does not depend on the model."""

    lots: list[Pieces]  # in which `cells` count along `points`
    points: Array  # (axes, known cells)
    residuals: Array
    targets: Array  # (axes, wanted cells)
    trend: Array  # at those

    @property
    def reached(self) -> Array:
        """The trend at the wanted cells that have a piece with a known cell, and else NaN."""
        result = np.full(len(self.trend), np.nan)
        for members, owners, _ in self.lots:
            targets = members.targets[np.isin(members.pieces, owners)]
            result[targets] = self.trend[targets]
        return result


class Solver:
    """Safe to share among threads."""

    def __init__(self, inventory: Inventory, fit: Fit, monitor: Monitor) -> None:
        self._inventory = inventory
        self._cutter = Cutter(inventory)
        self._transform = fit.transform
        self._origin = fit.evidence.centre
        trend = fitted_once(fit.evidence, fit.model, fit.trend, monitor)
        self._drift = Drift(fit.evidence, trend)
        self._is_simple = not self._drift.size

    def _placed(self, cells: Array) -> tuple[Array, Array]:
        """Centred points, and the trend there."""
        points, covariates = self._inventory.lattice.described(cells)
        is_known = np.isfinite(points).all(axis=1) & np.isfinite(covariates).all(axis=1)
        points = np.nan_to_num(points - self._origin).T
        basis = self._drift.basis(points, self._drift.standardise(np.nan_to_num(covariates.T)))
        return points, np.where(is_known, self._drift.coefficients[:, 0] @ basis, np.nan)

    def _values(self, cells: Array, window: Window, values: Array) -> Array:
        """The window's go before the inventory's, since a trial hides some."""
        inventory = self._inventory
        result = inventory.values.take(np.searchsorted(inventory.cells, cells), mode="clip")
        places = np.array(np.divmod(cells, inventory.lattice.shape[1])).T - window.corner
        is_inside = ((places >= 0) & (places < window.shape)).all(axis=1)
        result[is_inside] = values[tuple(places[is_inside].T)]
        return self._transform.forward(result)

    def pose(
        self, window: Window, values: Array, wanted: Array, monitor: Monitor, asked: Array | None = None
    ) -> Problem:
        """`asked` says which of the wanted cells need an answer, if not all."""
        lots = list(self._cutter.cut(window, ~np.isnan(values), wanted, monitor))
        if asked is not None:
            lots = [lot._replace(members=lot.members.take(asked[lot.members.targets])) for lot in lots]
        cells = np.unique(np.concatenate([lot.cells for lot in lots]))
        points, trend = self._placed(cells)
        residuals = self._values(cells, window, values) - trend
        usable = []
        for members, owners, own in lots:
            rows = np.searchsorted(cells, own)
            is_usable = np.isfinite(residuals[rows])
            usable.append(Pieces(members, owners[is_usable], rows[is_usable]))
        return Problem(usable, points, residuals, *self._placed(self._inventory.lattice.cells_of(window, wanted)))

    def solve(self, problem: Problem, model: Model, monitor: Monitor) -> Filled:
        covariance = Covariance(model, 1, 0.0)
        count = len(problem.trend)
        sums = np.zeros((4, count))
        for lot in problem.lots:
            members = lot.members
            found = np.zeros((4, len(members.pieces)))
            for rows, is_real, places in _batches(lot):
                rows = lot.cells[rows]
                sets = Sets(problem.points[:, rows], problem.residuals[rows], np.zeros(rows.shape), is_real)
                targets = problem.targets[:, members.targets[places]]
                prediction, variance, misfit = solve_sets(covariance, sets, targets, monitor, self._is_simple)
                roughness = (misfit + _PULL) / (is_real.sum(axis=1) - 1 + _PULL)
                found[:, places] = np.broadcast_arrays(1.0, prediction, variance, np.log(roughness)[:, np.newaxis])
            sums += [np.bincount(members.targets, members.weights * item, count) for item in found]
        prediction, variance, roughness = sums[1:] / np.where(sums[0] > 0, sums[0], np.nan)
        return Filled(prediction + problem.trend, variance, np.exp(roughness))


def _padded(starts: Array, counts: Array) -> tuple[Array, Array]:
    """Runs as rows of one length, filled up with their first entries; and which entries are their own."""
    steps = np.arange(counts.max())
    is_own = steps < counts[:, np.newaxis]
    return starts[:, np.newaxis] + steps * is_own, is_own


def _batches(lot: Pieces) -> Iterator[tuple[Array, Array, Array]]:
    """For pieces of like size: their places among the lot's cells, which of those are real, and among its members."""
    pieces = np.intersect1d(lot.owners, lot.members.pieces)
    starts, stops = (np.searchsorted(lot.owners, pieces, side) for side in ("left", "right"))
    firsts, ends = (np.searchsorted(lot.members.pieces, pieces, side) for side in ("left", "right"))
    sizes, counts = stops - starts, ends - firsts
    classes = (np.log(sizes) / np.log(_SIZE_STEP)).astype(int) * 64 + np.log2(counts).astype(int)
    for own in (np.flatnonzero(classes == number) for number in np.unique(classes)):
        for part in slices(len(own), _BATCH / (sizes[own].max() * (sizes[own].max() + counts[own].max()))):
            which = own[part]
            yield (*_padded(starts[which], sizes[which]), _padded(firsts[which], counts[which])[0])
