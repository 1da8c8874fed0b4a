"""The one kriging system.

Simple, ordinary, universal, external-drift, block, co- and factorial kriging differ only in the drift columns, the
variable of each row and the right-hand side. This module builds those; the solvers know nothing else of the variant.

With C the samples' covariances, F their drift, and c and f the same for the target, the weights w and the Lagrange
multipliers m solve (Chilès and Delfiner, Geostatistics: Modeling Spatial Uncertainty, chapter 3)

    C w + F m = c
    F'w = f

The prediction is w'z, and its variance C(0) - w'c - m'f. An unbounded structure enters as a constant minus gamma; that
constant, its lift, cancels against the drift's.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..model.structures import Model
from ..runtime.arrays import Array, slices
from ..runtime.errors import ModelError
from ..runtime.monitor import Monitor
from ..runtime.translation import tr
from ..samples.samples import SAME_PLACE, Samples
from .covariance import Covariance, Estimand
from .drift import Drift, Trend
from .support import Support, square_rule

# Beyond this condition number rounding errors would show in a Float32 raster.
WORST_CONDITION = 1e10
JITTERS = (0.0, *(10.0**exponent for exponent in range(-12, 0)))
_STRIP = 40_000  # matrix entries computed at once, to stay in the cache


class Estimates(NamedTuple):
    prediction: Array
    variance: Array


@dataclass(frozen=True, eq=False)
class Request:
    """What a solver is asked at every target."""

    estimand: Estimand
    support: Support
    series: Array  # (series, samples): detrended values; several series share one set of weights
    prior_variance: float
    with_variance: bool = True


@dataclass(frozen=True, eq=False)
class Rows:
    """Some samples, gathered once: scattered reads from a million samples cost more than the arithmetic."""

    points: Array
    variables: Array
    shares: Array

    def __getitem__(self, index: Any) -> Rows:
        index = index if isinstance(index, tuple) else (index,)
        return Rows(self.points[(slice(None), *index)], self.variables[index], self.shares[index])


class System:
    def __init__(self, samples: Samples, model: Model, trend: Trend) -> None:
        self.samples = samples
        self.model = model
        self.trend = trend
        self.variable_count = len(samples.names)
        self._check_model()
        self.origin = samples.centre
        self.radius = samples.span / 2  # of a ball about the origin that holds the samples
        self.points = np.ascontiguousarray((samples.points - self.origin).T)
        self.variables = samples.variables.astype(np.intp)
        labels = samples.repeat_labels
        self.shares = 1 / np.bincount(labels)[labels]
        self._has_repeats = bool(self.shares.min() < 1)
        rounding = 8 * np.finfo(float).eps * np.abs(samples.bounds).max()
        tolerance = max(SAME_PLACE * samples.diameter / 8, rounding)
        self.covariance = Covariance(model, self.variable_count, tolerance, samples.space.bends)
        self.drift = Drift(samples, trend)
        self.covariates = self.drift.sample_basis[1 : 1 + self.drift.covariate_count]
        self._model_nugget = self.covariance.nugget
        self.levels = self._levels()

    def _check_model(self) -> None:
        if not self.model.in_space(self.samples.space).is_complete:
            raise ModelError(tr("The model leaves values open. Fit it first, or give every value."))
        self.model.check_against(self.variable_count, self.samples.space)
        if self.trend.means is not None and not self.model.is_bounded:
            raise ModelError(
                tr(
                    "A linear or power structure has no sill, so no known mean. Clear the mean, or change the "
                    "structure."
                )
            )

    def _levels(self) -> Array:
        """The size of each variable's covariances, which regularisation is measured against."""
        levels = np.diag(self._model_nugget).copy()
        for structure, sill in zip(self.covariance.structures, self.covariance.sills):
            rise = self.samples.columns.extent / 2
            size = 1.0 if structure.is_bounded else structure.unit_gamma(self.drift.radius, 0.0, rise)[0]
            levels += np.diag(sill) * size
        if not levels.all():
            raise ModelError(tr("Every sill of a variable is 0. Give at least one positive sill, or have it fitted."))
        return levels

    def set_jitter(self, jitter: float) -> None:
        """Regularise by a nugget of this share of the sill. As a nugget it keeps kriging exact at the samples."""
        self.covariance.nugget = self._model_nugget + np.diag(jitter * self.levels)

    @property
    def nugget_share(self) -> float:
        """A lower bound on the eigenvalues of any of the system's correlation matrices."""
        return float(np.linalg.eigvalsh(self.covariance.nugget / np.sqrt(np.outer(self.levels, self.levels)))[0])

    def diagonal(self, rows: Array) -> Array:
        """What a sample's variance has beyond its covariance with a different sample at the same place."""
        return np.diag(self.covariance.nugget)[self.variables[rows]] + self.samples.errors[rows]

    def gather(self, rows: Array) -> Rows:
        variables = self.variables[rows] if self.variable_count > 1 else np.broadcast_to(0, rows.shape)
        shares = self.shares[rows] if self._has_repeats else np.broadcast_to(1.0, rows.shape)
        return Rows(self.points.take(rows, axis=1), variables, shares)

    def between(self, first: Rows, second: Rows, radius: Array | float) -> Array:
        """Covariances between broadcastable samples that lie within a ball of this radius."""
        variables = first.variables, second.variables
        total = self.covariance.between(first.points, second.points, variables, (first.shares, second.shares))
        for sill, lift in self.covariance.lifts(radius):
            total += lift * (sill[0, 0] if self.variable_count == 1 else sill[variables])
        return total

    def matrix(self, rows: Array, monitor: Monitor | None = None, lower_only: bool = False) -> Array:
        """The covariance matrix of some samples, built in strips that stay in the cache."""
        result = np.zeros((len(rows), len(rows)))
        gathered = self.gather(rows)
        for part in slices(len(rows), _STRIP / len(rows) + 4):
            if monitor:
                monitor.check()
            stop = part.stop if lower_only else len(rows)
            result[part, :stop] = self.between(gathered[part, None], gathered[None, :stop], self.radius)
        result[np.diag_indices(len(rows))] += self.diagonal(rows)
        return result

    def drift_columns(self, rows: Array) -> Array:
        return self.drift.sample_columns(self.drift.sample_basis[:, rows], self.variables[rows])

    def request(
        self, estimand: Estimand, block: float = 0.0, series: Array | None = None, with_variance: bool = True
    ) -> Request:
        if block:  # the nugget averages out over an area
            estimand = Estimand(estimand.structured, np.zeros_like(estimand.nugget), estimand.mean)
        support = Support(self.covariance, block, self.origin[:3] if self.samples.space.is_globe else None)
        series = self.drift.residuals[np.newaxis] if series is None else np.ascontiguousarray(series)
        return Request(estimand, support, series, support.variance(estimand), with_variance)

    def towards(self, rows: Array | Rows, targets: Array, request: Request) -> Array:
        """The right-hand side's covariances, for broadcastable rows and centred targets."""
        rows = rows if isinstance(rows, Rows) else self.gather(rows)
        return request.support.towards(rows.points, targets, rows.variables, rows.shares, request.estimand)

    def target_basis(
        self,
        targets: Array,
        covariates: Array,
        request: Request,
        origin: Array | None = None,
        radius: Array | None = None,
    ) -> Array:
        """The drift's basis, averaged over each target's support; `origin` and `radius` recentre the polynomial."""
        if not (request.support.size and self.drift.monomials):
            return self.drift.basis(targets if origin is None else targets - origin, covariates, radius)
        offsets, weights = square_rule(self.trend.degree // 2 + 1)
        spread = request.support.spread(targets, offsets) - (0 if origin is None else origin[:, np.newaxis])
        return np.tensordot(weights, self.drift.basis(spread, covariates[:, np.newaxis], radius), (0, 1))

    def prior_variance(self, request: Request, radius: Array | float) -> Array | float:
        """The variance before any sample, less what lifting the matrix alone adds to the result."""
        mean = request.estimand.mean
        return request.prior_variance - sum(lift * (mean @ sill @ mean) for sill, lift in self.covariance.lifts(radius))


def report_jitter(jitter: float, monitor: Monitor) -> None:
    if jitter:
        monitor.warn(
            tr(
                "The kriging system is ill-conditioned: the model is very smooth, or samples nearly coincide. "
                "A nugget of {share:.0e} times the sill was added. A real nugget gives a steadier map.",
                share=jitter,
            )
        )
