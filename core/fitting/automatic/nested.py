"""Fitting the automatic form by Fisher scoring: the mode of a tempered restricted likelihood under the priors.

With heavy tails a normal likelihood overstates what the samples show, by the factor (kurtosis - 1) / 2. It is divided
by that, so a few extreme values cannot pass for a direction or a range.
"""

from __future__ import annotations

import math
from copy import copy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...kriging.drift import Drift, Trend
from ...kriging.vectors import components
from ...model.structures import Model
from ...runtime.arrays import Array
from ...runtime.errors import KrigingError
from ...runtime.monitor import Monitor
from ...runtime.translation import tr
from ...samples.contours import are_contours
from ...samples.samples import Samples
from ..maximum import typical_spacing
from . import form
from .blocks import make_blocks
from .priors import Dots, Noise, Prior
from .scoring import BlockLikelihood, Score

_MOST_STEPS = 30
_MOST_RETRIES = 5
_TEMPERING_STEPS = (3, 6)  # by then the residuals' kurtosis is the field's, not the starting model's
_LONGEST_STEP = 1.5  # in any parameter
_ENOUGH = 0.02  # the gain in log-likelihood at which the climb stops
_LOG_SILLS = (-14.0, 8.0)  # the least keeps smooth fields positive definite
_CLEAR_ANISOTROPY = 1.0  # its chi-square, with the prior's pull already in it
_NEGLIGIBLE = 0.01  # a structure's greatest share of gamma, at any distance


@dataclass(frozen=True, eq=False)
class Nested:
    parameters: Array
    model: Model
    variance: float  # the unit of the sills in `parameters`
    log_likelihood: float
    freedom: int
    gain: float  # in log-likelihood over pure noise


class Data(NamedTuple):
    """In units of the residuals' standard deviation."""

    values: Array
    errors: Array
    basis: Array
    dots: Array
    dot_error: float


class Layout(NamedTuple):
    """What a fitter needs to know of the places, whose diameter is taken as 1."""

    likelihood: BlockLikelihood
    dots: Dots
    diameter: float
    spacing: float  # over the diameter
    may_have_direction: bool
    noise: Noise = Noise()

    @classmethod
    def of(cls, samples: Samples, monitor: Monitor) -> Layout:
        points = (samples.points - samples.centre) / samples.diameter
        likelihood = BlockLikelihood(points, make_blocks(points, monitor))
        # Contours run the way in which nothing changes, which would pass for a direction of the terrain.
        may_have_direction = not samples.space.is_globe and not are_contours(samples)
        spacing = typical_spacing(samples) / samples.diameter
        return cls(likelihood, Dots(points), samples.diameter, spacing, may_have_direction)


class NestedFitter:
    """For any values, or vectors as complex numbers, at one set of places. Safe to share among threads."""

    sills = form.SILLS

    def __init__(self, layout: Layout, monitor: Monitor) -> None:
        self.likelihood, self._dots, self._diameter, self._spacing, self._fits_axes, noise = layout
        self._prior = Prior(self._spacing, noise)
        self._monitor = monitor

    def without_direction(self) -> NestedFitter:
        fitter = copy(self)
        fitter._fits_axes = False
        return fitter

    def fit(self, samples: Samples, trend: Trend, start: Array | None = None, drawn: Samples | None = None) -> Nested:
        """`samples` are in the model's units. `drawn` are the same as the variogram is drawn from, if they differ."""
        drift = Drift(samples, trend)
        drawn = samples if drawn is None else drawn
        residuals = Drift(drawn, trend).residuals
        variance = max(float(np.mean(np.abs(residuals) ** 2)), 1e-24 * float(np.mean(np.abs(drawn.values) ** 2)))
        data = Data(
            drift.residuals / variance**0.5,
            samples.errors / variance,
            drift.sample_basis[: drift.size].T,
            sum(map(self._dots.of, components(residuals / variance**0.5)), np.zeros(())),
            float(np.median(drawn.errors)) / variance,
        )
        return self._fit_data(data, variance, start)

    @property
    def _start(self) -> Array:
        return self._prior.centre

    def _model(self, parameters: Array, variance: float) -> Model:
        return form.to_model(parameters, variance, self._diameter, self._negligible(parameters))

    def _fit_data(self, data: Data, variance: float, start: Array | None) -> Nested:
        is_free = np.ones(len(self._start), bool)
        is_free[form.AXES] = self._fits_axes
        parameters, score, weight = self._climb(data, self._start if start is None else start, is_free)
        if self._fits_axes and self._anisotropy_test(parameters, score, weight, data) < _CLEAR_ANISOTROPY:
            is_free[form.AXES] = False
            parameters, score, weight = self._climb(data, np.where(is_free, parameters, 0.0), is_free, weight)

        freedom = len(self.likelihood.terms) - data.basis.shape[1]
        log_likelihood = score.log_likelihood - freedom * math.log(variance) / 2
        model = self._model(parameters, variance)
        return Nested(parameters, model, variance, log_likelihood, freedom, score.log_likelihood - self._of_noise(data))

    def _penalties(self, parameters: Array, data: Data) -> Array:
        return np.append(self._prior.residuals(parameters), self._dots.misfit(parameters, data.dots, data.dot_error))

    def _posterior(self, parameters: Array, score: Score, weight: float, data: Data) -> tuple[Array, Array]:
        """The gradient and the information of the tempered likelihood with the penalties."""
        penalties = self._penalties(parameters, data)
        steps = 1e-5 * np.eye(len(parameters))
        slopes = np.array([self._penalties(parameters + step, data) - penalties for step in steps]) / 1e-5
        return weight * score.gradient - slopes @ penalties, weight * score.information + slopes @ slopes.T

    def _height(self, parameters: Array, score: Score, weight: float, data: Data) -> float:
        penalties = self._penalties(parameters, data)
        return weight * score.log_likelihood - penalties @ penalties / 2

    def _score(self, parameters: Array, data: Data, with_axes: bool = False) -> Score | None:
        self._monitor.check()
        if not np.iscomplexobj(data.values):
            return self.likelihood.score(parameters, data.errors, data.values, data.basis, with_axes)
        # Either component has half of a vector's model. Their mean likelihood stays the same when all directions turn.
        first, second = (
            self.likelihood.score(parameters, data.errors, math.sqrt(2) * values, data.basis, with_axes)
            for values in components(data.values)
        )
        if first is None or second is None:
            return None
        return Score(
            (first.log_likelihood + second.log_likelihood) / 2,
            (first.gradient + second.gradient) / 2,
            (first.information + second.information) / 2,
            np.hypot(first.whitened, second.whitened) / math.sqrt(2),
        )

    def _climb(
        self, data: Data, parameters: Array, is_free: Array, fixed_weight: float | None = None
    ) -> tuple[Array, Score, float]:
        """Levenberg and Marquardt's steps. Also gives the likelihood's weight."""
        with_axes = bool(is_free[form.AXES].any())
        score = self._score(parameters, data, with_axes)
        if score is None:
            raise KrigingError(tr("The likelihood of this model cannot be computed: it is too smooth. Add a nugget."))
        weight = fixed_weight or 1.0
        damping = 0.0
        for number in range(_MOST_STEPS):
            if fixed_weight is None and number in _TEMPERING_STEPS:
                weight = _tempering(score.whitened)
            gradient, information = self._posterior(parameters, score, weight, data)
            information = information[np.ix_(is_free, is_free)]
            height = self._height(parameters, score, weight, data)
            gain = 0.0
            for _ in range(_MOST_RETRIES):
                step = np.linalg.solve(information + (damping + 0.02) * np.eye(len(information)), gradient[is_free])
                trial = parameters.copy()
                trial[is_free] += step / max(1, np.abs(step).max() / _LONGEST_STEP)
                trial[self.sills] = trial[self.sills].clip(*_LOG_SILLS)
                found = self._score(trial, data, with_axes)
                if found is not None and (gain := self._height(trial, found, weight, data) - height) > 0:
                    parameters = trial
                    score = found
                    damping /= 4
                    break
                damping = max(4 * damping, np.trace(information) / 300, 0.5)
            if gain < _ENOUGH and (fixed_weight or number >= _TEMPERING_STEPS[0]):
                break
        return parameters, score, weight

    def _anisotropy_test(self, parameters: Array, score: Score, weight: float, data: Data) -> float:
        """Wald's statistic against isotropy."""
        information = self._posterior(parameters, score, weight, data)[1]
        covariance = np.linalg.inv(information + 1e-6 * np.eye(len(parameters)))[np.ix_(form.AXES, form.AXES)]
        return float(parameters[form.AXES] @ np.linalg.solve(covariance, parameters[form.AXES]))

    def _negligible(self, parameters: Array) -> Array:
        """The nugget always stays, since it keeps the system well conditioned."""
        parts = form.gamma_parts(parameters, np.geomspace(self._spacing / 2, 1, 30))
        is_negligible = (parts / parts.sum(axis=0)).max(axis=1) < _NEGLIGIBLE
        is_negligible[0] = False
        return is_negligible

    def _of_noise(self, data: Data) -> float:
        """The restricted likelihood of independent values."""
        terms = self.likelihood.terms
        squares = np.abs(data.values[terms]) ** 2
        variances = data.errors[terms] + max(np.mean(squares) - np.median(data.errors), 0.01)
        basis = data.basis[terms] / np.sqrt(variances)[:, np.newaxis]
        log_determinant = (
            np.log(variances).sum() + np.linalg.slogdet(basis.T @ basis + 1e-12 * np.eye(basis.shape[1]))[1]
        )
        return float(-((squares / variances).sum() + log_determinant) / 2)


def _tempering(whitened: Array) -> float:
    squares = whitened**2
    kurtosis = np.mean(squares**2) / max(np.mean(squares) ** 2, 1e-300)
    return float(2 / max(kurtosis - 1, 2))
