"""The kriging errors over any area, given as weighted nodes.

With node weights a, the right-hand side is the mean of the nodes' own, c = sum_i a_i c(x_i), and the variance before
any sample is sum_ij a_i a_j C(x_i - x_j). This is block kriging (Journel and Huijbregts, 1978), except that a node's
pair with itself takes the mean covariance within its own small square.

Under a neighbourhood a large area is kriged in pieces, each from the samples in and around it. A piece's error is a sum
of the field with signed weights, so the covariances between pieces follow from those weights, gathered in bins.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..runtime.arrays import Array, seeded_subset, slices
from ..runtime.monitor import Monitor
from ..runtime.parallel import map_in_order
from .direct import solve_together
from .local import LocalSolver
from .predictor import Predictor
from .search import Neighbourhood, Search
from .support import lag_rule
from .system import Estimates

_STRIP = 32  # rows of covariances held at once
_PIECE = 1700  # nodes
_BINS = 1024
_MOST_ROWS = 2500  # samples for a piece
_SEARCH_NODES = 500  # of a piece, whose neighbours are pooled
_ALL_SAMPLES_UP_TO = 400  # for the nodes' covariances; beyond it their nearest tell as much
_NEAREST = 24


@dataclass(frozen=True, eq=False)
class Area:
    nodes: Array  # (nodes, axes) in working coordinates
    weights: Array  # adding up to 1
    size: float  # in square working units
    covariates: Array | None = None  # (nodes, covariates)

    @property
    def step(self) -> float:
        """The side of the square that a node stands for."""
        return float(np.sqrt(self.size * (self.weights @ self.weights)))


class Nodes(NamedTuple):
    """Some of an area's nodes kriged together. Each stands for the mean of its own small square."""

    places: Array  # among the area's nodes
    points: Estimates  # at the nodes themselves
    covariance: Array  # of the squares' errors


def halved(points: Array, most: float) -> list[Array]:
    """The indices of compact groups of at most so many points (axes, n)."""
    groups = [np.arange(points.shape[1])]
    while len(groups[0]) > most:
        orders = (rows[np.argsort(points[np.ptp(points[:, rows], axis=1).argmax(), rows])] for rows in groups)
        groups = [half for order in orders for half in np.array_split(order, 2)]
    return groups


class AreaKriging:
    """By a predictor that leaves the nugget out. Safe to share among threads."""

    def __init__(self, predictor: Predictor, monitor: Monitor) -> None:
        self._predictor = predictor
        self._system = predictor.system
        self._request = predictor.request
        self._monitor = monitor.quiet()

    @cached_property
    def _search(self) -> Search | None:
        solver = self._predictor.solver
        if isinstance(solver, LocalSolver):
            return solver.search
        is_few = len(self._system.samples) <= _ALL_SAMPLES_UP_TO
        return None if is_few else Search(self._system, Neighbourhood(_NEAREST), self._monitor)

    def _centred(self, area: Area) -> tuple[Array, Array]:
        """The nodes and the drift's basis."""
        given = None if area.covariates is None else area.covariates.T
        nodes, covariates, _ = self._predictor.centred(area.nodes.T, given)
        return nodes, self._system.drift.basis(nodes, covariates)

    def _prior(self, first: Array, second: Array) -> Array:
        return self._system.covariance.of_estimand(first[:, :, None], second[:, None], self._request.estimand)

    def _within(self, side: float) -> float:
        """The variance of points within a square."""
        lags, weights = lag_rule(side)
        origin = np.zeros((2, 1))
        return float(self._prior(origin, origin)[0, 0] - weights @ self._prior(lags, origin)[:, 0])

    def _rows_for(self, nodes: Array) -> Array | None:
        """The neighbours of places all over some nodes. None if they are too few."""
        search = self._search
        if search is None:
            return np.arange(len(self._system.samples))
        spread = seeded_subset(nodes.shape[1], _SEARCH_NODES)[:, np.newaxis]
        found = [tiles.candidates[tiles.chosen[:, 0]] for tiles in search.tiles(nodes, spread)]
        rows = np.unique(np.concatenate([np.arange(0), *found]))
        rows = rows[seeded_subset(len(rows), _MOST_ROWS)]
        return rows if np.count_nonzero(self._system.variables[rows] == 0) >= search.rule.minimum else None

    def nodes(self, area: Area, monitor: Monitor) -> Iterator[Nodes]:
        """Piece by piece. One that lacks enough neighbours is left out."""
        system = self._system
        request = self._request
        all_nodes, all_basis = self._centred(area)
        within = self._within(area.step)
        lift = request.prior_variance - system.prior_variance(request, system.radius)

        def solve(places: Array) -> Nodes | None:
            nodes = all_nodes[:, places]
            basis = all_basis[:, places]
            if (rows := self._rows_for(nodes)) is None:
                return None
            towards = system.towards(rows[np.newaxis], nodes[:, :, np.newaxis], request)
            weights, explained = solve_together(system, request, rows, towards, basis)
            covariance = self._prior(nodes, nodes) - lift - explained
            variance = covariance.diagonal().clip(0)
            # A sample inside a node's square has already explained part of that variance.
            np.fill_diagonal(covariance, np.maximum(variance - within, variance / 4))
            mean = weights @ request.series[0, rows] + self._predictor.coefficients @ basis
            return Nodes(places, Estimates(mean, variance), covariance)

        return filter(None, map_in_order(solve, halved(all_nodes, _PIECE), monitor))

    def _block(self, nodes: Array, weights: Array, rows: Array, within: float, monitor: Monitor) -> tuple[float, Array]:
        """The variance of a weighted mean before any sample, and its covariances with some samples."""
        system = self._system
        own = -within * weights @ weights
        towards = np.zeros(len(rows))
        for part in slices(len(weights), _STRIP):
            monitor.check()
            own += weights[part] @ self._prior(nodes[:, part], nodes) @ weights
            towards += weights[part] @ system.towards(rows[np.newaxis], nodes[:, part, np.newaxis], self._request)
        return float(system.prior_variance(replace(self._request, prior_variance=own), system.radius)), towards

    def variance(self, area: Area, loadings: Array, monitor: Monitor) -> float:
        """Of the sum of the nodes' errors, each times a loading that is not negative. NaN with too few neighbours."""
        system = self._system
        solver = self._predictor.solver
        nodes, basis = self._centred(area)
        within = self._within(area.step)
        if not (total := loadings.sum()):
            return 0.0
        if isinstance(solver, LocalSolver):
            return total**2 * self._in_pieces(nodes, basis, loadings / total, area, monitor)
        prior, towards = self._block(nodes, loadings / total, solver.rows, within, monitor)
        drift = system.drift.target_columns(basis @ loadings / total, self._request.estimand.mean)
        return total**2 * max(prior - float(solver.explained(towards[None], drift[None])[0]), 0.0)

    def _in_pieces(self, nodes: Array, basis: Array, loadings: Array, area: Area, monitor: Monitor) -> float:
        within = self._within(area.step)

        def solve(places: Array) -> _Piece | None:
            share = loadings[places].sum()
            weights = loadings[places] / share
            if (rows := self._rows_for(nodes[:, places])) is None:
                return None
            prior, towards = self._block(nodes[:, places], weights, rows, within, monitor)
            wanted = basis[:, places] @ weights[:, np.newaxis]
            (own,), explained = solve_together(self._system, self._request, rows, towards[np.newaxis], wanted)
            return _Piece(places, rows, share * own, share**2 * max(prior - explained[0, 0], 0.0))

        groups = [places for places in halved(nodes, _PIECE) if loadings[places].any()]
        found = list(map_in_order(solve, groups, monitor))
        pieces = [piece for piece in found if piece]
        if len(pieces) < len(found):
            return np.nan
        apart = sum(piece.variance for piece in pieces)
        if len(pieces) == 1:
            return apart
        # Coarse bins must not take the result far below what the pieces have by themselves.
        return max(apart + self._between(pieces, nodes, loadings, area.size), apart / 2)

    def _between(self, pieces: list[_Piece], nodes: Array, loadings: Array, size: float) -> float:
        """The sum of the covariances between different pieces' errors."""
        system = self._system
        covariance = system.covariance
        bins = halved(nodes, nodes.shape[1] / _BINS + 1)
        centres = np.column_stack([nodes[:, places].mean(axis=1) for places in bins])
        tree = cKDTree(centres.T)
        masses = np.zeros((len(pieces), system.variable_count, len(bins)))
        sample_weights = np.zeros(len(system.samples))
        total = 0.0
        for mass, (places, rows, weights, _) in zip(masses, pieces):
            at_nodes = np.bincount(tree.query(nodes[:, places].T)[1], loadings[places], len(bins))
            mass += self._request.estimand.mean[:, np.newaxis] * at_nodes
            np.subtract.at(mass, (system.variables[rows], tree.query(system.points[:, rows].T)[1]), weights)
            total += 2 * (weights * sample_weights[rows]) @ system.diagonal(rows)
            sample_weights[rows] += weights
        lags, lag_weights = lag_rule(np.sqrt(size / len(bins)))
        for first, second in np.ndindex(system.variable_count, system.variable_count):
            pair = np.array(first), np.array(second)
            apart = np.zeros(()), np.zeros(())  # no share in a nugget
            matrix = covariance.between(centres[:, :, np.newaxis], centres[:, np.newaxis], pair, apart)
            np.fill_diagonal(matrix, lag_weights @ covariance.between(lags, np.zeros((2, 1)), pair, apart))
            products = masses[:, first] @ matrix @ masses[:, second].T
            total += products.sum() - products.trace()
        return float(total)


class _Piece(NamedTuple):
    places: Array  # among the area's nodes
    rows: Array
    weights: Array  # of those samples
    variance: float
