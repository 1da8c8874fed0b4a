"""Kriging with all the samples: one factorisation serves every target.

With C = L L' and the QR factorisation L^-1 F = Q R, a target has u = L^-1 c and the shortfall s = R'^-1 f - Q'u. Its
variance is C(0) - u'u + s's. Its prediction is [c, f] times one vector that all targets share, which is the dual form
of kriging (Chilès and Delfiner, Geostatistics: Modeling Spatial Uncertainty, chapter 3).
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..runtime import lapack
from ..runtime.arrays import Array, slices
from ..runtime.errors import KrigingError
from ..runtime.monitor import Monitor
from ..runtime.parallel import interruptibly
from ..runtime.translation import tr
from .system import JITTERS, WORST_CONDITION, Estimates, Request, System, report_jitter

MOST_SAMPLES = 8000  # the factor and the inverse then take 1 GB
_NORM_SLACK = 0.1  # the 1-norm overstates the condition number
_STRIP = 64  # rows of the inverse, or the fewest targets, taken at once
_ENTRIES = 100_000  # covariances to targets held at once


def check_system_size(count: int) -> None:
    if count > MOST_SAMPLES:
        raise KrigingError(
            tr(
                "{count} samples in one kriging system are more than the limit of {limit}. "
                "Set the number of neighbours to 32, or leave it empty.",
                count=count,
                limit=MOST_SAMPLES,
            )
        )


class WholeSolver:
    """With C = L L', works on whitened vectors L^-1 v, and on an orthonormal basis of the whitened drift."""

    def __init__(self, system: System, monitor: Monitor) -> None:
        check_system_size(len(system.samples))
        self.system = system
        self._monitor = monitor
        self.rows = np.arange(len(system.samples))
        self.factor, jitter = interruptibly(self._regularised_factor, monitor)
        report_jitter(jitter, monitor)
        whitened = lapack.solve_rows(self.factor, system.drift_columns(self.rows))
        if len(whitened):
            self._drift, triangle = np.linalg.qr(whitened.T)
        else:
            self._drift = whitened.T
            triangle = np.empty((0, 0))
        self._drift_inverse = np.linalg.inv(triangle)

    def _regularised_factor(self) -> tuple[Array, float]:
        system = self.system
        spread = np.sqrt(system.levels)[system.variables]
        for jitter in JITTERS:
            if 0 < jitter < 1 / WORST_CONDITION:
                continue
            system.set_jitter(jitter)
            # Scaled to correlations, so that the variables' units do not count as ill-conditioning.
            matrix = system.matrix(self.rows, self._monitor, lower_only=True)
            matrix /= spread
            matrix /= spread[:, np.newaxis]
            norm = (matrix.sum(axis=0) + matrix.sum(axis=1)).max()
            if not lapack.factorise(matrix):
                continue
            nugget_suffices = system.nugget_share * WORST_CONDITION > norm
            if nugget_suffices or lapack.reciprocal_condition(matrix, norm) * WORST_CONDITION > _NORM_SLACK:
                matrix *= spread[:, np.newaxis]
                return matrix, jitter
        raise KrigingError(tr("The kriging system cannot be solved with this model. Add a nugget."))

    def neighbours(self, target: Array) -> list[tuple[Array, float]]:
        return [(self.rows, 1.0)]

    def trend_coefficients(self, series: Array) -> Array:
        """The generalised least-squares coefficients (series, drift columns)."""
        return lapack.solve_rows(self.factor, series) @ self._drift @ self._drift_inverse.T

    def dual(self, series: Array) -> Array:
        """The vectors (series, samples + drift columns) whose product with a right-hand side is the prediction."""
        whitened = lapack.solve_rows(self.factor, series)
        projected = whitened @ self._drift
        weights = lapack.solve_rows(self.factor, whitened - projected @ self._drift.T, transposed=True)
        return np.hstack([weights, projected @ self._drift_inverse.T])

    @cached_property
    def inverse(self) -> Array:
        """The inverse of the bordered matrix [[C, F], [F', 0]]."""
        return interruptibly(self._invert, self._monitor)

    def _invert(self) -> Array:
        count = len(self.rows)
        size = len(self.rows) + self.system.drift.size
        result = lapack.inverse(self.factor, size)
        solved = lapack.solve_rows(self.factor, self._drift.T, transposed=True)
        for part in slices(count, _STRIP):
            result[part, :count] -= np.dot(solved[:, part].T, solved)
        result[count:, :count] = self._drift_inverse @ solved
        result[:count, count:] = result[count:, :count].T
        result[count:, count:] = -self._drift_inverse @ self._drift_inverse.T
        return result

    def whiten(self, covariances: Array, drift: Array) -> tuple[Array, Array]:
        """From right-hand sides, one row a target: what the samples tell, and what the drift leaves open."""
        whitened = lapack.solve_rows(self.factor, covariances)
        return whitened, drift @ self._drift_inverse - whitened @ self._drift

    def explained(self, covariances: Array, drift: Array) -> Array:
        """How much of each target's variance the samples explain."""
        whitened, shortfall = self.whiten(covariances, drift)
        return np.einsum("ij,ij->i", whitened, whitened) - np.einsum("ij,ij->i", shortfall, shortfall)

    def solve(self, request: Request, dual: Array, targets: Array, covariates: Array, monitor: Monitor) -> Estimates:
        """Estimates (series, targets) at scattered targets, at a cost of samples^2 each."""
        system = self.system
        count = targets.shape[1]
        prediction = np.empty((len(dual), count))
        variance = np.zeros(count)
        for part in slices(count, max(_STRIP, _ENTRIES / len(self.rows))):
            monitor.check()
            covariances = system.towards(self.rows[np.newaxis], targets[:, part, np.newaxis], request)
            basis = system.target_basis(targets[:, part], covariates[:, part], request)
            drift = system.drift.target_columns(basis, request.estimand.mean).T
            prediction[:, part] = dual @ np.hstack([covariances, drift]).T
            if request.with_variance:
                explained = self.explained(covariances, drift)
                variance[part] = system.prior_variance(request, system.radius) - explained
        return Estimates(prediction, variance)
