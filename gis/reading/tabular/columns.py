"""Which columns hold numbers, and under which decimal mark."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

from ....core.runtime.arrays import Array, slices
from ....core.runtime.monitor import Monitor
from ....core.runtime.translation import tr
from ..numbers import NO_VALUE, readings_of, tidied
from ..values import is_empty
from .layout import Sheet, unguarded
from .limits import ROWS_A_STEP

_MARKS = ".,"
_PLAIN = {mark: re.compile(rf"[-+0-9eE\n{mark}]*") for mark in _MARKS}
# A mark that cannot be one between thousands.
_DECIMAL = {mark: re.compile(rf"[{mark}](?!\d{{3}}\b)|(?:\d{{4}}|\b0)[{mark}]") for mark in _MARKS}
_IDENTIFIER = re.compile(r"^(?:0\d+|\d{16,})$", re.MULTILINE)  # a number would lose its zeros, or its last digits
_LARGEST_WHOLE = 2**53
_MOST_TEXTS = 1000  # among a column's first cells, with no number, before it is known to be text


@dataclass(frozen=True, eq=False)
class Column:
    cells: list[Any]
    numbers: Array  # NaN where a cell is empty or no number
    is_text: Array  # the cells that are neither
    doubt: str = ""  # why its numbers cannot be told, if they cannot
    note: str = ""  # what was assumed to tell them
    small: Array | None = None  # its numbers if no mark groups thousands, where that is open

    def kind(self, rows: Array | None = None) -> str:
        """NumPy's letter for the type that keeps all that these rows hold."""
        is_text = self.is_text if rows is None else self.is_text[rows]
        numbers = self.numbers[np.isfinite(self.numbers)]
        if self.doubt or is_text.any() or not len(numbers):
            return "U"
        if (numbers % 1).any():
            return "f"
        text = "\n".join(cell for cell in self.cells if isinstance(cell, str))
        if _IDENTIFIER.search(text):
            return "U"
        return "f" if "." in text or np.abs(numbers).max() >= _LARGEST_WHOLE else "i"

    def values(self, kind: str, part: slice) -> list[Any]:
        """As attributes."""
        if kind == "U":
            return [None if is_empty(cell) else cell for cell in self.cells[part]]
        convert = int if kind == "i" else float
        return [None if math.isnan(number) else convert(number) for number in self.numbers[part].tolist()]


def _plain_numbers(cells: list[Any]) -> Array | None:
    """Many cells at once, if they are all written in the same simple way."""
    if set(map(type, cells)) <= {int, float}:
        return np.repeat(np.array(cells, float)[:, np.newaxis], len(_MARKS), axis=1)
    with suppress(TypeError, ValueError):
        text = "\n".join(cells)
        for index, mark in enumerate(_MARKS):
            if _PLAIN[mark].fullmatch(text) and (mark not in text or _DECIMAL[mark].search(text)):
                both = np.full((len(cells), 2), np.nan)
                numbers = [float(cell or "nan") for cell in text.replace(",", ".").split("\n")]
                both[:, index] = numbers
                if mark not in text:
                    both[:, 1 - index] = numbers
                return both
    return None


def _both_numbers(cell: Any) -> tuple[float, float, bool]:
    """With a decimal point, with a decimal comma, and whether it is text."""
    if isinstance(cell, (int, float)):
        return cell, cell, False
    if not isinstance(cell, str):
        return math.nan, math.nan, not is_empty(cell)
    text = tidied(cell)
    found = readings_of(text)
    return found.get(".", math.nan), found.get(",", math.nan), not found and text not in NO_VALUE


def _read_both_ways(cells: list[Any], monitor: Monitor) -> tuple[Array, Array]:
    both = np.full((len(cells), 2), np.nan)
    is_text = np.zeros(len(cells), bool)
    for part in slices(len(cells), ROWS_A_STEP):
        monitor.check()
        own = cells[part]
        if (numbers := _plain_numbers(own)) is not None:
            both[part] = numbers
        elif is_text[: part.start].sum() > _MOST_TEXTS and np.isnan(both[:ROWS_A_STEP]).all():
            is_text[part.start :] = True
            break
        else:
            known = {cell: _both_numbers(cell) for cell in {cell for cell in own if isinstance(cell, str)}}
            found = np.array([known[cell] if isinstance(cell, str) else _both_numbers(cell) for cell in own], float)
            both[part] = found[:, :2]
            is_text[part] = found[:, 2]
    both[np.isinf(both)] = np.nan
    return both, is_text


def _read_column(cells: list[Any], monitor: Monitor) -> tuple[list[Any], Array, Array]:
    both, is_text = _read_both_ways(cells, monitor)
    if any(unguarded(cell) is not cell for cell in compress(cells, is_text.tolist())):
        cells = list(map(unguarded, cells))
        both, is_text = _read_both_ways(cells, monitor)
    return cells, both, is_text


def _marks_shown(both: Array) -> set[str]:
    is_read = np.isfinite(both)
    return {mark for index, mark in enumerate(_MARKS) if (is_read[:, index] & ~is_read[:, 1 - index]).any()}


def _likely_mark(written: set[str], own: set[str], around: set[str], from_workbook: bool) -> str:
    """The decimal mark of cells such as 1,234 that are `written` with some marks, given those shown elsewhere."""
    if from_workbook:  # its true numbers have a point, which says nothing of its text
        if written == {"."}:
            return "" if own == {","} else "."
        around = around - {"."}
    shown = own or around
    if len(shown) == 1:
        return next(iter(shown))
    return "." if written == {"."} and not own else ""


def read_columns(sheet: Sheet, chosen_mark: str, monitor: Monitor) -> list[Column]:
    read = [_read_column(cells, monitor) for cells in sheet.columns]
    around = {mark for _, both, is_text in read if is_text.mean() < 1 / 2 for mark in _marks_shown(both)}
    columns = []
    for name, (cells, both, is_text) in zip(sheet.names, read):
        numbers = np.fmax(*both.T)
        own = _marks_shown(both)
        doubtful = np.flatnonzero(np.abs(both[:, 0] - both[:, 1]) > 0)
        doubt = note = ""
        small = None
        if len(doubtful):
            written = {mark for mark in _MARKS if any(mark in cells[row] for row in doubtful)}
            mark = chosen_mark or _likely_mark(written, own, around, sheet.from_workbook)
            first = doubtful[0]
            details = {"field": name, "text": cells[first], "row": sheet.ids[first]}
            small = np.where(np.abs(both[:, 0]) < np.abs(both[:, 1]), both[:, 0], both[:, 1])
            small = np.where(np.isnan(small), numbers, small)
            if not mark:
                doubt = tr(
                    'In row {row} of "{field}" it is not clear what "{text}" means. Set the decimal mark.', **details
                )
            else:
                numbers[doubtful] = both[doubtful, _MARKS.index(mark)]
                if written != {mark} and not (chosen_mark or own):
                    note = tr(
                        'In "{field}", "{text}" was read as {number}, as the other columns suggest. If that is wrong, '
                        "set the decimal mark.",
                        field=name,
                        text=cells[first],
                        number=f"{numbers[first]:.15g}",
                    )
        columns.append(Column(cells, numbers, is_text, doubt, note, small))
    return columns
