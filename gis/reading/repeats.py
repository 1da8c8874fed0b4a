"""Repeated measurements that differ too much to merge, and the field that tells them apart."""

from __future__ import annotations

import re
from collections.abc import Collection
from itertools import islice
from typing import NamedTuple

import numpy as np
from qgis.core import QgsWkbTypes

from ...core.data.columns import column_labels, middles_of
from ...core.data.samples import Samples
from ...core.runtime.arrays import Array
from ...core.runtime.formatting import short
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr, trn
from ...core.screening.conflicts import Conflicts, find_conflicts
from ...core.screening.doubt import Doubt
from ...core.screening.findings import Finding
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
_MANY_REPEATS = 0.5  # the share of the samples that are not alone at their place
_FEWEST_IN_A_HOLE = 5
_NARROW = 0.005  # of the samples' extent
_DATE = re.compile(r"QDate|\b\d{4}-\d\d-\d\d|\b\d\d?[/.-]\d\d?[/.-]\d{2,4}\b")


class _Merit(NamedTuple):
    """Of a field, in the order of what counts."""

    is_time_or_depth: bool
    separation: float
    recurrence: float


def _merit(name: str, places: list[int], texts: list[str]) -> _Merit | None:
    pairs = set(zip(places, texts))
    variety = np.bincount([place for place, _ in pairs])
    is_repeated = np.bincount(places) > 1
    if not is_repeated.any() or np.mean(variety[is_repeated] > 1) < _USUALLY:
        return None
    is_time_or_depth = bool(_TELLING_NAME.search(name) or _DATE.search(texts[0]))
    different = len(set(texts)) / len(texts)
    if different > _RECURRING and not is_time_or_depth:
        return None
    return _Merit(is_time_or_depth, round(len(pairs) / len(texts), 1), -different)


def _telling_field(
    layer: Features, places: dict[int, int], ignored: Collection[str], monitor: Monitor
) -> tuple[str, bool]:
    """The field that differs within places as a date or a depth does, and whether it is one. `places` are by id."""
    names = {index: name for index, name in enumerate(layer.fields.names()) if name not in ignored}
    if QgsWkbTypes.hasZ(layer.wkb_type) and Z_FIELD not in ignored:
        names[-1] = Z_FIELD
    seen = []
    columns: dict[int, list[str]] = {index: [] for index in names}
    for number, feature in enumerate(islice(layer.iterate(list(names)), _MOST_SEARCHED) if names else ()):
        if not number % _FEATURES_A_CHECK:
            monitor.check()
        if feature.id() in places:
            seen.append(places[feature.id()])
            for index, column in columns.items():
                column.append(str(feature.attribute(index) if index >= 0 else feature.geometry().vertexAt(0).z()))
            if len(seen) >= min(len(places), _MOST_COMPARED):
                break
    merits = {name: _merit(name, seen, columns[index]) for index, name in names.items() if seen}
    telling = {name: merit for name, merit in merits.items() if merit}
    best = max(telling, key=telling.__getitem__, default="")
    return best, bool(best) and telling[best].is_time_or_depth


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
        advice = tr('"{field}" seems to tell them apart: filter by it, or map each with "Series of maps".', field=field)
    else:
        advice = tr("Check their coordinates and values. If all are right, keep them as repeated measurements.")
    monitor.warn(f"{seen} {advice}")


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
    is_compared = columns < _MOST_PLACES
    places = dict(zip(ids[is_compared].tolist(), columns[is_compared].tolist()))
    field, is_level = _telling_field(layer, places, samples.names, monitor)
    if is_level and (is_repeated or _VERTICAL_NAME.search(field)):
        monitor.warn(
            tr(
                'Many samples share a place and differ in "{field}". To krige through it, choose it as the level '
                '(LEVEL_FIELD). For separate maps, use "Series of maps".',
                field=field,
            )
        )


def screen_repeats(
    samples: Samples, rows: Array, ids: Array, layer: Features | None, is_merging: bool, monitor: Monitor
) -> Finding:
    """`samples` are of one variable and not yet merged. `rows` are their points, and `ids` are by point."""
    conflicts = find_conflicts(samples.points, samples.values, samples.sites, samples.period)
    rows = rows[conflicts.rows]
    if is_merging and len(rows):
        is_compared = conflicts.places < _MOST_PLACES
        places = dict(zip(ids[rows[is_compared]].tolist(), conflicts.places[is_compared].tolist()))
        field = _telling_field(layer, places, samples.names, monitor)[0] if layer else ""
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
