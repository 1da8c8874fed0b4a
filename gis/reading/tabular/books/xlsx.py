"""Excel's zipped workbooks (Office Open XML)."""

from __future__ import annotations

import posixpath
import re
from functools import lru_cache
from typing import NamedTuple
from urllib.parse import unquote
from zipfile import ZipFile

from .....core.runtime.monitor import Monitor
from .cells import ERROR, Cell, uncalculated
from .formats import Formats
from .grid import Book, Grid, Merge
from .markup import Attributes, Listener, elements, listen

_TRUE = ("1", "true")
_ESCAPE = re.compile(r"_x(00[0-9A-Fa-f]{2})_")  # of a control character
_RANGE = re.compile(r"([A-Z]+)(\d+):([A-Z]+)(\d+)")


class _Link(NamedTuple):
    kind: str
    member: str


@lru_cache(maxsize=20_000)
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError(letters)
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters.upper()))) - 1


class _Texts(Listener):
    """The shared texts. One may come in runs of several fonts, and with a guide to its sound that is no part of it."""

    def __init__(self) -> None:
        super().__init__()
        self.texts: list[str] = []
        self._runs: list[str] = []
        self._is_sound = False

    def start(self, name: str, attributes: Attributes) -> None:
        self.pieces.clear()
        if self.local[name] == "rPh":
            self._is_sound = True

    def end(self, name: str) -> None:
        name = self.local[name]
        if name == "t" and not self._is_sound:
            self._runs += self.pieces
        elif name == "rPh":
            self._is_sound = False
        elif name in ("si", "is"):
            self.texts.append(_ESCAPE.sub(lambda found: chr(int(found[1], 16)), "".join(self._runs)))
            self._runs.clear()


class _Sheet(_Texts):
    def __init__(self, grid: Grid, shared: list[str], formats: Formats, awaits_calculation: bool) -> None:
        super().__init__()
        self._grid = grid
        self._shared = shared
        self._formats = formats
        self._awaits_calculation = awaits_calculation
        self._row = 0
        self._column = -1
        self._attributes: Attributes = {}
        self._value = ""
        self._is_formula = False

    def start(self, name: str, attributes: Attributes) -> None:
        local = self.local[name]
        if local == "c":
            place = attributes.get("r")
            self._column = _column(place.rstrip("0123456789")) if place else self._column + 1
            self._attributes = attributes
            self._value = ""
            self._is_formula = False
        elif local == "v":
            self.pieces.clear()
        elif local == "f":
            self._is_formula = True
        elif local == "row":
            self._row = int(attributes.get("r", self._row + 1))
            self._column = -1
        elif local == "mergeCell" and (found := _RANGE.fullmatch(attributes["ref"])):
            self._grid.merges.append(Merge(int(found[2]), int(found[4]), _column(found[1]), _column(found[3])))
        else:
            super().start(name, attributes)

    def end(self, name: str) -> None:
        local = self.local[name]
        if local == "v":
            self._value = "".join(self.pieces).strip()
        elif local == "c":
            self._grid.put(self._row, self._column, self._cell())
        else:
            super().end(name)

    def _cell(self) -> Cell:
        if self.texts:
            return self.texts.pop()
        kind = self._attributes.get("t", "n")
        value = self._value
        # Libraries that cannot calculate leave a result out, or write 0 and ask the program to calculate on opening.
        if self._is_formula and kind == "n" and (not value or (value == "0" and self._awaits_calculation)):
            return uncalculated()
        if not value:
            return ""
        if kind == "n":
            return self._formats.cell(float(value), int(self._attributes.get("s", 0)))
        if kind == "s":
            return self._shared[int(value)]
        return ERROR if kind == "e" else value


def _links(archive: ZipFile, part: str, monitor: Monitor) -> dict[str, _Link]:
    """The parts that one refers to, by id. Their names ignore letter case."""
    members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
    folder, name = posixpath.split(part.replace("\\", "/"))
    links = {}
    for element, link in elements(archive, members[posixpath.join(folder, "_rels", f"{name}.rels").lower()], monitor):
        if element == "Relationship":
            path = posixpath.normpath(posixpath.join(folder, unquote(link["Target"]))).lstrip("/")
            links[link["Id"]] = _Link(posixpath.basename(link["Type"]), members.get(path.lower(), ""))
    return links


def _members(links: dict[str, _Link], kind: str) -> list[str]:
    return [link.member for link in links.values() if link.kind == kind and link.member]


def _read_styles(archive: ZipFile, member: str, formats: Formats, monitor: Monitor) -> None:
    group = ""
    for name, attributes in elements(archive, member, monitor):
        if name in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            group = name
        elif (group, name) == ("numFmts", "numFmt"):
            formats.codes[int(attributes["numFmtId"])] = attributes.get("formatCode", "")
        elif (group, name) == ("cellXfs", "xf"):
            formats.styles.append(int(attributes.get("numFmtId", 0)))


def read_xlsx(archive: ZipFile, book: Book) -> None:
    monitor = book.monitor
    main = _members(_links(archive, "", monitor), "officeDocument")[0]
    links = _links(archive, main, monitor)
    contents = elements(archive, main, monitor)
    switches = {key for _, attributes in contents for key, value in attributes.items() if value in _TRUE}
    formats = Formats("date1904" in switches)
    for member in _members(links, "styles"):
        _read_styles(archive, member, formats, monitor)
    shared = _Texts()
    for member in _members(links, "sharedStrings"):
        listen(archive, member, shared, monitor)
    for name, attributes in contents:
        link = links.get(attributes.get("id", "")) if name == "sheet" else None
        if link and link.kind == "worksheet" and (grid := book.begin(attributes["name"])):
            listen(archive, link.member, _Sheet(grid, shared.texts, formats, "fullCalcOnLoad" in switches), monitor)
