"""The classes of a map. Layers, contours, previews, sheets and reports all use them."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import cycle

import numpy as np

from ..core.runtime.arrays import Array
from ..core.runtime.formatting import percent, round_size, rounded
from ..core.runtime.translation import tr
from .colours import CYCLE, Legend, Palette, Ramp, Stretch, break_text
from .difference import reach_of

_STEPS = 8
_EVEN_STEPS = 9  # before the step is rounded up
_BULK = 0.01, 0.99  # the quantiles between which the classes are placed, so that a few cells cannot bend them
_NEAR_LIMIT = 0.35  # of the class that holds the limit: a break so near to it would leave a sliver
_MOST_BELOW = 5  # classes below a limit, whose light colours must stay apart
LIKELY = 0.8
_CHANCES = (0.05, 0.2, 0.5, LIKELY, 0.95)
_SECTORS = 8
_FULL_CIRCLE = 360
_SKEWED = 0.25  # of the range: with the median this near an end, half the map has much the same colour
_EVEN_SHARE = 0.4  # of an automatic ramp follows the values, not their ranks, so that peaks keep their shape
_LEEWAY = 0.4  # of a step: how far a break may move to be round
_LEAST_GROWTH = 0.1  # of the way to the nearer end: closer breaks would draw the noise on a plateau
_LEAST_GAP = 1e-7  # of the range
_FLAT = 1e-5  # of the values' size: single precision hardly tells such values apart
_FLAT_CLASS = 0.01  # of a flat map's value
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


def _uneven_breaks(values: Array, limits: tuple[float, float], stretch: Stretch) -> list[float]:
    """The logarithm gives way to quantiles unless all values are positive."""
    lowest, highest = limits
    shares = (np.arange(1, _STEPS)[:, np.newaxis] + [-_LEEWAY, _LEEWAY, 0]) / _STEPS
    least_gap = 0 if stretch == Stretch.LOGARITHMIC and lowest > 0 else _LEAST_GAP * (highest - lowest)
    kept = [lowest]
    for start, end, middle in _values_at(shares, values, limits, stretch).tolist():
        gap = max(_LEAST_GROWTH * min(middle - lowest, highest - middle), least_gap)
        value = roundest(min(start, middle - gap / 2), max(end, middle + gap / 2), middle)
        if kept[-1] + gap <= value <= highest - gap:
            kept.append(value)
    return kept[1:]


def _multiples(step: float, limits: tuple[float, float]) -> list[float]:
    counts = range(math.floor(limits[0] / step) + 1, math.ceil(limits[1] / step))
    return [float(f"{count * step:.12g}") for count in counts]


def _bulk_of(values: Array) -> tuple[float, float] | None:
    """None for a flat map. Where nearly all cells are alike, the few others are all that there is to show."""
    for shares in (_BULK, (0, 1)):
        lowest, highest = np.quantile(values, shares).tolist()
        if highest - lowest > _FLAT * max(abs(lowest), abs(highest)):
            return lowest, highest
    return None


def _around(value: float) -> list[float]:
    """The ends of a class that holds a flat map."""
    near = _FLAT_CLASS * abs(value) or 1.0
    return [roundest(value - 2 * near, value - near, value), roundest(value + near, value + 2 * near, value)]


def _with_limit(breaks: list[float], limit: float) -> list[float]:
    breaks = [value for value in breaks if value != limit]
    place = bisect_left(breaks, limit)
    below, above = breaks[:place], breaks[place:]
    if below and above:
        near = _NEAR_LIMIT * (above[0] - below[-1])
        below, above = ([value for value in side if abs(value - limit) >= near] for side in (below, above))
    every = math.ceil(len(below) / (_MOST_BELOW - 1)) or 1
    return [*below[every - 1 :: every], limit, *above]


def _named_by_ranges(breaks: Sequence[float], ramp: Ramp, ends: Sequence[str]) -> Legend:
    names = (tr("{lower} to {upper}", lower=lower, upper=upper) for lower, upper in zip(ends, ends[1:]))
    return Legend(tuple(breaks), ramp, names=tuple(names))


def chance_legend() -> Legend:
    return _named_by_ranges(_CHANCES, Palette.PROBABILITY.value, [percent(share) for share in (0, *_CHANCES, 1)])


def direction_legend(period: float) -> Legend:
    """Sectors around the points of the compass. That of the north comes first and last."""
    breaks = [rounded((sector + 0.5) * period / _SECTORS) for sector in range(_SECTORS)]
    legend = _named_by_ranges(breaks, CYCLE, list(map(break_text, (breaks[-1], *breaks, breaks[0]))))
    if period != _FULL_CIRCLE:
        return legend
    points = tr("N NE E SE S SW W NW").split()
    return replace(legend, names=tuple(f"{point} ({name})" for point, name in zip(cycle(points), legend.names)))


def signed_legend(values: Array) -> Legend:
    reach = len(Palette.SIGNED.value) // 2
    step = round_size(reach_of(values) / (reach + 1))
    breaks = [value for value in _multiples(step, (-(reach + 0.5) * step, (reach + 0.5) * step)) if value]
    return Legend(tuple(breaks), Palette.SIGNED.value)


@dataclass(frozen=True)
class Colouring:
    """What the user asks of the classes of a map in the data's units."""

    stretch: Stretch = Stretch.AUTOMATIC
    breaks: tuple[float, ...] = ()
    limit: float | None = None
    ramp: Ramp = Palette.VALUES.value

    def legend(self, values: Array, palette: Palette = Palette.VALUES, period: float = 0.0) -> Legend:
        """`values` may be a sample of one map or of several."""
        if period:
            return direction_legend(period)
        if palette == Palette.PROBABILITY:
            return chance_legend()
        if palette == Palette.SIGNED:
            return signed_legend(values)
        if palette != Palette.VALUES:
            return Colouring(self.stretch, ramp=palette.value)._fitted(values, is_uncertainty=True)
        return self._fitted(values, is_uncertainty=False)

    def _fitted(self, values: Array, is_uncertainty: bool) -> Legend:
        breaks, step = (sorted(set(self.breaks)), 0.0) if self.breaks else self._automatic(values, is_uncertainty)
        if self.limit is not None:
            breaks = sorted({*breaks, self.limit}) if self.breaks else _with_limit(breaks, self.limit)
            step = 0.0
        return Legend(tuple(breaks), self.ramp, self.limit, step)

    def _automatic(self, values: Array, is_uncertainty: bool) -> tuple[list[float], float]:
        values = values[np.isfinite(values)].astype(float)
        if not values.size:
            return [0.0], 0.0
        limits = _bulk_of(values)
        if limits is None:
            return _around(float(values[0])), 0.0
        is_even = self.stretch == Stretch.EVEN or (
            self.stretch == Stretch.AUTOMATIC and not _is_skewed(values, limits, is_uncertainty)
        )
        if not is_even and (breaks := _uneven_breaks(values, limits, self.stretch)):
            return breaks, 0.0
        step = round_size((limits[1] - limits[0]) / _EVEN_STEPS)
        return _multiples(step, limits), step
