"""The named places of a message, such as {size:g}: checking a translation's, and filling them."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Integral, Real
from string import Formatter
from typing import Any

from .numerals import localised

_FORMATTER = Formatter()
# These places name a thing, which the user may search for, and so keep their digits as they are.
_IDENTIFIERS = ("id", "ids", "version")


def places(template: str) -> set[tuple[str, Any, Any]]:
    """The name, format and conversion of each place. Raises ValueError for a stray brace."""
    return {(name, form, conversion) for _, name, form, conversion in _FORMATTER.parse(template) if name is not None}


def fits(translation: str, singular: str, plural: str | None = None) -> bool:
    """Whether a translation has the places of its English. A plural form may spell its count out."""
    try:
        found = places(translation)
    except ValueError:
        return False
    if plural is None:
        return found == places(singular)
    allowed = places(singular) | places(plural) | places("{count}")
    needed = {place for place in places(singular) & places(plural) if place[0] != "count"}
    return needed <= found <= allowed


def filled(template: str, values: Mapping[str, object]) -> str:
    """Like `str.format`, with numbers in the locale's marks."""
    parts = []
    for text, name, form, conversion in _FORMATTER.parse(template):
        parts.append(text)
        if name is not None:
            value = _FORMATTER.convert_field(values[name], conversion)
            parts.append(str(value) if name in _IDENTIFIERS else _shown(value, form or ""))
    return "".join(parts)


def _shown(value: object, form: str) -> str:
    is_number = isinstance(value, Real) or form.endswith(("e", "f", "g", "%"))
    if not is_number:
        return format(value, form)
    # Messages give settings in the general format, and a group separator could not be typed back.
    is_grouped = isinstance(value, Integral) if not form else not form.endswith("g")
    # Whether to group is the locale's choice, not the template's.
    return localised(format(value, form.replace(",", "")), grouped=is_grouped)
