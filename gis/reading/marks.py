"""Knowing a feature again after its id has changed, as when a row above it is deleted or a shapefile is repacked.

A sample is its place and its value. Where those are not enough, as in a table or for one well on many dates, it must
also agree in more of its other cells than any other feature did when it was marked.
"""

from __future__ import annotations

import math
import zlib
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsExpression, QgsFeature, QgsFeatureRequest, QgsRectangle, QgsVectorLayer
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from .snapshots import Z_FIELD
from .values import is_empty

_DIGITS = 12  # that outlast a file's being saved again
_SLACK = 1e-6  # of a number, by which a search is widened; it covers Float32
_TYPICAL_ROWS = 20  # that show which cells the rows of a table have in common anyway


class Mark(NamedTuple):
    field: str
    value: str
    place: str  # the bounding box; empty in a table
    cells: str  # a checksum of each other attribute, in hexadecimal
    rivalry: int = -1  # the most cells that a different feature had in common with it
    copies: int = 1  # the features that were the same in everything


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def _text(cell: Any) -> str:
    """The same for a number and for its text, since one edit can change the type of a table's column."""
    if type(cell) is float:  # the usual case, and there may be a million
        return f"{cell:.{_DIGITS}g}"
    if is_empty(cell):
        return ""
    if isinstance(cell, (QDate, QDateTime, QTime)):
        return str(cell.toString(Qt.DateFormat.ISODate))
    text = str(cell).strip()
    number = _number(text)
    return f"{number:.{_DIGITS}g}" if math.isfinite(number) else text


def _place(feature: QgsFeature) -> str:
    if not feature.hasGeometry():
        return ""
    box = feature.geometry().boundingBox()
    return " ".join(map(_text, (box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum())))


def _checksums(mark: Mark) -> list[int]:
    return list(np.frombuffer(bytes.fromhex(mark.cells), ">u4").tolist())


def _span(numbers: Sequence[float]) -> tuple[float, float]:
    slack = _SLACK * max(1.0, *map(abs, numbers))
    return min(numbers) - slack, max(numbers) + slack


class _Group:
    """The features with one place and value."""

    def __init__(self, marks: dict[int, Mark]) -> None:
        self.ids = np.array(list(marks), int)
        self._cells = np.array([_checksums(mark) for mark in marks.values()], np.uint32, ndmin=2)

    def agreement(self, mark: Mark) -> Any:
        """For each, the number of cells that it has in common with a mark."""
        return np.isin(self._cells, _checksums(mark)).sum(axis=1)


class _Reader:
    def __init__(self, layer: QgsVectorLayer, field: str) -> None:
        self._layer = layer
        self._field = field
        self._index = layer.fields().lookupField(field)
        skipped = {self._index, *layer.primaryKeyAttributes()}
        self._others = {index: name for index, name in enumerate(layer.fields().names()) if index not in skipped}

    def _value(self, feature: QgsFeature) -> str:
        if self._index >= 0:
            return _text(feature.attribute(self._index))
        return _text(feature.geometry().vertexAt(0).z()) if self._field == Z_FIELD else ""

    def _mark(self, feature: QgsFeature) -> Mark:
        values = feature.attributes()
        texts = (f"{name}={_text(values[index])}" for index, name in self._others.items())
        cells = "".join(f"{zlib.crc32(text.encode(errors='replace')):08x}" for text in texts)
        return Mark(self._field, self._value(feature), _place(feature), cells)

    def read(self, request: QgsFeatureRequest) -> dict[int, Mark]:
        return {feature.id(): self._mark(feature) for feature in self._layer.getFeatures(request)}

    def by_id(self, ids: Collection[int]) -> dict[int, Mark]:
        return self.read(QgsFeatureRequest().setFilterFids(list(ids))) if ids else {}

    def _search(self, marks: Collection[Mark]) -> QgsFeatureRequest:
        """The provider passes over most features far more quickly than Python would."""
        request = QgsFeatureRequest().setSubsetOfAttributes([self._index] if self._index >= 0 else [])
        numbers = [_number(mark.value) for mark in marks]
        corners = [_number(item) for mark in marks for item in mark.place.split() or ["nan"]]
        if all(map(math.isfinite, corners)):
            (left, right), (bottom, top) = _span(corners[::2]), _span(corners[1::2])
            request.setFilterRect(QgsRectangle(left, bottom, right, top))
        if self._index >= 0 and self._layer.fields().at(self._index).isNumeric() and all(map(math.isfinite, numbers)):
            name = QgsExpression.quotedColumnRef(self._field)
            low, high = _span(numbers)
            request.setFilterExpression(f"{name} >= {low!r} AND {name} <= {high!r}")
        return request

    def lookalikes(self, marks: Collection[Mark]) -> dict[tuple[str, str], _Group]:
        """By value and place."""
        if not marks:
            return {}
        places = defaultdict(set)
        for mark in marks:
            places[mark.value].add(mark.place)
        ids = [
            feature.id()
            for feature in self._layer.getFeatures(self._search(marks))
            if (wanted := places.get(self._value(feature))) and _place(feature) in wanted
        ]
        groups: dict[tuple[str, str], dict[int, Mark]] = defaultdict(dict)
        for identifier, mark in self.by_id(ids).items():
            groups[mark.value, mark.place][identifier] = mark
        return {key: _Group(members) for key, members in groups.items()}


def mark_features(layer: QgsVectorLayer, field: str, ids: Collection[int]) -> dict[int, Mark]:
    """Those of the ids that the layer has."""
    reader = _Reader(layer, field)
    marks = reader.by_id(ids)
    groups = reader.lookalikes(marks.values())
    typical = _Group(reader.read(QgsFeatureRequest().setLimit(_TYPICAL_ROWS)))
    for identifier, mark in marks.items():
        count = len(_checksums(mark))
        group = groups.get((mark.value, mark.place)) or _Group({identifier: mark})
        agreement = group.agreement(mark)
        rivals = agreement if mark.place else chain(agreement, typical.agreement(mark), [count // 2])
        rivalry = max((int(shared) for shared in rivals if shared < count), default=-1)
        marks[identifier] = mark._replace(rivalry=rivalry, copies=int(np.count_nonzero(agreement == count)))
    return marks


def _find_by_field(reader: _Reader, wanted: dict[int, tuple[int | None, Mark]]) -> dict[int, int]:
    present = reader.by_id({last for last, _ in wanted.values() if last is not None})
    found = {
        number: last
        for number, (last, mark) in wanted.items()
        if last is not None and present.get(last) == mark._replace(rivalry=-1)
    }
    moved = {number: item for number, item in wanted.items() if number not in found}
    groups = reader.lookalikes([mark for _, mark in moved.values()])
    taken = set(found.values())
    lost: Counter[Mark] = Counter()
    for number, (last, mark) in moved.items():
        if not (group := groups.get((mark.value, mark.place))):
            continue
        agreement = group.agreement(mark)
        best = group.ids[agreement == max(agreement.max(), mark.rivalry + 1)].tolist()
        free = [identifier for identifier in best if identifier not in taken]
        # If one of several copies was deleted, it is taken to be the marked one.
        if free and len(best) + lost[mark] >= mark.copies:
            found[number] = free[free.index(last) if last in free else 0]
            taken.add(found[number])
        else:
            lost[mark] += 1
    return found


def find_marked(layer: QgsVectorLayer, marks: Sequence[tuple[int | None, Mark]]) -> list[int | None]:
    """From the ids that features last had, those that they have now; None if they are gone or changed."""
    found: dict[int, int] = {}
    for field in {mark.field for _, mark in marks}:
        own = {number: item for number, item in enumerate(marks) if item[1].field == field}
        found.update(_find_by_field(_Reader(layer, field), own))
    return [found.get(number) for number in range(len(marks))]
