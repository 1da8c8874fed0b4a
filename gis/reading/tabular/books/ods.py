"""OpenDocument spreadsheets. A cell holds both its value and the text that was shown for it."""

from __future__ import annotations

import re
from datetime import datetime, timedelta
from zipfile import ZipFile

from ..limits import MOST_COLUMNS
from .cells import ERROR, Cell, duration_text, moment_cell, number_text, uncalculated
from .formats import LIMIT_SIGNS
from .grid import Book, Grid, Merge
from .markup import Attributes, Listener, listen

CONTENT = "content.xml"
_OFFICE, _TABLE, _TEXT = (f"urn:oasis:names:tc:opendocument:xmlns:{name}:1.0 " for name in ("office", "table", "text"))
_CELLS = ("table-cell", "covered-table-cell")
_ASIDES = ("shapes", "dde-links", "tracked-changes")  # which may hold tables of their own
_BLANKS = {"s": " ", "tab": " ", "line-break": "\n"}
_MOST_SPACES = 100  # in one run
_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A|Err:\d+")
_DATE = re.compile(r"(\d{4})-(\d\d)-(\d\d)(?:T(\d\d):(\d\d):([\d.]+))?")
_DURATION = re.compile(r"(-?)P(?:0+Y)?(?:0+M)?(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_SECONDS = (86_400, 3600, 60, 1)  # in each of its parts


def _date(value: str, shown: str) -> Cell:
    found = _DATE.match(value)
    if not found:
        return shown
    year, month, day, hours, minutes, seconds = found.groups("0")
    time = timedelta(hours=int(hours), minutes=int(minutes), seconds=float(seconds))
    shows_time = ":" in (shown or value) or len(re.findall(r"\d+", shown)) > len("ymd")
    shows_fraction = bool(re.search(r":\d\d[.,]\d", shown))
    return moment_cell(datetime(int(year), int(month), int(day)) + time, shows_time, shows_fraction)


def _duration(value: str, shown: str) -> str:
    found = _DURATION.fullmatch(value)
    if not found:
        return shown
    sign, *parts = found.groups("0")
    seconds = sum(float(part) * size for part, size in zip(parts, _SECONDS))
    return duration_text(-seconds if sign else seconds)


def _cell(attributes: Attributes, paragraphs: list[str]) -> Cell:
    kind = attributes.get(_OFFICE + "value-type")
    shown = "\n".join(paragraphs)
    if _TABLE + "formula" in attributes:
        if _ERROR.fullmatch(shown):
            return ERROR
        if not (kind or paragraphs):
            return uncalculated()
    if value := attributes.get(_OFFICE + "value"):
        text = number_text(float(value))
        is_code = shown.isdigit() and shown.lstrip("0") == text
        return shown if is_code or shown.startswith(LIMIT_SIGNS) else text
    if kind == "date":
        return _date(attributes.get(_OFFICE + "date-value", ""), shown)
    if kind == "time":
        return _duration(attributes.get(_OFFICE + "time-value", ""), shown)
    if kind == "boolean":
        return "1" if attributes.get(_OFFICE + "boolean-value") in ("true", "1") else "0"
    return attributes.get(_OFFICE + "string-value") or shown


def _count(attributes: Attributes, name: str) -> int:
    return max(int(attributes.get(_TABLE + name, 1)), 1)


class _Content(Listener):
    def __init__(self, book: Book) -> None:
        super().__init__()
        self._book = book
        self._grid: Grid | None = None
        self._skipped_depth = 0  # within a comment, a drawing or a sheet that is not wanted
        self._kept_pieces = 0  # those before it
        self._row = 1
        self._row_count = 1
        self._column = 0
        self._filled: list[tuple[int, Cell]] = []  # in this row
        self._attributes: Attributes | None = None  # of the open cell
        self._paragraphs: list[str] = []

    def _skip(self) -> None:
        self._skipped_depth = 1
        self._kept_pieces = len(self.pieces)

    def start(self, name: str, attributes: Attributes) -> None:
        local = self.local[name]
        if self._skipped_depth:
            self._skipped_depth += 1
        elif self._attributes is not None:
            self._start_in_cell(name, attributes)
        elif local in _CELLS:
            self._attributes = attributes
            self._paragraphs = []
        elif local == "table-row":
            self._row_count = _count(attributes, "number-rows-repeated")
            self._column = 0
        elif local == "table":
            self._grid = self._book.begin(attributes.get(_TABLE + "name", ""))
            self._row = 1
            if self._grid is None:
                self._skip()
        elif local in _ASIDES:
            self._skip()

    def _start_in_cell(self, name: str, attributes: Attributes) -> None:
        local = self.local[name]
        if not name.startswith(_TEXT):
            self._skip()
        elif local in ("p", "h"):
            self.pieces.clear()
        elif local in _BLANKS:
            self.pieces.append(_BLANKS[local] * min(int(attributes.get(_TEXT + "c", 1)), _MOST_SPACES))

    def end(self, name: str) -> None:
        local = self.local[name]
        if self._skipped_depth:
            self._skipped_depth -= 1
            del self.pieces[self._kept_pieces :]
        elif local in ("p", "h"):
            self._paragraphs.append("".join(self.pieces))
        elif local in _CELLS and self._grid and self._attributes is not None:
            self._end_cell(self._grid, self._attributes)
        elif local == "table-row" and self._grid:
            self._end_row(self._grid)

    def _end_cell(self, grid: Grid, attributes: Attributes) -> None:
        first = self._column
        self._column += _count(attributes, "number-columns-repeated")
        self._attributes = None
        cell = _cell(attributes, self._paragraphs)
        if not isinstance(cell, str) or cell.strip():
            last = min(self._column - 1, max(first, MOST_COLUMNS))  # far enough for the grid to refuse it
            self._filled += [(column, cell) for column in range(first, last + 1)]
        rows = _count(attributes, "number-rows-spanned")
        columns = _count(attributes, "number-columns-spanned")
        if rows * columns > 1:
            grid.merges.append(Merge(self._row, self._row + rows - 1, first, first + columns - 1))

    def _end_row(self, grid: Grid) -> None:
        if self._filled:
            grid.expect(self._row_count, self._filled[-1][0] + 1)
            for row in range(self._row, self._row + self._row_count):
                self._book.monitor.check()
                for column, cell in self._filled:
                    grid.put(row, column, cell)
        self._row += self._row_count
        self._filled.clear()


def read_ods(archive: ZipFile, book: Book) -> None:
    listen(archive, CONTENT, _Content(book), book.monitor)
