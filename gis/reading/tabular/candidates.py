"""Columns whose values look like coordinates. They are only offered, since values seldom tell x from y."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from ..numbers import readings_of, tidied
from ..values import is_empty
from .angles import angle_of
from .names import Axes

LOOKED_AT_ROWS = 300
_LOOKED_AT_COLUMNS = 60
_FEWEST_VALUES = 3
_MOSTLY = 0.8  # the share of a column's different values that must be numbers
_MOST_DECIMALS = 6  # more are the noise of a calculation
_MOST_DIGITS = 7  # that count for a column
_FEWEST_DIGITS = 2
_SURE_DIGITS = 5  # few measurements have as many
_MOST_ELONGATED = 50  # a survey's length over its width
_NEIGHBOURS_MERIT = 2  # in digits
_MOST_OFFERED = 3
_MOST_LATITUDE = 90
_MOST_LONGITUDE = 180
_MOST_EASTING = 1e6  # in UTM and most national grids


class _Look(NamedTuple):
    name: str
    position: int  # among the columns
    size: float
    spread: float
    digits: int
    decimals: int


def _number(cell: Any) -> float:
    if isinstance(cell, (int, float)):
        return cell
    found = readings_of(tidied(str(cell)))
    return min(found.values(), key=abs) if found else np.fmax(angle_of(cell, 0), angle_of(cell, 1))


def _look(name: str, position: int, cells: Sequence[Any]) -> _Look | None:
    different = {cell for cell in cells if isinstance(cell, (int, float, str)) and not is_empty(cell)}
    numbers = np.array([_number(cell) for cell in different], float)
    numbers = np.unique(numbers[np.isfinite(numbers)])
    if len(numbers) < max(_FEWEST_VALUES, _MOSTLY * len(different)) or np.median(np.diff(numbers)) == 1:
        return None  # text, or the numbers of rows
    fits = (count for count in range(_MOST_DECIMALS) if np.array_equal(numbers, numbers.round(count)))
    decimals = next(fits, _MOST_DECIMALS)
    size = float(np.median(np.abs(numbers)))
    digits = min(math.floor(math.log10(size)) + 1 + decimals, _MOST_DIGITS)
    spread = float(np.ptp(np.quantile(numbers, [0.1, 0.9])))
    return _Look(name, position, size, spread, digits, decimals) if digits >= _FEWEST_DIGITS else None


def _elongation(first: _Look, second: _Look) -> float:
    return max(first.spread / second.spread, second.spread / first.spread)


def _merit(pair: tuple[_Look, _Look]) -> float:
    """Coordinates have many digits, stand side by side, and are alike in their spread and their decimals."""
    first, second = pair
    are_neighbours = second.position == first.position + 1
    unlikeness = math.log(_elongation(first, second)) + abs(first.decimals - second.decimals)
    return min(first.digits, second.digits) + _NEIGHBOURS_MERIT * are_neighbours - unlikeness


def _as_axes(first: _Look, second: _Look) -> Axes:
    """In the table's order, unless only the other is possible."""
    is_latitude_first = first.size <= _MOST_LATITUDE < second.size <= _MOST_LONGITUDE and first.digits >= _SURE_DIGITS
    is_northing_first = second.size < _MOST_EASTING <= first.size
    return Axes(second.name, first.name) if is_latitude_first or is_northing_first else Axes(first.name, second.name)


def likely_axes(names: Sequence[str], columns: Sequence[Sequence[Any]]) -> list[Axes]:
    """The likeliest pair first. No two pairs share a column."""
    looks = []
    for position, (name, cells) in enumerate(zip(names[:_LOOKED_AT_COLUMNS], columns)):
        rows = np.unique(np.linspace(0, len(cells) - 1, min(len(cells), LOOKED_AT_ROWS), dtype=int))
        if look := _look(name, position, [cells[row] for row in rows]):
            looks.append(look)
    pairs = [pair for pair in combinations(looks, 2) if _elongation(*pair) <= _MOST_ELONGATED]
    offered: list[Axes] = []
    taken: set[_Look] = set()
    for pair in sorted(pairs, key=_merit, reverse=True):
        is_sure = min(look.digits for look in pair) >= _SURE_DIGITS
        if taken.isdisjoint(pair) and (is_sure or not offered):
            offered.append(_as_axes(*pair))
            taken.update(pair)
    return offered[:_MOST_OFFERED]
