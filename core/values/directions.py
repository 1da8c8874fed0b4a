"""Directions as vectors to be kriged, and the distributions of directions that kriged vectors stand for.

A kriged vector m with the error variance V gives a wrapped normal distribution about m's direction, whose variance
before wrapping is log(1 + V / |m|^2) on the unit circle. That is V where the samples agree. Where m is the true mean of
a unit vector, so that V = 1 - |m|^2, the distribution has the same mean. As m vanishes it becomes uniform.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cache
from typing import cast

import numpy as np
from scipy.special import ndtr, ndtri

from ..features import Feature, conflict
from ..runtime.arrays import Array
from ..runtime.translation import tr
from .circle import concentration, radius_of, to_directions, to_vectors, turn, wrapped
from .predictive import Predictive
from .transforms import Transform

# Standard deviations before wrapping, in radians.
_NARROW = 0.5  # up to this, all but 1e-9 of a normal distribution lies within half a turn
_UNIFORM = 6.0
_HARMONICS = np.arange(1, 17)  # of the Fourier series, which need no more above _NARROW
_TABLE_SIZE = 400
_HALVINGS = 40
_QUANTILES = 200  # whose mean stands in for an expectation
_ALIKE = 1e-15  # what rounding leaves of the circular variance of equal directions


class Circle(Transform):
    """From directions to their vectors. It counts as no transform: it keeps the unit, and a user does not choose it."""

    def __init__(self, period: float) -> None:
        self.period = period

    @property
    def title(self) -> str:
        return tr("directions with a period of {period:g}", period=self.period)

    def forward(self, values: Array) -> Array:
        return to_vectors(values, self.period)

    def backward(self, values: Array) -> Array:
        return to_directions(values, self.period)


@cache
def _spreads() -> tuple[Array, Array]:
    """A table's standard deviations, and the (harmonics, deviations) Fourier coefficients of their distributions."""
    spreads = np.geomspace(_NARROW, _UNIFORM, _TABLE_SIZE)
    return spreads, np.exp(-(np.outer(_HARMONICS, spreads) ** 2) / 2)


def _mean_square(spread: Array) -> Array:
    """Of a wrapped normal angle between -pi and pi."""
    spreads, coefficients = _spreads()
    table = math.pi**2 / 3 + 4 * ((-1.0) ** _HARMONICS / _HARMONICS**2) @ coefficients
    return np.where(spread < _NARROW, spread**2, np.interp(spread, spreads, table))


def _half_width(spread: Array, level: float) -> Array:
    """Of the central arc that holds this share of a wrapped normal angle."""
    spreads, coefficients = _spreads()
    table = np.full(len(spreads), math.pi / 2)
    for halving in range(2, _HALVINGS):
        waves = np.sin(np.outer(_HARMONICS, table)) / _HARMONICS[:, np.newaxis]
        inside = (table + 2 * (waves * coefficients).sum(axis=0)) / math.pi
        table += np.sign(level - inside) * math.pi / 2**halving
    is_narrow = (spread < _NARROW) & (level < 2 * ndtr(math.pi / _NARROW) - 1)
    return np.where(is_narrow, spread * ndtri((1 + level) / 2), np.interp(spread, spreads, table))


@dataclass(frozen=True, eq=False)
class Directional(Predictive):
    """Wrapped normal distributions. `mean` is a direction, and `variance` is that before wrapping."""

    @classmethod
    def of(cls, vectors: Array, variance: Array, circle: Circle) -> Directional:
        radius = radius_of(circle.period)
        # A trend or negative weights can take a vector beyond the circle, which makes it no surer.
        length = np.clip(np.abs(vectors), 1e-12 * radius, radius)
        return cls(circle.backward(vectors), radius**2 * np.log1p(variance / length**2), circle)

    @property
    def period(self) -> float:
        return cast(Circle, self.transform).period

    @property
    def adds_up(self) -> bool:
        return False

    @property
    def _spread(self) -> Array:
        """In radians."""
        return np.minimum(np.sqrt(self.variance) / radius_of(self.period), _UNIFORM)

    def moments(self) -> tuple[Array, Array]:
        """The direction and its mean squared error, which is period^2 / 12 where nothing is known."""
        return self.mean, _mean_square(self._spread) * radius_of(self.period) ** 2

    def quantile(self, probability: Array | float) -> Array:
        """Of the circle cut opposite the mean, so it may lie below 0 or beyond the period."""
        width = _half_width(self._spread, float(abs(2 * probability - 1))) * radius_of(self.period)
        return self.mean + np.sign(probability - 0.5) * width

    def interval(self, confidence: float) -> tuple[Array, Array]:
        """The ends of the central arc. The first is the greater where the arc runs through 0."""
        lower, upper = super().interval(confidence)
        return wrapped(lower, self.period), wrapped(upper, self.period)

    def exceedance(self, threshold: float) -> Array:
        raise conflict(Feature.DIRECTIONS, Feature.THRESHOLD)

    def exactly(self, values: Array) -> Predictive:
        return replace(self, mean=values, variance=np.zeros(len(values)))

    def beside(self, observed: Array) -> Array:
        return self.mean + turn(self.mean, observed, self.period)

    def in_model_units(self, observed: Array) -> tuple[Array, Array]:
        return self.beside(observed) - self.mean, self.moments()[1]

    def explained(self, observed: Array, error: Array) -> float:
        """Of the circular variance."""
        variance = 1 - concentration(observed, self.period)
        unexplained = np.mean(1 - np.cos(error / radius_of(self.period)))
        return float(1 - unexplained / variance) if variance > _ALIKE else np.nan

    def ranked_probability_scores(self, observed: Array) -> Array:
        """The CRPS with distances along the circle (Grimit, Gneiting, Berrocal and Johnson, 2006)."""
        spread = self._spread * radius_of(self.period)
        total = np.zeros(len(observed))
        for score in ndtri((np.arange(_QUANTILES) + 0.5) / _QUANTILES):
            to_observed = turn(self.mean + score * spread, observed, self.period)
            between_draws = turn(0.0, math.sqrt(2) * score * spread, self.period)
            total += np.abs(to_observed) - np.abs(between_draws) / 2
        return total / _QUANTILES
