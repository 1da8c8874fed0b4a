"""The sheets of a table file of any format."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from ....core.runtime.errors import KrigingError
from ....core.runtime.monitor import Message, Monitor
from ....core.runtime.translation import tr
from .books.grid import Grid
from .layout import HEAD_ROWS, Sheet, lay_out, named_header, refuse_late_header
from .limits import check_bytes
from .names import find_axes
from .paths import TableFile
from .text import count_rows, text_rows
from .workbooks import read_workbook

Sheets = dict[str, tuple[Sheet, list[Message]]]  # by name, which is empty for a text file; with what to log of each


def _workbook_sheets(grids: dict[str, Grid], wanted: Sequence[str], monitor: Monitor) -> Sheets:
    logs = {name: monitor.quiet() for name in grids}
    rows = {name: grid.rows(logs[name]) for name, grid in grids.items()}
    if all(named_header([cells for _, cells in own[:HEAD_ROWS]], wanted) is None for own in rows.values()):
        for name, grid in grids.items():
            refuse_late_header(grid.title, rows[name], wanted, monitor)
    sheets: Sheets = {}
    for name, grid in grids.items():
        sheet = lay_out(grid.title, rows[name], wanted, logs[name])
        sheet.from_workbook = True
        sheets[name] = sheet, logs[name].messages
    return sheets


def _all_sheets(file: TableFile, encoding: str, wanted: Sequence[str], monitor: Monitor) -> Sheets:
    path = Path(file.path)
    check_bytes(path.stat().st_size, path.name)
    if file.is_workbook:
        return _workbook_sheets(read_workbook(path, file.sheet, monitor), wanted, monitor)
    row_count = count_rows(path, encoding, monitor)
    rows = text_rows(path, encoding, wanted, monitor)
    return {"": (lay_out(path.name, rows, wanted, monitor, path.suffix.lower() == ".xyz", row_count), [])}


def read_sheets(file: TableFile, encoding: str, wanted: Sequence[str], monitor: Monitor) -> Sheets:
    """Those that have coordinates, or else all that have rows."""
    name = Path(file.path).name
    try:
        sheets = _all_sheets(file, encoding, wanted, monitor)
    except (OSError, UnicodeError) as error:
        raise KrigingError(
            tr(
                '"{table}" cannot be read ({reason}). Close it in other programs, and check its encoding.',
                table=name,
                reason=getattr(error, "strerror", None) or error,
            )
        ) from None
    sheets = {key: item for key, item in sheets.items() if item[0].ids}
    if not sheets:
        raise KrigingError(tr('"{table}" has no rows of data. Check that it was saved in full.', table=name))

    def is_placed(sheet: Sheet) -> bool:
        given = [sheet.index_of(column) >= 0 for column in wanted if column]
        return all(given) if given else bool(find_axes(sheet.names))

    return {key: item for key, item in sheets.items() if is_placed(item[0])} or sheets


def choose_sheet(sheets: Sheets, field: str, monitor: Monitor) -> Sheet:
    """The first that has the value field."""
    fitting = [name for name, (sheet, _) in sheets.items() if field and sheet.index_of(field) >= 0] or list(sheets)
    sheet, messages = sheets[fitting[0]]
    if len(fitting) > 1:
        monitor.warn(
            tr(
                'Several sheets would do, and "{sheet}" was read. For another, add |layername={other} to the path.',
                sheet=fitting[0],
                other=fitting[1],
            )
        )
    for message in messages:
        monitor.record(message)
    return sheet
