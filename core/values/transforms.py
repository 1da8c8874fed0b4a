"""Transforms of the values towards a normal distribution, and the way back."""

from __future__ import annotations

from enum import IntEnum

import numpy as np
from scipy.special import boxcox, ndtr, ndtri

from ..runtime.arrays import Array, slices
from ..runtime.errors import KrigingError
from ..runtime.monitor import Monitor
from ..runtime.translation import tr

# Under normal scores a value is a tie, such as dry days or a detection limit, from this share and number of samples.
# Fewer ties, as rounding makes, span so few scores that their middle one can stand for them.
_TIE_SHARE, _TIE_COUNT = 0.03, 5
_MOST_KNOTS = 400  # of a normal-score table, besides its ties
_TAIL = 8.0  # standard deviations by which the table runs on beyond the samples
ROOTS = (0.5, 0.25)  # the exponents that the automatic mode tries, whose moments have a closed form
_SLIGHT_SPREAD = 1e-4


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

    @property
    def is_linear(self) -> bool:
        return self.kind == TransformKind.NONE or self.exponent == 1

    def span(self, values: Array) -> tuple[Array, Array]:
        """The least and the greatest transformed value that lead back to each value. They differ for a tie."""
        transformed = self.forward(values)
        return transformed, transformed

    def moments(self, mean: Array, variance: Array) -> tuple[Array, Array]:
        """The mean and variance, in the data's units, of normal distributions in the transformed ones."""
        if self.kind == TransformKind.NONE:
            return mean, variance
        return self._by_quadrature(mean, variance)

    def _by_quadrature(self, mean: Array, variance: Array) -> tuple[Array, Array]:
        # The trapezoid rule on a normal density converges fast, and suffers less from kinks than Gauss-Hermite.
        scores = np.arange(-6, 6.01, self._step)
        weights = np.exp(-(scores**2) / 2) / np.exp(-(scores**2) / 2).sum()
        centre, spread = mean.ravel(), np.sqrt(np.broadcast_to(variance, mean.shape)).ravel()
        first, second = np.empty((2, mean.size))
        for part in slices(mean.size, 40_000 / len(scores)):
            values = self.backward(centre[part] + spread[part] * scores[:, np.newaxis])
            first[part] = weights @ values
            second[part] = weights @ (values - first[part]) ** 2
        return first.reshape(mean.shape), second.reshape(mean.shape)


def _moments_of_power(root: Array, variance: Array, power: int) -> tuple[Array, Array]:
    """Of a normal root that is cut off at zero. Without the cut, rain would come back where the map is driest."""
    spread = np.sqrt(variance)
    score = np.clip(root / (spread + 1e-100), -40, 40)
    above = ndtr(score)
    moments = [above, root * above + spread * np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi)]
    for order in range(1, 2 * power):
        moments.append(root * moments[-1] + order * variance * moments[-2])
    # Where the spread is slight the difference would be all rounding, and the slope tells the variance.
    by_slope = (power * moments[power - 1]) ** 2 * variance
    second = np.where(spread < _SLIGHT_SPREAD * root, by_slope, moments[-1] - moments[power] ** 2)
    return np.maximum(moments[power], 0), np.maximum(second, 0)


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
        if self.exponent in ROOTS:
            root = 1 + self.exponent * mean
            first, second = _moments_of_power(root, self.exponent**2 * variance, round(1 / self.exponent))
            return first - self.shift, second
        if self.exponent == 1:
            return mean + 1 - self.shift, variance
        if self.exponent:
            return super().moments(mean, variance)
        with np.errstate(over="ignore"):
            first = np.exp(mean + variance / 2)
            return first - self.shift, first**2 * np.expm1(variance)


class FoldedRoot(BoxCox):
    """A square root with geoR's moments, in which the normal tail below zero is squared and not cut off."""

    def moments(self, mean: Array, variance: Array) -> tuple[Array, Array]:
        root = 1 + mean / 2
        of_root = variance / 4
        return root**2 + of_root - self.shift, 4 * root**2 * of_root + 2 * of_root**2


class NormalScore(Transform):
    """Each value's rank as a normal quantile, with straight lines between the samples and in the tails.

    `levels` and `scores` are the knots. A tie has two, at its first and last rank, so that the way back is flat
    between them and gives the tie its share again.
    """

    kind = TransformKind.NORMAL_SCORE
    _step = 0.06  # it has a kink at every sample

    def __init__(self, levels: Array, scores: Array) -> None:
        self.levels = levels
        self.scores = scores
        # The tails go on at the slope of the outer standard deviation: not at all beyond a tie.
        low = levels[0] - _TAIL * (np.interp(scores[0] + 1, scores, levels) - levels[0]) * (levels[0] < levels[1])
        high = levels[-1] + _TAIL * (levels[-1] - np.interp(scores[-1] - 1, scores, levels)) * (levels[-2] < levels[-1])
        self._levels = np.r_[low, levels, high]
        self._scores = np.r_[scores[0] - _TAIL, scores, scores[-1] + _TAIL]
        self._floor = 0.0 if levels[0] >= 0 else -np.inf  # amounts stay amounts

    @classmethod
    def of(cls, values: Array) -> NormalScore:
        levels, counts = np.unique(values, return_counts=True)
        if len(levels) < 3:
            raise KrigingError(
                tr("A normal-score transform needs at least three different values. Choose no transform.")
            )
        is_tie = counts >= max(_TIE_SHARE * len(values), _TIE_COUNT)
        middle = np.cumsum(counts) - counts / 2
        half_width = np.where(is_tie, (counts - 1) / 2, 0)
        first = ndtri((middle - half_width) / len(values))
        last = ndtri((middle + half_width) / len(values))
        is_kept = np.ones(len(levels), bool)
        if len(levels) > _MOST_KNOTS:
            is_kept = is_tie | np.roll(is_tie, 1) | np.roll(is_tie, -1)
            is_kept[np.searchsorted(first, np.linspace(first[0], first[-1], _MOST_KNOTS))] = True
        scores = np.r_[first[is_kept], last[is_tie]]
        order = np.argsort(scores)
        return cls(np.r_[levels[is_kept], levels[is_tie]][order], scores[order])

    @property
    def title(self) -> str:
        return tr("normal score")

    def _ends(self, values: Array) -> tuple[Array, Array]:
        """Interpolation takes the last of equal knots, so the table is read from both sides."""
        least = -np.interp(-values, -self._levels[::-1], -self._scores[::-1])
        return least, np.interp(values, self._levels, self._scores)

    def span(self, values: Array) -> tuple[Array, Array]:
        least, greatest = self._ends(values)
        is_below = values < max(self._floor, self._levels[0])
        least = np.where(is_below | (least <= self._scores[0]), -np.inf, least)
        greatest = np.where(greatest >= self._scores[-1], np.inf, greatest)
        return least, np.where(is_below, -np.inf, greatest)

    def forward(self, values: Array) -> Array:
        """A tie gets the score of its middle rank."""
        least, greatest = self._ends(values)
        middle = ndtri((ndtr(least) + ndtr(greatest)) / 2)
        scores = np.where(greatest - least > 1e-9, middle, greatest)
        return np.where(values < self._floor, -np.inf, scores)

    def backward(self, values: Array) -> Array:
        return np.maximum(np.interp(values, self._scores, self._levels), self._floor)

    def slope(self, values: Array) -> Array:
        """Over half a standard deviation beyond the value's own scores: between neighbouring samples it is noise."""
        least, greatest = np.clip(self._ends(values), self.scores[0], self.scores[-1])
        rise = np.interp(greatest + 0.25, self._scores, self._levels) - np.interp(
            least - 0.25, self._scores, self._levels
        )
        return (greatest - least + 0.5) / rise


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
        return NormalScore.of(values)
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
