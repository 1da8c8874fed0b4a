"""From rows of cells to named columns: where the header is, and which rows are no data."""

from __future__ import annotations

import re
import unicodedata
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, compress, islice, zip_longest
from statistics import median_low, mode
from typing import Any

from ....core.runtime.errors import KrigingError
from ....core.runtime.formatting import inert
from ....core.runtime.monitor import Monitor
from ....core.runtime.translation import tr, trn
from ..values import is_empty
from .limits import MOST_COLUMNS, check_shape
from .names import find_axes, key_of
from .shifts import shifted_rows

Row = tuple[int, list[str]]  # its number in the file, and its cells
HEAD_ROWS = 300  # in which the header must be
_HEADER_ROWS = 3  # groups, names and units
_FOOT_ROWS = 12  # in which totals are looked for
_SEARCHED_ROWS = 2000  # of numbers, after which no header is expected any more
_SEARCHED_COLUMNS = 100
_ROWS_A_BATCH = 200  # more would live long enough for the garbage collector to go over all the cells
MOST_NAMED_ROWS = 8
_NUMERIC = re.compile(r"'?[-+−(<>NSEWO ]*[.,]?\d[-+\d\s.,:°º'\"′″’”)eENSWO]*|(?i:(srid=\d+;)?point\s*z?\s*\(.*)")  # noqa: RUF001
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
        keys = [key_of(unguarded(own)) for own in self.names]
        key = key_of(unguarded(name))
        return keys.index(key) if key in keys else self.aliases.get(key, -1)


def count_numbers(cells: Iterable[str]) -> int:
    return sum(1 for cell in cells if _NUMERIC.fullmatch(cell.strip()))


def unguarded(cell: Any) -> Any:
    """Without the apostrophe that keeps a spreadsheet from running a cell of a CSV file as a formula."""
    is_guarded = isinstance(cell, str) and cell.startswith("'") and inert(cell[1:]) == cell
    return cell[1:] if is_guarded else cell


def _count_filled(cells: Iterable[str]) -> int:
    return sum(1 for cell in cells if cell.strip())


def _filled_width(cells: Sequence[str]) -> int:
    return next((count for count in range(len(cells), 0, -1) if cells[count - 1].strip()), 0)


def listed_rows(ids: Sequence[int | str]) -> str:
    return ", ".join(map(str, ids[:MOST_NAMED_ROWS])) + (", …" if len(ids) > MOST_NAMED_ROWS else "")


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


def refuse_late_header(name: str, rows: Iterable[Row], wanted: Sequence[str], monitor: Monitor) -> None:
    """For a table whose first rows name no coordinates: a header further down is then the cause."""
    above: deque[Row] = deque(maxlen=_HEADER_ROWS)
    data_rows = numbers_above = 0
    for count, (number, row) in enumerate(rows):
        monitor.check()
        cells = row[:_SEARCHED_COLUMNS]
        numbers = count_numbers(cells)
        if count > HEAD_ROWS and numbers > max(numbers_above, 1):
            header = named_header([own for _, own in above], wanted)
            if header is None and not (data_rows or numbers_above):
                header = -1  # the first numbers of all
            if header is not None:
                raise KrigingError(
                    tr(
                        'The header of "{table}" seems to be row {row}, but it must be among the first {most} rows. '
                        "Delete the rows above it.",
                        table=name,
                        row=above[header][0],
                        most=HEAD_ROWS,
                    )
                )
        data_rows += numbers > 1
        if data_rows > _SEARCHED_ROWS:
            return
        numbers_above = numbers
        above.append((number, cells))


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
        name = " ".join(unicodedata.normalize("NFC", unguarded(cell)).split()) or f"field_{number}"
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


def _gather(rows: Iterator[Row], sheet: Sheet, usual_length: int, monitor: Monitor) -> dict[int, int]:
    """Fill the sheet. Gives, by id, how many cells each row of another length lacks. A lone cell is a remark."""
    width = len(sheet.names)
    missing = {}
    while batch := list(islice(rows, _ROWS_A_BATCH)):
        monitor.check()
        check_shape(len(sheet.ids) + len(batch), width, sheet.name)
        sheet.ids += [number for number, _ in batch]
        missing.update({number: usual_length - len(own) for number, own in batch if usual_length != len(own) > 1})
        cells = [row[1] if len(row[1]) <= width else _fitted(row, width, sheet.name) for row in batch]
        for column, values in zip_longest(sheet.columns, zip_longest(*cells, fillvalue="")):
            column.extend(map(str.strip, values or [""] * len(batch)))
    return missing


def _name_uneven_rows(sheet: Sheet, missing_by_id: dict[int, int], monitor: Monitor) -> None:
    """Some programs leave out a row's last empty cells, so a row is dropped only if its values show a shift."""
    missing = {index: missing_by_id[number] for index, number in enumerate(sheet.ids) if number in missing_by_id}
    shifted = shifted_rows(sheet.columns, missing, monitor)
    if kept := [sheet.ids[index] for index in missing if index not in shifted]:
        monitor.warn(
            trn(
                '{count} row of "{table}" has too few or too many cells, and is read from the left: {rows}. Check that '
                "its values are in the right columns.",
                '{count} rows of "{table}" have too few or too many cells, and are read from the left: {rows}. Check '
                "that their values are in the right columns.",
                len(kept),
                table=sheet.name,
                rows=listed_rows(kept),
            )
        )
    if shifted:
        monitor.warn(
            trn(
                '{count} row of "{table}" has too few or too many cells, which shifts its values, and is left out: '
                "{rows}. Correct its separators.",
                '{count} rows of "{table}" have too few or too many cells, which shifts their values, and are left '
                "out: {rows}. Correct their separators.",
                len(shifted),
                table=sheet.name,
                rows=listed_rows([sheet.ids[index] for index in sorted(shifted)]),
            )
        )
        stays = [index not in shifted for index in range(len(sheet.ids))]
        sheet.ids = list(compress(sheet.ids, stays))
        sheet.columns = [list(compress(column, stays)) for column in sheet.columns]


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


def filled_rows(rows: Iterable[Row]) -> Iterator[Row]:
    return (row for row in rows if "".join(row[1]).strip())


def lay_out(
    name: str, rows: Iterable[Row], wanted: Sequence[str], monitor: Monitor, is_xyz: bool = False, row_count: int = 0
) -> Sheet:
    """`wanted` are the names of the coordinate columns, if the user gave them. A known `row_count` refuses sooner."""
    filled = filled_rows(rows)
    head = list(islice(filled, HEAD_ROWS))
    if not head:
        return Sheet(name, [], [], [])
    top = [cells for _, cells in head]
    lengths = list(map(len, top))
    if max(lengths) > MOST_COLUMNS:  # a spreadsheet saves separators up to its last formatted cell
        width = max(map(_filled_width, top))
        check_shape(1, width, name)
        top = [cells[:width] for cells in top]
    header, start = _header_and_start(top, wanted)
    if header is None:
        titles = _unnamed(max(map(len, top[start:])), is_xyz, name, monitor)
    else:
        titles = top[header]
        if header:
            monitor.inform(tr('The header of "{table}" is row {row}.', table=name, row=head[header][0]))
    sheet = Sheet(name, _distinct(titles), [[] for _ in titles], [])
    check_shape(row_count - start, len(titles), name)
    usual_length = max(mode(lengths[start:] or [0]), _filled_width(titles))
    missing = _gather(chain(head[start:], filled), sheet, usual_length, monitor)
    drop_asides(sheet, monitor)
    if missing:
        _name_uneven_rows(sheet, missing, monitor)

    kept = [index for index, title in enumerate(titles) if title.strip() or any(sheet.columns[index])]
    for place, index in enumerate(kept):
        for alias in (f"field{index + 1}", f"field_{index + 1}", *top[0][index : index + 1]):
            sheet.aliases[key_of(alias)] = place
    sheet.names = [sheet.names[index] for index in kept]
    sheet.columns = [sheet.columns[index] for index in kept]
    return sheet
