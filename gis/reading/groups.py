"""The groups that a field's values make: dates, numbers or names, in ascending order."""

from __future__ import annotations

import math
import re
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
from qgis.PyQt.QtCore import QDate, QDateTime, Qt

from ...core.data.dates import DateOrder, Moment, iso_texts, read_dates
from ...core.runtime.arrays import Array
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr, trn
from .values import is_empty

_YEAR_FIELD = re.compile(r"year|^yr$|ann[ée]e|^an$", re.IGNORECASE)
_YEAR = re.compile(r"(?:18|19|20|21)\d\d")


class Groups(NamedTuple):
    labels: list[str]
    numbers: Array  # for each point its group, or -1
    moments: list[Moment]  # of the groups, if they are dates


def text_of(value: Any) -> str:
    """Dates as ISO, whole numbers with no decimals, and nothing as ""."""
    if is_empty(value) or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, QDateTime):
        # A time with no zone stays as the clock showed it, wherever the project is opened.
        moment = value if value.timeSpec() == Qt.TimeSpec.LocalTime else value.toUTC()
        return moment.toString("yyyy-MM-ddTHH:mm:ss")
    if isinstance(value, QDate):
        return value.toString(Qt.DateFormat.ISODate)
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value).strip()


def _natural(text: str) -> tuple:
    """Numbers by their size, and "plot 2" before "plot 10"."""
    try:
        if math.isfinite(float(text)):
            return 0, float(text), text
    except ValueError:
        parts = re.split(r"([0-9]+)", text.casefold())
        return 1, [int(part) if index % 2 else part for index, part in enumerate(parts)], text
    return 1, [text], text


def read_groups(column: Any, field: str, order: DateOrder, monitor: Monitor) -> Groups:
    texts = [text_of(value) for value in (column.tolist() if isinstance(column, np.ndarray) else column)]
    distinct = set(texts) - {""}
    moments: list[Moment] = []
    if dates := read_dates(sorted(distinct), order, field):
        by_start = {moment.start: moment for moment in dates.values()}
        moments = sorted(by_start.values())
        labels = iso_texts(moments)
        places = {moment.start: number for number, moment in enumerate(moments)}
        numbers = {text: places[moment.start] for text, moment in dates.items()}
        monitor.inform(tr('"{field}" has dates from {first} to {last}.', field=field, first=labels[0], last=labels[-1]))
        if unread := sorted(distinct - dates.keys()):
            monitor.warn(
                trn(
                    '{count} value of "{field}" is no date: "{text}". Its samples are left out.',
                    '{count} values of "{field}" are no dates, such as "{text}". Their samples are left out.',
                    len(unread),
                    field=field,
                    text=unread[0],
                )
            )
    else:
        labels = sorted(distinct, key=_natural)
        numbers = {text: number for number, text in enumerate(labels)}
        if _YEAR_FIELD.search(field) and all(map(_YEAR.fullmatch, labels)):
            moments = [Moment(datetime(int(year), 1, 1)) for year in labels]
    if blank := texts.count(""):
        monitor.warn(
            trn(
                '{count} sample has nothing in "{field}", and is left out.',
                '{count} samples have nothing in "{field}", and are left out.',
                blank,
                field=field,
            )
        )
    return Groups(labels, np.array([numbers.get(text, -1) for text in texts]), moments)
