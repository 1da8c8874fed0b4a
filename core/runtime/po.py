"""A reader of gettext's .po files. Python reads only compiled catalogues, which a clone of the source would lack."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator

_ESCAPE = re.compile(rb"\\(?:([0-7]{1,3})|x([0-9a-fA-F]{1,2})|(.))")
_CONTROLS = {b"a": b"\a", b"b": b"\b", b"f": b"\f", b"n": b"\n", b"r": b"\r", b"t": b"\t", b"v": b"\v"}
_CHARSET = re.compile(rb"Content-Type:[^\n]*charset=([\w-]+)")


class Entry:
    """A message with its translations. The header is the entry whose message is empty."""

    def __init__(self) -> None:
        self.comments: list[str] = []  # whole lines, from their "#"
        self.fields: dict[str, str] = {}  # by keyword: "msgid", "msgstr[0]" and so on
        self.is_obsolete = False

    @property
    def message(self) -> str:
        return self.fields["msgid"]

    @property
    def forms(self) -> list[str]:
        """The translation, or one for each plural form."""
        return [text for keyword, text in self.fields.items() if keyword.startswith("msgstr")]

    @property
    def is_fuzzy(self) -> bool:
        """Whether the translation is a guess that waits for a translator."""
        return any(line.startswith("#,") and "fuzzy" in line for line in self.comments)


def read_entries(content: bytes) -> Iterator[Entry]:
    """Raises ValueError where the file is not a catalogue."""
    charset = _charset(content)
    entry = Entry()
    keyword = ""
    # Bytes are split at CR and LF alone, whereas text would also be split at Unicode's separators.
    for raw in content.removeprefix(codecs.BOM_UTF8).splitlines():
        line = raw.decode(charset).strip()
        is_obsolete = line.startswith("#~")
        if is_obsolete:
            line = "#" + line[2:] if line.startswith("#~|") else line[2:].lstrip()
        if not line:
            continue
        if keyword.startswith("msgstr") and not line.startswith(('"', "msgstr")):
            yield _checked(entry)
            entry = Entry()
            keyword = ""
        if line[0] == "#":
            entry.comments.append(line)
        elif line[0] == '"' and keyword:
            entry.fields[keyword] += _unquoted(line, charset)
        else:
            start = line.index('"')
            keyword = line[:start].rstrip()
            entry.fields[keyword] = _unquoted(line[start:], charset)
            entry.is_obsolete = is_obsolete
    if entry.fields:
        yield _checked(entry)


def _checked(entry: Entry) -> Entry:
    if "msgid" not in entry.fields:
        raise ValueError(f"An entry has no msgid: {entry.fields}")
    return entry


def _charset(content: bytes) -> str:
    declared = _CHARSET.search(content)
    if declared is None:
        return "utf-8"
    try:
        return codecs.lookup(declared[1].decode()).name
    except LookupError:  # such as the "CHARSET" of a blank header
        return "utf-8"


def _unquoted(quoted: str, charset: str) -> str:
    if not quoted.endswith('"', 1):
        raise ValueError(f"A string is not closed: {quoted}")
    text = quoted[1:-1]
    if "\\" not in text:
        return text
    # Numeric escapes stand for bytes, of which a letter can take several.
    return _ESCAPE.sub(_unescaped, text.encode(charset)).decode(charset)


def _unescaped(escape: re.Match[bytes]) -> bytes:
    octal, hexadecimal, character = escape.groups()
    if octal:
        return bytes([int(octal, 8)])
    if hexadecimal:
        return bytes([int(hexadecimal, 16)])
    return _CONTROLS.get(character, character)
