"""The XML inside a zipped workbook, as a stream of events."""

from __future__ import annotations

from typing import Any, Callable
from xml.parsers import expat
from zipfile import ZipFile

from .....core.runtime.monitor import Monitor

Attributes = dict[str, str]
_BLOCK = 500_000  # bytes between looks at the Cancel button


class LocalNames(dict[str, str]):
    """A name without its namespace, which differs between editions of a format."""

    def __missing__(self, name: str) -> str:
        self[name] = name.rpartition(" ")[2]
        return self[name]


class Listener:
    """A name comes after its namespace and a space. Text gathers in `pieces`, for the listener to take and clear."""

    def __init__(self) -> None:
        self.pieces: list[str] = []
        self.local = LocalNames()

    def start(self, name: str, attributes: Attributes) -> None:
        """An element opens."""

    def end(self, name: str) -> None:
        """An element closes."""


def _refuse_declarations(*details: Any) -> None:
    raise ValueError("a workbook has no document type, whose entities could fill the memory")


def _parse(
    archive: ZipFile, member: str, start: Callable[[str, Attributes], None], listener: Listener | None, monitor: Monitor
) -> None:
    parser = expat.ParserCreate(namespace_separator=" ")
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = _refuse_declarations
    parser.StartElementHandler = start
    if listener:
        parser.EndElementHandler = listener.end
        parser.CharacterDataHandler = listener.pieces.append
    with archive.open(member) as file:
        while block := file.read(_BLOCK):
            monitor.check()
            parser.Parse(block)
    parser.Parse(b"", True)


def listen(archive: ZipFile, member: str, listener: Listener, monitor: Monitor) -> None:
    _parse(archive, member, listener.start, listener, monitor)


def elements(archive: ZipFile, member: str, monitor: Monitor) -> list[tuple[str, Attributes]]:
    """Those of a small part, in order and with no namespaces."""
    found = []
    local = LocalNames()

    def start(name: str, attributes: Attributes) -> None:
        found.append((local[name], {local[key]: value for key, value in attributes.items()}))

    _parse(archive, member, start, None, monitor)
    return found
