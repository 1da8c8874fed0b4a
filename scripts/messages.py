"""Lists the texts that a catalogue lacks, as JSON to fill in:  scripts/messages.py fr"""

from __future__ import annotations

import ast
import json
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SOURCES = [
    ROOT / "plugin.py",
    *sorted(
        path
        for name in ("core", "gis", "plots", "reports", "tools", "algorithms", "ui")
        for path in (ROOT / name).rglob("*.py")
    ),
]


def is_translation(node: ast.AST) -> bool:
    return isinstance(node, ast.Call) and getattr(node.func, "id", "") == "tr"


def messages() -> list[str]:
    """Every template given to `tr`, which must be a literal."""
    calls = (
        node
        for path in SOURCES
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if is_translation(node)
    )
    return list(dict.fromkeys(ast.literal_eval(call.args[0]) for call in calls))


def catalogue(language: str) -> dict[str, str]:
    path = ROOT / "resources" / "translations" / f"{language}.json"
    return json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}


if __name__ == "__main__":
    known = catalogue(sys.argv[1])
    print(json.dumps({text: "" for text in messages() if not known.get(text)}, indent=2, ensure_ascii=False))
