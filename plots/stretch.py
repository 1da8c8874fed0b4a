"""Round values that share a colour ramp out over a skewed map. Layers, contours and plots all use them."""

from __future__ import annotations

import math

import numpy as np

from ..core.runtime.arrays import Array
from .colours import Stretch

_STEPS = 10
_SKEWED = 0.25  # of the range: with the median this near an end, half the map has much the same colour
_EVEN_SHARE = 0.25  # of an automatic ramp follows the values, not their ranks, so that peaks keep their shape
_LEEWAY = 0.4  # of a step: how far a break may move to be round
_LEAST_GROWTH = 0.1  # of the way to the nearer end: closer breaks would draw the noise on a plateau
_LEAST_GAP = 1e-7  # of the range
_FLAT = 1e-5  # of the values' size: single precision hardly tells such values apart
_END_LEEWAY = 0.25  # of the outer class, by which it may grow to end on a round number


def roundest(lowest: float, highest: float, near: float) -> float:
    """The number with the fewest digits in a range. Of several, the one nearest to `near`."""
    if not highest > lowest:
        return near
    if lowest <= 0 <= highest:
        return 0.0
    power = math.floor(math.log10(max(abs(lowest), abs(highest))))
    while True:
        for digit, exponent in ((1, power), (5, power - 1)):
            step = float(f"{digit}e{exponent}")
            first = math.ceil(lowest / step)
            last = math.floor(highest / step)
            if first <= last:
                multiple = min(max(round(near / step), first), last)
                return float(f"{multiple * digit}e{exponent}")
        power -= 1


def with_round_ends(inner: list[float], limits: tuple[float, float]) -> tuple[float, ...]:
    """Rising breaks within the limits, and a round one at or just beyond each limit."""
    lowest, highest = limits
    below = _END_LEEWAY * ((inner[0] if inner else highest) - lowest)
    above = _END_LEEWAY * (highest - (inner[-1] if inner else lowest))
    return roundest(lowest - below, lowest, lowest), *inner, roundest(highest, highest + above, highest)


def _is_skewed(values: Array, limits: tuple[float, float], is_uncertainty: bool) -> bool:
    place = (np.median(values) - limits[0]) / (limits[1] - limits[0])
    # A variance that has reached the sill nearly everywhere should look as flat as it is.
    return bool(place < _SKEWED or (place > 1 - _SKEWED and not is_uncertainty))


def _values_at(shares: Array, values: Array, limits: tuple[float, float], stretch: Stretch) -> Array:
    """The values at some shares of the ramp."""
    lowest, highest = limits
    if stretch == Stretch.LOGARITHMIC and lowest > 0:
        return lowest * (highest / lowest) ** shares
    # Cells that are held at a bound have one colour, however many they are.
    ordered = np.r_[lowest, np.sort(values[(values > lowest) & (values < highest)]), highest]
    places = np.linspace(0, 1, len(ordered))
    if stretch == Stretch.AUTOMATIC:
        places = (1 - _EVEN_SHARE) * places + _EVEN_SHARE * (ordered - lowest) / (highest - lowest)
    return np.interp(shares, places, ordered)


def colour_breaks(
    values: Array, stretch: Stretch, limits: tuple[float, float] | None = None, is_uncertainty: bool = False
) -> tuple[float, ...]:
    """Rising round values, for equal steps along a ramp; none if the ramp should be even.

    `values` may be a sample of one map or several, whose least and greatest value are then the `limits`.
    The logarithm gives way to quantiles unless all values are positive.
    """
    values = values[np.isfinite(values)].astype(float)
    if stretch == Stretch.EVEN or not values.size:
        return ()
    lowest, highest = limits = limits or (float(values.min()), float(values.max()))
    if highest - lowest <= _FLAT * max(abs(lowest), abs(highest)):
        return ()
    if stretch == Stretch.AUTOMATIC and not _is_skewed(values, limits, is_uncertainty):
        return ()
    shares = (np.arange(1, _STEPS)[:, np.newaxis] + [-_LEEWAY, _LEEWAY, 0]) / _STEPS
    least_gap = 0 if stretch == Stretch.LOGARITHMIC and lowest > 0 else _LEAST_GAP * (highest - lowest)
    kept = [lowest]
    for start, end, middle in _values_at(shares, values, limits, stretch).tolist():
        gap = max(_LEAST_GROWTH * min(middle - lowest, highest - middle), least_gap)
        value = roundest(min(start, middle - gap / 2), max(end, middle + gap / 2), middle)
        if kept[-1] + gap <= value <= highest - gap:
            kept.append(value)
    return with_round_ends(kept[1:], limits) if kept[1:] else ()
