"""Which sources are table files. This module loads at QGIS's start."""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

TEXT_ENDINGS = (".csv", ".txt", ".tsv", ".xyz", ".dat", ".gslib", ".geoeas", ".eas", ".out", ".prn")
WORKBOOK_ENDINGS = (".xlsx", ".xlsm", ".ods", ".xls")
_HEADER_BYTES = 65_536
_GEOMETRY_COLUMN = re.compile(rb'(^|[,;\t])"?(wkt"?\s*([,;\t]|$)|_wkt)', re.IGNORECASE)
_GEOMETRY_TYPE = re.compile(rb"wkt|coord[xy]|point\(", re.IGNORECASE)


class TableFile(NamedTuple):
    path: str
    sheet: str = ""

    @property
    def is_workbook(self) -> bool:
        return self.path.lower().endswith(WORKBOOK_ENDINGS)

    @property
    def source(self) -> str:
        return f"{self.path}|layername={self.sheet}" if self.sheet else self.path

    @property
    def stamp(self) -> str:
        """Changes when the file is saved."""
        with suppress(OSError):
            status = Path(self.path).stat()
            return f"{status.st_size}/{status.st_mtime_ns}"
        return ""

    @property
    def has_own_geometry(self) -> bool:
        """Whether GDAL gives it shapes, from a column named WKT or from the types in a .csvt file."""
        path = Path(self.path)
        if path.suffix.lower() not in (".csv", ".tsv"):
            return False
        header = _first_line(path).removeprefix(b"\xef\xbb\xbf")
        return bool(_GEOMETRY_COLUMN.search(header) or _GEOMETRY_TYPE.search(_first_line(path.with_suffix(".csvt"))))


def _first_line(path: Path) -> bytes:
    with suppress(OSError), path.open("rb") as file:
        return file.readline(_HEADER_BYTES)
    return b""


def table_file(source: object) -> TableFile | None:
    """The existing table that a path names. As everywhere in QGIS, "|layername=" after it chooses a sheet."""
    if not isinstance(source, (str, Path)):
        return None
    path, _, sheet = str(source).partition("|layername=")
    if "|" in sheet or not path.lower().endswith(TEXT_ENDINGS + WORKBOOK_ENDINGS):
        return None
    with suppress(OSError):
        return TableFile(path, sheet) if Path(path).is_file() else None
    return None
