#!/usr/bin/env python3
"""Brings the template and every catalogue up to date with the source, and lists what is still to translate.

To start a language, open resources/translations/kriging_studio.pot in Poedit and save it beside that, as pt_BR.po, say.
"""

from __future__ import annotations

import ast
import re
import runpy
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
FOLDER = ROOT / "resources" / "translations"
TEMPLATE = FOLDER / "kriging_studio.pot"
SOURCES = [
    ROOT / "plugin.py",
    *sorted(
        path
        for name in ("core", "gis", "plots", "reports", "tools", "algorithms", "ui")
        for path in (ROOT / name).rglob("*.py")
    ),
]

# The plugin's own reader, by its path: importing it would import the core, which needs NumPy.
_READER = runpy.run_path(str(ROOT / "core" / "runtime" / "po.py"))
Entry: Any = _READER["Entry"]
read_entries = _READER["read_entries"]

# It has no dates, so that it changes only when a message does.
_TEMPLATE_HEADER = r"""# The messages of Kriging Studio, under the plugin's own licence.
# Keep each place, such as {size:g}, exactly as it is. A translation with other places is not used.
#, fuzzy
msgid ""
msgstr ""
"Project-Id-Version: Kriging Studio\n"
"PO-Revision-Date: YEAR-MO-DA HO:MI+ZONE\n"
"Last-Translator: FULL NAME <EMAIL@ADDRESS>\n"
"Language-Team: LANGUAGE <LL@li.org>\n"
"Language: \n"
"MIME-Version: 1.0\n"
"Content-Type: text/plain; charset=UTF-8\n"
"Content-Transfer-Encoding: 8bit\n"
"Plural-Forms: nplurals=INTEGER; plural=EXPRESSION;\n"
"""
_ESCAPES = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n", "\r": r"\r", "\t": r"\t"})


@dataclass
class Message:
    singular: str
    plural: str | None = None
    files: list[str] = field(default_factory=list)


def is_translation(node: ast.AST) -> bool:
    return isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("tr", "trn")


def messages(sources: list[Path] = SOURCES, root: Path = ROOT) -> list[Message]:
    """Every template given to `tr` or `trn`, which must be a literal, in the order of the source."""
    found: dict[str, Message] = {}
    for path in sources:
        file = path.relative_to(root).as_posix()
        calls: list[Any] = [node for node in ast.walk(ast.parse(path.read_bytes())) if is_translation(node)]
        for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
            singular = ast.literal_eval(call.args[0])
            message = found.setdefault(singular, Message(singular))
            if call.func.id == "trn":
                plural = ast.literal_eval(call.args[1])
                if message.plural not in (None, plural):
                    raise SystemExit(f"{file}:{call.lineno}: {singular!r} has another plural in {message.files[0]}.")
                message.plural = plural
            if file not in message.files:
                message.files.append(file)
    return list(found.values())


def read(path: Path) -> list[Any]:
    """A catalogue's entries, of which the first is the header."""
    try:
        return list(read_entries(path.read_bytes()))
    except ValueError as error:
        raise SystemExit(f"{path.name} is damaged, and msgfmt --check can say where. {error}") from error


def _entry(message: Message, old: Any, form_count: int) -> Any:
    """A message with what a translator has left for it."""
    entry = Entry()
    entry.fields["msgid"] = message.singular
    keywords = ["msgstr"]
    if message.plural is not None:
        entry.fields["msgid_plural"] = message.plural
        keywords = [f"msgstr[{form}]" for form in range(form_count)]
    entry.fields.update(dict.fromkeys(keywords, ""))
    entry.fields.update(zip(keywords, old.forms))

    flags = []
    has_other_plural = any(old.forms) and old.fields.get("msgid_plural") != message.plural
    if old.is_fuzzy or has_other_plural:
        flags.append("fuzzy")
    if "{" in message.singular + (message.plural or ""):
        flags.append("python-brace-format")

    entry.comments += [line for line in old.comments if not line.startswith(("#:", "#,", "#|"))]
    entry.comments += [f"#: {file}" for file in message.files]
    if flags:
        entry.comments.append("#, " + ", ".join(flags))
    entry.comments += [line for line in old.comments if line.startswith("#|")]
    return entry


def merged(entries: list[Any], wanted: list[Message]) -> list[Any]:
    """The entries that the source asks for. Translations that it no longer uses stay at the end, as obsolete."""
    header, *others = entries
    header.fields["msgstr"] = re.sub(r"charset=[\w-]+", "charset=UTF-8", header.fields["msgstr"])
    declared = re.search(r"nplurals\s*=\s*(\d+)", header.fields["msgstr"])
    form_count = int(declared[1]) if declared else 2
    known = {entry.message: entry for entry in others}
    current = [_entry(message, known.pop(message.singular, Entry()), form_count) for message in wanted]
    obsolete = [entry for entry in known.values() if any(entry.forms)]
    for entry in obsolete:
        entry.is_obsolete = True
        entry.comments = [line for line in entry.comments if not line.startswith(("#:", "#|"))]
    return [header, *current, *obsolete]


def _lines(entry: Any) -> list[str]:
    lines = []
    for keyword, text in entry.fields.items():
        pieces = [f'"{piece.translate(_ESCAPES)}"' for piece in re.findall(r".*\n|.+", text)]
        if len(pieces) == 1:
            lines.append(f"{keyword} {pieces[0]}")
        else:
            lines += [f'{keyword} ""', *pieces]
    if entry.is_obsolete:
        lines = [f"#~ {line}" for line in lines]
    return entry.comments + lines


def written(entries: list[Any]) -> bytes:
    return "\n".join("\n".join(_lines(entry)) + "\n" for entry in entries).encode()


def template(wanted: list[Message]) -> bytes:
    return written(merged(list(read_entries(_TEMPLATE_HEADER.encode())), wanted))


def missing(entries: list[Any]) -> list[str]:
    """The messages that would be shown in English."""
    current = [entry for entry in entries if entry.message and not entry.is_obsolete]
    return [entry.message for entry in current if entry.is_fuzzy or not all(entry.forms)]


def main() -> None:
    wanted = messages()
    TEMPLATE.write_bytes(template(wanted))
    for path in sorted(FOLDER.glob("*.po")):
        entries = merged(read(path), wanted)
        path.write_bytes(written(entries))
        lacking = missing(entries)
        print(f"{path.name}: {len(lacking)} of {len(wanted)} to translate")
        for message in lacking:
            print(f"  {message!r}")


if __name__ == "__main__":
    main()
