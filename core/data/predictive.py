"""What kriging knows of the values at targets, and the figures that follow from it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from ..runtime.arrays import Array
from .limits import Limits
from .transforms import Transform


def _squared_tail(root: Array, spread: Array) -> Array:
    """What negative roots add to the mean of a normal root's square. It would put rain where the map is driest."""
    score = np.clip(root / (spread + 1e-100), -40, 40)
    density = np.exp(-(score**2) / 2) / math.sqrt(2 * math.pi)
    return (root**2 + spread**2) * ndtr(-score) - root * spread * density


@dataclass(frozen=True, eq=False)
class Predictive:
    """Normal distributions in the transformed units. Whatever falls beyond a possible value counts as that value."""

    mean: Array
    variance: Array
    transform: Transform
    lowest: float = -math.inf
    highest: float = math.inf
    errors: Array | None = None  # variances in the data's units, if noisy measurements are what is predicted
    limits: Limits | None = None  # of the mean
    offset: Array | None = None  # added in the data's units
    period: float = 0.0  # of directions, whose distributions are `Directional`

    def take(self, rows: Array) -> Predictive:
        errors = None if self.errors is None else self.errors[rows]
        offset = None if self.offset is None else self.offset[rows]
        return replace(self, mean=self.mean[rows], variance=self.variance[rows], errors=errors, offset=offset)

    def within(self, lowest: float, highest: float) -> Predictive:
        """A lowest possible value that the user gives goes before ours."""
        return replace(self, lowest=self.lowest if lowest == -math.inf else lowest, highest=highest)

    def exactly(self, values: Array) -> Predictive:
        """Values of the same kind, in the data's units and with no variance."""
        return Predictive(values, np.zeros(len(values)), Transform())

    def beside(self, observed: Array) -> Array:
        """Observations as they compare with these: a direction is taken within half a turn of its prediction."""
        return observed

    def explained(self, observed: Array, error: Array) -> float:
        """The share of the observations' variance that predictions with these errors explain."""
        return float(1 - np.mean(error**2) / observed.var()) if np.ptp(observed) else np.nan

    def finished(self, values: Array) -> Array:
        """Values that have come back from the transform, with the offset and within the bounds."""
        if self.offset is not None:
            values = values + self.offset
        if self.lowest == -math.inf and self.highest == math.inf:
            return values
        return np.clip(values, self.lowest, self.highest)

    def moments(self) -> tuple[Array, Array]:
        """The mean and the variance in the data's units."""
        mean, variance = self.transform.moments(self.mean, self.variance)
        if self.limits is not None and not self.transform.is_linear:
            if self.transform.exponent == 0.5:
                mean = mean - _squared_tail(1 + self.mean / 2, np.sqrt(self.variance) / 2)
            # Only what the variance adds is held, or the mean could sink below its own interval.
            median = self.transform.backward(self.mean)
            mean = np.maximum(self.limits.hold(mean), np.minimum(median, mean))
        if self.errors is not None:
            variance = variance + self.errors
        return self.finished(mean), variance

    def totals(self, sizes: Array) -> tuple[Array, Array]:
        """For the means of areas: their totals and those totals' variances. Medians would not add up."""
        mean, variance = self.moments()
        return mean * sizes, variance * sizes**2

    def quantile(self, probability: Array | float) -> Array:
        score = ndtri(probability)
        value = self.transform.backward(self.mean + score * np.sqrt(self.variance))
        if self.errors is not None:
            # The two distances from the median add like independent errors, which is exact without a transform.
            median = self.transform.backward(self.mean)
            value = median + np.sign(score) * np.sqrt((value - median) ** 2 + score**2 * self.errors)
        return self.finished(value)

    def interval(self, confidence: float) -> tuple[Array, Array]:
        """The central interval. A confidence of 1 or more is a percentage."""
        level = confidence / 100 if confidence >= 1 else confidence
        return self.quantile((1 - level) / 2), self.quantile((1 + level) / 2)

    def exceedance(self, threshold: float) -> Array:
        """The probability of a value above the threshold."""
        if not self.lowest <= threshold < self.highest:
            return np.where(np.isnan(self.mean), np.nan, float(threshold < self.lowest))
        level = np.asarray(threshold - (0.0 if self.offset is None else self.offset))
        gap = self.mean - self.transform.span(level)[1]
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(self.variance == 0, gap > 0, ndtr(gap / np.sqrt(self.variance)))
