"""The automatic model's one form: a nugget, a rough structure and a smooth one, which share their anisotropy.

    C(h) = rough sill x exp(-x) + smooth sill x (1 + y) exp(-y),    x = 3 d / rough range,  y = 4.75 d / smooth range

Between them an exponential and a Matern of 1.5 come close to most variograms. The parameters are a vector: logs of the
sills over the values' variance, logs of the ranges over the samples' diameter, and two components of the anisotropy,
which unlike an angle and a ratio vary smoothly through isotropy. A range is the geometric mean of the two axes.
"""

from __future__ import annotations

import math

import numpy as np

from ...model.structures import NUGGET, Model, Structure
from ...runtime.arrays import Array

NOISE, ROUGH_SILL, ROUGH_RANGE, SMOOTH_SILL, SMOOTH_RANGE, NORTH, NORTHEAST = range(7)
SILLS = [NOISE, ROUGH_SILL, SMOOTH_SILL]
AXES = [NORTH, NORTHEAST]
ROUGH_SCALES, SMOOTH_SCALES = 3.0, 4.749  # in a practical range
FARTHEST = 60.0  # scales; further out the correlation would be denormal, which is slow


def lag_products(lags: Array) -> Array:
    """East^2, east x north and north^2 of lags (..., axes). Further axes count for both alike."""
    east = lags[..., 0]
    north = lags[..., 1]
    further = np.einsum("...i,...i->...", lags[..., 2:], lags[..., 2:]) / 2
    return np.stack([east * east + further, east * north, north * north + further])


def metric(axes: Array) -> Array:
    """The weights of the lag products in d^2. They keep areas as they are."""
    stretch = math.hypot(*axes)
    north, northeast = axes * (math.sinh(stretch) / stretch if stretch > 1e-9 else 1.0)
    return np.array([math.cosh(stretch) + north, -2 * northeast, math.cosh(stretch) - north])


def scaled_distances(parameters: Array, distance: Array) -> tuple[Array, Array]:
    """The x and y of the formula."""
    rough = distance * (ROUGH_SCALES / math.exp(parameters[ROUGH_RANGE]))
    smooth = distance * (SMOOTH_SCALES / math.exp(parameters[SMOOTH_RANGE]))
    return np.minimum(rough, FARTHEST, out=rough), np.minimum(smooth, FARTHEST, out=smooth)


def gamma_parts(parameters: Array, distance: Array) -> Array:
    """The nugget's, the rough and the smooth structure's gamma at stretched distances."""
    x, y = scaled_distances(parameters, distance)
    shapes = np.array([np.ones_like(x), -np.expm1(-x), 1 - (1 + y) * np.exp(-y)])
    return np.exp(parameters[SILLS])[:, np.newaxis] * shapes


def to_model(parameters: Array, variance: float, diameter: float, negligible: Array) -> Model:
    """`negligible` says for each of the three parts whether to leave it out."""
    noise, rough, smooth = (np.exp(parameters[SILLS]) * variance).tolist()
    stretch = math.hypot(*parameters[AXES])
    azimuth = math.degrees(math.atan2(parameters[NORTHEAST], parameters[NORTH])) / 2 % 180
    axes: dict = {"azimuth": round(azimuth, 1), "ratio": _short(math.exp(-stretch))} if stretch else {}

    def long_range(place: int) -> float:
        return _short(diameter * math.exp(parameters[place] + stretch / 2))

    structures = (
        Structure(NUGGET, _short(noise)),
        Structure("exponential", _short(rough), long_range(ROUGH_RANGE), **axes),
        Structure("matern", _short(smooth), long_range(SMOOTH_RANGE), shape=1.5, **axes),
    )
    return Model(tuple(item for item, is_left_out in zip(structures, negligible) if not is_left_out))


def _short(value: float) -> float:
    """No fit is surer than four digits."""
    return float(f"{value:.4g}")
