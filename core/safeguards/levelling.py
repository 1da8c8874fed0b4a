"""Keeping an automatic map near the range of its samples.

Kriging follows a slope beyond the last sample, and the way back from a log turns that, and a large variance, into
values that nobody measured. Where a distribution's mean lies beyond the samples' range, its centre is moved so that the
mean levels off smoothly. The limits come from the samples alone, so maps of neighbouring extents still join.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..runtime.arrays import Array
from ..values.transforms import Transform

_MARGIN = 0.2  # of the samples' range
_MOST_VARIANCE = 1.5  # times that of the transformed values; a trend's own can grow without bound
_STEPS = 4  # one is enough with no transform or a log


@dataclass(frozen=True)
class Levelling:
    transform: Transform
    low: float  # in the data's units
    high: float
    most_variance: float  # in the model's

    @classmethod
    def of(cls, transformed: Array, transform: Transform) -> Levelling:
        """From all that is known of one variable, in the model's units."""
        low, high = transform.backward(np.array([transformed.min(), transformed.max()]))
        most_variance = math.inf if transform.is_linear else _MOST_VARIANCE * float(transformed.var())
        return cls(transform, float(low), float(high), most_variance)

    def narrowing(self, variance: Array) -> Array:
        """The factor that keeps a variance within bounds."""
        return 1 / np.maximum(variance / (self.most_variance + 1e-300), 1)

    def _limits(self, carried: Array) -> tuple[Array, Array]:
        """A covariate's effect beyond its sampled range carries the limits along, as a straight line in the data."""
        slopes = self.transform.slope(np.array([self.low, self.high]))
        return self.low + np.minimum(carried, 0) / slopes[0], self.high + np.maximum(carried, 0) / slopes[1]

    def centre(self, mean: Array, variance: Array, carried: Array | float = 0.0) -> Array:
        """The kriged mean, moved where it would lead beyond the limits."""
        transform = self.transform
        margin = _MARGIN * (self.high - self.low)
        if not margin:
            return mean
        low, high = self._limits(np.asarray(carried))
        value = transform.moments(mean, variance)[0]
        inside = np.clip(value, low, high)
        is_beyond = np.abs(value - inside) > 1e-3 * margin  # less would change it by under a billionth of the margin
        if not is_beyond.any():
            return mean
        wanted = transform.forward((inside + margin * np.tanh((value - inside) / margin))[is_beyond])
        own_variance = np.broadcast_to(variance, mean.shape)[is_beyond]
        moved = wanted
        for _ in range(0 if transform.is_linear else _STEPS):
            reached = transform.forward(transform.moments(moved, own_variance)[0])
            moved = moved + np.nan_to_num(wanted - reached, posinf=0.0, neginf=0.0)
        result = np.array(mean)
        result[is_beyond] = moved
        return result
