"""Excel's binary workbooks, of versions 5 to 2003 (BIFF5 and BIFF8): a stream of numbered records."""

from __future__ import annotations

import struct
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum

from .....core.runtime.monitor import Monitor
from .cells import ERROR, Cell, Trouble, Troubled
from .compound import read_stream
from .formats import Formats
from .grid import Book, Grid, Merge

_BIFF8 = 0x600
_CODE_PAGES = {367: "ascii", 10000: "mac_roman", 32768: "mac_roman", 32769: "cp1252"}  # the others go by number
_WIDE, _HAS_SOUND, _HAS_RUNS = 1, 4, 8  # flags of a text
_NO_NUMBER = b"\xff\xff"  # ends a formula's result of another type, which its first byte gives
_TEXT_RESULT, _BOOLEAN_RESULT, _ERROR_RESULT, _EMPTY_RESULT = range(4)


class _Kind(IntEnum):
    FORMULA = 0x06
    END = 0x0A
    FROM_1904 = 0x22
    ENCRYPTION = 0x2F
    CONTINUATION = 0x3C
    CODE_PAGE = 0x42
    SHEET = 0x85
    PACKED_NUMBERS = 0xBD
    RICH_TEXT = 0xD6
    STYLE = 0xE0
    MERGES = 0xE5
    SHARED_TEXTS = 0xFC
    SHARED_TEXT = 0xFD
    NUMBER = 0x203
    TEXT = 0x204
    BOOLEAN_OR_ERROR = 0x205
    FORMULA_TEXT = 0x207
    PACKED_NUMBER = 0x27E
    FORMAT = 0x41E
    BEGINNING = 0x809


class _Record:
    """Read from its start on. A long one comes in several parts."""

    def __init__(self, kind: int, body: bytes) -> None:
        self.kind = kind
        self.body = body  # the part that is being read
        self.parts: deque[bytes] = deque()
        self._place = 0

    @property
    def left(self) -> int:
        return len(self.body) - self._place

    def take(self, size: int) -> bytes:
        taken = self.body[self._place : self._place + size]
        self._place += len(taken)
        while len(taken) < size:
            self.body = self.parts.popleft()
            self._place = min(size - len(taken), len(self.body))
            taken += self.body[: self._place]
        return taken

    def unpack(self, layout: str) -> tuple:
        return struct.unpack(layout, self.take(struct.calcsize(layout)))

    def text(self, length_layout: str, encoding: str) -> str:
        """In the workbook's encoding if it has one, and else in Unicode of one or two bytes a letter."""
        (length,) = self.unpack(length_layout)
        if encoding:
            return self.take(length).decode(encoding, "replace")
        flags = self.take(1)[0] if length or self.left else 0
        runs = self.unpack("<H")[0] if flags & _HAS_RUNS else 0
        sound = self.unpack("<I")[0] if flags & _HAS_SOUND else 0
        wide = b""
        while length:
            if not self.left:
                flags = self.take(1)[0]  # each part says anew how wide its letters are
            size = 2 if flags & _WIDE else 1
            count = max(min(length, self.left // size), 1)
            letters = self.take(count * size)
            wide += letters if flags & _WIDE else letters.decode("latin-1").encode("utf-16-le")
            length -= count
        self.take(4 * runs + sound)
        return wide.decode("utf-16-le", "replace")


def _records(stream: bytes, place: int, monitor: Monitor) -> Iterator[_Record]:
    """Those of the section that begins here, without the charts within it."""
    depth = 0
    record = None
    while True:
        kind, size = struct.unpack_from("<HH", stream, place)
        body = stream[place + 4 : place + 4 + size]
        place += 4 + size
        if kind == _Kind.CONTINUATION and record:
            record.parts.append(body)
            continue
        if record and depth == 1:
            yield record
        monitor.check()
        record = _Record(kind, body)
        depth += (kind == _Kind.BEGINNING) - (kind == _Kind.END)
        if depth <= 0:
            return


@dataclass
class _Shared:
    """What the first section says of all the sheets."""

    formats: Formats = field(default_factory=Formats)
    encoding: str = ""  # none since Excel 97
    texts: list[str] = field(default_factory=list)
    sheets: dict[str, int] = field(default_factory=dict)  # where each begins


def _read_shared(records: Iterator[_Record]) -> _Shared:
    shared = _Shared()
    for record in records:
        if record.kind == _Kind.ENCRYPTION:
            raise ValueError("the workbook is encrypted")
        if record.kind == _Kind.BEGINNING:
            shared.encoding = "" if record.unpack("<H")[0] == _BIFF8 else "cp1252"
        elif record.kind == _Kind.CODE_PAGE and shared.encoding:
            (page,) = record.unpack("<H")
            shared.encoding = _CODE_PAGES.get(page, f"cp{page}")
        elif record.kind == _Kind.FROM_1904:
            shared.formats.from_1904 = bool(record.unpack("<H")[0])
        elif record.kind == _Kind.FORMAT:
            (key,) = record.unpack("<H")
            shared.formats.codes[key] = record.text("<B" if shared.encoding else "<H", shared.encoding)
        elif record.kind == _Kind.STYLE:
            shared.formats.styles += record.unpack("<2xH")
        elif record.kind == _Kind.SHARED_TEXTS:
            (count,) = record.unpack("<4xI")
            while len(shared.texts) < count and (record.left or record.parts):
                shared.texts.append(record.text("<H", ""))
        elif record.kind == _Kind.SHEET:
            start, is_chart_or_macros = record.unpack("<IxB")
            if not is_chart_or_macros:
                shared.sheets[record.text("<B", shared.encoding)] = start
    return shared


def _unpacked(bits: int) -> float:
    """The last two bits say whether the others are an integer or the start of a double, and whether of hundredths."""
    number = float(bits >> 2) if bits & 2 else struct.unpack("<d", struct.pack("<4xi", bits & ~3))[0]
    return number / 100 if bits & 1 else number


def _result(result: bytes, style: int, formats: Formats) -> Cell:
    if not result.endswith(_NO_NUMBER):
        return formats.cell(struct.unpack("<d", result)[0], style)
    if result[0] == _BOOLEAN_RESULT:
        return str(result[2])
    return ERROR if result[0] == _ERROR_RESULT else ""


def _read_sheet(records: Iterator[_Record], shared: _Shared, grid: Grid) -> None:
    formats = shared.formats
    row = column = 0
    empty_formulas = []
    has_results = False
    for record in records:
        kind = record.kind
        if kind in (_Kind.PACKED_NUMBER, _Kind.PACKED_NUMBERS):
            row, first = record.unpack("<HH")
            for column in range(first, first + record.left // 6):
                style, bits = record.unpack("<Hi")
                grid.put(row + 1, column, formats.cell(_unpacked(bits), style))
        elif kind == _Kind.NUMBER:
            row, column, style, number = record.unpack("<HHHd")
            grid.put(row + 1, column, formats.cell(number, style))
        elif kind == _Kind.SHARED_TEXT:
            row, column, index = record.unpack("<HH2xI")
            grid.put(row + 1, column, shared.texts[index])
        elif kind in (_Kind.TEXT, _Kind.RICH_TEXT):
            row, column = record.unpack("<HH2x")
            grid.put(row + 1, column, record.text("<H", shared.encoding))
        elif kind == _Kind.BOOLEAN_OR_ERROR:
            row, column, value, is_error = record.unpack("<HH2xBB")
            grid.put(row + 1, column, ERROR if is_error else str(value))
        elif kind == _Kind.FORMULA:
            row, column, style, result = record.unpack("<HHH8s")
            grid.put(row + 1, column, _result(result, style, formats))
            if result.endswith(_NO_NUMBER) and result[0] == _EMPTY_RESULT:
                empty_formulas.append((row + 1, column))
            else:
                has_results = True
        elif kind == _Kind.FORMULA_TEXT:  # of the formula before it
            grid.put(row + 1, column, record.text("<H", shared.encoding))
        elif kind == _Kind.MERGES:
            for _ in range(record.unpack("<H")[0]):
                top, bottom, left, right = record.unpack("<4H")
                grid.merges.append(Merge(top + 1, bottom + 1, left, right))
    if not has_results:  # a library that cannot calculate gives every formula an empty result
        for row, column in empty_formulas:
            grid.put(row, column, Troubled("", Trouble.UNCALCULATED))


def read_xls(content: bytes, book: Book) -> None:
    stream = read_stream(content, ("workbook", "book"))
    shared = _read_shared(_records(stream, 0, book.monitor))
    for name, start in shared.sheets.items():
        if grid := book.begin(name):
            _read_sheet(_records(stream, start, book.monitor), shared, grid)
