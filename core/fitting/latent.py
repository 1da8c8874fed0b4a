"""Samples whose transformed value is not known exactly: noisy measurements, non-detects, and piles under normal scores.

A measurement error is normal in the data's units, not in the model's, and the others only say that it lies in a
range. Kriging needs normal errors. Expectation propagation (Minka, 2001) finds them: the other samples give a normal
distribution for the value at a sample (the cavity); its product with the sample's own likelihood has a mean m and a
variance v; and the sample is replaced by the normal measurement that would lead from the cavity to that m and v,

    1 / error = 1 / v - 1 / cavity variance.

This is repeated until it settles.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from ..kriging.drift import Drift, Trend
from ..kriging.leave_out import cross_validate
from ..kriging.predictor import Kriging
from ..kriging.search import Neighbourhood
from ..model.structures import Model
from ..runtime.arrays import Array, seeded_subset, slices
from ..runtime.monitor import Monitor
from ..samples.samples import Samples
from ..values.transforms import Transform

_MOST_ROUNDS = 12
_SETTLED = 0.003  # the root mean square move of the means in a round, in their own standard deviations
_DAMPING = 0.75  # all samples move at once, and neighbours would overshoot together
_NARROWEST_CAVITY = 0.05  # of the usual error; less, and a model that is nearly all noise would shrink without end
_LEAST_PRECISION = 0.05  # of a sample, over its cavity's; nearer to 0 the stand-in's value would run away
_ALL_SAMPLES_UP_TO, _NEIGHBOURS = 500, 16
_STEPS = np.linspace(-6, 6, 33)  # of the quadrature, in standard deviations
_ROWS_AT_ONCE = 2000


class Normal(NamedTuple):
    mean: Array
    variance: Array


@dataclass(frozen=True, eq=False)
class Latent:
    """Two versions of the samples in the model's units."""

    evidence: Samples  # with normal errors: for kriging and for likelihoods
    drawn: Samples  # one seeded draw of the true values, without errors: for lags and plots
    piled: Array  # the rows whose value is exact, though their score is not

    def only_main(self) -> Latent:
        return Latent(self.evidence.only(0), self.drawn.only(0), self.piled)


def possible_range(samples: Samples, transform: Transform) -> tuple[Array, Array]:
    """The least and the greatest transformed value that each sample allows, measurement errors aside."""
    least, greatest = transform.span(samples.values)
    if samples.ranges is None:
        return least, greatest
    low, high = np.where(np.isfinite(samples.ranges), samples.ranges, samples.values[:, np.newaxis]).T
    is_open_below, is_open_above = np.isinf(samples.ranges).T
    least = np.where(is_open_below, -np.inf, transform.span(low)[0])
    return least, np.where(is_open_above, np.inf, transform.span(high)[1])


def _is_in_range(samples: Samples, transform: Transform) -> Array:
    least, greatest = transform.span(samples.values)
    return ((least + 1e-9 < greatest) & (samples.errors == 0)) | samples.is_censored


def has_latent_values(samples: Samples, transform: Transform) -> bool:
    main = samples.only(0)
    if transform.is_linear:
        return bool(main.is_censored.any())
    return bool(main.errors.any() or _is_in_range(main, transform).any())


def _error_law(values: Array, errors: Array) -> Array:
    """The coefficients of a + b z + c z^2 that follow the error variances: constant, counting and relative errors."""
    chosen = seeded_subset(len(values), 5000)
    powers = np.abs(values[chosen, np.newaxis]) ** np.arange(3) / errors[chosen, np.newaxis]
    norms = np.linalg.norm(powers, axis=0).clip(1e-300)
    return nnls(powers / norms, np.ones(len(chosen)))[0] / norms


def _moments(nodes: Array, log_density: Array) -> Normal:
    """Of a density given at rising nodes (rows, nodes), by the trapezoid rule."""
    gaps = np.diff(nodes, axis=1)
    widths = np.pad(gaps, ((0, 0), (1, 0))) + np.pad(gaps, ((0, 0), (0, 1)))
    weights = (widths + 1e-300) * np.exp(log_density - log_density.max(axis=1, keepdims=True))
    weights /= weights.sum(axis=1, keepdims=True)
    mean = (weights * nodes).sum(axis=1)
    return Normal(mean, (weights * (nodes - mean[:, np.newaxis]) ** 2).sum(axis=1))


class _Observations:
    """What each sample of one variable says of its own transformed value."""

    def __init__(self, samples: Samples, transform: Transform) -> None:
        self._samples = samples
        self._transform = transform
        self.range = possible_range(samples, transform)
        self.ranged = np.flatnonzero(_is_in_range(samples, transform))
        self.noisy = np.flatnonzero((samples.errors > 0) & ~samples.is_censored)
        self.rows = np.union1d(self.ranged, self.noisy)
        self._law = _error_law(samples.values[self.noisy], samples.errors[self.noisy]) if len(self.noisy) else None

    def given(self, cavity: Normal, monitor: Monitor) -> Normal:
        """The values at `rows`, given their cavities and the samples themselves."""
        result = Normal(np.empty(len(self.rows)), np.empty(len(self.rows)))
        for rows, combine in ((self.ranged, self._in_range), (self.noisy, self._measured)):
            for part in slices(len(rows), _ROWS_AT_ONCE):
                monitor.check()
                places = np.searchsorted(self.rows, rows[part])
                centre = cavity.mean[places, np.newaxis]
                spread = np.sqrt(cavity.variance[places, np.newaxis])
                result.mean[places], result.variance[places] = combine(rows[part], centre, spread)
        return result

    def _in_range(self, rows: Array, centre: Array, spread: Array) -> Normal:
        least, greatest = (end[rows, np.newaxis] for end in self.range)
        start = np.maximum(least, np.minimum(centre, greatest) + _STEPS[0] * spread)
        stop = np.minimum(greatest, np.maximum(centre, least) + _STEPS[-1] * spread)
        nodes = start + (stop - start) * np.linspace(0, 1, 3 * len(_STEPS))
        return _moments(nodes, -(((nodes - centre) / spread) ** 2) / 2)

    def _measured(self, rows: Array, centre: Array, spread: Array) -> Normal:
        transform = self._transform
        values = self._samples.values[rows, np.newaxis]
        errors = self._samples.errors[rows, np.newaxis]
        # Either factor can be the narrow one, and where they disagree the product lies between them.
        own = transform.forward(values + _STEPS * np.sqrt(errors))
        own = np.where(np.isfinite(own), own, centre)
        between = centre + (own[:, [len(_STEPS) // 2]] - centre) * np.linspace(0, 1, len(_STEPS))
        nodes = np.sort(np.hstack([centre + _STEPS * spread, own, between]), axis=1)
        truths = transform.backward(nodes).clip(-1e100, 1e100)
        # An error that grows with the value was stated for the measured value, but comes from the true one.
        growth = self._error_at(truths) / self._error_at(values)
        variances = errors * growth.clip(1e-6, 1e6)
        misfit = ((nodes - centre) / spread) ** 2 + (values - truths) ** 2 / variances + np.log(variances)
        return _moments(nodes, -misfit / 2)

    def _error_at(self, values: Array) -> Array:
        return np.polynomial.polynomial.polyval(np.abs(values), self._law) + 1e-100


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
    """Each row kriged from the others about a known `level`: a mean estimated inside a pile would sink without end."""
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
    """The samples in the model's units. With no model yet, their neighbours are not heard."""
    transformed = transform.apply(samples)
    main = transformed.only(0)
    observations = _Observations(samples.only(0), transform)
    rows = observations.rows
    trend = replace(trend, means=trend.means and trend.means[:1])
    quiet = monitor.quiet()

    cavity = Normal(np.full(len(rows), main.values.mean()), np.full(len(rows), main.values.var() or 1.0))
    posterior = observations.given(cavity, monitor)
    measurement = _stand_in(cavity, posterior)
    for number in range(_MOST_ROUNDS):
        if model is None or len(main) == 1:
            break
        monitor.progress(number / _MOST_ROUNDS)
        expected = _with(main, rows, posterior)
        level = expected.values - Drift(expected, trend).residuals
        cavity = _cavities(_with(main, rows, measurement), level, rows, model.only(0), quiet)
        cavity = cavity._replace(variance=np.maximum(cavity.variance, _NARROWEST_CAVITY * np.median(main.errors)))
        before, posterior = posterior, observations.given(cavity, monitor)
        measurement = _damped(measurement, _stand_in(cavity, posterior))
        if np.mean((posterior.mean - before.mean) ** 2 / cavity.variance) < _SETTLED**2:
            break

    places = np.flatnonzero(samples.variables == 0)[rows]
    evidence = _with(transformed, places, measurement)
    draws = posterior.mean + np.sqrt(posterior.variance) * np.random.default_rng(0).standard_normal(len(rows))
    is_ranged = np.isin(rows, observations.ranged)
    draws[is_ranged] = np.clip(draws[is_ranged], *(end[observations.ranged] for end in observations.range))
    drawn = _with(transformed, places, Normal(draws, np.zeros(len(rows))))
    return Latent(evidence, drawn, places[is_ranged & ~samples.is_censored[places]])
