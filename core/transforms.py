"""Transforms of the values towards a normal distribution, and the way back."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
from scipy.special import boxcox, ndtr, ndtri

from .arrays import Array, slices
from .errors import KrigingError
from .monitor import Monitor
from .samples import Samples
from .translation import tr


class TransformKind(IntEnum):
    AUTOMATIC = 0
    NONE = 1
    LOG = 2
    BOX_COX = 3
    NORMAL_SCORE = 4


class Transform:
    """The identity, and the base of the others."""

    kind = TransformKind.NONE
    exponent: float | None = None
    shift: float | None = None
    _step = 0.25  # of the quadrature, in standard deviations

    @property
    def title(self) -> str:
        return tr("no transform")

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
        # The trapezoid rule on a normal density converges fast, and suffers less from kinks than Gauss-Hermite.
        nodes = np.arange(-6, 6.01, self._step)
        weights = np.exp(-(nodes**2) / 2) / np.exp(-(nodes**2) / 2).sum()
        centre, spread = mean.ravel(), np.sqrt(variance).ravel()
        first, second = np.empty(mean.size), np.empty(mean.size)
        for part in slices(mean.size, 40_000 / len(nodes)):
            values = self.backward(centre[part, np.newaxis] + spread[part, np.newaxis] * nodes)
            first[part] = values @ weights
            second[part] = (values - first[part, np.newaxis]) ** 2 @ weights
        return first.reshape(mean.shape), second.reshape(mean.shape)

    def apply(self, samples: Samples) -> Samples:
        """Transform the main variable. Its error variances follow to first order."""
        if self.kind == TransformKind.NONE:
            return samples
        main, values, errors = samples.variables == 0, samples.values.copy(), samples.errors.copy()
        errors[main] *= self.slope(values[main]) ** 2
        values[main] = self.forward(values[main])
        return replace(samples, values=values, errors=errors)


class BoxCox(Transform):
    """((z + shift)^exponent - 1) / exponent, which is the natural log at an exponent of 0.

    `ceiling` bounds the way back, since with a negative exponent the mean would be infinite.
    """

    exponent: float
    shift: float

    def __init__(self, exponent: float, shift: float = 0.0, ceiling: float = np.inf) -> None:
        self.exponent, self.shift, self.ceiling = exponent, shift, ceiling
        self.kind = TransformKind.BOX_COX if exponent else TransformKind.LOG

    @property
    def title(self) -> str:
        return tr("Box-Cox {exponent:.3g}", exponent=self.exponent) if self.exponent else tr("log")

    def forward(self, values: Array) -> Array:
        shifted = values + self.shift
        if self.exponent == 1:  # no transform at all, so no lower bound
            return shifted - 1
        return np.where(shifted < 0, -np.inf, boxcox(np.maximum(shifted, 0), self.exponent))

    def backward(self, values: Array) -> Array:
        if self.exponent == 1:
            return values + 1 - self.shift
        with np.errstate(divide="ignore", over="ignore"):
            if not self.exponent:
                return np.exp(values) - self.shift
            return np.minimum(
                np.maximum(1 + self.exponent * values, 0) ** (1 / self.exponent) - self.shift, self.ceiling
            )

    def slope(self, values: Array) -> Array:
        shifted = values + self.shift
        # At zero the slope is infinite; a zero stands for something below the least positive value.
        return np.maximum(shifted, shifted[shifted > 0].min(initial=np.inf) / 2) ** (self.exponent - 1)

    def moments(self, mean: Array, variance: Array) -> tuple[Array, Array]:
        if self.exponent == 0.5:  # geoR's closed form, in which the normal tail below zero is squared, not cut off
            root, spread = 1 + mean / 2, variance / 4
            return root**2 + spread - self.shift, 4 * root**2 * spread + 2 * spread**2
        if self.exponent == 1:
            return mean + 1 - self.shift, variance
        if self.exponent:
            return super().moments(mean, variance)
        with np.errstate(over="ignore"):
            first = np.exp(mean + variance / 2)
            return first - self.shift, first**2 * np.expm1(variance)


class NormalScore(Transform):
    """Each value's rank as a normal quantile, with straight lines between the samples and in the tails."""

    kind = TransformKind.NORMAL_SCORE
    _step = 0.06  # it has a kink at every sample

    def __init__(self, values: Array) -> None:
        levels, counts = np.unique(values, return_counts=True)
        if len(levels) < 3:
            raise KrigingError(
                tr("A normal-score transform needs at least three different values. Choose no transform.")
            )
        scores = ndtri((np.cumsum(counts) - counts / 2) / len(values))
        if len(levels) > 400:
            knots = np.unique(np.searchsorted(scores, np.linspace(scores[0], scores[-1], 400)))
            levels, scores = levels[knots], scores[knots]
        # The tails go on at the slope of the outer standard deviation, but not below zero if the data never are.
        low = levels[0] - 8 * (np.interp(scores[0] + 1, scores, levels) - levels[0])
        high = levels[-1] + 8 * (levels[-1] - np.interp(scores[-1] - 1, scores, levels))
        self._levels, self._scores = np.r_[low, levels, high], np.r_[scores[0] - 8, scores, scores[-1] + 8]
        self._floor = 0.0 if levels[0] >= 0 else -np.inf

    @property
    def title(self) -> str:
        return tr("normal score")

    def forward(self, values: Array) -> Array:
        return np.where(values < self._floor, -np.inf, np.interp(values, self._levels, self._scores))

    def backward(self, values: Array) -> Array:
        return np.maximum(np.interp(values, self._scores, self._levels), self._floor)

    def slope(self, values: Array) -> Array:
        """Over half a standard deviation, since between neighbouring samples it is mere noise."""
        above, below = (np.interp(self.forward(values) + step, self._scores, self._levels) for step in (0.25, -0.25))
        return 0.5 / (above - below)


def usual_shift(values: Array) -> float:
    """0 for positive values; else what lifts the least to half the step to the next, or 1% of the way to the median."""
    lowest = float(values.min())
    if lowest > 0:
        return 0.0
    above = values[values > lowest] - lowest
    gap = max(above.min() / 2, np.median(above) / 100) if len(above) else 1.0
    return float(f"{gap:.2g}") - lowest


def box_cox_shift(values: Array, exponent: float | None, given: float | None) -> float:
    """The shift for an exponent, or for any if that is None. A positive exponent can take zeros as they are."""
    takes_zero = exponent is not None and exponent > 0
    shift = (0.0 if takes_zero and values.min() == 0 else usual_shift(values)) if given is None else given
    if values.min() + shift < 0 or (values.min() + shift == 0 and not takes_zero):
        raise KrigingError(
            tr(
                "This transform needs positive values, but with a shift of {shift:g} the least is {least:g}. "
                "Raise the shift, or leave it empty.",
                shift=shift,
                least=values.min() + shift,
            )
        )
    return shift


def make_transform(
    kind: TransformKind, values: Array, exponent: float | None, shift: float | None, monitor: Monitor
) -> Transform:
    if kind == TransformKind.NORMAL_SCORE:
        return NormalScore(values)
    if kind not in (TransformKind.LOG, TransformKind.BOX_COX):
        return Transform()
    exponent = (exponent or 0.0) if kind == TransformKind.BOX_COX else 0.0
    chosen = box_cox_shift(values, exponent, shift)
    if chosen and shift is None:
        monitor.warn(tr("Some values are zero or negative, so {shift:g} was added before the transform.", shift=chosen))
    transform = BoxCox(exponent, chosen, values.max() + 10 * np.ptp(values) if exponent < 0 else np.inf)
    if exponent < 0:
        monitor.warn(
            tr("A negative lambda has no finite mean, so values are capped at {cap:.4g}.", cap=transform.ceiling)
        )
    ends = transform.forward(np.array([values.min(), values.max()]))
    if np.ptp(values) and not np.ptp(ends) > 1e-9 * np.abs(ends).max():
        raise KrigingError(tr("This transform would round the values' differences away. Use a log, or other units."))
    return transform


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
