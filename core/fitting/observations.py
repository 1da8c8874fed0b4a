"""What a sample says of its own transformed value, if it does not say it exactly."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple, cast

import numpy as np
from scipy.optimize import nnls

from ..runtime.arrays import Array, seeded_subset, slices
from ..runtime.monitor import Monitor
from ..samples.samples import Samples
from ..values.rates import LogRate
from ..values.transforms import Transform

_STEPS = np.linspace(-6, 6, 33)  # of the quadrature, in standard deviations
_ROWS_AT_ONCE = 2000


class Normal(NamedTuple):
    mean: Array
    variance: Array


def possible_range(samples: Samples, transform: Transform) -> tuple[Array, Array]:
    """The least and the greatest transformed value that each sample allows, measurement errors aside."""
    least, greatest = transform.span(samples.values)
    if samples.ranges is None:
        return least, greatest
    low, high = np.where(np.isfinite(samples.ranges), samples.ranges, samples.values[:, np.newaxis]).T
    is_open_below, is_open_above = np.isinf(samples.ranges).T
    least = np.where(is_open_below, -np.inf, transform.span(low)[0])
    return least, np.where(is_open_above, np.inf, transform.span(high)[1])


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


class Observed:
    """The samples of one variable that are of one kind."""

    def __init__(self, samples: Samples, transform: Transform) -> None:
        self._samples = samples
        self._transform = transform
        self.rows = self.rows_of(samples, transform)

    @staticmethod
    def rows_of(samples: Samples, transform: Transform) -> Array:
        raise NotImplementedError

    def _posterior(self, rows: Array, centre: Array, spread: Array) -> Normal:
        """Of some samples' values, given a column of normal priors."""
        raise NotImplementedError

    def posterior(self, prior: Normal, monitor: Monitor) -> Normal:
        """Of the values at `rows`."""
        result = Normal(*np.empty((2, len(self.rows))))
        for part in slices(len(self.rows), _ROWS_AT_ONCE):
            monitor.check()
            centre = prior.mean[part, np.newaxis]
            spread = np.sqrt(prior.variance[part, np.newaxis])
            result.mean[part], result.variance[part] = self._posterior(self.rows[part], centre, spread)
        return result


class InRange(Observed):
    """Values beyond a limit, and those that tie under normal scores."""

    @staticmethod
    def rows_of(samples: Samples, transform: Transform) -> Array:
        least, greatest = np.real(transform.span(samples.values))
        return np.flatnonzero(((least + 1e-9 < greatest) & (samples.errors == 0)) | samples.is_censored)

    @cached_property
    def _range(self) -> tuple[Array, Array]:
        return possible_range(self._samples, self._transform)

    def _posterior(self, rows: Array, centre: Array, spread: Array) -> Normal:
        least, greatest = (end[rows, np.newaxis] for end in self._range)
        start = np.maximum(least, np.minimum(centre, greatest) + _STEPS[0] * spread)
        stop = np.minimum(greatest, np.maximum(centre, least) + _STEPS[-1] * spread)
        nodes = start + (stop - start) * np.linspace(0, 1, 3 * len(_STEPS))
        return _moments(nodes, -(((nodes - centre) / spread) ** 2) / 2)


class Noisy(Observed):
    """Measurements whose errors are normal in the data's units, but not in the model's."""

    @staticmethod
    def rows_of(samples: Samples, transform: Transform) -> Array:
        return np.flatnonzero((samples.errors > 0) & ~samples.is_censored & (not transform.is_linear))

    @cached_property
    def _law(self) -> Array:
        return _error_law(self._samples.values[self.rows], self._samples.errors[self.rows])

    def _posterior(self, rows: Array, centre: Array, spread: Array) -> Normal:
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


class Counted(Observed):
    """Cases among a denominator."""

    @staticmethod
    def rows_of(samples: Samples, transform: Transform) -> Array:
        return np.arange(len(samples) if samples.exposures is not None and isinstance(transform, LogRate) else 0)

    @cached_property
    def _roughly(self) -> Samples:
        return self._samples.transformed(self._transform)

    def _posterior(self, rows: Array, centre: Array, spread: Array) -> Normal:
        exposures = cast(Array, self._samples.exposures)[rows, np.newaxis]
        cases = self._samples.values[rows, np.newaxis] * exposures
        own = self._roughly.values[rows, np.newaxis]
        errors = self._roughly.errors[rows, np.newaxis]
        share = spread**2 / (spread**2 + errors)
        likely = centre + share * (own - centre) + _STEPS * np.sqrt(share * errors)
        nodes = np.sort(np.hstack([centre + _STEPS * spread, likely]), axis=1)
        of_cases = cast(LogRate, self._transform).log_likelihood(cases, exposures, nodes)
        return _moments(nodes, of_cases - ((nodes - centre) / spread) ** 2 / 2)


KINDS = (InRange, Noisy, Counted)
