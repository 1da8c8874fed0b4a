"""Translation of user-facing text, without Qt so that the core can use it too."""

from __future__ import annotations

import json
from pathlib import Path

_FOLDER = Path(__file__).resolve().parents[2] / "resources" / "translations"
_catalogue: dict[str, str] = {}


def set_language(locale: str) -> None:
    """Use the language of a locale name such as "fr_CA", or English where there is no catalogue for it."""
    _catalogue.clear()
    for path in _FOLDER.glob("*.json"):
        if path.stem == locale[:2].lower():
            _catalogue.update(json.loads(path.read_text(encoding="utf-8")))


def tr(template: str, /, **values: object) -> str:
    """Translate a literal template and fill its named places."""
    return _catalogue.get(template, template).format(**values)


def trn(singular: str, plural: str, count: int, /, **values: object) -> str:
    """Like `tr`, in the form that suits a number, which fills the place {count}."""
    template = singular if count == 1 else plural
    return _catalogue.get(template, template).format(count=count, **values)
