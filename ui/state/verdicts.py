"""The samples that the user has left out or restored, whose ids follow them through changes of their layer."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from qgis.core import QgsVectorLayer

from ...core.runtime.translation import tr, trn
from ...gis.reading.marks import Mark, find_marked, mark_features
from .scopes import Values

VERDICT_KEYS = ("EXCLUDE", "INCLUDE")
_ID = re.compile(r"(?<![^,;\s])-?\d{1,18}(?![^,;\s])")
_MOST_NAMED = 5


class Verdict(NamedTuple):
    key: str  # the setting that lists it
    id: int | None  # None while it is gone; a filter may be lifted, or an edit undone
    mark: Mark

    @classmethod
    def parse(cls, stored: Any) -> Verdict:
        key, identifier, mark = stored
        field, value, place, cells, rivalry, copies = mark
        checksums = "".join(re.findall("[0-9a-f]{8}", cells))
        if key not in VERDICT_KEYS:
            raise ValueError(key)
        mark = Mark(str(field), str(value), str(place), checksums, int(rivalry), int(copies))
        return cls(key, None if identifier is None else int(identifier), mark)


def ids_in(text: str | None) -> set[int]:
    return set(map(int, _ID.findall(text or "")))


def marked(verdicts: list[Verdict], values: Values, layer: QgsVectorLayer, field: str) -> list[Verdict]:
    """One for each id that the settings list, and those that are gone."""
    result = []
    for key in VERDICT_KEYS:
        listed = ids_in(values.get(key))
        known = [item for item in verdicts if item.key == key and (item.id is None or item.id in listed)]
        new = listed - {item.id for item in known}
        marks = mark_features(layer, field, new) if new else {}
        result += [*known, *(Verdict(key, identifier, mark) for identifier, mark in marks.items())]
    return result


def _gone_text(gone: list[Verdict]) -> str:
    names = [tr("feature {id}, value {value}", id=str(item.id), value=item.mark.value) for item in gone[:_MOST_NAMED]]
    return trn(
        "{count} sample that you left out or restored has gone from the layer, or has changed, so your choice no "
        "longer applies. It was {names}.",
        "{count} samples that you left out or restored have gone from the layer, or have changed, so your choice no "
        "longer applies. They were {names}.",
        len(gone),
        names="; ".join(names + ["…"] * (len(gone) > _MOST_NAMED)),
    )


def followed(verdicts: list[Verdict], values: Values, layer: QgsVectorLayer) -> tuple[list[Verdict], Values, str]:
    """The verdicts with the layer's present ids, the settings that change with them, and what to tell the user."""
    result = []
    changes = {}
    gone = []
    for key in VERDICT_KEYS:
        before = [item for item in verdicts if item.key == key]
        ids = find_marked(layer, [(item.id, item.mark) for item in before])
        after = [item._replace(id=identifier) for item, identifier in zip(before, ids)]
        gone += [old for old, new in zip(before, after) if old.id is not None and new.id is None]
        result += after
        if after != before:
            old_ids = {str(item.id) for item in before}
            unmarked = [word for word in re.findall(r"[^,;\s]+", values.get(key, "")) if word not in old_ids]
            changes[key] = ",".join([*map(str, sorted(item for item in ids if item is not None)), *unmarked])
    return result, changes, _gone_text(gone) if gone else ""
