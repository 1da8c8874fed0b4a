"""From rows of cells to named columns: where the header is, and which rows are no data."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice, zip_longest
from statistics import median_low
from typing import Any

from ....core.runtime.errors import KrigingError
from ....core.runtime.monitor import Monitor
from ....core.runtime.translation import tr, trn
from ..values import is_empty
from .limits import check_shape
from .names import find_axes, key_of

Row = tuple[int, list[str]]  # its number in the file, and its cells
HEAD_ROWS = 300  # in which the header must be
_HEADER_ROWS = 3  # groups, names and units
_FOOT_ROWS = 12  # in which totals are looked for
_ROWS_A_BATCH = 200  # more would live long enough for the garbage collector to go over all the cells
_MOST_NAMED_ROWS = 8
_NUMERIC = re.compile(r"[-+−(<>NSEWO ]*[.,]?\d[-+\d\s.,:°º'\"′″’”)eENSWO]*|(?i:(srid=\d+;)?point\s*z?\s*\(.*)")  # noqa: RUF001
_SUMMARY = re.compile(
    r"(grand |sub|sous-)?(totals?|totaux|sum|somme|mean|average|moyenne|m[eé]diane?|min(imum)?|max(imum)?|count"
    r"|std\.? ?dev\.?|[eé]cart[- ]type)( g[eé]n[eé]ral)?\s*:?",
    re.IGNORECASE,
)


@dataclass
class Sheet:
    """Named columns of cells. They are text, unless they come from a layer's field of another type."""

    name: str
    names: list[str]
    columns: list[list[Any]]
    ids: list[int]
    aliases: dict[str, int] = field(default_factory=dict)  # what QGIS calls the columns of an untidy file
    from_workbook: bool = False  # where a true number is written with a point, whatever the user typed

    def index_of(self, name: str) -> int:
        """-1 if there is no such column."""
        keys = [key_of(own) for own in self.names]
        return keys.index(key_of(name)) if key_of(name) in keys else self.aliases.get(key_of(name), -1)


def count_numbers(cells: Iterable[str]) -> int:
    return sum(1 for cell in cells if _NUMERIC.fullmatch(cell.strip()))


def _count_filled(cells: Iterable[str]) -> int:
    return sum(1 for cell in cells if cell.strip())


def listed_rows(ids: Sequence[int]) -> str:
    return ", ".join(map(str, ids[:_MOST_NAMED_ROWS])) + (", …" if len(ids) > _MOST_NAMED_ROWS else "")


def named_header(rows: Sequence[list[str]], wanted: Sequence[str] = ()) -> int | None:
    """The fullest row that names coordinates: the `wanted` ones, or any."""
    keys = {key_of(name) for name in wanted if name}
    best = None
    most = 0
    for index, cells in enumerate(rows):
        words = _count_filled(cells) - count_numbers(cells)
        if words > most and ((keys and keys <= set(map(key_of, cells))) or find_axes(cells)):
            best = index
            most = words
        elif best is not None and count_numbers(cells) > 1 and count_numbers(rows[index - 1]) > 1:
            is_usual = _count_filled(cells) >= median_low(map(_count_filled, rows))
            if is_usual and index > best + 1:
                break  # the data have begun
    return best


def _header_and_start(rows: Sequence[list[str]], wanted: Sequence[str]) -> tuple[int | None, int]:
    header = named_header(rows, wanted)
    if header is not None:
        return header, header + 1
    usual = median_low(map(_count_filled, rows[len(rows) // 2 :]))
    is_full = [2 * _count_filled(cells) > usual for cells in rows]
    first = next((index for index, cells in enumerate(rows) if is_full[index] and count_numbers(cells) > 1), None)
    if first is None:
        return 0, 1
    above = [index for index in range(max(first - _HEADER_ROWS, 0), first) if is_full[index]]
    if not above:
        return None, first
    header = max(above, key=lambda index: len({cell for cell in rows[index] if cell.strip()}))
    return header, header + 1


def _distinct(cells: Sequence[str]) -> list[str]:
    names = []
    taken = set()
    for number, cell in enumerate(cells, 1):
        name = " ".join(unicodedata.normalize("NFC", cell).split()) or f"field_{number}"
        while key_of(name) in taken:
            name += f"_{number}"
        taken.add(key_of(name))
        names.append(name)
    return names


def _fitted(row: Row, width: int, name: str) -> list[str]:
    """A row that is longer than the header. Numbers there mean that a separator has cut a value in two."""
    number, cells = row
    if not any(cell.strip() for cell in cells[width:]):
        return cells[:width]
    if not count_numbers(cells[width - 1 :]) or count_numbers(cells) <= 1:
        return [*cells[: width - 1], ", ".join(cells[width - 1 :])]
    raise KrigingError(
        tr(
            'Line {line} of "{table}" has {count} values for {width} column names. Name every column, and put values '
            "that hold the separator, such as a decimal comma, in quotes.",
            line=number,
            table=name,
            count=len(cells),
            width=width,
        )
    )


def _gather(rows: Iterator[Row], sheet: Sheet, monitor: Monitor) -> None:
    width = len(sheet.names)
    while batch := list(islice(rows, _ROWS_A_BATCH)):
        monitor.check()
        check_shape(len(sheet.ids) + len(batch), width, sheet.name)
        sheet.ids += [number for number, _ in batch]
        cells = [row[1] if len(row[1]) <= width else _fitted(row, width, sheet.name) for row in batch]
        for column, values in zip_longest(sheet.columns, zip_longest(*cells, fillvalue="")):
            column.extend(map(str.strip, values or [""] * len(batch)))


def drop_asides(sheet: Sheet, monitor: Monitor) -> None:
    """Leave out the units under the header, and the totals and remarks at the foot."""
    count = len(sheet.ids)

    def cells(index: int) -> list[str]:
        return [str(column[index]) for column in sheet.columns if not is_empty(column[index])]

    def is_foot(index: int) -> bool:
        own = cells(index)
        if not count_numbers(own):
            return len(own) <= 1 and not "".join(own).isalnum()
        return bool(_SUMMARY.fullmatch(own[0])) and not any(own[0] == column[0] for column in sheet.columns)

    start = next((index for index in range(min(count, _HEADER_ROWS)) if count_numbers(cells(index))), 0)
    if any(len(cells(index)) <= 1 for index in range(start)):
        start = 0  # a name with no coordinates is a row of data
    stop = count
    while stop > max(start + 1, count - _FOOT_ROWS) and is_foot(stop - 1):
        stop -= 1
    if dropped := sheet.ids[:start] + sheet.ids[stop:]:
        monitor.warn(
            trn(
                '{count} row of "{table}" holds units, totals or a remark, and is left out: {rows}.',
                '{count} rows of "{table}" hold units, totals or remarks, and are left out: {rows}.',
                len(dropped),
                table=sheet.name,
                rows=listed_rows(dropped),
            )
        )
        sheet.ids = sheet.ids[start:stop]
        sheet.columns = [column[start:stop] for column in sheet.columns]


def _unnamed(width: int, is_xyz: bool, name: str, monitor: Monitor) -> list[str]:
    if is_xyz or width == len("xyz"):
        monitor.warn(tr('"{table}" has no header. Its first columns are taken as x, y and z.', table=name))
        return [*"xyz", *[""] * width][:width]
    monitor.inform(tr('"{table}" has no header. Its columns are called field_1, field_2 and so on.', table=name))
    return [""] * width


def lay_out(name: str, rows: Iterable[Row], wanted: Sequence[str], monitor: Monitor, is_xyz: bool = False) -> Sheet:
    """`wanted` are the names of the coordinate columns, if the user gave them."""
    filled = (row for row in rows if "".join(row[1]).strip())
    head = list(islice(filled, HEAD_ROWS))
    if not head:
        return Sheet(name, [], [], [])
    top = [cells for _, cells in head]
    check_shape(1, max(map(len, top)), name)
    header, start = _header_and_start(top, wanted)
    if header is None:
        titles = _unnamed(max(map(len, top[start:])), is_xyz, name, monitor)
    else:
        titles = top[header]
        if header:
            monitor.inform(tr('The header of "{table}" is row {row}.', table=name, row=head[header][0]))
    sheet = Sheet(name, _distinct(titles), [[] for _ in titles], [])
    _gather(chain(head[start:], filled), sheet, monitor)
    drop_asides(sheet, monitor)

    kept = [index for index, title in enumerate(titles) if title.strip() or any(sheet.columns[index])]
    for place, index in enumerate(kept):
        for alias in (f"field{index + 1}", f"field_{index + 1}", *top[0][index : index + 1]):
            sheet.aliases[key_of(alias)] = place
    sheet.names = [sheet.names[index] for index in kept]
    sheet.columns = [sheet.columns[index] for index in kept]
    return sheet
