"""The families of variogram structures.

Each is one correlation function of r = h / scale, which may overwrite r. The unbounded families give -gamma, a
generalised covariance.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Callable

import numpy as np
from scipy import special

from ..runtime.arrays import Array

# The Matern table's span in log r, and its pieces.
_TABLE_START = -36.0
_TABLE_STOP = 6.0
_TABLE_STEPS = 8192
_LARGEST_EXPONENT = 200.0  # further out exp(-r) would lead to denormal numbers, which slow everything after it
_NEGLIGIBLE = 1e-80  # a correlation below this is tabled as zero
# From this smoothness up, the Matern correlation is 1 to rounding below this r.
_FLAT_SMOOTHNESS = 1.1
_FLAT_BELOW = 1e-8


def _clipped_polynomial(r: Array, odd_coefficients: tuple[float, ...]) -> tuple[Array, Array]:
    """1 + r (c0 + c1 r^2 + ...) with r held at 1, and r^2. In place, since this is the innermost loop."""
    np.minimum(r, 1.0, out=r)
    square = r * r
    total = square * odd_coefficients[-1]
    for coefficient in odd_coefficients[-2:0:-1]:
        total += coefficient
        total *= square
    total += odd_coefficients[0]
    total *= r
    total += 1.0
    return total, square


def _spherical(r: Array, shape: float) -> Array:
    return _clipped_polynomial(r, (-1.5, 0.5))[0]


def _pentaspherical(r: Array, shape: float) -> Array:
    return _clipped_polynomial(r, (-15 / 8, 5 / 4, -3 / 8))[0]


def _cubic(r: Array, shape: float) -> Array:
    odd, square = _clipped_polynomial(r, (0.0, 35 / 4, -7 / 2, 3 / 4))
    return odd - 7 * square


def _circular(r: Array, shape: float) -> Array:
    np.minimum(r, 1.0, out=r)
    return (np.arccos(r) - r * np.sqrt(1 - r * r)) * (2 / np.pi)


def _exponential(r: Array, shape: float) -> Array:
    if not r.max(initial=0) <= _LARGEST_EXPONENT:  # looking is five times as quick as clipping
        np.minimum(r, _LARGEST_EXPONENT, out=r)
    return np.exp(np.negative(r, out=r), out=r)


def _gaussian(r: Array, shape: float) -> Array:
    return _exponential(np.square(r, out=r), shape)


def _stable(r: Array, shape: float) -> Array:
    return _exponential(np.power(r, shape, out=r), shape)


def _bessel_term(r: Array, power: float, order: float, smoothness: float) -> Array:
    """r^power K_order(r) / (2^(v-1) Gamma(v)), in logarithms because the factors overflow apart."""
    constant = (1 - smoothness) * math.log(2) - special.gammaln(smoothness)
    return np.exp(constant + power * np.log(r) + np.log(special.kve(order, r)) - r)


@lru_cache(maxsize=16)
def _matern_table(smoothness: float) -> Array:
    """Cubic Hermite pieces in log r. They are within 1e-10 of the Bessel function, and ten times as fast."""
    r = np.exp(np.linspace(_TABLE_START, _TABLE_STOP, _TABLE_STEPS + 1))
    step = (_TABLE_STOP - _TABLE_START) / _TABLE_STEPS
    value = np.minimum(_bessel_term(r, smoothness, smoothness, smoothness), 1.0)
    slope = -step * _bessel_term(r, smoothness + 1, smoothness - 1, smoothness)
    flat = (r < _FLAT_BELOW) & (smoothness >= _FLAT_SMOOTHNESS)
    value[flat] = 1.0
    slope[flat] = 0.0
    value[0] = 1.0
    is_negligible = value < _NEGLIGIBLE
    value[is_negligible] = 0.0
    slope[is_negligible] = 0.0
    rise = np.diff(value)
    cubic = slope[:-1] + slope[1:] - 2 * rise
    quadratic = 3 * rise - 2 * slope[:-1] - slope[1:]
    return np.array([cubic, quadratic, slope[:-1], value[:-1]])


def _matern(r: Array, shape: float) -> Array:
    if shape == 0.5:
        return _exponential(r, shape)
    if shape in (1.5, 2.5):
        factor = 1 + r if shape == 1.5 else 1 + r * (1 + r / 3)
        return np.multiply(factor, _exponential(r, shape), out=factor)
    np.clip(r, math.exp(_TABLE_START), math.exp(_TABLE_STOP - 1e-6), out=r)
    position = np.log(r, out=r)
    position -= _TABLE_START
    position *= _TABLE_STEPS / (_TABLE_STOP - _TABLE_START)
    piece = position.astype(np.intp)
    position -= piece
    table = _matern_table(shape)
    total = table[0].take(piece, mode="clip")
    for coefficients in table[1:]:
        total *= position
        total += coefficients.take(piece, mode="clip")
    return total


@lru_cache(maxsize=256)
def _matern_range(smoothness: float) -> float:
    from scipy.optimize import brentq  # slow to import, and most runs never need it

    def above_cut(r: Array) -> Array:
        return _bessel_term(r, smoothness, smoothness, smoothness) - math.exp(-3)

    return brentq(above_cut, 1e-3, 100, xtol=1e-14)


@dataclass(frozen=True)
class Shape:
    """A family's extra parameter."""

    name: str
    lowest: float
    highest: float
    search: tuple[float, float, float]  # a fit's lower bound, start and upper bound


@dataclass(frozen=True)
class Family:
    correlation: Callable[[Array, float], Array]
    range_in_scales: Callable[[float], float] | None  # None: unbounded
    shape: Shape | None = None
    compact: bool = False  # exactly zero beyond r = 1, and not smooth there
    oscillates: bool = False
    is_smooth: bool = False  # at the origin; only told of those that are not valid in any dimension

    @property
    def suits_any_dimension(self) -> bool:
        return not (self.compact or self.oscillates)


FAMILIES = {
    "spherical": Family(_spherical, lambda shape: 1.0, compact=True),
    "exponential": Family(_exponential, lambda shape: 3.0),
    "gaussian": Family(_gaussian, lambda shape: math.sqrt(3)),
    "matern": Family(_matern, _matern_range, Shape("smoothness", 0.05, 15.0, (0.2, 1.0, 5.0))),
    "stable": Family(_stable, lambda shape: 3 ** (1 / shape), Shape("exponent", 0.01, 2.0, (0.3, 1.2, 1.98))),
    "circular": Family(_circular, lambda shape: 1.0, compact=True),
    "pentaspherical": Family(_pentaspherical, lambda shape: 1.0, compact=True),
    "cubic": Family(_cubic, lambda shape: 1.0, compact=True, is_smooth=True),
    "rational_quadratic": Family(lambda r, shape: 1 / (1 + r * r), lambda shape: math.sqrt(math.exp(3) - 1)),
    "cardinal_sine": Family(
        lambda r, shape: np.sinc(r / np.pi), lambda shape: math.pi, oscillates=True, is_smooth=True
    ),
    "linear": Family(lambda r, shape: np.negative(r, out=r), None),
    "power": Family(lambda r, shape: -(r**shape), None, Shape("exponent", 0.01, 1.9999, (0.1, 1.0, 1.95))),
}
