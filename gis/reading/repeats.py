"""Repeated measurements that differ too much to merge, and the field that tells them apart."""

from __future__ import annotations

import re
from collections.abc import Collection
from itertools import islice
from typing import NamedTuple

import numpy as np
from qgis.core import QgsWkbTypes

from ...core.runtime.arrays import Array
from ...core.runtime.formatting import short
from ...core.runtime.monitor import Monitor
from ...core.runtime.remedies import Remedy
from ...core.runtime.translation import tr, trn
from ...core.samples.duplicates import Duplicates
from ...core.samples.samples import Samples
from ...core.screening.conflicts import Conflicts, find_conflicts
from ...core.screening.doubt import Doubt
from ...core.screening.findings import Finding
from ...core.space.columns import column_labels, middles_of
from .snapshots import Z_FIELD, Features

_MOST_PLACES = 300  # whose features are compared
_MOST_COMPARED = 5000  # features
_MOST_SEARCHED = 100_000  # features
_FEATURES_A_CHECK = 2000  # between looks at the Cancel button
_USUALLY = 0.8  # the share of the places at which a telling field differs
_RECURRING = 0.5  # most different values for each feature: keys and other measurements are all different
_TELLING_NAME = re.compile(
    r"date|time|year|month|day|depth|level|layer|horizon|season|campaign|survey|^from$|^top$|^\$?z$"
    r"|ann[ée]e|mois|jour|heure|prof|niveau|couche|saison|campagne",
    re.IGNORECASE,
)
_VERTICAL_NAME = re.compile(r"depth|^prof|^from$|^\$?z$", re.IGNORECASE)
_ANALYTE_NAME = re.compile(
    r"anal[yi]t(?!ic)|param|determinand|substan|sostanza|chemical|characteristic|constituent|compound|[eé]l[eé]ment"
    r"|variable|pollu[at]+nt|stoff",
    re.IGNORECASE,
)
_MOST_UNEXPLAINED = 0.5  # of the variance within places, by a field that explains it
_SEPARATE = 0.9  # the share of the features that a field tells from the others at their place
_EVEN = 0.8  # a place's mean count of each kind, over its count of the commonest
_MANY_REPEATS = 0.5  # the share of the samples that are not alone at their place
_FEWEST_IN_A_HOLE = 5
_NARROW = 0.005  # of the samples' extent
_DATE = re.compile(r"QDate|\b\d{4}-\d\d-\d\d|\b\d\d?[/.-]\d\d?[/.-]\d{2,4}\b")


class _Telling(NamedTuple):
    field: str = ""
    is_level: bool = False  # a time or a depth
    is_kind: bool = False  # of the thing that was measured


class _Candidate(NamedTuple):
    """A field that differs within places."""

    name: str
    kinds: Array  # for each feature, the number of its value
    is_time_or_depth: bool
    separation: float
    variety: float  # its different values for each feature
    unexplained: float


def _unexplained(places: Array, kinds: Array, values: Array) -> float:
    """The share of the variance within places that the kinds' means leave, for each degree of freedom.

    So a field with another value in nearly every row, such as the time of day, explains nothing. Ranks keep the largest
    analyte from hiding the others.
    """
    ranks = np.searchsorted(np.sort(values), values)
    offsets = ranks - (np.bincount(places, ranks) / np.bincount(places))[places]
    residuals = offsets - (np.bincount(kinds, offsets) / np.bincount(kinds))[kinds]
    freedom = len(values) - (places.max() + 1)
    left = freedom - kinds.max()
    if left < freedom / 2 or not offsets.any():
        return 1.0
    return float((residuals @ residuals / left) / (offsets @ offsets / freedom))


def _separation(*columns: Array) -> float:
    """The share of the rows that differ."""
    return round(len(np.unique(np.column_stack(columns), axis=0)) / len(columns[0]), 1)


def _candidate(name: str, places: Array, texts: list[str], values: Array) -> _Candidate | None:
    kinds = np.unique(texts, return_inverse=True)[1]
    pairs = np.unique(np.column_stack([places, kinds]), axis=0)
    is_repeated = np.bincount(places) > 1
    if not is_repeated.any() or np.mean(np.bincount(pairs[:, 0])[is_repeated] > 1) < _USUALLY:
        return None
    is_time_or_depth = bool(_TELLING_NAME.search(name) or _DATE.search(texts[0]))
    variety = (kinds.max() + 1) / len(texts)
    if variety > _RECURRING and not is_time_or_depth:
        return None
    return _Candidate(
        name, kinds, is_time_or_depth, _separation(places, kinds), variety, _unexplained(places, kinds, values)
    )


def _is_planned(item: _Candidate, places: Array, levels: list[_Candidate]) -> bool:
    """Whether a field is part of the survey's plan, and no outcome such as a class of the value or the rock met."""
    separating = [level for level in levels if level.separation >= _SEPARATE]
    if any(_VERTICAL_NAME.search(level.name) for level in separating):
        return False
    counts = np.zeros((places.max() + 1, item.kinds.max() + 1))
    np.add.at(counts, (places, item.kinds), 1)
    if not levels or np.mean(counts.mean(axis=1) / counts.max(axis=1)) >= _EVEN:
        return True
    return not separating and any(_separation(places, level.kinds, item.kinds) >= _SEPARATE for level in levels)


def _best(candidates: list[_Candidate], places: Array) -> _Telling:
    """Different things must be parted before dates are."""
    levels = [item for item in candidates if item.is_time_or_depth]
    others = [item for item in candidates if not item.is_time_or_depth]
    analytes = [item for item in others if _ANALYTE_NAME.search(item.name)]
    explaining = [
        item for item in others if item.unexplained <= _MOST_UNEXPLAINED and _is_planned(item, places, levels)
    ]
    if kinds := analytes or explaining:
        return _Telling(max(kinds, key=lambda item: (item.separation, -item.unexplained)).name, is_kind=True)
    best = max(candidates, key=lambda item: (item.is_time_or_depth, item.separation, -item.variety))
    return _Telling(best.name, best.is_time_or_depth)


def _telling_field(
    layer: Features, ids: Array, places: Array, values: Array, ignored: Collection[str], monitor: Monitor
) -> _Telling:
    """The field that accounts for the differences within places. The arrays are by sample."""
    is_compared = places < _MOST_PLACES
    rows = dict(zip(ids[is_compared].tolist(), np.flatnonzero(is_compared).tolist()))
    names = {index: name for index, name in enumerate(layer.fields.names()) if name not in ignored}
    if QgsWkbTypes.hasZ(layer.wkb_type) and Z_FIELD not in ignored:
        names[-1] = Z_FIELD
    seen = []
    columns: dict[int, list[str]] = {index: [] for index in names}
    for number, feature in enumerate(islice(layer.iterate(list(names)), _MOST_SEARCHED) if names else ()):
        if not number % _FEATURES_A_CHECK:
            monitor.check()
        if feature.id() in rows:
            seen.append(rows[feature.id()])
            for index, column in columns.items():
                column.append(str(feature.attribute(index) if index >= 0 else feature.geometry().vertexAt(0).z()))
            if len(seen) >= min(len(rows), _MOST_COMPARED):
                break
    own = np.unique(places[seen], return_inverse=True)[1]
    found = [_candidate(name, own, columns[index], values[seen]) for index, name in names.items() if seen]
    candidates = [item for item in found if item]
    return _best(candidates, own) if candidates else _Telling()


def _warn(conflicts: Conflicts, ids: Array, field: str, monitor: Monitor) -> None:
    seen = trn(
        "At {count} place the repeated samples differ too much to be one value: from {lowest} to {highest} at id {id}.",
        "At {count} places the repeated samples differ too much to be one value, such as from {lowest} to {highest} "
        "at id {id}.",
        len(conflicts.counts),
        lowest=short(float(conflicts.lowest[0])),
        highest=short(float(conflicts.highest[0])),
        id=str(ids[conflicts.places == 0][0]),
    )
    if field:
        cause = tr('"{field}" seems to tell them apart.', field=field)
        monitor.warn(f"{seen} {cause}", *_each_alone(field), ids=ids)
    else:
        monitor.warn(seen, Remedy(tr("Keep as repeated measurements"), {"DUPLICATES": Duplicates.KEEP.value}), ids=ids)


def _each_alone(field: str) -> list[Remedy]:
    if field == Z_FIELD:
        return []
    return [Remedy(tr("Map each {field}", field=field), {"GROUP_FIELD": field}, "series")]


def _as_level(field: str) -> Remedy:
    if field == Z_FIELD:
        return Remedy(tr("Use Z as a level"), {"LEVEL_Z": True})
    return Remedy(tr("Use {field} as a level", field=field), {"LEVEL_FIELD": field})


def suggest_level(samples: Samples, ids: Array, layer: Features, monitor: Monitor) -> None:
    """Holes and station records would be flattened into one map. `ids` are by sample."""
    is_repeated = np.mean(np.bincount(samples.sites)[samples.sites] > 1) >= _MANY_REPEATS
    has_hint = QgsWkbTypes.hasZ(layer.wkb_type) or any(map(_VERTICAL_NAME.search, layer.fields.names()))
    if not (is_repeated or (has_hint and len(samples) <= _MOST_SEARCHED)):
        return
    columns = samples.sites if is_repeated else column_labels(samples.ground)
    columns = np.unique(columns, return_inverse=True)[1]
    if not is_repeated:  # holes that lean; a survey line is much longer
        offsets = np.linalg.norm(samples.ground - middles_of(samples.ground, columns)[columns], axis=1)
        if _FEWEST_IN_A_HOLE * columns.max() > len(samples) or np.mean(offsets) > _NARROW * samples.diameter:
            return
    field, is_level, is_kind = _telling_field(layer, ids, columns, samples.values, samples.names, monitor)
    seen = tr('Many samples share a place and differ in "{field}", so one map would mix them.', field=field)
    if is_kind and is_repeated:
        monitor.warn(seen, *_each_alone(field))
    elif is_level and (is_repeated or _VERTICAL_NAME.search(field)):
        monitor.warn(seen, _as_level(field), *_each_alone(field))


def screen_repeats(
    samples: Samples, rows: Array, ids: Array, layer: Features | None, is_merging: bool, monitor: Monitor
) -> Finding:
    """`samples` are of one variable and not yet merged. `rows` are their points, and `ids` are by point."""
    conflicts = find_conflicts(samples.points, samples.values, samples.sites, samples.scale)
    rows = rows[conflicts.rows]
    if is_merging and len(rows):
        values = samples.values[conflicts.rows]
        field = (
            _telling_field(layer, ids[rows], conflicts.places, values, samples.names, monitor).field if layer else ""
        )
        _warn(conflicts, ids[rows], field, monitor)

    def reason(index: int) -> str:
        place = conflicts.places[index]
        return tr(
            "one of {count} samples at this place, from {lowest} to {highest}",
            count=int(conflicts.counts[place]),
            lowest=short(float(conflicts.lowest[place])),
            highest=short(float(conflicts.highest[place])),
        )

    return Finding.of(Doubt.CONFLICT, rows, reason)
