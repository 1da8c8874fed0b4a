"""The automatic model of directions: the usual form, fitted to both components of their vectors at once.

The model is that of the whole vector, so either component has half of it. The log-likelihood is the mean of the two
components', which does not change when all the directions turn, and is that of plain numbers where they differ little.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..data.directions import Circle
from ..data.samples import Samples
from ..data.twins import without_twins
from ..kriging.drift import Drift, Trend
from ..kriging.vectors import components
from ..model.structures import NUGGET, Model, Structure
from ..runtime.arrays import Array, seeded_subset
from ..runtime.monitor import Monitor
from ..runtime.parallel import interruptibly
from .automatic import form
from .automatic.choice import _MOST_FITTED, _NO_STRUCTURE, _SURE_OF_NOISE
from .automatic.nested import _CLEAR_ANISOTROPY, Nested, NestedFitter, _Data
from .automatic.scoring import Score
from .automatic.words import explain
from .geometry import count_open_values
from .plan import Fit, Method
from .refit import shape_held


def _as_plain(data: _Data) -> list[_Data]:
    """Each component, scaled to have the whole model."""
    return [data._replace(values=math.sqrt(2) * values) for values in components(data.values)]


class _VectorFitter(NestedFitter):
    def fit_vectors(self, samples: Samples, trend: Trend) -> Nested:
        drift = Drift(samples, trend)
        variance = max(float(drift.residuals.var()), 1e-24 * float(np.abs(samples.values).max()) ** 2)
        values = drift.residuals / variance**0.5
        errors = samples.errors / variance
        dots = self._dots.of(values.real) + self._dots.of(values.imag)
        data = _Data(values, errors, drift.sample_basis[: drift.size].T, dots, float(np.median(errors)))

        is_free = np.ones(len(self._prior.centre), bool)
        is_free[form.AXES] = self._fits_axes
        parameters, score, weight = self._climb(data, self._prior.centre, is_free)
        if self._fits_axes and self._anisotropy_test(parameters, score, weight, data) < _CLEAR_ANISOTROPY:
            is_free[form.AXES] = False
            parameters, score, weight = self._climb(data, np.where(is_free, parameters, 0.0), is_free, weight)

        freedom = len(self.likelihood.terms) - drift.size
        log_likelihood = score.log_likelihood - freedom * math.log(variance) / 2
        model = form.to_model(parameters, variance, self._diameter, self._negligible(parameters))
        gain = score.log_likelihood - self._of_noise(data._replace(values=np.abs(values)))
        return Nested(parameters, model, variance, log_likelihood, freedom, gain)

    def _score(self, parameters: Array, data: _Data) -> Score | None:
        score_plain = super()._score
        first, second = (score_plain(parameters, part) for part in _as_plain(data))
        if first is None or second is None:
            return None
        return Score(
            (first.log_likelihood + second.log_likelihood) / 2,
            (first.gradient + second.gradient) / 2,
            (first.information + second.information) / 2,
            np.hypot(first.whitened, second.whitened) / math.sqrt(2),
        )


def choose_for_directions(samples: Samples, trend: Trend, monitor: Monitor) -> Fit:
    """Each covariate has a straight effect on either component."""
    circle = Circle(samples.period)

    def climb() -> Nested:
        stations = without_twins(samples.take(seeded_subset(len(samples), _MOST_FITTED)))
        fitter = _VectorFitter(stations, replace(monitor.quiet(), threads=1))
        return fitter.fit_vectors(circle.apply(stations), trend)

    nested = interruptibly(climb, monitor)
    model = nested.model
    if nested.gain < _NO_STRUCTURE and len(samples) >= _SURE_OF_NOISE and not samples.errors.any():
        model = Model((Structure(NUGGET, float(f"{nested.variance:.4g}")),))
    count = count_open_values(shape_held(model))
    if len(model.spatial) == 2 and not model.is_isotropic:  # they share their two axes
        count -= 2
    explanation = " ".join(explain(model, nested.gain, samples.diameter, circle, False, None))
    return Fit(samples, model, trend, circle, Method.REML, count, explanation)
