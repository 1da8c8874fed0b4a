"""What a fitted field says of the values at some targets, and the figures that follow from it.

Each value is a rising function of a standard normal score, `value_at`, plus any outlier's peak. A realisation draws the
scores, and every other figure here is a statement about those realisations.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from ..runtime.arrays import Array
from .anamorphosis import Anamorphosis, Remap
from .transforms import Transform, TransformKind

_HALVINGS = 40


class Peaks(NamedTuple):
    """What outliers add in the data's units, under each of their equally likely sizes."""

    rows: Array  # the targets that they reach, as flat indices
    heights: Array  # (sizes, rows)
    owners: Array  # the outlier whose size counts at each


@dataclass(frozen=True, eq=False)
class Predictive:
    """`mean` and `variance` are kriging's, in the model's units. What falls beyond a possible value counts as that."""

    mean: Array
    variance: Array
    transform: Transform
    lowest: float = -math.inf
    highest: float = math.inf
    errors: Array | None = None  # variances in the data's units, if noisy measurements are what is predicted
    anamorphosis: Anamorphosis | None = None
    peaks: Peaks | None = None

    def take(self, rows: Array | slice) -> Predictive:
        """By flat index."""
        errors = None if self.errors is None else self.errors.ravel()[rows]
        peaks = self.peaks
        if peaks is not None:
            places = np.full(self.mean.size, -1)
            places[peaks.rows] = np.arange(len(peaks.rows))
            places = places[rows]
            kept = places[places >= 0]
            peaks = Peaks(np.flatnonzero(places >= 0), peaks.heights[:, kept], peaks.owners[kept])
        mean = self.mean.ravel()[rows]
        return replace(self, mean=mean, variance=self.variance.ravel()[rows], errors=errors, peaks=peaks)

    def exactly(self, values: Array) -> Predictive:
        """Values of the same kind, in the data's units and with no variance."""
        return Predictive(values, np.zeros(len(values)), Transform())

    def beside(self, observed: Array) -> Array:
        """Observations as they compare with these: a direction is taken within half a turn of its prediction."""
        return observed

    def in_model_units(self, observed: Array) -> tuple[Array, Array]:
        """The residuals and their variances, where they are normal if the model holds."""
        return self.transform.forward(observed) - self.mean, self.variance

    @property
    def adds_up(self) -> bool:
        """Whether totals, and shares above a threshold, mean anything."""
        return True

    def explained(self, observed: Array, error: Array) -> float:
        """The share of the observations' variance that predictions with these errors explain."""
        return float(1 - np.mean(error**2) / observed.var()) if np.ptp(observed) else np.nan

    @property
    def is_straight(self) -> bool:
        """Whether the value is a straight function of the score, peaks aside."""
        return self.transform.is_linear and self.anamorphosis is None and not self._is_bounded

    @property
    def is_normal(self) -> bool:
        return self.is_straight and self.transform.kind == TransformKind.NONE and self.peaks is None

    @property
    def _is_bounded(self) -> bool:
        return self.lowest > -math.inf or self.highest < math.inf

    @cached_property
    def centre(self) -> Array:
        """In the model's units: where a score of 0 falls, before the remap."""
        return self.anamorphosis.centre(self.mean, self.variance) if self.anamorphosis else self.mean

    def bounded(self, values: Array) -> Array:
        return np.clip(values, self.lowest, self.highest) if self._is_bounded else values

    def _unbounded_at(self, scores: Array | float, remap: Remap | None = None) -> Array:
        values = self.centre + scores * np.sqrt(self.variance)
        remap = remap or (self.anamorphosis.remap if self.anamorphosis else None)
        return self.transform.backward(remap(values, self.variance) if remap else values)

    def value_at(self, scores: Array | float, remap: Remap | None = None) -> Array:
        """Without the peaks. A realisation may have a remap of its own."""
        return self.bounded(self._unbounded_at(scores, remap))

    def score_of(self, values: Array | float) -> Array:
        """The greatest whose value is at most this, with no regard to bounds or peaks."""
        level = self.transform.span(np.asarray(values, float))[1]
        if self.anamorphosis:
            level = self.anamorphosis.remap.inverse(level, self.variance)
        gap = level - self.centre
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where((self.variance == 0) & (gap == 0), np.inf, gap / np.sqrt(self.variance))

    def _moments_without_peaks(self) -> tuple[Array, Array]:
        return (self.anamorphosis or self.transform).moments(self.mean, self.variance)

    def moments(self) -> tuple[Array, Array]:
        """The mean and the variance in the data's units."""
        mean, variance = self._moments_without_peaks()
        if self.peaks is not None:
            mean, variance = np.array(mean), np.array(variance)
            mean.flat[self.peaks.rows] += self.peaks.heights.mean(axis=0)
            variance.flat[self.peaks.rows] += self.peaks.heights.var(axis=0)
        if self.errors is not None:
            variance = variance + self.errors
        return self.bounded(mean), variance

    def totals(self, sizes: Array) -> tuple[Array, Array]:
        """For the means of areas: their totals and those totals' variances. Medians would not add up."""
        mean, variance = self.moments()
        return mean * sizes, variance * sizes**2

    def _above_with(self, heights: Array, values: Array | float) -> Array:
        return ndtr(-self.score_of(values - heights)).mean(axis=0)

    def _quantile_with(self, heights: Array, probability: float) -> Array:
        plain = self.value_at(ndtri(probability))
        low = plain + heights.min(axis=0)
        high = plain + heights.max(axis=0)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            is_low = self._above_with(heights, middle) > 1 - probability
            low = np.where(is_low, middle, low)
            high = np.where(is_low, high, middle)
        return high

    def quantile(self, probability: float) -> Array:
        score = ndtri(probability)
        value = self.value_at(score)
        if self.errors is not None:
            # The two distances from the median add like independent errors, which is exact without a transform.
            median = self.value_at(0.0)
            value = median + np.sign(score) * np.sqrt((value - median) ** 2 + score**2 * self.errors)
        if self.peaks is not None:
            value.flat[self.peaks.rows] = self.take(self.peaks.rows)._quantile_with(self.peaks.heights, probability)
        return self.bounded(value)

    def interval(self, confidence: float) -> tuple[Array, Array]:
        """The central interval. A confidence of 1 or more is a percentage."""
        level = confidence / 100 if confidence >= 1 else confidence
        return self.quantile((1 - level) / 2), self.quantile((1 + level) / 2)

    def exceedance(self, threshold: float) -> Array:
        """The probability of a value above the threshold."""
        if not self.lowest <= threshold < self.highest:
            return np.where(np.isnan(self.mean), np.nan, float(threshold < self.lowest))
        result = ndtr(-self.score_of(threshold))
        if self.peaks is not None:
            result.flat[self.peaks.rows] = self.take(self.peaks.rows)._above_with(self.peaks.heights, threshold)
        return result
