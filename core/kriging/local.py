"""Kriging with neighbourhoods, exactly, for many targets at once.

The targets of a small tile share most of their neighbours. Those are eliminated once a tile; each target then
eliminates only its few others, and last the drift. Every array has the batch on its last axis, so that each step of
the eliminations is one long vector operation.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from .. import lapack
from ..arrays import Array, slices, squared_distance
from ..monitor import Monitor
from ..translation import tr
from .search import Search, Tiles
from .system import JITTERS, WORST_CONDITION, Estimates, Request, System, report_jitter
from .whole import check_system_size

_BATCH = 700_000  # matrix entries of the tiles that are eliminated together
_LAPACK_FROM = 96  # pivots; above this one call a matrix beats vectorising over the batch
# A drift term is left at its overall fit where estimating it from the neighbours would add more than this many times
# the data's variance. Covariates get the tighter bound: one that is nearly constant nearby gives wild values.
_COVARIATE_BOUND, _POLYNOMIAL_BOUND = 9.0, 400.0


def eliminate(panel: Array) -> None:
    """Turn the rows [C | B] of (pivots, columns, batch) into [L' | L^-1 B], reading only C's upper triangle.

    A pivot that is infinite or lost in rounding gives a row of zeros, as if its sample were not there.
    """
    pivots = len(panel)
    if pivots >= _LAPACK_FROM and np.isfinite(panel).all():
        factors = [np.array(matrix[:pivots], order="C") for matrix in panel.T]
        if all(lapack.factorise(factor) for factor in factors):
            for matrix, factor in zip(panel.T, factors):
                matrix[pivots:], matrix[:pivots] = lapack.solve_rows(factor, matrix[pivots:]), factor
            return
    for pivot in range(pivots):
        row = panel[pivot, pivot:]
        floor = 1e-14 * row[0]
        if pivot:
            row -= np.einsum("kcb,kb->cb", panel[:pivot, pivot:], panel[:pivot, pivot])
        row[0] = np.sqrt(np.where(row[0] > floor, row[0], np.inf))
        row[1:] *= 1 / row[0]


class LocalSolver:
    def __init__(self, system: System, search: Search, monitor: Monitor) -> None:
        self.system, self.search = system, search
        self._spread = system.samples.variances
        self._fading_level = self._typical_difference() if search.rule.smooth else system.levels
        self._regularise(monitor)

    def _regularise(self, monitor: Monitor) -> None:
        """Choose one jitter from the samples' worst neighbourhoods, so that it does not depend on the targets."""
        system = self.system
        system.set_jitter(0.0)
        if system.nugget_share > 1e-7:
            return
        needed = 0.0
        for row in self.search.most_crowded():
            monitor.check()
            near = self.search.around(system.points[:, row])[0]
            near = near[np.argsort(squared_distance(system.points[:, near], system.points[:, [row]]))[:300]]
            radius = np.sqrt(squared_distance(system.points[:, near], system.points[:, [row]]).max())
            matrix = system.between(near[:, np.newaxis], near[np.newaxis], radius or system.drift.radius)
            spread = np.sqrt(system.levels)[system.variables[near]]
            values = np.linalg.eigvalsh((matrix + np.diag(system.diagonal(near))) / np.outer(spread, spread))
            needed = max(needed, values[-1] / WORST_CONDITION - values[0])
        jitter = next(jitter for jitter in JITTERS if jitter >= needed)
        system.set_jitter(jitter)
        report_jitter(jitter, monitor)

    def _typical_difference(self) -> Array:
        """Each variable's variogram at the usual reach: the noise at which a fading sample has half its weight."""
        model, reach = self.system.model, np.array([self.search.typical_reach()])
        count = self.system.variable_count
        units = [structure.unit_gamma(reach, structure.azimuth or 0.0)[0] for structure in model.structures]
        return np.maximum(np.diag(np.tensordot(units, model.sills(count), 1)), 1e-9 * self.system.levels)

    def neighbours(self, target: Array) -> tuple[Array, Array]:
        """The rows that one target uses, none if they are too few, and the noise that fades each out."""
        rows, penalties = self.search.around(target)
        variables = self.system.variables[rows]
        keep = slice(None if np.count_nonzero(variables == 0) >= self.search.rule.minimum else 0)
        return rows[keep], (penalties * self._fading_level[variables])[keep]

    def solve(
        self,
        requests: Sequence[Request],
        targets: Array,
        covariates: Array,
        tiles: Array,
        monitor: Monitor,
        labels: tuple[Array, Array] | None = None,
    ) -> list[Estimates]:
        """Estimates (series, targets) at the centred targets that `tiles` index; NaN where too few are in reach.

        The requests differ only in their estimands, so they share the search and the eliminations.
        """
        count, series = targets.shape[1], len(requests[0].series)
        results = [Estimates(np.full((series, count), np.nan), np.full(count, np.nan)) for _ in requests]
        for found in self.search.tiles(targets, tiles, labels):
            for batch, shared in self._batches(found, series + len(requests) - 1):
                monitor.check()
                where = batch.targets.T
                parts = self._solve_batch(requests, batch, shared, targets[:, where], covariates[:, where], monitor)
                for result, part in zip(results, parts):
                    result.prediction[:, where], result.variance[where] = part
        return results

    def _batches(self, found: Tiles, series: int) -> Iterator[tuple[Tiles, int]]:
        """Tiles of about equal size, with the candidates that all their targets share first and the unused cut off."""
        is_shared = found.penalties.max(axis=1) == 0
        is_used = np.isfinite(found.penalties.min(axis=1))
        shared, used = is_shared.sum(axis=1), is_used.sum(axis=1)
        check_system_size(int(used.max()))
        order = np.argsort(2 - is_shared.astype(np.int8) - is_used, axis=1, kind="stable")
        ranked = np.flatnonzero(used)[np.argsort(shared[used > 0], kind="stable")]
        size, terms = found.targets.shape[1], self.system.drift.size
        columns = used.max() + size + series + terms
        entries = used.max() * columns + size * (series + terms) * (terms + used.max() - shared.min()) / 2
        for part in slices(len(ranked), len(ranked) / np.ceil(len(ranked) * entries / _BATCH + 1e-9) + 1):
            which = ranked[part]
            keep = order[which, : used[which].max()]
            penalties = found.penalties[which[:, np.newaxis], :, keep].transpose(0, 2, 1)
            candidates = found.candidates[which[:, np.newaxis], keep]
            yield Tiles(found.targets[which], candidates, penalties), int(shared[which].min())

    def _solve_batch(
        self,
        requests: Sequence[Request],
        batch: Tiles,
        shared: int,
        targets: Array,
        covariates: Array,
        monitor: Monitor,
    ) -> Iterator[Estimates]:
        system, rows, first = self.system, np.ascontiguousarray(batch.candidates.T), requests[0]
        # The drift is centred on each tile: far from the origin its columns would be nearly collinear.
        points, sample_covariates = system.points.take(rows, axis=1), system.covariates.take(rows, axis=1)
        origin, level = points.mean(axis=1, keepdims=True), sample_covariates.mean(axis=1, keepdims=True)
        radius = np.sqrt(squared_distance(points, origin).max(axis=0))
        radius[radius == 0] = system.drift.radius
        basis = system.drift.basis(points - origin, sample_covariates - level, radius)
        wanted = system.target_basis(targets, covariates - level, first, origin, radius)

        panel = self._panel(requests, rows, targets, basis, radius)
        eliminate(panel[:shared])
        used, series, common = len(rows), len(first.series), len(first.series) + system.drift.size
        right = panel[:shared, used + common :].reshape(shared, len(requests), *targets.shape[1:])
        products = _Products(panel[:shared, used : used + common, np.newaxis], right, series)
        if used > shared:
            penalties = batch.penalties[:, :, shared:]
            if self.search.rule.smooth:
                penalties = penalties * self._fading_level[system.variables[batch.candidates[:, np.newaxis, shared:]]]
            own = _own_panel(panel, shared, common, penalties)
            eliminate(own.reshape(*own.shape[:2], -1))
            products.add(_Products(own[:, len(own) : len(own) + common], own[:, len(own) + common :], series))

        for number, request in enumerate(requests):
            columns = system.drift.target_columns(wanted, request.estimand.mean)
            prediction, explained = self._eliminate_drift(request, products, number, columns, monitor)
            variance = system.prior_variance(request, radius) - explained
            if self.search.rule.minimum > 1 or self.search.rule.radius < np.inf:
                is_own = system.variables[batch.candidates] == np.argmax(np.abs(request.estimand.mean))
                too_few = (
                    self.search.rule.minimum > (np.isfinite(batch.penalties) & is_own[:, np.newaxis]).sum(axis=2).T
                )
                prediction[:, too_few] = variance[too_few] = np.nan
            yield Estimates(prediction, variance)

    def _panel(self, requests: Sequence[Request], rows: Array, targets: Array, basis: Array, radius: Array) -> Array:
        """For each tile (the last axis), its samples' rows of [covariances | series | drift | right-hand sides]."""
        system, (used, tiles), size = self.system, rows.shape, targets.shape[1]
        known = np.concatenate(
            [requests[0].series.take(rows, axis=1), system.drift.sample_columns(basis, system.variables[rows])]
        )
        panel = np.empty((used, used + len(known) + len(requests) * size, tiles))
        for part in slices(used, max(2, 60_000 / (used * tiles))):
            panel[part, part.start : used] = system.between(rows[part, None], rows[None, part.start :], radius)
            panel[part, : part.start] = panel[: part.start, part].swapaxes(0, 1)
        panel[np.arange(used), np.arange(used)] += system.diagonal(rows)
        panel[:, used : used + len(known)] = known.swapaxes(0, 1)
        for start, request in zip(range(used + len(known), panel.shape[1], size), requests):
            for part in slices(used, 60_000 / (size * tiles)):
                panel[part, start : start + size] = system.towards(rows[part, None], targets[:, None], request)
        return panel

    def _eliminate_drift(
        self, request: Request, products: _Products, number: int, wanted: Array, monitor: Monitor
    ) -> tuple[Array, Array]:
        """Meet the drift's constraints one at a time, skipping those that the neighbours cannot."""
        drift, series = self.system.drift, len(request.series)
        prediction, explained = products.target[number, :series], products.explained[number]
        shortfall = wanted - products.target[number, series:]
        normal = np.array(np.broadcast_to(products.drift, (*products.drift.shape[:2], *explained.shape)))
        floors = [1e-11 * normal[term, series + term] for term in range(drift.size)]
        spread = max(request.estimand.mean**2 @ self._spread, request.prior_variance)
        polynomial_holds = np.ones((drift.variables, *explained.shape), bool)
        for term in range(drift.size):
            pivot, (function, variable) = normal[term, series + term], divmod(term, drift.variables)
            usable = pivot > floors[term]
            if function > drift.covariate_count:
                # After a monomial is skipped the later ones would depend on where the tile's origin is.
                polynomial_holds[variable] &= usable & (shortfall[term] ** 2 <= _POLYNOMIAL_BOUND * spread * pivot)
                usable = polynomial_holds[variable]
            elif function:
                usable &= shortfall[term] ** 2 <= _COVARIATE_BOUND * spread * pivot
            if function and (~usable & (np.abs(shortfall[term]) > 1e-6)).any():
                monitor.inform(
                    tr("Where the neighbours cannot determine a term of the trend, its overall fit is used.")
                )
            inverse = np.divide(1, pivot, out=np.zeros_like(pivot), where=usable)
            step = shortfall[term] * inverse
            prediction += step * normal[term, :series]
            explained -= step * shortfall[term]
            later = normal[term, series + term + 1 :]
            shortfall[term + 1 :] -= later * step
            normal[term + 1 :] -= (later * inverse)[:, np.newaxis] * normal[term]
        return prediction, explained


class _Products:
    """The inner products of whitened columns that the estimates are made of, each by (target, tile)."""

    def __init__(self, common: Array, right: Array, series: int) -> None:
        self.drift = np.einsum("ka...,kb...->ab...", common[:, series:], common)  # drift x (series, drift)
        self.target = np.einsum("ka...,ke...->ea...", common, right)  # request x (series, drift)
        self.explained = np.einsum("k...,k...->...", right, right)

    def add(self, other: _Products) -> None:
        self.drift = self.drift + other.drift
        self.target += other.target
        self.explained += other.explained


def _own_panel(panel: Array, shared: int, common: int, penalties: Array) -> Array:
    """Each target's system in the neighbours that its tile does not share, as (row, column, target, tile)."""
    used, (tiles, size, others) = len(panel), penalties.shape
    # The Schur complement, by tile, since a matrix product and the gathers below both want a tile in one piece.
    whitened = np.ascontiguousarray(panel[:shared, shared:].transpose(2, 0, 1))
    schur = panel[shared:, shared:].transpose(2, 0, 1) - whitened[:, :, :others].transpose(0, 2, 1) @ whitened
    schur, width = np.ascontiguousarray(schur), panel.shape[1] - shared
    is_absent = np.isinf(penalties)
    count = max(others - int(np.count_nonzero(is_absent, axis=2).min()), 1)
    picks = np.argsort(is_absent, axis=2, kind="stable")[:, :, :count]
    noise = np.take_along_axis(penalties, picks, axis=2).T
    requests = (panel.shape[1] - used - common) // size
    columns = np.empty((count + common + requests, size, tiles), np.intp)
    columns[:count] = picks.T
    columns[count:-requests] = np.arange(others, others + common)[:, np.newaxis, np.newaxis]
    columns[-requests:] = np.arange(requests * size).reshape(requests, size, 1) + (others + common)
    own = np.empty((count, *columns.shape))
    for row in range(count):
        start = (np.arange(tiles) * others + columns[row]) * width
        schur.take(start + columns[row:], out=own[row, row:], mode="clip")
        own[row, row] += noise[row]
    return own
