"""The Gaussian likelihood of a model, and the generalised least-squares trend under it.

For n samples with the covariance s C, p drift columns F, and the residuals r from the generalised least-squares trend,

    ML:   -2 log L = n log(2 pi s) + log|C| + r' C^-1 r / s
    REML: -2 log L = (n - p) log(2 pi s) + log|C| + log|F' C^-1 F| + r' C^-1 r / s

REML is due to Patterson and Thompson (1971). The best factor s is r' C^-1 r over n, or over n - p.
For vectors, r' C^-1 r is summed over the two components.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import cast

import numpy as np

from ..kriging.drift import Drift, Trend
from ..kriging.vectors import components, joined
from ..model.structures import Model
from ..runtime import lapack
from ..runtime.arrays import Array
from ..runtime.errors import KrigingError
from ..runtime.translation import tr
from ..samples.samples import Samples
from ..values.transforms import Transform
from .adjoint import Adjoint
from .whitening import Blocked, Known, Whitened, Whitener

_RIDGE = 1e-13  # of the information's diagonal


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The pieces of a likelihood. Coefficients are those of the drift's centred and scaled basis."""

    count: int
    log_determinant: float
    information: Array  # F' C^-1 F
    coefficients: Array
    normalised: Array  # the whitened residuals
    log_jacobian: float

    def freedom(self, restricted: bool) -> int:
        return self.count - len(self.coefficients) if restricted else self.count

    def best_scale(self, restricted: bool) -> float:
        """The factor on the whole model that maximises the likelihood."""
        return max(float((self.normalised.conj() @ self.normalised).real) / self.freedom(restricted), 1e-300)

    def log_likelihood(self, restricted: bool, scale: float = 1.0) -> float:
        """ML or REML, without the Jacobian."""
        deviance = self.freedom(restricted) * (math.log(2 * math.pi * scale) + self.best_scale(restricted) / scale)
        deviance += self.log_determinant
        if restricted:
            deviance += np.linalg.slogdet(self.information)[1]
        return -deviance / 2


class Likelihood:
    """Of one variable's samples under a trend."""

    def __init__(self, samples: Samples, trend: Trend, whitener: Whitener) -> None:
        self.samples = samples
        self.whitener = whitener
        self.drift = Drift(samples, trend)
        self._basis = self.drift.sample_basis[: self.drift.size, whitener.used]
        self._mean = trend.means[0] if trend.means else None
        self.values = samples.values[whitener.used]
        self._errors = samples.errors[whitener.used]
        self._terms = np.searchsorted(whitener.used, whitener.rows)
        self._last: tuple[Transform, Array, Array, float] | None = None

    def _transformed(self, transform: Transform) -> tuple[Array, Array, float]:
        last = self._last
        if last is None or last[0] is not transform:
            slope = transform.slope(self.values).real
            jacobian = float(np.log(slope[self._terms]).sum())
            last = (transform, transform.forward(self.values), self._errors * slope**2, jacobian)
            self._last = last
        return last[1:]

    def variance(self, transform: Transform) -> float:
        return float(self._transformed(transform)[0].var())

    def _centre(self, values: Array) -> float:
        return values.mean() if self._mean is None else self._mean

    def evaluate(self, model: Model, transform: Transform) -> Evaluation | None:
        """None if the model's matrix is not positive definite."""
        values, errors, jacobian = self._transformed(transform)
        centre = self._centre(values)
        found = self.whitener.whiten(model, np.vstack([self._basis, *components(values - centre)]), errors)
        return found and self._evaluation(found, centre, jacobian)

    def _evaluation(self, found: Whitened, centre: float, jacobian: float) -> Evaluation:
        basis = found.columns[: len(self._basis)]
        values = joined(list(found.columns[len(self._basis) :]))
        information = basis @ basis.T
        # A subset of the terms can miss a rare category altogether.
        information += np.diag(_RIDGE * information.diagonal() + 1e-300)
        coefficients = np.linalg.solve(information, basis @ values)
        normalised = values - coefficients @ basis
        coefficients[:1] += centre
        return Evaluation(len(values), found.log_determinant, information, coefficients, normalised, jacobian)

    def slopes(
        self, choices: list[tuple[Model, Transform]], restricted: bool, is_profiled: bool
    ) -> tuple[Array, Array]:
        """The gradient and the information at the first choice, along the tiny steps that lead to the others.

        If `is_profiled`, each model stands for its likeliest multiple. The first must be positive definite.
        """
        whitener = cast(Blocked, self.whitener)
        (model, transform), *others = choices
        values, errors, jacobian = self._transformed(transform)
        centre = self._centre(values)
        known: Known = {}
        matrices = whitener.matrices(model, errors, known)
        inverse = matrices.copy()
        lapack.invert_factors(inverse)
        whitened = inverse @ whitener.gathered(np.vstack([self._basis, *components(values - centre)]))
        found = self._evaluation(whitener.terms(whitened, inverse), centre, jacobian)
        spread = math.sqrt(found.best_scale(restricted)) if is_profiled else 1.0
        trend, residuals = np.split(whitened, [len(self._basis)], axis=2)
        trend = trend @ np.linalg.inv(np.linalg.cholesky(found.information)).T
        own_trend = trend[:, whitener.given :]

        def less_trend(columns: Array) -> Array:
            return columns - trend @ np.einsum("bsk,bsc->kc", own_trend, columns[:, whitener.given :])

        residuals = less_trend(residuals) / spread
        adjoint = Adjoint(inverse, whitener.given, residuals, trend if restricted else trend[..., :0])
        gradient = np.zeros(len(others))
        changes = []
        shifts = {}
        for number, (other_model, other_transform) in enumerate(others):
            other_values, other_errors, other_jacobian = self._transformed(other_transform)
            change = whitener.matrices(other_model, other_errors, dict(known))
            change -= matrices
            gradient[number] = np.vdot(adjoint.weights, change) / 2
            changes.append(change @ adjoint.probes)
            if other_transform is not transform:
                moved = less_trend(inverse @ whitener.gathered((other_values - values)[np.newaxis])) / spread
                shifts[number] = moved[:, whitener.given :, 0]
                gradient[number] += (other_jacobian - jacobian) * found.freedom(restricted) / found.count
                gradient[number] -= np.vdot(residuals[:, whitener.given :, 0], shifts[number])
        responses = adjoint.responses([*changes, matrices @ adjoint.probes])
        for number, shift in shifts.items():  # a change of the values weighs as one of the covariances would
            responses[number, ..., 0] -= 2 * shift
        responses = responses.reshape(len(responses), -1)
        information = responses @ responses.T / 2
        if is_profiled:
            information -= np.outer(information[-1], information[-1]) / (information[-1, -1] + 1e-300)
        return gradient, information[:-1, :-1]

    def require(self, model: Model, transform: Transform) -> Evaluation:
        found = self.evaluate(model, transform)
        if found is None:
            raise KrigingError(tr("The likelihood of this model cannot be computed: it is too smooth. Add a nugget."))
        return found
