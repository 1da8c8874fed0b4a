"""Means over areas, of values that are rising functions of correlated normal scores.

The covariance of two such functions, of scores with the correlation r, is a series in Hermite polynomials (Mehler's
formula),

    sum over k >= 1 of a_k a'_k r^k,    a_k = E[f(T) He_k(T)] / sqrt(k!),    T standard normal.

The area's mean is then given a lognormal distribution with the same two moments (Fenton, 1960). It starts where the
points' own distributions seem to, so it is normal where they are, and skewed where they are.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
from scipy.special import factorial, ndtri

from ..data.anamorphosis import Remap
from ..data.predictive import Predictive
from ..data.transforms import Transform
from ..runtime.arrays import Array, slices

TERMS = 10  # the last stands for all the later ones too
OUTLINE = np.array([[-2.0], [0.0], [2.0]])  # the scores whose values show a distribution's skew
_INDEPENDENT_SHARE = 0.5  # samples in a square tie its errors together; this matches a polygon's variance best
_STRAIGHT = 1e-6  # a lognormal's spread, at which it is normal to rounding


@dataclass(frozen=True, eq=False)
class Skewed(Predictive):
    """Shifted lognormal distributions. `mean` and `variance` are in the data's units."""

    skew: Array = field(default_factory=lambda: np.zeros(0))  # the logs' standard deviation; negative if mirrored

    @classmethod
    def like(cls, points: Predictive, mean: Array, variance: Array, outline: Array) -> Skewed:
        """`outline` are the points' mean values at the scores of `OUTLINE`."""
        low, middle, high = outline
        # A mean can lie beyond these, when all of it comes from a slight chance of a large value.
        rise = np.maximum(high - middle, 2 * (mean - middle))
        fall = np.maximum(middle - low, 2 * (middle - mean))
        # Three evenly spaced scores fix a lognormal's start. This is 1 over the distance from there to the mean.
        bend = (rise - fall) / (np.maximum((mean - middle) * (rise - fall), 0) + rise * fall + 1e-150)
        spread = np.sqrt(np.log1p(np.minimum(np.abs(bend) * np.sqrt(variance), 1e6) ** 2))
        skew = np.copysign(np.maximum(spread, _STRAIGHT), bend)
        return cls(mean, variance, Transform(), points.lowest, points.highest, skew=skew)

    @property
    def is_straight(self) -> bool:
        return False

    @property
    def _height(self) -> Array:
        """From the start to the mean."""
        return np.copysign(np.sqrt(self.variance / np.expm1(self.skew**2)), self.skew)

    def take(self, rows: Array | slice) -> Predictive:
        return Predictive.take(replace(self, skew=self.skew.ravel()[rows]), rows)

    def _unbounded_at(self, scores: Array | float, remap: Remap | None = None) -> Array:
        return self.mean + self._height * np.expm1(self.skew * scores - self.skew**2 / 2)

    def score_of(self, values: Array | float) -> Array:
        gap = values - self.mean
        with np.errstate(divide="ignore", invalid="ignore"):
            scores = np.log1p(np.maximum(gap / self._height, -1)) / self.skew + self.skew / 2
        return np.where(self.variance == 0, np.where(gap < 0, -np.inf, np.inf), scores)

    def _moments_without_peaks(self) -> tuple[Array, Array]:
        """The points were within the bounds already."""
        return self.mean, self.variance


def _polynomials(scores: Array) -> Array:
    return np.polynomial.hermite_e.hermevander(scores, TERMS) / np.sqrt(factorial(np.arange(TERMS + 1)))


@cache
def _hermite_rule() -> tuple[Array, Array, Array]:
    scores = np.arange(-6, 8.01, 0.125)
    weights = np.exp(-(scores**2) / 2)
    return scores[:, np.newaxis], weights / weights.sum(), _polynomials(scores)


def _with_the_rest(terms: Array, variance: Array) -> Array:
    terms[-1] = np.sqrt(np.maximum(variance - (terms[:-1] ** 2).sum(axis=0), 0))
    return terms


def value_terms(points: Predictive) -> Array:
    """The (terms, targets) Hermite coefficients of the values, from a_1 on."""
    scores, weights, polynomials = _hermite_rule()
    result = np.empty((TERMS, points.mean.size))
    for part in slices(points.mean.size, 500):
        values = replace(points, peaks=None).take(part).value_at(scores).clip(-1e150, 1e150)
        values -= weights @ values
        result[:, part] = _with_the_rest((polynomials[:, 1:].T * weights) @ values, weights @ values**2)
    return result


def exceedance_terms(probabilities: Array) -> Array:
    """The same for being above a threshold."""
    scores = -ndtri(probabilities.clip(1e-30, 1 - 1e-16))
    densities = np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi)
    terms = densities * _polynomials(scores)[:, :-1].T / np.sqrt(np.arange(1, TERMS + 1))[:, np.newaxis]
    return _with_the_rest(terms, probabilities * (1 - probabilities))


def later_terms_variance(terms: Array, correlation: Array) -> float:
    """What the series adds after its first term. The coefficients are already weighted."""
    power = correlation.copy()
    total = 0.0
    for term in terms[1:]:
        power *= correlation
        total += term @ power @ term
    return max(float(total), 0.0)


def mean_over_square(
    nodes: list[Predictive], weights: Array, square_variance: Array, nugget: Array | float
) -> Predictive:
    """From the distributions at each node of some squares, and the kriging variance of the squares themselves.

    A covariance between the nodes of every cell would cost too much. But the square's own kriging variance is the mean
    of that covariance, which gives the series' first term. The later ones take the correlation r to fall off
    exponentially, so that the mean of r^k is that of r over k^2, or its kth power if that is more.
    """

    def averaged(parts: list[Array]) -> Array:
        return np.tensordot(weights, parts, 1)

    shape = square_variance.shape
    means, variances = zip(*(node.moments() for node in nodes))
    centre = averaged([node.mean for node in nodes])
    structured = np.maximum(averaged([node.variance for node in nodes]) - nugget, square_variance) + 1e-300
    total = structured + nugget + averaged([(node.mean - centre) ** 2 for node in nodes])
    # Any point of the square, whose centre varies as the nodes' do.
    anywhere = replace(nodes[0], mean=centre, variance=total)
    terms = value_terms(anywhere).reshape(TERMS, *shape)
    order = np.arange(1, TERMS + 1).reshape(-1, *[1] * len(shape))
    correlation = square_variance / structured
    shared = (structured / total) ** order * np.maximum(correlation**order, correlation / order**2)
    variance = (terms**2 * shared).sum(axis=0)
    # Errors that are correlated add as their spreads, and independent ones as their variances.
    spreads = [
        np.sqrt(own * np.maximum(1 - nugget / (node.variance + 1e-300), 0)) + 1e-100
        for own, node in zip(variances, nodes)
    ]
    unevenness = averaged([spread**2 for spread in spreads]) / averaged(spreads) ** 2 - 1
    variance *= 1 + _INDEPENDENT_SHARE * (1 - correlation) * unevenness
    outline = np.array([anywhere.value_at(score) for score in OUTLINE[:, 0]])
    return Skewed.like(anywhere, averaged(list(means)), variance, outline)
