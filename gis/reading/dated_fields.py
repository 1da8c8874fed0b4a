"""Tables with a column for each date, such as 2020-06-18 or rain_20200618."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product, takewhile
from typing import Any, NamedTuple

import numpy as np

from ...core.runtime.errors import KrigingError
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr
from ...core.values.dates import DateOrder, Moment, iso_texts, read_dates, read_serial, read_year
from .groups import Groups, is_named_as_year
from .points import Points

_PIECE = re.compile(r"\d+|[^\W\d_]+|.", re.DOTALL)
_SEPARATORS = " _-./()[]"
_MOST_SHARED = 12  # pieces before or after the date


class DatedFields(NamedTuple):
    """In the order of time."""

    subject: str  # what the names have in common, if that is a word
    fields: list[str]
    labels: list[str]
    moments: list[Moment]


def _count_shared(pieces: list[list[str]]) -> int:
    """At the start."""
    return len(list(takewhile(lambda column: len(set(column)) == 1, zip(*pieces))))


def _splits(names: Sequence[str]) -> Iterator[tuple[str, list[str]]]:
    """Ways to part what the names share at their ends from the rest, the longest rest first."""
    pieces = [_PIECE.findall(name) for name in names]
    before = _count_shared(pieces)
    after = _count_shared([own[::-1] for own in pieces])
    cuts = product(range(min(before, _MOST_SHARED) + 1), range(min(after, _MOST_SHARED) + 1))
    for start, end in sorted(cuts, key=sum):
        shared = "".join(pieces[0][:start] + pieces[0][len(pieces[0]) - end :])
        rests = ["".join(own[start : len(own) - end]) for own in pieces]
        yield shared.strip(_SEPARATORS), [rest.replace("_", "-").strip(_SEPARATORS) for rest in rests]


def _read(shared: str, texts: list[str], order: DateOrder) -> tuple[list[Moment], list[str]]:
    """The texts that are dates, and their labels."""
    # R and Esri put a letter before a name that starts with a digit. After a word, as in yield_2019 or plot_41001, a
    # plain number need not be a date of the same thing.
    is_bare = len(shared) <= 1
    years = [moment for text in texts if (moment := read_year(text))]
    if years and (is_bare or is_named_as_year(shared)):
        return years, texts
    serials = [moment for text in texts if is_bare and (moment := read_serial(text))]
    dates = read_dates(texts, order, "FIELDS")
    moments = serials or [dates[text] for text in texts if text in dates]
    return moments, iso_texts(moments)


def dated_fields(fields: Sequence[str], order: DateOrder, monitor: Monitor) -> DatedFields | None:
    """None unless there are several, and each names another date."""
    for shared, texts in _splits(fields) if len(fields) > 1 else ():
        try:
            moments, labels = _read(shared, texts, order)
        except KrigingError as error:  # they can still be mapped, as any fields can
            monitor.warn(str(error), *error.remedies)
            return None
        if len({moment.start for moment in moments}) == len(fields):
            moments, labels, fields = map(list, zip(*sorted(zip(moments, labels, fields))))
            monitor.inform(
                tr("The fields are taken as dates, from {first} to {last}.", first=labels[0], last=labels[-1])
            )
            is_word = len(shared) > 1 and not is_named_as_year(shared)
            return DatedFields(shared if is_word else "", list(fields), labels, moments)
    return None


def stacked(points: Points, dated: DatedFields, name: str) -> tuple[Points, Groups]:
    """A row for each point and date, with the values in the column `name`."""
    count = len(points.ids)
    columns = [points.columns[field] for field in dated.fields]
    values: Any
    if all(isinstance(column, np.ndarray) for column in columns):
        values = np.concatenate(columns)
    else:
        values = [value for column in columns for value in column]
    others = {key: column for key, column in points.columns.items() if key not in dated.fields}
    repeated = replace(points, columns=others).take(np.tile(np.arange(count), len(columns)))
    groups = Groups(dated.labels, np.repeat(np.arange(len(columns)), count), dated.moments)
    return replace(repeated, columns={**repeated.columns, name: values}), groups
