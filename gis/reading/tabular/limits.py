"""How large a table may be. Its cells are held in memory, at about 60 bytes each."""

from __future__ import annotations

from ....core.runtime.errors import KrigingError
from ....core.runtime.translation import tr

MEGABYTE = 1_000_000
MOST_BYTES = 300 * MEGABYTE  # of a file, or of a workbook once unpacked
MOST_CELLS = 30_000_000
MOST_COLUMNS = 1900  # a GeoPackage holds 2,000, and outputs add some
LONGEST_LINE = 100_000  # characters
ROWS_A_STEP = 10_000  # between looks at the Cancel button


def check_bytes(size: int, name: str) -> None:
    if size > MOST_BYTES:
        raise KrigingError(
            tr(
                '"{table}" holds {size} MB, and a table may hold {most} MB. Split it, or convert it to a GeoPackage '
                "of points.",
                table=name,
                size=size // MEGABYTE,
                most=MOST_BYTES // MEGABYTE,
            )
        )


def check_shape(rows: int, columns: int, name: str) -> None:
    if columns > MOST_COLUMNS or rows * columns > MOST_CELLS:
        raise KrigingError(
            tr(
                '"{table}" has more than {columns} columns or {cells} cells. Delete those that you do not need.',
                table=name,
                columns=MOST_COLUMNS,
                cells=MOST_CELLS,
            )
        )
