"""The sheets of a workbook, whose content tells its format."""

from __future__ import annotations

import struct
import zipfile
import zlib
from pathlib import Path
from xml.parsers.expat import ExpatError

from ....core.runtime.errors import KrigingError
from ....core.runtime.monitor import Monitor
from ....core.runtime.translation import tr
from .books.compound import SIGNATURE
from .books.grid import Book, Grid
from .books.ods import CONTENT, read_ods
from .books.xls import read_xls
from .books.xlsx import read_xlsx
from .limits import check_bytes

# What the readers meet in a file that breaks its format's rules. A zip with a password gives the RuntimeError.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    struct.error,
    ExpatError,
    EOFError,
    LookupError,
    OverflowError,
    RuntimeError,
    ValueError,
)


def _fill(book: Book, path: Path) -> None:
    with path.open("rb") as file:
        if file.read(len(SIGNATURE)) == SIGNATURE:
            read_xls(SIGNATURE + file.read(), book)
            return
        with zipfile.ZipFile(file) as archive:
            check_bytes(sum(item.file_size for item in archive.infolist()), path.name)
            read = read_ods if CONTENT in archive.namelist() else read_xlsx
            read(archive, book)


def read_workbook(path: Path, only: str, monitor: Monitor) -> dict[str, Grid]:
    """By name: all of its sheets, or `only` one."""
    book = Book(path.name, only, monitor)
    try:
        _fill(book, path)
    except _DAMAGE:
        raise KrigingError(
            tr(
                '"{table}" cannot be read as a workbook: it may be empty, damaged, older than Excel 5 or protected by '
                "a password. Save it again as .xlsx or CSV.",
                table=path.name,
            )
        ) from None
    if only and not book.grids:
        raise KrigingError(
            tr(
                '"{table}" has no sheet "{sheet}". Its sheets are: {sheets}.',
                table=path.name,
                sheet=only,
                sheets=", ".join(book.names),
            )
        )
    return book.grids
