"""Means over areas, of values that are rising functions of correlated normal scores.

The covariance of two such functions, of scores with the correlation r, is a series in Hermite polynomials (Mehler's
formula),

    sum over k >= 1 of a_k a'_k r^k,    a_k = E[f(T) He_k(T)] / sqrt(k!),    T standard normal.

That gives the variance of an area's mean. Its shape is that of the discrete Gaussian model (Matheron, 1976): the value
that is expected at a point, given one score for the whole area whose correlation with the point's gives that variance.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import factorial, ndtr, ndtri

from ..runtime.arrays import Array, slices
from ..values.anamorphosis import Remap
from ..values.predictive import Predictive
from ..values.transforms import Transform

TERMS = 10  # the last stands for all the later ones too
OUTLINE = np.array([[-2.0], [0.0], [2.0]])  # the scores whose values outline a distribution
_INDEPENDENT_SHARE = 0.5  # samples in a square tie its errors together; this matches a polygon's variance best
_STRAIGHT = 1e-6  # a lognormal's spread, at which it is normal to rounding
_MOST_LOPSIDED = 1e4  # the rise of an outline over its fall
_MOST_SHARED = 0.99  # a squared correlation that the quadrature still resolves
_NEWTON_STEPS = 8


@dataclass(frozen=True, eq=False)
class Skewed(Predictive):
    """Shifted lognormal distributions through given outlines. `mean` and `variance` are in the data's units."""

    shape: Array = field(default_factory=lambda: np.zeros((3, 0)))  # the median, its distance from the start, the skew

    @classmethod
    def like(cls, points: Predictive, mean: Array, variance: Array, outline: Array) -> Skewed:
        """`outline` are the departures from the mean at the scores of `OUTLINE`."""
        low, middle, high = outline
        least = (high - low) / _MOST_LOPSIDED + 1e-150
        skew = np.log(np.maximum(high - middle, least) / np.maximum(middle - low, least)) / OUTLINE.max()
        skew = np.copysign(np.maximum(np.abs(skew), _STRAIGHT), skew)
        height = (high - low) / (2 * np.sinh(OUTLINE.max() * skew))
        shape = np.array([mean + middle, height, skew])
        return cls(mean, variance, Transform(), points.lowest, points.highest, shape=shape)

    @classmethod
    def times(cls, predictive: Predictive, factors: Array | float) -> Skewed:
        """Other distributions, multiplied by positive factors."""
        mean, variance = predictive.moments()
        outline = np.array([predictive.quantile(probability) - mean for probability in ndtr(OUTLINE[:, 0])])
        bounds = replace(predictive, lowest=0.0 if predictive.lowest >= 0 else -np.inf, highest=np.inf)
        return cls.like(bounds, mean * factors, variance * factors**2, outline * factors)

    def reshaped(self, shape: tuple[int, ...]) -> Skewed:
        mean, variance = self.mean.reshape(shape), self.variance.reshape(shape)
        return replace(self, mean=mean, variance=variance, shape=self.shape.reshape(3, *shape))

    @property
    def is_straight(self) -> bool:
        return False

    def take(self, rows: Array | slice) -> Predictive:
        return Predictive.take(replace(self, shape=self.shape.reshape(3, -1)[:, rows]), rows)

    def _unbounded_at(self, scores: Array | float, remap: Remap | None = None) -> Array:
        median, height, skew = self.shape
        return median + height * np.expm1(skew * scores)

    def score_of(self, values: Array | float) -> Array:
        median, height, skew = self.shape
        gap = values - median
        with np.errstate(divide="ignore", invalid="ignore"):
            scores = np.log1p(np.maximum(gap / height, -1)) / skew
        return np.where(height == 0, np.where(gap < 0, -np.inf, np.inf), scores)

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


def _departures(points: Predictive) -> Iterator[tuple[slice, Array]]:
    """For some targets at a time: their (scores, targets) values less their means."""
    scores, weights, _ = _hermite_rule()
    for part in slices(points.mean.size, 500):
        values = replace(points, peaks=None).take(part).value_at(scores).clip(-1e150, 1e150)
        yield part, values - weights @ values


def _terms(departures: Array) -> Array:
    _, weights, polynomials = _hermite_rule()
    return _with_the_rest((polynomials[:, 1:].T * weights) @ departures, weights @ departures**2)


def _outline(departures: Array, variance: Array) -> Array:
    """Of the means of areas with these variances, whose points depart from their means so."""
    squares = _terms(departures) ** 2
    order = np.arange(1, TERMS + 1)[:, np.newaxis]
    shared = np.minimum(variance / (squares[0] + 1e-300), _MOST_SHARED)
    for _ in range(_NEWTON_STEPS):
        excess = np.maximum((squares * shared**order).sum(axis=0) - variance, 0)
        shared = shared - excess / ((order * squares * shared ** (order - 1)).sum(axis=0) + 1e-300)
    gaps = _hermite_rule()[0] - OUTLINE[:, np.newaxis] * np.sqrt(shared)
    weights = np.exp(-(gaps**2) / (1 - shared) / 2)
    outline = (weights * departures).sum(axis=1) / weights.sum(axis=1)
    reached = (squares * shared**order).sum(axis=0)
    return outline * np.sqrt(variance / (reached + 1e-300))


class Expansion(NamedTuple):
    """Of the values at an area's nodes."""

    terms: Array  # the (terms, nodes) Hermite coefficients, from a_1 on
    departures: Array  # of their weighted mean from its own, if all had one score

    @classmethod
    def of(cls, points: Predictive, weights: Array) -> Expansion:
        terms, departures = zip(*((_terms(own), own @ weights[part]) for part, own in _departures(points)))
        return cls(np.hstack(terms), np.sum(departures, axis=0))

    def outline(self, variance: float) -> Array:
        return _outline(self.departures[:, np.newaxis], np.array([variance]))[:, 0]


def one_sided_outline(mean: float, variance: float) -> Array:
    """Of an amount that has the sign of its mean."""
    skew = np.sqrt(np.log1p(variance / (mean**2 + 1e-300)))
    return mean * np.expm1(np.copysign(skew, mean) * OUTLINE[:, 0] - skew**2 / 2)


def outline_of_sum(outlines: Array, variances: Array) -> Array:
    """Of independent parts. Their rises add like spreads, and so do their falls."""
    low, middle, high = outlines.T
    centre = middle @ variances / (variances.sum() + 1e-300)  # as the third cumulants add
    return np.array([-np.linalg.norm(low), centre, np.linalg.norm(high)])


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
    order = np.arange(1, TERMS + 1).reshape(-1, *[1] * len(shape))
    correlation = square_variance / structured
    shared = (structured / total) ** order * np.maximum(correlation**order, correlation / order**2)
    # Errors that are correlated add as their spreads, and independent ones as their variances.
    spreads = [
        np.sqrt(own * np.maximum(1 - nugget / (node.variance + 1e-300), 0)) + 1e-100
        for own, node in zip(variances, nodes)
    ]
    unevenness = averaged([spread**2 for spread in spreads]) / averaged(spreads) ** 2 - 1
    shared = (shared * (1 + _INDEPENDENT_SHARE * (1 - correlation) * unevenness)).reshape(TERMS, -1)
    variance = np.empty(centre.size)
    outline = np.empty((len(OUTLINE), centre.size))
    for part, departures in _departures(anywhere):
        variance[part] = (_terms(departures) ** 2 * shared[:, part]).sum(axis=0)
        outline[:, part] = _outline(departures, variance[part])
    return Skewed.like(anywhere, averaged(list(means)), variance.reshape(shape), outline.reshape(-1, *shape))
