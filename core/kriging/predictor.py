"""The front of the engine: samples and a model in, estimates at any targets out."""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from ..model.structures import Model
from ..runtime.arrays import Array, slices
from ..runtime.errors import KrigingError
from ..runtime.monitor import Monitor
from ..runtime.parallel import interruptibly, map_in_order
from ..runtime.translation import tr
from ..samples.samples import Samples
from .covariance import Estimand
from .direct import Solution, solve_directly
from .drift import Trend
from .equations import MOST_SAMPLES, Equations, equations_of
from .local import LocalSolver
from .network import Network
from .search import Neighbourhood, Search
from .system import Estimates, Request, System
from .terms import estimated_terms
from .tiles import solve_block
from .whole import WholeSolver
from .zones import ZoneSolver

_TILE_SIDE = 16
_POINTS_A_PART = 2048


@cache
def _z_order() -> tuple[Array, Array]:
    """The rows and columns of a tile's cells, in an order in which every run of 4^k cells is a square."""
    bits = np.unravel_index(np.arange(_TILE_SIDE**2), (2,) * 8)
    return np.ravel_multi_index(bits[0::2], (2,) * 4), np.ravel_multi_index(bits[1::2], (2,) * 4)


def _tiles_of(active: Array) -> Array:
    """Flat indices of the tiles that have an active cell. An active cell stands in for the others of its quarter."""
    height, width = active.shape
    padded = [math.ceil(side / _TILE_SIDE) * _TILE_SIDE for side in (height, width)]
    index = np.full(padded, -1)
    index[:height, :width] = np.where(active, np.arange(active.size).reshape(height, width), -1)
    tiles = index.reshape(-1, _TILE_SIDE, index.shape[1] // _TILE_SIDE, _TILE_SIDE).swapaxes(1, 2)
    tiles = tiles[(..., *_z_order())].reshape(-1, _TILE_SIDE**2)
    tiles = tiles[tiles.max(axis=1) >= 0]
    for size in (4, 16, 64, 256):
        runs = tiles.reshape(-1, size)
        tiles = np.where(runs < 0, runs.max(axis=1, keepdims=True), runs)
    return tiles


class Kriging:
    """A model applied to samples with a neighbourhood."""

    def __init__(
        self, samples: Samples, model: Model, trend: Trend, neighbourhood: Neighbourhood, monitor: Monitor
    ) -> None:
        self.system = system = interruptibly(lambda: System(samples, model, trend), monitor)
        self.neighbourhood = neighbourhood
        self.network: Network | None = None  # if other maps have the same stations and the same model's shape
        self.solver: WholeSolver | LocalSolver | ZoneSolver
        if samples.zones is not None:
            self.solver = ZoneSolver(system, neighbourhood.count, monitor)
        elif neighbourhood.takes_all(system):
            self.solver = WholeSolver(system, monitor)
        else:
            self.solver = LocalSolver(system, Search(system, neighbourhood, monitor), monitor)

    def predictor(
        self,
        estimand: Estimand | None = None,
        block: float = 0.0,
        series: Array | None = None,
        with_variance: bool = True,
    ) -> Predictor:
        """A predictor of the main variable, or of another estimand.

        `series` (series, samples) replaces the values with several sets; each gets a prediction, without the trend.
        """
        estimand = estimand or Estimand.value(self.system.model, self.system.variable_count)
        return Predictor(self, self.system.request(estimand, block, series, with_variance), series is None)


class Predictor:
    """Estimates one estimand. Targets whose coordinates or covariates are NaN get NaN. Safe to share among threads."""

    def __init__(self, kriging: Kriging, request: Request, of_samples: bool) -> None:
        if isinstance(kriging.solver, ZoneSolver):
            raise KrigingError(tr("This needs samples that are points. Choose another layer, or another tool."))
        self.system = kriging.system
        self.solver: WholeSolver | LocalSolver = kriging.solver
        self.request = request
        self.network = kriging.network
        self._of_samples = of_samples
        self.dual = self.solver.dual(request.series) if isinstance(self.solver, WholeSolver) else np.empty(0)
        # The solvers work on residuals from the least-squares trend, which is added back here.
        coefficients = self.system.drift.coefficients @ request.estimand.mean
        self.coefficients = coefficients if of_samples else np.zeros_like(coefficients)

    def prepare_for_blocks(self) -> None:
        """Do the set-up that all blocks share now, while BLAS still has all its threads."""
        if isinstance(self.solver, WholeSolver) and self.request.with_variance:
            _ = self.solver.inverse

    def centred(self, points: Array, covariates: Array | None) -> tuple[Array, Array, Array]:
        """Targets (axis, ...) and their covariates as the solvers take them, and which of them are usable."""
        covariates = np.empty((0, *points.shape[1:])) if covariates is None else covariates
        points = points - self.system.origin.reshape((-1,) + (1,) * (points.ndim - 1))
        usable = np.isfinite(points).all(axis=0) & np.isfinite(covariates).all(axis=0)
        return points, self.system.drift.standardise(np.where(usable, covariates, 0.0)), usable

    def complete(self, found: Estimates, points: Array, covariates: Array, usable: Array) -> Estimates:
        """Spread the estimates of the usable targets over all, and put the trend back."""
        if usable.all():
            prediction = found.prediction.reshape(-1, *usable.shape)
            variance = found.variance.reshape(usable.shape)
        else:
            prediction = np.full((len(found.prediction), *usable.shape), np.nan)
            variance = np.full(usable.shape, np.nan)
            prediction[:, usable], variance[usable] = found
        basis = self.system.target_basis(points, covariates, self.request)
        prediction += np.einsum("t,t...->...", self.coefficients, basis)
        return Estimates(prediction[0] if self._of_samples else prediction, np.maximum(variance, 0.0))

    def at_points(
        self, points: Array, covariates: Array | None, monitor: Monitor, labels: tuple[Array, Array] | None = None
    ) -> Estimates:
        """Estimates at points (n, axes) with covariates (n, covariates); see `Search.tiles` for the labels."""
        targets, covariates, usable = self.centred(points.T, None if covariates is None else covariates.T)
        chosen = np.flatnonzero(usable)
        solver = self.solver
        # Near targets go together, since they need the same samples.
        order = np.arange(len(chosen))
        if len(chosen) > _POINTS_A_PART:
            order = self.system.samples.space.order(targets[:, chosen])
        chosen = chosen[order]
        back = np.argsort(order)

        def solve(part: slice) -> Estimates:
            which = chosen[part]
            if isinstance(solver, WholeSolver):
                return solver.solve(self.request, self.dual, targets[:, which], covariates[:, which], monitor)
            barred = None if labels is None else (labels[0], labels[1][which])
            tiles = np.arange(len(which))[:, np.newaxis]
            return solver.solve([self.request], targets[:, which], covariates[:, which], tiles, monitor, barred)[0]

        parts = slices(len(chosen), _POINTS_A_PART) or [slice(0, 0)]
        predictions, variances = zip(*map_in_order(solve, parts, monitor, len(parts)))
        found = Estimates(np.hstack(predictions)[:, back], np.hstack(variances)[back])
        return self.complete(found, targets, covariates, usable)

    def at_cells(self, points: Array, covariates: Array | None, active: Array, monitor: Monitor) -> Estimates:
        """Estimates at the active cells of a block of a grid, given as (axes, rows, columns)."""
        return predict_cells([self], points, covariates, active, monitor)[0]

    def _terms(self, rows: Array, target: Array, covariates: Array) -> list[int]:
        if isinstance(self.solver, WholeSolver):
            return list(range(self.system.drift.size))
        return estimated_terms(self.system, self.request, rows, target, covariates)

    def explain(self, point: Array, covariates: Array | None = None) -> Solution | None:
        """The neighbours, weights and estimates at one point by the plain solver, or None with too few in reach."""
        target, covariates, usable = self.centred(point[:, None], None if covariates is None else covariates[:, None])
        sets = self.solver.neighbours(target[:, 0]) if usable[0] else []
        if not sets:
            return None
        place = target[:, 0], covariates[:, 0]
        parts = [solve_directly(self.system, self.request, rows, *place, self._terms(rows, *place)) for rows, _ in sets]
        shares = [share for _, share in sets]
        rows, places = np.unique(np.concatenate([part.rows for part in parts]), return_inverse=True)
        weights = np.bincount(places, np.concatenate([share * part.weights for share, part in zip(shares, parts)]))
        prediction, variance = np.dot(shares, [(part.prediction, part.variance) for part in parts])
        trend = self.coefficients @ self.system.target_basis(target, covariates, self.request)[:, 0]
        return Solution(rows, weights, float(prediction + trend), float(variance))

    def equations(self, point: Array, covariates: Array | None = None) -> Equations | None:
        """The system that counts most at one point, or None with too few samples in reach or too many to show."""
        target, covariates, usable = self.centred(point[:, None], None if covariates is None else covariates[:, None])
        sets = self.solver.neighbours(target[:, 0]) if usable[0] else []
        if not sets:
            return None
        rows, _ = max(sets, key=lambda entry: entry[1])
        if len(rows) > MOST_SAMPLES:
            return None
        place = target[:, 0], covariates[:, 0]
        found = equations_of(self.system, self.request, np.sort(rows), *place, self._terms(rows, *place))
        return found._replace(is_blended=len(sets) > 1)


def _solve_whole(
    predictor: Predictor, solver: WholeSolver, centred: tuple[Array, Array, Array], points: Array, monitor: Monitor
) -> Estimates:
    asked = solver, predictor.request, predictor.dual, *centred
    found = predictor.network and predictor.network.solve_block(*asked, points)
    return found or solve_block(*asked, monitor)


def predict_cells(
    predictors: list[Predictor], points: Array, covariates: Array | None, active: Array, monitor: Monitor
) -> list[Estimates]:
    """`Predictor.at_cells` for several estimands of one kriging, which can share their neighbourhoods' work."""
    solver = predictors[0].solver
    (cells, covariates, usable) = predictors[0].centred(points, covariates)
    usable &= active
    if isinstance(solver, WholeSolver):
        found = [_solve_whole(item, solver, (cells, covariates, usable), points, monitor) for item in predictors]
    else:
        flat = (cells.reshape(-1, usable.size), covariates.reshape(-1, usable.size))
        chosen = usable.ravel()
        found = solver.solve([item.request for item in predictors], *flat, _tiles_of(usable), monitor)
        found = [Estimates(prediction[:, chosen], variance[chosen]) for prediction, variance in found]
    return [item.complete(estimates, cells, covariates, usable) for item, estimates in zip(predictors, found)]
