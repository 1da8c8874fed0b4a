"""Samples whose transformed value is not known exactly: noisy measurements, non-detects, and ties under normal scores.

A measurement error is normal in the data's units, not in the model's, and the others only say that it lies in a
range. Kriging needs normal errors. Expectation propagation (Minka, 2001) finds them: the other samples give a normal
distribution for the value at a sample (the cavity); its product with the sample's own likelihood has a mean m and a
variance v; and the sample is replaced by the normal measurement that would lead from the cavity to that m and v,

    1 / error = 1 / v - 1 / cavity variance.

This is repeated until it settles.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..kriging.drift import Drift, Trend
from ..kriging.leave_out import cross_validate
from ..kriging.predictor import Kriging
from ..kriging.search import Neighbourhood
from ..model.structures import Model
from ..runtime.arrays import Array
from ..runtime.monitor import Monitor
from ..samples.samples import Samples
from ..values.transforms import Transform
from .observations import KINDS, InRange, Normal, Observed, possible_range

_MOST_ROUNDS = 12
_SETTLED = 0.003  # the root mean square move of the means in a round, in their own standard deviations
_DAMPING = 0.75  # all samples move at once, and neighbours would overshoot together
_NARROWEST_CAVITY = 0.05  # of the usual error; less, and a model that is nearly all noise would shrink without end
_LEAST_PRECISION = 0.05  # of a sample, over its cavity's; nearer to 0 the stand-in's value would run away
_ALL_SAMPLES_UP_TO, _NEIGHBOURS = 500, 16


@dataclass(frozen=True, eq=False)
class Latent:
    """Two versions of the samples in the model's units."""

    evidence: Samples  # with normal errors: for kriging and for likelihoods
    drawn: Samples  # one seeded draw of the true values, without errors: for lags and plots
    tied: Array  # the rows whose value is exact, though their score is not

    def only_main(self) -> Latent:
        return Latent(self.evidence.only(0), self.drawn.only(0), self.tied)


def has_latent_values(samples: Samples, transform: Transform) -> bool:
    return any(len(kind.rows_of(samples.only(0), transform)) for kind in KINDS)


def _posterior(kinds: Sequence[Observed], rows: Array, cavity: Normal, monitor: Monitor) -> Normal:
    result = Normal(*np.empty((2, len(rows))))
    for kind in kinds:
        own = np.searchsorted(rows, kind.rows)
        result.mean[own], result.variance[own] = kind.posterior(Normal(cavity.mean[own], cavity.variance[own]), monitor)
    return result


def _stand_in(cavity: Normal, posterior: Normal) -> Normal:
    """The normal measurement that leads from the cavity to the posterior."""
    precision = 1 / np.maximum(posterior.variance, 1e-14 * cavity.variance) - 1 / cavity.variance
    variance = 1 / np.maximum(precision, _LEAST_PRECISION / cavity.variance)
    return Normal(cavity.mean + (posterior.mean - cavity.mean) * (1 + variance / cavity.variance), variance)


def _damped(old: Normal, new: Normal) -> Normal:
    old_weight = (1 - _DAMPING) / old.variance
    new_weight = _DAMPING / new.variance
    precision = old_weight + new_weight
    return Normal((old_weight * old.mean + new_weight * new.mean) / precision, 1 / precision)


def _with(samples: Samples, rows: Array, measurement: Normal) -> Samples:
    values = samples.values.copy()
    errors = samples.errors.copy()
    values[rows], errors[rows] = measurement
    return replace(samples, values=values, errors=errors)


def _cavities(evidence: Samples, level: Array, rows: Array, model: Model, monitor: Monitor) -> Normal:
    """Each row kriged from the others about a known `level`: a mean estimated inside a tie would sink without end."""
    residuals = replace(
        evidence, values=evidence.values - level, covariates=evidence.covariates[:, :0], covariate_names=()
    )
    trend = Trend(means=(0.0,)) if model.is_bounded else Trend()
    rule = Neighbourhood(0 if len(evidence) <= _ALL_SAMPLES_UP_TO else _NEIGHBOURS)
    kriging = Kriging(residuals, model, trend, rule, monitor)
    found = cross_validate(kriging, np.arange(len(evidence)), monitor, rows)
    variance = np.maximum(found.variance - evidence.errors[rows], 1e-9 * kriging.system.levels[0])
    return Normal(level[rows] + found.prediction, variance)


def infer_latent(samples: Samples, transform: Transform, trend: Trend, model: Model | None, monitor: Monitor) -> Latent:
    """The samples in the model's units. With no model yet, their neighbours play no part."""
    transformed = samples.transformed(transform)
    main = transformed.only(0)
    kinds = [kind(samples.only(0), transform) for kind in KINDS]
    rows = np.sort(np.concatenate([kind.rows for kind in kinds]))
    trend = replace(trend, means=trend.means and trend.means[:1])
    quiet = monitor.quiet()

    cavity = Normal(np.full(len(rows), main.values.mean()), np.full(len(rows), main.values.var() or 1.0))
    posterior = _posterior(kinds, rows, cavity, monitor)
    measurement = _stand_in(cavity, posterior)
    for number in range(_MOST_ROUNDS):
        if model is None or len(main) == 1:
            break
        monitor.progress(number / _MOST_ROUNDS)
        expected = _with(main, rows, posterior)
        level = expected.values - Drift(expected, trend).residuals
        cavity = _cavities(_with(main, rows, measurement), level, rows, model.only(0), quiet)
        cavity = cavity._replace(variance=np.maximum(cavity.variance, _NARROWEST_CAVITY * np.median(main.errors)))
        before, posterior = posterior, _posterior(kinds, rows, cavity, monitor)
        measurement = _damped(measurement, _stand_in(cavity, posterior))
        if np.mean((posterior.mean - before.mean) ** 2 / cavity.variance) < _SETTLED**2:
            break

    places = np.flatnonzero(samples.variables == 0)[rows]
    evidence = _with(transformed, places, measurement)
    draws = posterior.mean + np.sqrt(posterior.variance) * np.random.default_rng(0).standard_normal(len(rows))
    is_ranged = np.isin(rows, InRange.rows_of(samples.only(0), transform))
    draws[is_ranged] = np.clip(
        draws[is_ranged], *(end[rows[is_ranged]] for end in possible_range(samples.only(0), transform))
    )
    drawn = _with(transformed, places, Normal(draws, np.zeros(len(rows))))
    return Latent(evidence, drawn, places[is_ranged & ~samples.is_censored[places]])
