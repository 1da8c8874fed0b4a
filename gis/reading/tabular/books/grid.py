"""The filled cells of a workbook's sheets, gathered within the limits of a table."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from typing import NamedTuple

from .....core.runtime.errors import KrigingError
from .....core.runtime.monitor import Monitor
from .....core.runtime.translation import tr
from ..layout import MOST_NAMED_ROWS, Row, listed_rows
from ..limits import MOST_COLUMNS, ROWS_A_STEP, check_shape
from .cells import Cell, Trouble

_LETTERS = 26


class Merge(NamedTuple):
    """Rows count from 1 and columns from 0, and the last ones are included."""

    top: int
    bottom: int
    left: int
    right: int


def _place(row: int, column: int) -> str:
    letters = ""
    while column >= 0:
        column, letter = divmod(column, _LETTERS)
        letters = chr(ord("A") + letter) + letters
        column -= 1
    return f"{letters}{row}"


def _warning(trouble: Trouble, table: str, cells: str) -> str:
    if trouble is Trouble.ERROR:
        return tr('Cells of "{table}" that show an error have no value: {cells}.', table=table, cells=cells)
    if trouble is Trouble.HIDDEN_TIME:
        return tr(
            'Dates in "{table}" hold a time that their format hides, and it is left out: {cells}. To use it, give '
            "them a format with hours.",
            table=table,
            cells=cells,
        )
    return tr(
        'Formulas in "{table}" have no saved result, and cannot be read: {cells}. Open the file in a spreadsheet '
        "program, recalculate it and save it.",
        table=table,
        cells=cells,
    )


class Grid:
    """One sheet. A cell that has only a format takes no room."""

    def __init__(self, title: str, cells_before: int, monitor: Monitor) -> None:
        self.title = title
        self.merges: list[Merge] = []
        self._cells_before = cells_before  # in other sheets
        self._monitor = monitor
        self._rows: dict[int, list[str]] = {}
        self._width = 0
        self._troubles: dict[Trouble, list[str]] = {}

    @property
    def size(self) -> int:
        return len(self._rows) * self._width

    def expect(self, rows: int, width: int) -> None:
        """Refuse so many more rows before they take any memory."""
        check_shape(self._cells_before + (len(self._rows) + rows) * max(width, self._width), 1, self.title)

    def put(self, row: int, column: int, cell: Cell) -> None:
        if not isinstance(cell, str):
            places = self._troubles.setdefault(cell.trouble, [])
            if len(places) <= MOST_NAMED_ROWS:
                places.append(_place(row, column))
            cell = cell.text
        if not cell or cell.isspace():
            return
        if column >= self._width:
            self._widen(row, column)
        cells = self._rows.get(row)
        if cells is None:
            self.expect(1, self._width)
            if not len(self._rows) % ROWS_A_STEP:
                self._monitor.check()
            cells = self._rows[row] = [""] * self._width
        elif column >= len(cells):
            cells += [""] * (self._width - len(cells))
        cells[column] = cell

    def _widen(self, row: int, column: int) -> None:
        if column >= MOST_COLUMNS:
            raise KrigingError(
                tr(
                    'Cell {cell} of "{table}" is beyond the {most} columns that a table may have. Delete the columns '
                    "that you do not need.",
                    cell=_place(row, column),
                    table=self.title,
                    most=MOST_COLUMNS,
                )
            )
        self._width = column + 1
        self.expect(0, self._width)

    def _merge(self, numbers: list[int], monitor: Monitor) -> None:
        """A merged cell's value is that of each row beside it, in its first column. What it covers is not shown."""
        repeated = []
        for top, bottom, left, right in self.merges:
            monitor.check()
            if left >= self._width:
                continue
            value = self._rows[top][left] if top in self._rows else ""
            width = min(right + 1, self._width) - left
            for number in numbers[bisect_left(numbers, top) : bisect_right(numbers, bottom)]:
                self._rows[number][left : left + width] = [value] + [""] * (width - 1)
            if value and bottom > top:
                repeated.append(_place(top, left))
        if repeated:
            text = tr(
                'Merged cells of "{table}" give their value to each of their rows: {cells}.',
                table=self.title,
                cells=listed_rows(repeated),
            )
            monitor.inform(text)

    def rows(self, monitor: Monitor) -> list[Row]:
        """All of one length, each with the number that a spreadsheet shows."""
        numbers = sorted(self._rows)
        for cells in self._rows.values():
            cells += [""] * (self._width - len(cells))
        self._merge(numbers, monitor)
        for trouble, places in self._troubles.items():
            monitor.warn(_warning(trouble, self.title, listed_rows(places)))
        return [(number, self._rows[number]) for number in numbers]


class Book:
    """The sheets of a file: all of them, or `only` one."""

    def __init__(self, name: str, only: str, monitor: Monitor) -> None:
        self.monitor = monitor
        self.names: list[str] = []  # of the others too
        self.grids: dict[str, Grid] = {}
        self._name = name
        self._only = only

    def begin(self, sheet: str) -> Grid | None:
        """None for a sheet that is not wanted."""
        self.names.append(sheet)
        if self._only and sheet.casefold() != self._only.casefold():
            return None
        cells_before = sum(grid.size for grid in self.grids.values())
        self.grids[sheet] = Grid(f"{self._name} ({sheet})", cells_before, self.monitor)
        return self.grids[sheet]
