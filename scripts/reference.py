"""Writes docs/algorithms.md from the code:  /usr/bin/python3 scripts/reference.py"""

from __future__ import annotations

import harness

PATH = harness.ROOT / "docs" / "algorithms.md"
LIMITS = PATH.with_name("limits.md")
TABLE_HEAD = "| Feature | Not with | Not in |"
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
            f"Needs {', '.join(map(tool.parameter_name, tool.required))}. Takes {', '.join(optional)}.\n",
            "| Output | Form | Meaning |",
            "|---|---|---|",
        ]
        lines += [
            f"| `{item.name}` | {item.form.name.lower()} | {item.label}. {item.help}".rstrip() + " |"
            for item in tool.outputs
        ]
        lines.append("")
    lines += ["## Parameters\n", "| Name | Type | Meaning |", "|---|---|---|"]
    titles = {option: f"`{name}` of `{tool.id}`" for tool in TOOLS.values() for option, name in tool.renamed}
    for name, item in sorted(OPTIONS.items()):
        notes = [f"**{item.label}.**", item.help]
        if item.choices:
            notes.append("; ".join(f"{number} {choice}" for number, choice in enumerate(item.choices)) + ".")
        if type(item.default) is int:
            notes.append(f"Default: {item.default}.")
        title = titles.get(name, f"`{name}`")
        lines.append(f"| {title} | {item.kind.name.lower().replace('_', ' ')} | {_text(' '.join(notes))} |")
    return "\n".join(lines) + "\n"


def combinations() -> str:
    from kriging_studio.core.features import CONFLICTS
    from kriging_studio.tools.catalogue import TOOLS
    from kriging_studio.tools.common.features import OF_SAMPLES

    lines = [TABLE_HEAD, "|---|---|---|"]
    for feature in dict.fromkeys([*CONFLICTS, *OF_SAMPLES.values()]):
        others = "; ".join(other.value for other in CONFLICTS.get(feature, ()))
        tools = ", ".join(f"`{tool.id}`" for tool in TOOLS.values() if feature in tool.refuses)
        lines.append(f"| {feature.value.capitalize()} | {others} | {tools} |")
    return "\n".join(lines)


def limits() -> str:
    """That page, with its table of what does not combine made anew."""
    before, rest = LIMITS.read_text(encoding="utf-8").split(TABLE_HEAD)
    return before + combinations() + rest[rest.index("\n\n") :]


if __name__ == "__main__":
    harness.register_package()
    PATH.write_text(reference(), encoding="utf-8")
    LIMITS.write_text(limits(), encoding="utf-8")
