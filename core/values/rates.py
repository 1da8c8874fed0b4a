"""Counts over a denominator. Their rates have a link to the model's units, which a user does not choose."""

from __future__ import annotations

import numpy as np
from scipy.special import expit, logit

from ..runtime.arrays import Array
from ..runtime.translation import tr
from .transforms import Transform

_TINY = 1e-30


class LogRate(Transform):
    """The cases have Poisson's distribution."""

    @property
    def title(self) -> str:
        return tr("log of the rate")

    @property
    def is_linear(self) -> bool:
        return False

    def forward(self, values: Array) -> Array:
        return np.log(np.maximum(values, _TINY))

    def backward(self, values: Array) -> Array:
        return np.exp(np.minimum(values, 300))

    def slope(self, values: Array) -> Array:
        return 1 / self.count_variance(values).clip(_TINY)

    def moments(self, mean: Array, variance: Array) -> tuple[Array, Array]:
        first = self.backward(mean + variance / 2)
        return first, first**2 * np.expm1(variance)

    def count_variance(self, rates: Array) -> Array:
        """Of the cases in one unit of the denominator."""
        return rates

    def log_likelihood(self, cases: Array, exposures: Array, levels: Array) -> Array:
        return cases * levels - exposures * self.backward(levels)

    def measured(self, rates: Array, exposures: Array) -> tuple[Array, Array]:
        """As rough normal measurements. Each gets half a case at the overall rate, so that none is zero."""
        overall = np.average(rates, weights=exposures)
        added = 0.5 / max(float(self.count_variance(overall)), _TINY)
        steadied = (rates * exposures + overall * added) / (exposures + added)
        return self.forward(steadied), self.slope(steadied) / (exposures + added)


class LogOdds(LogRate):
    """The cases are some of the denominator, so they have the binomial distribution."""

    @property
    def title(self) -> str:
        return tr("log of the odds")

    def forward(self, values: Array) -> Array:
        return logit(np.clip(values, _TINY, 1 - 1e-16))

    def backward(self, values: Array) -> Array:
        return expit(values)

    def moments(self, mean: Array, variance: Array) -> tuple[Array, Array]:
        return self._by_quadrature(mean, variance)

    def count_variance(self, rates: Array) -> Array:
        return rates * (1 - rates)

    def log_likelihood(self, cases: Array, exposures: Array, levels: Array) -> Array:
        return cases * levels - exposures * np.logaddexp(0, levels)
