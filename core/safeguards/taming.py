"""Keeping an automatic map near the range of its samples.

Kriging follows a slope beyond the last sample, and the way back from a log turns that, and a large variance, into
values that nobody measured. Within the samples' range nothing is changed; beyond it results level off smoothly. The
limits come from the samples alone, so maps of neighbouring extents still join.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..data.effects import Curve
from ..data.limits import Limits
from ..data.transforms import Transform
from ..kriging.system import Estimates
from ..runtime.arrays import Array

_MARGIN = 0.2  # of the samples' range
_MOST_VARIANCE = 1.5  # times that of the transformed values; a trend's own can grow without bound


def limits_around(values: Array) -> Limits:
    margin = _MARGIN * float(np.ptp(values))
    return Limits(float(values.min()), float(values.max()), margin, margin)


def _covariate_reach(curves: tuple[Curve, ...]) -> tuple[float, float]:
    """How much lower and higher the covariates' effects get beyond the samples, as on peaks above all stations."""
    extended = [np.array(curve.heights) for curve in curves if len(curve.heights) > 2]
    below = sum(heights[1:-1].min() - heights.min() for heights in extended)
    above = sum(heights.max() - heights[1:-1].max() for heights in extended)
    return float(below), float(above)


@dataclass(frozen=True)
class Taming:
    kriged: Limits  # in the model's units
    mean: Limits  # in the data's
    variance: float  # the most, in the model's units
    floor: float  # amounts stay amounts

    def hold(self, found: Estimates) -> Estimates:
        return Estimates(self.kriged.hold(found.prediction), np.minimum(found.variance, self.variance))

    @classmethod
    def of(cls, values: Array, transformed: Array, transform: Transform, curves: tuple[Curve, ...]) -> Taming:
        """`values` are one variable's in the data's units, and `transformed` all that is kriged of them."""
        plain = limits_around(values)
        kriged = limits_around(transformed)
        below, above = _covariate_reach(curves)
        low, high = transform.forward(np.array([plain.low - plain.below, plain.high + plain.above]))
        # A covariate's effect is carried on, but no further than the samples' range once more.
        furthest = transform.forward(np.array([2 * plain.high - plain.low]))[0]
        above = min(above, max(furthest - kriged.high, 0.0))
        kriged = Limits(
            kriged.low - below,
            kriged.high + above,
            min(kriged.below, max(kriged.low - low, 0.0)),
            min(kriged.above, max(high - kriged.high, 0.0)),
        )
        highest = max(plain.high, float(transform.backward(np.array([kriged.high]))[0]))
        mean = Limits(-math.inf, min(highest, plain.high + np.ptp(values)), 0.0, plain.above)
        variance = math.inf if transform.is_linear else _MOST_VARIANCE * float(transformed.var())
        return cls(kriged, mean, variance, 0.0 if plain.low >= 0 else -math.inf)
