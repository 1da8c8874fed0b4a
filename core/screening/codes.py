"""Numbers that stand for no data.

A code is known by its kind: an extreme value, far from the rest, that was typed rather than measured. The rest may be
skewed, so far is judged by their near half, from their extreme to their median. A measurement can have a short
code's digits by chance, so such a one is sure only if it is very far.
"""

from __future__ import annotations

import math
import re
from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Array

_MOST_CODES = 4  # at each end, as for "not measured", "lost" and "below the limit"
_FEWEST_OTHERS = 5  # different values; fewer are classes or counts, which are all round and repeated
_FEWEST_ROWS = 4  # that make a rest to be far from
_REPEATED = 3  # times; twice may be one row copied
_HUGE = 1e19  # such as the limits of Float32
_DIGITS = 7  # that Float32 keeps
_INTEGER_LIMITS = {2.0**bits - less for bits in (15, 16, 31, 32) for less in (0, 1)}
# Gaps to the rest, in their near halves.
_FAR_IF_TYPED = 1.0
_FAR_IF_REPEATED = 2.0
_FAR_IF_ROUND = 8.0
_BEYOND_DOUBT = 10.0


class Code(NamedTuple):
    value: float
    repeats: int
    is_sure: bool  # else it may be real, like a true zero or the top of an instrument's scale


def _digits(value: float) -> str:
    """The significant ones."""
    return f"{abs(value):.{_DIGITS - 1}e}".partition("e")[0].replace(".", "").rstrip("0")


def _is_unmistakable(value: float) -> bool:
    """Whether hardly one measurement in a thousand has such digits: -999, 9999, -999.25, 32767."""
    if abs(value) >= _HUGE or abs(value) in _INTEGER_LIMITS:
        return True
    return abs(value) > 1 and bool(re.fullmatch(r"-9{3,}|9{4,}|-?(99925|9{3,}8)", "-" * (value < 0) + _digits(value)))


def _is_typed(value: float) -> bool:
    """Whether it is a whole number of one repeated digit, as codes are: 99, 999, -777, 8888."""
    return bool(re.fullmatch(r"-?999?|-(\d)\1{2,}|(\d)\2{3,}", f"{value:.{_DIGITS}g}"))


def _judge(value: float, count: int, others: Array) -> Code | None:
    """`others` are the different values of the rest, from the nearest to the furthest."""
    nearest = others[0]
    near_half = abs(others[len(others) // 2] - nearest)
    gap = abs(value - nearest) / near_half if near_half else math.inf
    is_unmistakable = _is_unmistakable(value)
    if is_unmistakable or _is_typed(value):
        is_sure = is_unmistakable or gap > _BEYOND_DOUBT or value < 0 <= nearest
        could_be_percent = 0 < value < 100
        return Code(value, count, bool(is_sure) and not could_be_percent) if gap > _FAR_IF_TYPED else None
    if len(others) < _FEWEST_OTHERS:
        return None
    is_round = len(_digits(value)) <= 1
    if count >= _REPEATED and gap > _FAR_IF_REPEATED:
        # A high one may be a hot spot at an instrument's limit, which must not vanish from the map.
        is_impossible = value < 0 and value < nearest and gap > _BEYOND_DOUBT
        return Code(value, count, is_impossible)
    if is_round and gap > _FAR_IF_ROUND:
        return Code(value, count, False)
    return None


def _codes_at_start(values: Array, counts: Array) -> list[Code]:
    """One code can hide another, so the most that all stand apart from the rest are taken."""
    for number in range(min(_MOST_CODES, len(values) - 1), 0, -1):
        others = values[number:]
        found = [_judge(float(value), int(count), others) for value, count in zip(values[:number], counts)]
        if all(found) and counts[number:].sum() >= _FEWEST_ROWS:
            return list(filter(None, found))
    return []


def find_codes(values: Array) -> list[Code]:
    different, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    low = _codes_at_start(different, counts)
    high = _codes_at_start(different[len(low) :][::-1], counts[len(low) :][::-1])
    return low + high
