"""Remedies in words, for Processing, where there are no buttons."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.runtime.formatting import typeable
from ...core.runtime.remedies import Moved, Remedy
from ...core.runtime.translation import tr
from ..catalogue import OPTIONS, TOOLS

_MOST_IDS = 50


def _assignment(name: str, value: Any) -> str:
    item = OPTIONS[name]
    names = {"label": item.label, "name": name}
    if value is None:
        return tr('clear "{label}" ({name})', **names)
    if value is True:
        return tr('tick "{label}" ({name})', **names)
    if isinstance(value, Moved):
        return tr('move "{other}" to "{label}" ({name})', other=OPTIONS[value.setting].label, **names)
    if isinstance(value, tuple):
        ids = ",".join(map(str, value[:_MOST_IDS])) + "…" * (len(value) > _MOST_IDS)
        return tr('add {ids} to "{label}" ({name})', ids=ids, **names)
    if item.choices:
        return tr('set "{label}" to "{choice}" ({name}={value})', choice=item.choices[value], value=str(value), **names)
    shown = typeable(value) if isinstance(value, float) else str(value)
    return tr('set "{label}" ({name}) to {value}', value=shown, **names)


def how_to(remedy: Remedy) -> str:
    steps = [tr('use "{tool}"', tool=TOOLS[remedy.tool].title)] if remedy.tool else []
    steps += [_assignment(name, value) for name, value in remedy.settings.items()]
    return tr("{remedy}: {steps}.", remedy=remedy.label, steps=", ".join(steps))


def with_advice(text: str, remedies: Iterable[Remedy]) -> str:
    return " ".join([text, *map(how_to, remedies)])
