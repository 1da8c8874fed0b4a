"""Translation of user-facing text, without Qt so that the core can use it too."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from .places import filled, fits

if TYPE_CHECKING:
    from .catalogue import Catalogue

FOLDER = Path(__file__).resolve().parents[2] / "resources" / "translations"
_catalogues: list[Catalogue] = []  # the most specific first


def set_language(locale: str, folder: Path = FOLDER) -> None:
    """Use the catalogue of a locale such as "pt_BR", then that of its language, and English for what they lack."""
    _catalogues.clear()
    for name in _catalogue_names(locale):
        path = folder / f"{name}.po"
        if path.is_file():
            _load(path)


def _catalogue_names(locale: str) -> list[str]:
    """The locale "zh-Hans-CN" gives zh_Hans_CN, zh_Hans and zh; "sr@latin" gives itself and sr."""
    name, _, variant = locale.partition("@")
    parts = name.partition(".")[0].replace("-", "_").split("_")
    parts[0] = parts[0].lower()
    names = ["_".join(parts[:length]) for length in range(len(parts), 0, -1)]
    if variant:
        return [f"{name}@{variant}" for name in names] + names
    return names


def _load(path: Path) -> None:
    # The imports wait until they are needed, to keep QGIS's start quick.
    from .catalogue import Catalogue

    try:
        _catalogues.append(Catalogue(path.read_bytes()))
    except (OSError, ValueError) as error:
        import logging

        logging.getLogger(__name__).warning("%s: %s", path, error)


def tr(template: str, /, **values: object) -> str:
    """Translate a literal template and fill its named places. Numbers follow the locale."""
    for catalogue in _catalogues:
        translation = catalogue.find(template)
        if translation and fits(translation, template):
            return filled(translation, values)
    return filled(template, values)


def trn(singular: str, plural: str, count: int, /, **values: object) -> str:
    """Like `tr`, in the form that suits a number, which fills the place {count}."""
    values["count"] = count
    for catalogue in _catalogues:
        translation = catalogue.find(singular, count)
        if translation and fits(translation, singular, plural):
            return filled(translation, values)
    return filled(singular if count == 1 else plural, values)
