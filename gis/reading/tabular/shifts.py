"""Whether the values of a row with too few or too many cells have slipped into the wrong columns."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import accumulate, islice
from typing import NamedTuple

from ....core.runtime.monitor import Monitor
from ..numbers import NO_VALUE

_JUDGED_ROWS = 5000  # whole ones, which show what each column holds


def _number(cell: str) -> float | None:
    try:
        return float(cell.lstrip("<> ").replace(",", "."))
    except ValueError:
        return None


class _Habit(NamedTuple):
    """What a column holds in the whole rows."""

    least: float
    most: float
    has_text: bool

    def rejects(self, cell: str) -> bool:
        if cell.lower() in NO_VALUE:
            return False
        number = _number(cell)
        return not self.has_text if number is None else not self.least <= number <= self.most


def _habit(cells: Iterable[str]) -> _Habit:
    read = [_number(cell) for cell in cells if cell.lower() not in NO_VALUE]
    numbers = [number for number in read if number is not None]
    if not numbers:
        return _Habit(math.inf, -math.inf, True)
    span = max(numbers) - min(numbers)
    return _Habit(min(numbers) - span, max(numbers) + span, len(numbers) < len(read))


def _is_shifted(cells: Sequence[str], missing: int, habits: Sequence[_Habit]) -> bool:
    """Whether fewer cells are out of place once those from some point on are moved by the number that is missing."""
    as_read = [habit.rejects(cell) for habit, cell in zip(habits, cells)]
    if not any(as_read):
        return False
    moved = [
        habits[target].rejects(cell) if 0 <= target < len(habits) else bool(cell)
        for target, cell in enumerate(cells, missing)
    ]
    gains = [before - after for before, after in zip(as_read, moved)]
    return max(accumulate(reversed(gains))) > 0


def shifted_rows(columns: list[list[str]], missing: dict[int, int], monitor: Monitor) -> set[int]:
    """`missing` gives, by index, how many cells a row lacks; a negative number is so many too many."""
    whole = list(islice((index for index in range(len(columns[0])) if index not in missing), _JUDGED_ROWS))
    if len(whole) < 2:
        return set()
    habits = [_habit(column[index] for index in whole) for column in columns]
    shifted = set()
    for index, count in missing.items():
        monitor.check()
        if _is_shifted([column[index] for column in columns], count, habits):
            shifted.add(index)
    return shifted
