"""The sheets of a table file of any format."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from ....core.runtime.errors import KrigingError
from ....core.runtime.monitor import Message, Monitor
from ....core.runtime.translation import tr
from .layout import Sheet, lay_out
from .limits import check_bytes
from .names import find_axes
from .paths import TableFile
from .text import text_rows
from .workbooks import with_iso_dates, workbook_rows

Sheets = dict[str, tuple[Sheet, list[Message]]]  # by name, which is empty for a text file; with what to log of each


def _all_sheets(file: TableFile, encoding: str, wanted: Sequence[str], monitor: Monitor) -> Sheets:
    path = Path(file.path)
    check_bytes(path.stat().st_size, path.name)
    if not file.is_workbook:
        rows = text_rows(path, encoding, wanted, monitor)
        return {"": (lay_out(path.name, rows, wanted, monitor, path.suffix.lower() == ".xyz"), [])}
    sheets: Sheets = {}
    for name, cells in workbook_rows(path, file.sheet, monitor).items():
        own = monitor.quiet()
        sheet = lay_out(f"{path.name} ({name})", cells, wanted, own)
        sheet.from_workbook = True
        sheet.columns = [with_iso_dates(cells) for cells in sheet.columns]
        sheets[name] = sheet, own.messages
    return sheets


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
