"""A correction of the way back from the model's units, for values that no transform makes normal.

A normal error about the kriged value gives too many middling values where the truth is mostly zeros, or a background
with hot spots. A `Remap` gives the distribution the shape that validation shows. That alone would also move its mean,
and kriging's mean is the better map. So `Anamorphosis` moves each distribution's centre until the mean is kriging's
again, plus the bias that validation shows. The same keeps the mean where a bound cuts a tail off.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.ndimage import map_coordinates

from ..runtime.arrays import Array
from .transforms import Transform

_SCORES = np.arange(-11, 11.01, 0.1)  # of the quadrature
_SHIFTS = np.arange(-6, 5.01, 0.1)  # of the centre, in standard deviations
_MEANS = 48  # evenly spaced columns of the tables, besides those at the knots and near the bounds
_NEAR_BOUND = np.geomspace(0.03, 5, 10)  # standard deviations
_SPREADS = 24  # rows of the tables
_LEAST_SPREAD = 0.05  # of that at which the remap is in full force
_LEAST_UNIT = 1e-5  # of the samples' range
_FADING = 0.02  # just over 0, so that the remap still rises while it returns to the transform's own tail


@dataclass(frozen=True, eq=False)
class Remap:
    """A rising broken line in the model's units. It fades out with the variance, so the map stays exact at a sample."""

    origins: Array
    levels: Array
    full_variance: float

    @classmethod
    def of(cls, origins: Array, levels: Array, full_variance: float) -> Remap:
        """A stretch outward ends at the outermost sample, since nothing is known of the values beyond."""
        below = min(levels[0] - origins[0], 0.0)
        above = max(levels[-1] - origins[-1], 0.0)
        origins = np.r_[origins[0] + (1 + _FADING) * below, origins, origins[-1] + (1 + _FADING) * above]
        return cls(origins, np.r_[levels[0] + _FADING * below, levels, levels[-1] + _FADING * above], full_variance)

    def strength(self, variance: Array) -> Array:
        return np.minimum(variance / self.full_variance, 1.0)

    def __call__(self, values: Array, variance: Array) -> Array:
        beyond = values - np.clip(values, self.origins[0], self.origins[-1])
        strength = self.strength(variance)
        # In this order a tie's value comes out exactly.
        return (1 - strength) * values + strength * (np.interp(values, self.origins, self.levels) + beyond)

    def inverse(self, values: Array, variance: Array) -> Array:
        """The greatest that lead to these. Each variance has its own line, so the knots are searched by halving."""
        strength = self.strength(variance)
        values = np.broadcast_to(values, np.broadcast_shapes(np.shape(values), strength.shape))
        moves = self.levels - self.origins

        def reached(knots: Array) -> Array:
            return self.origins[knots] + strength * moves[knots]

        low = np.zeros(values.shape, int)
        high = np.full(values.shape, len(self.origins) - 1)
        for _ in range(len(self.origins).bit_length()):
            middle = (low + high) // 2
            is_passed = reached(middle) <= values
            low = np.where(is_passed, middle, low)
            high = np.where(is_passed, high, middle)
        rise = reached(high) - reached(low)
        share = np.clip(values - reached(low), 0, rise) / np.where(rise > 0, rise, 1.0)
        return values - strength * (moves[low] + share * (moves[high] - moves[low]))


class _Tables(NamedTuple):
    """By spread and kriged mean. Each is relative to the plain distribution, so that it varies slowly."""

    means: Array
    log_spreads: Array
    shift: Array  # of the centre, in the model's standard deviations
    excess: Array  # of the mean, in the data's standard deviations
    factor: Array  # on the variance


@dataclass(frozen=True, eq=False)
class Anamorphosis:
    transform: Transform
    remap: Remap
    floor: float
    bias: float  # what is added to the mean, in its standard deviations
    span: tuple[float, float]  # of the samples, in the model's units
    ceiling: float = math.inf

    @classmethod
    def plain(cls, transform: Transform, values: Array, variance: float, floor: float = -math.inf) -> Anamorphosis:
        """One that changes no shape, for values in the model's units and a usual kriging variance."""
        span = np.array([values.min(), values.max()])
        return cls(transform, Remap.of(span, span, variance), floor, 0.0, tuple(span))

    def _plain(self, mean: Array, variance: Array) -> tuple[Array, Array]:
        """The mean and the variance that the transform alone gives."""
        plain_mean, plain_variance = self.transform.moments(mean, variance)
        return np.clip(plain_mean, self.floor, self.ceiling), plain_variance

    def _unit(self, plain_variance: Array, variance: Array) -> Array:
        """Of the tables: the plain standard deviation, which deep in a tie would be 0."""
        least = _LEAST_UNIT * np.ptp(self.transform.backward(np.array(self.span)))
        return np.sqrt(plain_variance + least**2 * self.remap.strength(variance))

    def _tabled_means(self) -> Array:
        low, high = self.span
        spread = math.sqrt(self.remap.full_variance)
        bounds = self.transform.backward(np.array([-np.inf, np.inf])).clip(self.floor, self.ceiling)
        near_bounds = self.transform.span(bounds)[1][:, np.newaxis] + spread * np.r_[-_NEAR_BOUND, 0, _NEAR_BOUND]
        evenly = np.linspace(low - (high - low) / 2, high + (high - low) / 2, _MEANS)
        return np.unique(np.r_[evenly, self.remap.origins, near_bounds[np.isfinite(near_bounds)]])

    @cached_property
    def _tables(self) -> _Tables:
        full_spread = math.sqrt(self.remap.full_variance)
        widest = max(self.span[1] - self.span[0], 4 * full_spread)
        spreads = np.geomspace(_LEAST_SPREAD * full_spread, widest, _SPREADS)
        means = self._tabled_means()
        mean, spread = np.meshgrid(means, spreads)
        plain_mean, plain_variance = self._plain(mean, spread**2)
        unit = self._unit(plain_variance, spread**2) + 1e-100

        nodes = self.remap(mean[..., np.newaxis] + spread[..., np.newaxis] * _SCORES, spread[..., np.newaxis] ** 2)
        values = np.clip(self.transform.backward(nodes), self.floor, min(self.ceiling, 1e100))
        excesses = ((values - plain_mean[..., np.newaxis]) / unit[..., np.newaxis]).clip(-1e100, 1e100)
        # A shift of the centre only changes the weights of the same nodes.
        weights = np.exp(-((_SCORES[:, np.newaxis] - _SHIFTS) ** 2) / 2)
        weights /= weights.sum(axis=0)
        first = excesses @ weights
        second = excesses**2 @ weights

        place = _crossing(first, self.bias * np.sqrt(plain_variance) / unit)
        at_place = [*np.indices(mean.shape), place]
        excess = map_coordinates(first, at_place, order=1, mode="nearest")
        factor = map_coordinates(second - first**2, at_place, order=1, mode="nearest").clip(0)
        return _Tables(means, np.log(spreads), np.interp(place, np.arange(len(_SHIFTS)), _SHIFTS), excess, factor)

    def _looked_up(self, mean: Array, variance: Array, *tables: Array) -> list[Array]:
        means, log_spreads = self._tables[:2]
        log_spread = np.log(np.nan_to_num(variance) + 1e-300) / 2
        rows = np.interp(log_spread, log_spreads, np.arange(len(log_spreads)))
        columns = np.interp(np.nan_to_num(mean), means, np.arange(len(means)))
        places = np.reshape(np.broadcast_arrays(rows, columns), (2, -1))
        return [map_coordinates(table, places, order=1, mode="nearest").reshape(np.shape(mean)) for table in tables]

    def centre(self, mean: Array, variance: Array) -> Array:
        """Of the normal distribution that goes through the remap."""
        return mean + np.sqrt(variance) * self._looked_up(mean, variance, self._tables.shift)[0]

    def moments(self, mean: Array, variance: Array) -> tuple[Array, Array]:
        plain_mean, plain_variance = self._plain(mean, variance)
        excess, factor = self._looked_up(mean, variance, self._tables.excess, self._tables.factor)
        unit = self._unit(plain_variance, variance)
        return plain_mean + excess * unit, factor * unit**2


def _crossing(rising: Array, level: Array) -> Array:
    """The fractional index on the last axis at which a level is reached, or the nearer end."""
    last = rising.shape[-1] - 1
    before = np.clip(np.count_nonzero(rising < level[..., np.newaxis], axis=-1) - 1, 0, last - 1)
    low, high = (np.take_along_axis(rising, (before + step)[..., np.newaxis], -1)[..., 0] for step in (0, 1))
    gap = np.maximum(high - low, 1e-200)
    return before + np.clip(level - low, 0, gap) / gap
