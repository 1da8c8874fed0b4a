"""From a fit to predictive distributions in the data's units: of points and of squares."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Callable, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ..features import Feature
from ..fitting.gls import trend_coefficients
from ..fitting.plan import Fit
from ..kriging.covariance import Estimand
from ..kriging.direct import Solution
from ..kriging.equations import Equations
from ..kriging.predictor import Kriging, Predictor
from ..kriging.support import spread_around, square_rule
from ..kriging.system import Estimates
from ..kriging.vectors import component_predictors, joined, predictor_of
from ..kriging.whole import WholeSolver
from ..runtime.arrays import Array
from ..runtime.errors import KrigingError
from ..runtime.monitor import Monitor
from ..runtime.translation import tr
from ..values.predictive import Predictive
from .averages import mean_over_square
from .field import Field

COVARIATE_ORDER = 4  # a square's covariates come at the nodes of this Gauss rule, or once if they cannot vary in it
# Nodes along a square's side, by the share of the variance that the variogram reaches across it.
_NODE_ORDERS = ((0.02, 1), (0.2, 2), (0.6, 4), (0.95, 8), (math.inf, 12))


class Targets(NamedTuple):
    """A block of a grid's cells."""

    points: Array  # (axes, rows, columns) in working coordinates
    covariates: Array | None  # (covariates, rows, columns)
    active: Array  # the cells that are wanted


@dataclass(frozen=True)
class Estimate:
    """What is estimated."""

    block: float = 0.0  # the side of the square around each target, or 0 for the point
    nugget_as_error: bool = False
    is_exact: bool = True  # else a target on a sample gets the value just beside it, as a cell of a chosen grid should
    median: bool = False
    lowest: float = -math.inf
    highest: float = math.inf

    def __post_init__(self) -> None:
        if self.lowest >= self.highest:
            raise KrigingError(tr("The lowest possible value is not below the highest. Correct one of them."))

    @property
    def features(self) -> set[Feature]:
        return {Feature.BOUNDS} if math.isfinite(self.lowest) or math.isfinite(self.highest) else set()

    def best(self, predictive: Predictive) -> Estimates:
        """The prediction and its variance in the data's units."""
        mean, variance = predictive.moments()
        return Estimates(predictive.quantile(0.5) if self.median else mean, variance)


def _trend_of(predictor: Predictor, monitor: Monitor) -> Array:
    system = predictor.system
    if system.drift.is_known or system.trend.fixed is not None:
        return predictor.coefficients
    if isinstance(predictor.solver, WholeSolver):
        corrections = predictor.solver.trend_coefficients(predictor.request.series)
        return predictor.coefficients + corrections[0, :: system.variable_count]
    return trend_coefficients(system.samples, system.model, system.trend, monitor)


class Estimator:
    """Safe to share among threads. The covariates of squares are stacked by node: see `COVARIATE_ORDER`."""

    def __init__(self, fit: Fit, kriging: Kriging, estimate: Estimate, monitor: Monitor) -> None:
        self.fit = fit
        self.kriging = kriging
        self.estimate = estimate
        self.nugget = 0.0 if estimate.nugget_as_error else fit.model.nugget
        is_beside = not (estimate.is_exact or estimate.block)
        self._is_exact = not (estimate.nugget_as_error or is_beside or estimate.block)
        self._predictor = self.make_predictor(self._is_exact, estimate.block)
        self._added_nugget = self.nugget if is_beside else 0.0
        bounds = estimate.lowest, estimate.highest
        self.field = Field(fit, kriging.system, lambda: self.trend_coefficients(monitor.quiet()), bounds)
        self._counts: list[tuple[int, int]] = []  # of the targets beyond the covariates' range, and of all

    def make_predictor(self, with_nugget: bool, block: float = 0.0, with_variance: bool = True) -> Predictor:
        estimand = Estimand.value(self.fit.conditioning_model, len(self.fit.original.names), 0, with_nugget)
        return predictor_of(self.kriging, estimand, block, with_variance)

    @cached_property
    def _without_nugget(self) -> Predictor:
        return self.make_predictor(with_nugget=False)

    @cached_property
    def blank(self) -> Predictive:
        """Of no target, but of the kind that all get."""
        unbounded = self.fit.predictive(Estimates(*np.zeros((2, 0))))
        return self.fit.within(unbounded, self.estimate.lowest, self.estimate.highest)

    @property
    def is_straight(self) -> bool:
        """Then an area's mean is that of plain block kriging."""
        return self.blank.is_straight

    def prepare_for_blocks(self) -> None:
        self._predictor.prepare_for_blocks()

    def count(self, covariates: Array | None, is_known: Array) -> None:
        if covariates is not None and len(covariates):
            is_beyond = (self.field.sampled(covariates) != covariates)[self.fit.used_covariates].any(axis=0)
            self._counts.append((np.count_nonzero(is_beyond & is_known), np.count_nonzero(is_known)))

    @property
    def extrapolated(self) -> float:
        """The share of the targets so far with a covariate beyond its range at the samples."""
        beyond, total = np.reshape(self._counts, (-1, 2)).sum(axis=0)
        return float(beyond / max(total, 1))

    def at_points(self, points: Array, covariates: Array | None, monitor: Monitor) -> Predictive:
        """At points (n, axes) with covariates (n, covariates)."""

        def solve(predictor: Predictor, places: Array, own: Array | None, part: Monitor) -> Estimates:
            return predictor.at_points(places.T, None if own is None else own.T, part)

        return self._estimate(solve, points.T, None if covariates is None else covariates.T, monitor)

    def at_cells(self, points: Array, covariates: Array | None, active: Array, monitor: Monitor) -> Predictive:
        """At the active cells of a block of a grid, given as (axes, rows, columns)."""

        def solve(predictor: Predictor, places: Array, own: Array | None, part: Monitor) -> Estimates:
            return predictor.at_cells(places, own, active, monitor)

        return self._estimate(solve, points, covariates, monitor.quiet())

    def explain(self, point: Array, covariates: Array | None = None) -> Solution | None:
        """The neighbours and weights at one place, with the prediction and variance in the data's units."""
        solution = self._predictor.explain(point, self._averaged(covariates))
        if solution is None:
            return None
        own = None if covariates is None else covariates[np.newaxis]
        prediction, variance = self.estimate.best(self.at_points(point[np.newaxis], own, Monitor()))
        rows = self.fit.conditioning_rows[solution.rows]
        return solution._replace(rows=rows, prediction=float(prediction[0]), variance=float(variance[0]))

    def equations(self, point: Array, covariates: Array | None = None) -> Equations | None:
        """The system at one place, in the model's units and before any safeguard."""
        found = self._predictor.equations(point, self._averaged(covariates))
        if found is None:
            return None
        # The nugget that is added for a place just beside a sample belongs to the target's own variance.
        own = found.own - self._added_nugget if found.in_semivariances else found.own + self._added_nugget
        is_rounding = found.in_semivariances and math.isclose(found.own, self._added_nugget)
        return found._replace(rows=self.fit.conditioning_rows[found.rows], own=0.0 if is_rounding else own)

    def _by_node(self, covariates: Array) -> Array:
        return covariates.reshape(-1, len(self.fit.original.covariate_names), *covariates.shape[1:])

    def _averaged(self, covariates: Array | None) -> Array | None:
        if covariates is None or len(self._by_node(covariates)) == 1:
            return covariates
        return np.tensordot(square_rule(COVARIATE_ORDER)[1], self._by_node(covariates), 1)

    def _node_order(self, covariates: Array | None) -> int:
        model = self.fit.model
        across = model.gamma(self.estimate.block, np.array([0.0, 45, 90, 135])).max() - model.nugget
        variance = min(model.sill if model.is_bounded else math.inf, self.fit.residuals.variances[0])
        share = across / (variance or 1.0)
        order = next(order for most, order in _NODE_ORDERS if share < most)
        if covariates is not None and len(self._by_node(covariates)) > 1:
            return max(order, COVARIATE_ORDER)
        return max(order, 2) if self.fit.trend.has_polynomial else order

    def _estimate(
        self, solve: Callable[..., Estimates], points: Array, covariates: Array | None, monitor: Monitor
    ) -> Predictive:
        """The coordinate and the covariate are on the first axis."""
        size = self.estimate.block
        field = self.field
        is_averaged = bool(size) and not self.is_straight
        offsets, weights = square_rule(self._node_order(covariates) if is_averaged else 1)
        share = 1 / (len(weights) + 1) if is_averaged else 1.0
        averaged = self._averaged(covariates)
        mean, variance = solve(self._predictor, points, averaged, monitor.part(0, share))
        self.count(averaged, np.isfinite(mean))
        whole = Estimates(mean, variance + self._added_nugget)
        local = field.at(field.on_ties(whole, points) if self._is_exact else whole, points, averaged)
        if not is_averaged:
            return field.with_peaks(local.predictive, points, size)

        nearest = cdist(offsets.T, square_rule(COVARIATE_ORDER)[0].T).argmin(axis=1)
        nodes = []
        for number, offset in enumerate(offsets.T):
            places = spread_around(points, size * offset, self.fit.original.space.origin)[:, 0]
            own = None if covariates is None else self._by_node(covariates).take(nearest[number], 0, mode="clip")
            part = monitor.part((number + 1) * share, (number + 2) * share)
            node = solve(self._without_nugget, places, own, part)
            # A node beyond the search radius has no estimate of its own, though its square has.
            nodes.append((Estimates(*np.where(np.isnan(node.prediction), whole, node)), places, own))
        # The nodes only show how the values spread within the square; its own mean is known better.
        missed = mean - np.tensordot(weights, [node.prediction for node, _, _ in nodes], 1)
        by_node = [
            field.at(Estimates(node.prediction + missed, node.variance + self.nugget), places, own).predictive
            for node, places, own in nodes
        ]
        found = mean_over_square(by_node, weights, local.predictive.variance, self.nugget * local.gain**2)
        return field.with_peaks(found, points, size)

    def trend_coefficients(self, monitor: Monitor) -> Array:
        """The main variable's generalised least-squares trend, by Vecchia's approximation under a neighbourhood."""
        return joined([_trend_of(part, monitor) for part in component_predictors(self._predictor)])

    def trend_at(self, coefficients: Array, targets: Targets) -> Array:
        """The trend in the data's units."""
        predictor = self._predictor
        centred, standardised, usable = predictor.centred(targets.points, self._averaged(targets.covariates))
        trend = np.tensordot(coefficients, predictor.system.target_basis(centred, standardised, predictor.request), 1)
        if self.fit.levelling:
            certain = Estimates(trend, np.zeros(trend.shape))
            trend = self.field.at(certain, targets.points, self._averaged(targets.covariates)).predictive.mean
        return np.where(usable & targets.active, self.fit.transform.backward(trend), np.nan)
