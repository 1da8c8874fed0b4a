"""Kriging with neighbourhoods, exactly, for many targets at once.

The targets of a small tile share most of their neighbours. Those are eliminated once a tile; each target then
eliminates only its few others, and last the drift.

With C = L L' among the neighbours, elimination gives u = L^-1 c, y = L^-1 z and G = L^-1 F. With the drift's shortfall
s = f - G'u, the solution of the equations in `system` is

    prediction = u'y + s' (G'G)^-1 G'y
    variance = C(0) - u'u + s' (G'G)^-1 s

Each inner product is a sum over rows, so it splits into the tile's part and the target's.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from ..runtime.arrays import Array, slices, squared_distance
from ..runtime.monitor import Monitor
from ..runtime.translation import tr
from .elimination import Products, eliminate, own_panel
from .patch_products import patch_products
from .patches import SAMPLES_A_NEIGHBOUR, Patches
from .search import Search, Tiles
from .system import JITTERS, WORST_CONDITION, Estimates, Request, Rows, System, report_jitter
from .whole import check_system_size

_BATCH = 1_500_000  # matrix entries of the tiles that are eliminated together
# A drift term is left at its overall fit where estimating it from the neighbours would add more than this many times
# the data's variance. Covariates get the tighter bound: one that is nearly constant nearby gives wild values.
_COVARIATE_BOUND = 9.0
_POLYNOMIAL_BOUND = 400.0
_COUNT_IN_GAPS = 48  # so that a patch holds most of a hole's rim
_SAFE_NUGGET_SHARE = 1e-7  # a larger nugget regularises any neighbourhood by itself
_CONDITION_SAMPLES = 300  # the nearest of a neighbourhood, whose eigenvalues are taken
_LOST_PIVOT = 1e-11  # of a drift term's first pivot; less than this is rounding
_NOTABLE_SHORTFALL = 1e-6  # a skipped term that misses its constraint by less is not reported
# Entries computed at once, to stay in the cache.
_MATRIX_STRIP = 40_000
_RIGHT_STRIP = 60_000


class LocalSolver:
    def __init__(self, system: System, search: Search, monitor: Monitor) -> None:
        self.system = system
        self.search = search
        self._spread = system.samples.variances
        self.patches = None
        self.bridges = search.rule.bridges
        self._lock = threading.Lock()
        self._bridging: Patches | None = None
        if search.rule.smooth:
            check_system_size(SAMPLES_A_NEIGHBOUR * search.rule.count * system.variable_count)
            self.patches = self._make_patches(search.rule.count, monitor)
        self._regularise(monitor)

    def _make_patches(self, count: int, monitor: Monitor, for_gaps: bool = False) -> Patches:
        system = self.system
        places = self._straight(system.points)
        return Patches(places, system.variables, count, system.samples.space.is_globe, monitor, for_gaps)

    def _patches_for_gaps(self, monitor: Monitor) -> Patches:
        """Made at the first gap, since among many samples that takes a while."""
        with self._lock:
            count = round(_COUNT_IN_GAPS / self.system.variable_count**0.5)
            self._bridging = self._bridging or self._make_patches(count, monitor, for_gaps=True)
            return self._bridging

    def _straight(self, points: Array) -> Array:
        """A patch may span a barrier, since the covariances see it."""
        return self.search.stretch(points[list(self.system.samples.space.straight_axes)])

    def _regularise(self, monitor: Monitor) -> None:
        """Choose one jitter from the samples' worst neighbourhoods, so that it does not depend on the targets."""
        system = self.system
        system.set_jitter(0.0)
        if system.nugget_share > _SAFE_NUGGET_SHARE:
            return
        needed = 0.0
        for row in self.search.most_crowded():
            monitor.check()
            near = self.search.around(system.points[:, row])
            squared = squared_distance(system.points[:, near], system.points[:, [row]])
            nearest = np.argsort(squared)[:_CONDITION_SAMPLES]
            near = near[nearest]
            radius = np.sqrt(squared[nearest].max()) or system.radius
            matrix = system.between(system.gather(near[:, None]), system.gather(near[None]), radius)
            spread = np.sqrt(system.levels)[system.variables[near]]
            values = np.linalg.eigvalsh((matrix + np.diag(system.diagonal(near))) / np.outer(spread, spread))
            needed = max(needed, values[-1] / WORST_CONDITION - values[0])
        jitter = next(jitter for jitter in JITTERS if jitter >= needed)
        system.set_jitter(jitter)
        report_jitter(jitter, monitor)

    def neighbours(self, target: Array) -> list[tuple[Array, float]]:
        """The sets of rows that one target's estimate blends, with their weights; none if they are too few."""
        column = target[:, np.newaxis]

        def covering(patches: Patches, share: float) -> list[tuple[Array, float]]:
            found = list(patches.cover(self._straight(column), np.zeros(1, np.intp)))
            total = sum(patch.weights[0] for patch in found)
            return [(patch.rows, share * patch.weights[0] / total) for patch in found]

        bridged = float(self.search.emptiness(column)[0]) if self.bridges else 0.0
        sets = covering(self._patches_for_gaps(Monitor()), bridged) if bridged else []
        if bridged == 1:
            return sets
        if self.patches:
            return sets + covering(self.patches, 1 - bridged)
        rows = self.search.around(target)
        if np.count_nonzero(self.system.variables[rows] == 0) < self.search.rule.minimum:
            return []
        return [*sets, (rows, 1 - bridged)]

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
        if not self.bridges or labels is not None:
            return self._among_samples(requests, targets, covariates, tiles, monitor, labels)
        indices = np.unique(tiles)
        shares = np.zeros(targets.shape[1])
        shares[indices] = self.search.emptiness(targets[:, indices])
        results = self._among_samples(requests, targets, covariates, tiles[(shares[tiles] < 1).any(axis=1)], monitor)
        if len(in_gaps := np.flatnonzero(shares)):
            bridged = self._blend(self._patches_for_gaps(monitor), requests, targets, covariates, in_gaps, monitor)
            shares = shares[in_gaps]
            for own, other in zip(chain(*results), chain(*bridged)):
                own[..., in_gaps] = (1 - shares) * np.nan_to_num(own[..., in_gaps]) + shares * other[..., in_gaps]
        return results

    def _among_samples(
        self,
        requests: Sequence[Request],
        targets: Array,
        covariates: Array,
        tiles: Array,
        monitor: Monitor,
        labels: tuple[Array, Array] | None = None,
    ) -> list[Estimates]:
        if self.patches:
            return self._blend(self.patches, requests, targets, covariates, np.unique(tiles), monitor)
        count = targets.shape[1]
        series = len(requests[0].series)
        results = [Estimates(np.full((series, count), np.nan), np.full(count, np.nan)) for _ in requests]
        for found in self.search.tiles(targets, tiles, labels):
            for batch, shared in self._batches(found, series + len(requests) - 1):
                monitor.check()
                where = batch.targets.T
                parts = self._solve_batch(requests, batch, shared, targets[:, where], covariates[:, where], monitor)
                for result, part in zip(results, parts):
                    result.prediction[:, where], result.variance[where] = part
        return results

    def _blend(
        self,
        patches: Patches,
        requests: Sequence[Request],
        targets: Array,
        covariates: Array,
        indices: Array,
        monitor: Monitor,
    ) -> list[Estimates]:
        """The patches' weighted mean. That of their variances is a little above the blend's own."""
        sums = np.zeros((len(requests), len(requests[0].series) + 1, targets.shape[1]))
        total = np.zeros(targets.shape[1])
        for rows, own, weights in patches.cover(self._straight(targets), indices):
            total[own] += weights
            where = own[:, np.newaxis]
            tile = Tiles(where.T, rows[np.newaxis], np.empty((1, len(where), 0), bool))
            found = self._solve_batch(
                requests, tile, len(rows), targets[:, where], covariates[:, where], monitor, is_patch=True
            )
            for result, (prediction, variance) in zip(sums, found):
                result[:, own] += weights * np.vstack([prediction[..., 0], variance.T])
        sums /= np.where(total > 0, total, np.nan)
        return [Estimates(result[:-1], result[-1]) for result in sums]

    def _batches(self, found: Tiles, series: int) -> Iterator[tuple[Tiles, int]]:
        """Tiles of like size, and how many candidates they share. Those come first, and are not in `chosen`."""
        is_shared = found.chosen.all(axis=1)
        is_used = found.chosen.any(axis=1)
        shared = is_shared.sum(axis=1)
        used = is_used.sum(axis=1)
        check_system_size(int(used.max()))
        role = 2 - is_shared.astype(np.int8) - is_used  # 0: shared, 1: used by some targets, 2: by none
        order = np.argsort(role, axis=1, kind="stable")
        ranked = np.lexsort((used, shared // 4))  # a batch is padded to its largest tile
        ranked = ranked[used[ranked] > 0]
        size = found.targets.shape[1]
        terms = self.system.drift.size
        columns = used.max() + size + series + terms
        panel_entries = used.max() * columns
        own_entries = size * (series + terms) * (terms + used.max() - shared.min()) / 2
        entries = panel_entries + own_entries
        batch_count = np.ceil(len(ranked) * entries / _BATCH + 1e-9)
        for part in slices(len(ranked), len(ranked) / batch_count + 1):
            which = ranked[part]
            all_share = int(shared[which].min())
            keep = order[which, : used[which].max()]
            chosen = found.chosen[which[:, np.newaxis], :, keep[:, all_share:]].transpose(0, 2, 1)
            candidates = found.candidates[which[:, np.newaxis], keep]
            yield Tiles(found.targets[which], candidates, chosen), all_share

    def _solve_batch(
        self,
        requests: Sequence[Request],
        batch: Tiles,
        shared: int,
        targets: Array,
        covariates: Array,
        monitor: Monitor,
        is_patch: bool = False,
    ) -> Iterator[Estimates]:
        system = self.system
        rows = np.ascontiguousarray(batch.candidates.T)
        first = requests[0]
        # The drift is centred on each tile: far from the origin its columns would be nearly collinear.
        gathered = system.gather(rows)
        sample_covariates = system.covariates.take(rows, axis=1)
        points = gathered.points
        origin = points.mean(axis=1, keepdims=True)
        level = sample_covariates.mean(axis=1, keepdims=True)
        radius = np.sqrt(squared_distance(points, origin).max(axis=0))
        radius[radius == 0] = system.radius
        basis = system.drift.basis(points - origin, sample_covariates - level, radius)
        wanted = system.target_basis(targets, covariates - level, first, origin, radius)

        known = np.concatenate(
            [first.series.take(rows, axis=1), system.drift.sample_columns(basis, gathered.variables)]
        )
        products = None
        if is_patch:
            products = patch_products(system, requests, rows[:, 0], known[..., 0], targets[..., 0], radius[0], monitor)
        if products is None:
            panel = self._panel(requests, rows, gathered, targets, known, radius)
            products = self._products(panel, requests, batch, shared)

        for number, request in enumerate(requests):
            columns = system.drift.target_columns(wanted, request.estimand.mean)
            prediction, explained = self._eliminate_drift(request, products, number, columns, monitor)
            variance = system.prior_variance(request, radius) - explained
            if self.search.rule.minimum > 1 or self.search.rule.radius < np.inf:
                too_few = self._neighbour_counts(request, batch, shared) < self.search.rule.minimum
                prediction[:, too_few] = variance[too_few] = np.nan
            yield Estimates(prediction, variance)

    def _products(self, panel: Array, requests: Sequence[Request], batch: Tiles, shared: int) -> Products:
        """Eliminate each tile's shared neighbours in the panel, and then each target's own."""
        used = len(panel)
        series = len(requests[0].series)
        common = series + self.system.drift.size  # the columns that all of a tile's targets have
        eliminate(panel[:shared])
        right = panel[:shared, used + common :].reshape(shared, len(requests), *batch.targets.T.shape)
        products = Products.of(panel[:shared, used : used + common, np.newaxis], right, series)
        if used > shared:
            own = own_panel(panel, shared, common, batch.chosen)
            eliminate(own.reshape(*own.shape[:2], -1))
            first_right = len(own) + common
            products.add(Products.of(own[:, len(own) : first_right], own[:, first_right:], series))
        return products

    def _neighbour_counts(self, request: Request, batch: Tiles, shared: int) -> Array:
        """How many samples of the estimated variable each (target, tile) uses."""
        is_own = self.system.variables[batch.candidates] == np.argmax(np.abs(request.estimand.mean))
        unshared = (batch.chosen & is_own[:, np.newaxis, shared:]).sum(axis=2).T
        return unshared + is_own[:, :shared].sum(axis=1)

    def _panel(
        self, requests: Sequence[Request], rows: Array, gathered: Rows, targets: Array, known: Array, radius: Array
    ) -> Array:
        """For each tile (the last axis), its samples' rows of [covariances | series | drift | right-hand sides]."""
        system = self.system
        (used, tiles) = rows.shape
        size = targets.shape[1]
        panel = np.empty((used, used + len(known) + len(requests) * size, tiles))
        for part in slices(used, max(4, _MATRIX_STRIP / (used * tiles))):
            panel[part, part.start : used] = system.between(gathered[part, None], gathered[None, part.start :], radius)
        panel[np.arange(used), np.arange(used)] += system.diagonal(rows)
        panel[:, used : used + len(known)] = known.swapaxes(0, 1)
        for start, request in zip(range(used + len(known), panel.shape[1], size), requests):
            for part in slices(used, _RIGHT_STRIP / (size * tiles)):
                panel[part, start : start + size] = system.towards(gathered[part, None], targets[:, None], request)
        return panel

    def _eliminate_drift(
        self, request: Request, products: Products, number: int, wanted: Array, monitor: Monitor
    ) -> tuple[Array, Array]:
        """Meet the drift's constraints one at a time, skipping those that the neighbours cannot."""
        drift = self.system.drift
        series = len(request.series)
        prediction = products.target[number, :series]
        explained = products.explained[number]
        shortfall = wanted - products.target[number, series:]
        normal = np.array(np.broadcast_to(products.drift, (*products.drift.shape[:2], *explained.shape)))
        floors = [_LOST_PIVOT * normal[term, series + term] for term in range(drift.size)]
        spread = max(request.estimand.mean**2 @ self._spread, request.prior_variance)
        polynomial_holds = np.ones((drift.variables, *explained.shape), bool)
        for term in range(drift.size):
            pivot = normal[term, series + term]
            (function, variable) = divmod(term, drift.variables)
            usable = pivot > floors[term]
            if function > drift.covariate_count:
                # After a monomial is skipped the later ones would depend on where the tile's origin is.
                is_modest = shortfall[term] ** 2 <= _POLYNOMIAL_BOUND * spread * pivot
                polynomial_holds[variable] &= usable & is_modest
                usable = polynomial_holds[variable]
            elif function:
                usable &= shortfall[term] ** 2 <= _COVARIATE_BOUND * spread * pivot
            if function and (~usable & (np.abs(shortfall[term]) > _NOTABLE_SHORTFALL)).any():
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
