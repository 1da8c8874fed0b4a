"""The rows of a text file: delimited, in columns of spaces, or in the GeoEAS format of GSLIB.

GDAL's reader knows no encodings, titles or GeoEAS, and QGIS's drops lines in silence, so this uses Python's.
"""

from __future__ import annotations

import codecs
import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from statistics import median_low

from ....core.runtime.errors import KrigingError
from ....core.runtime.monitor import Monitor
from ....core.runtime.translation import tr
from .layout import HEAD_ROWS, Row, count_numbers, filled_rows, named_header, refuse_late_header
from .limits import LONGEST_LINE, MEGABYTE, MOST_CELLS, MOST_COLUMNS, ROWS_A_STEP

_SPACES = " "
_SEPARATORS = ("\t", ";", "|", ",", _SPACES)  # the likelier first, where several fit
_MARKS = {  # UTF-32 first, since its mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_PROBE_BYTES = 4096
_JUDGED_ROWS = 30
_BLANKS = " \t;,|"  # all that an empty row may hold
_ANY_CELL = re.compile(r'[^\s;,|"]+')
_STRAY_BYTE = re.compile("[\udc80-\udcff]")  # what Python makes of a byte that is not UTF-8
_WESTERN = {0xDC00 + code: bytes([code]).decode("cp1252", "replace") for code in range(0x80, 0x100)}
_WORD = re.compile(r'"([^"]*)"|(\S+(?: [(\[][^\s\d][^)\]]*[)\]])?)')  # a unit in brackets stays with its name


def _encoding_of(path: Path, chosen: str) -> str:
    if chosen:
        try:
            "a".encode(chosen)
        except (LookupError, ValueError):
            raise KrigingError(
                tr('"{encoding}" is not an encoding. Give one such as utf-8, cp1250 or gbk.', encoding=chosen)
            ) from None
        return chosen
    with path.open("rb") as file:
        start = file.read(_PROBE_BYTES)
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if start[offset::2].count(0) > len(start) / 3 and 0 not in start[1 - offset :: 2]:
            return encoding
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")) or len(re.findall(b"[\1-\10]", start)) > len(start) / 100:
        raise KrigingError(tr('"{table}" is not a text file. Save it as CSV or .xlsx.', table=path.name))
    return "utf-8"


def _lines(path: Path, chosen: str, monitor: Monitor) -> Iterator[str]:
    encoding = _encoding_of(path, chosen)
    size = max(path.stat().st_size, 1)
    is_guessed = encoding == "utf-8" and not chosen
    count = characters = 0
    with path.open(encoding=encoding, errors="surrogateescape" if is_guessed else "replace") as file:
        while block := file.read(MEGABYTE):
            characters += len(block)
            monitor.progress(min(characters / size, 1))
            block += file.readline(LONGEST_LINE + 1)
            if not block.isascii() and _STRAY_BYTE.search(block):
                block = block.translate(_WESTERN)
                monitor.inform(
                    tr(
                        '"{table}" is not in UTF-8, and was read as Western European (cp1252). If its text looks '
                        "wrong, give its encoding.",
                        table=path.name,
                    )
                )
            lines = block.replace("\ufeff", "").replace("\0", "").replace("\x1a", "").removesuffix("\n").split("\n")
            if max(map(len, lines)) > LONGEST_LINE:
                raise KrigingError(
                    tr(
                        'Line {line} of "{table}" is longer than {most} characters. Check that the file is a table.',
                        line=count + 1 + lines.index(max(lines, key=len)),
                        table=path.name,
                        most=LONGEST_LINE,
                    )
                )
            count += len(lines)
            yield from lines


def _words(line: str) -> list[str]:
    line = line.lstrip("#% ")
    if '"' in line or "(" in line or "[" in line:
        return [quoted or bare for quoted, bare in _WORD.findall(line)]
    return line.split()


def _split(lines: list[str], separator: str) -> list[list[str]]:
    rows = (_words(line) if separator == _SPACES else next(csv.reader([line], delimiter=separator)) for line in lines)
    return [cells[: MOST_COLUMNS + 1] for cells in rows] or [[]]


def _separator(head: list[str], wanted: Sequence[str]) -> str:
    if declared := re.fullmatch(r'"?sep=(.)"?', head[0]):
        return declared[1]

    def merit(separator: str) -> tuple[bool, ...]:
        rows = _split(head, separator)
        last = rows[len(rows) // 2 :][-_JUDGED_ROWS:]
        has_numbers = 2 * sum(count_numbers(cells) > 1 for cells in last) >= len(last)
        header = named_header(rows, wanted)
        below = [] if header is None else rows[header + 1 :][:_JUDGED_ROWS]
        heads_numbers = header is not None and 2 * sum(count_numbers(cells) > 1 for cells in below) >= len(below)
        return has_numbers or heads_numbers, header is not None, median_low(map(len, last)) > 1

    return max(_SEPARATORS, key=merit)


def _open_quote(line: int, name: str) -> KrigingError:
    return KrigingError(
        tr('A quotation mark on line {line} of "{table}" is not closed. Close or delete it.', line=line, table=name)
    )


def _delimited(lines: Iterable[str], separator: str, name: str) -> Iterator[Row]:
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number:  # a text of several lines, or else rows that a stray quote has swallowed
                inner = [line for cell in cells for line in cell.split("\n")[1:]]
                if any(count_numbers(line.split(separator)) > 1 for line in inner):
                    raise _open_quote(number, name)
            yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise _open_quote(number, name) from None


def _spaced(lines: Iterable[str], first: int, width: int, name: str, monitor: Monitor) -> Iterator[Row]:
    has_begun = False
    for number, line in enumerate(lines, first):
        if not number % ROWS_A_STEP:
            monitor.check()
        if has_begun and line.startswith("#"):
            continue
        cells = _words(line)
        if len(cells) == width:
            has_begun = has_begun or count_numbers(cells) > 1
        elif has_begun and len(cells) < width and _is_cut_short(cells):
            raise KrigingError(
                tr(
                    'Line {line} of "{table}" has {count} values for {width} columns, and spaces do not show which is '
                    "missing. Write NA in its place.",
                    line=number,
                    table=name,
                    count=len(cells),
                    width=width,
                )
            )
        yield number, cells


def _is_cut_short(cells: list[str]) -> bool:
    return count_numbers(cells) > 1 and not cells[0].lower().startswith("total")


def _geoeas_names(head: list[str]) -> list[str]:
    """After a title come the number of variables, a line for each, and then that many numbers a line."""
    with suppress(IndexError, ValueError):
        count = int(head[1].split()[0])
        titles = head[2 : 2 + max(count, 0)]
        first = next((line for line in head[2 + count :] if line.strip()), "").replace(",", " ").split()
        are_names = all(count_numbers(title.replace(",", " ").split()) < count for title in titles)
        if count > 1 and are_names and len(first) == count:
            return [re.split(r"\s{2,}|\t", title.strip())[0] for title in titles]  # the unit may follow
    return []


def count_rows(path: Path, encoding: str, monitor: Monitor) -> int:
    """Far quicker than reading them. 0 for a file too small to hold too many cells."""
    if path.stat().st_size <= MOST_CELLS:
        return 0
    count = 0
    is_quoted = False  # whether a text of several lines is open
    for line in _lines(path, encoding, monitor.quiet()):
        count += not is_quoted and bool(line.strip(_BLANKS))
        if '"' in line:
            is_quoted ^= bool(line.count('"') % 2)
    return count


def text_rows(path: Path, encoding: str, wanted: Sequence[str], monitor: Monitor) -> Iterator[Row]:
    """Each row has the number of its line."""
    rest = _lines(path, encoding, monitor)
    head = list(islice(rest, MOST_COLUMNS + HEAD_ROWS))
    lines = chain(head, rest)
    if names := _geoeas_names(head):
        monitor.inform(tr('"{table}" was read as a GeoEAS (GSLIB) file.', table=path.name))
        start = 2 + len(names)
        values = (line.replace(",", " ") for line in islice(lines, start, None))
        return chain([(start, names)], _spaced(values, start + 1, len(names), path.name, monitor))
    head = [line for line in head if line.strip(_BLANKS)][:HEAD_ROWS] or [""]
    separator = _separator(head, wanted)
    if named_header(_split(head, separator), wanted) is None:
        # The separator may then be that of a preamble, so any will do.
        loose = enumerate(map(_ANY_CELL.findall, _lines(path, encoding, monitor.quiet())), 1)
        refuse_late_header(path.name, filled_rows(loose), wanted, monitor)
    if separator != _SPACES:
        return _delimited(lines, separator, path.name)
    widths = [len(_words(line)) for line in head if line.strip()] or [0]
    return _spaced(lines, 1, median_low(widths[len(widths) // 2 :]), path.name, monitor)
