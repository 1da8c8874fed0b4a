"""Transforms of the values towards a normal distribution, and the way back."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
from scipy.special import ndtr, ndtri

from .arrays import Array, slices
from .samples import Samples

# The trapezoid rule on a normal density converges fast, and suffers less from kinks than Gauss-Hermite.
_NODES = np.linspace(-6.5, 6.5, 53)
_WEIGHTS = np.exp(-(_NODES**2) / 2) / np.exp(-(_NODES**2) / 2).sum()


class TransformKind(IntEnum):
    AUTOMATIC = 0
    NONE = 1
    LOG = 2
    BOX_COX = 3
    NORMAL_SCORE = 4


class Transform:
    """The identity, and the base of the others."""

    kind = TransformKind.NONE

    def forward(self, values: Array) -> Array:
        return values

    def backward(self, values: Array) -> Array:
        return values

    def slope(self, values: Array) -> Array:
        return np.ones_like(values)

    def moments(self, mean: Array, variance: Array) -> tuple[Array, Array]:
        """The mean and variance, in the data's units, of normal distributions in the transformed ones."""
        if self.kind == TransformKind.NONE:
            return mean, variance
        centre, spread = mean.ravel(), np.sqrt(variance).ravel()
        first, second = np.empty(mean.size), np.empty(mean.size)
        for part in slices(mean.size, 1024):
            values = self.backward(centre[part, np.newaxis] + spread[part, np.newaxis] * _NODES)
            first[part] = values @ _WEIGHTS
            second[part] = (values - first[part, np.newaxis]) ** 2 @ _WEIGHTS
        return first.reshape(mean.shape), second.reshape(mean.shape)

    def apply(self, samples: Samples) -> Samples:
        """Transform the main variable. Its error variances follow to first order."""
        if self.kind == TransformKind.NONE:
            return samples
        main, values, errors = samples.variables == 0, samples.values.copy(), samples.errors.copy()
        errors[main] *= self.slope(values[main]) ** 2
        values[main] = self.forward(values[main])
        return replace(samples, values=values, errors=errors)


@dataclass(frozen=True, eq=False)
class Predictive:
    """What kriging knows of the values at targets: normal distributions in the transformed units."""

    mean: Array
    variance: Array
    transform: Transform

    def take(self, rows: Array) -> Predictive:
        return Predictive(self.mean[rows], self.variance[rows], self.transform)

    def moments(self) -> tuple[Array, Array]:
        return self.transform.moments(self.mean, self.variance)

    def quantile(self, probability: float) -> Array:
        return self.transform.backward(self.mean + ndtri(probability) * np.sqrt(self.variance))

    def exceedance(self, threshold: Array | float) -> Array:
        """The probability of a value above the threshold."""
        gap = self.mean - self.transform.forward(np.asarray(threshold, dtype=float))
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(self.variance == 0, gap > 0, ndtr(gap / np.sqrt(self.variance)))
