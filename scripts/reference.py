"""Writes docs/algorithms.md from the code:  /usr/bin/python3 scripts/reference.py"""

from __future__ import annotations

import harness

PATH = harness.ROOT / "docs" / "algorithms.md"
HEAD = """# Algorithm reference

`scripts/reference.py` makes this page from the code. An id is `krigingstudio:` and the name below. These names are
kept in every later release. An empty optional value means: choose well, and log the choice.

    qgis_process run krigingstudio:krige --INPUT=samples.gpkg --FIELD=zinc --OUTPUT=zinc.tif
"""


def _text(text: str) -> str:
    return text.replace("<", "&lt;")


def reference() -> str:
    from kriging_studio.tools.catalogue import OPTIONS, TOOLS

    lines = [HEAD]
    for tool in TOOLS.values():
        optional = [name for name in tool.options if name not in tool.required]
        lines += [f"## `{tool.id}`: {tool.title}\n", tool.help + "\n"]
        lines += [
            f"Needs {', '.join(tool.required)}. Takes {', '.join(optional)}.\n",
            "| Output | Form | Meaning |",
            "|---|---|---|",
        ]
        lines += [
            f"| `{item.name}` | {item.form.name.lower()} | {item.label}. {item.help}".rstrip() + " |"
            for item in tool.outputs
        ]
        lines.append("")
    lines += ["## Parameters\n", "| Name | Type | Meaning |", "|---|---|---|"]
    for name, item in sorted(OPTIONS.items()):
        notes = [f"**{item.label}.**", item.help]
        if item.choices:
            notes.append("; ".join(f"{number} {choice}" for number, choice in enumerate(item.choices)) + ".")
        if type(item.default) is int:
            notes.append(f"Default: {item.default}.")
        lines.append(f"| `{name}` | {item.kind.name.lower().replace('_', ' ')} | {_text(' '.join(notes))} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    harness.register_package()
    PATH.write_text(reference(), encoding="utf-8")
