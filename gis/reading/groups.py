"""The groups that a field's values make: dates, numbers or names, in ascending order."""

from __future__ import annotations

import math
import re
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
from qgis.PyQt.QtCore import QDate, QDateTime, Qt

from ...core.runtime.arrays import Array
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr, trn
from ...core.values.dates import DateOrder, Moment, iso_texts, read_dates, read_serial, read_year
from .values import is_empty

_YEAR_FIELD = re.compile(r"year|^yr$|ann[ée]e|^an$", re.IGNORECASE)
_DATE_FIELD = re.compile(r"date|datum|fecha|timestamp|(?<![a-z])(?:day|jour|data|dia|tag|when)(?![a-z])", re.IGNORECASE)
_OTHER_COUNT = re.compile(r"julian|julien|mjd|doy|since|depuis", re.IGNORECASE)  # days, but not from 1900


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


def is_named_as_year(field: str) -> bool:
    return bool(_YEAR_FIELD.search(field))


def is_named_as_date(field: str) -> bool:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", field)
    return bool(_DATE_FIELD.search(words)) and not _OTHER_COUNT.search(field)


def dates_among(
    texts: Collection[str], order: DateOrder, field: str, monitor: Monitor, is_dated: bool = False
) -> dict[str, Moment]:
    """Those of some different texts that are dates; none, unless most are.

    A spreadsheet's serial numbers count beside other dates, under a name such as "date", or if it `is_dated`.
    """
    serials = {text: moment for text in texts if (moment := read_serial(text))}
    dates = read_dates((text for text in texts if text not in serials), order, field)
    if not (dates or is_dated or is_named_as_date(field)) or 2 * (len(dates) + len(serials)) <= len(texts):
        return {}
    if serials:
        text, moment = next(iter(serials.items()))
        monitor.warn(
            tr(
                'The numbers in "{field}" were read as a spreadsheet\'s dates, so {text} is {date}.',
                field=field,
                text=text,
                date=iso_texts([moment])[0],
            )
        )
    return {**dates, **serials}


def _warn_of_twins(labels: list[str], field: str, monitor: Monitor) -> None:
    """They stay apart, since Co and CO are different things."""
    spellings: dict[str, list[str]] = {}
    for label in labels:
        spellings.setdefault("".join(label.casefold().split()), []).append(label)
    if twins := [own for own in spellings.values() if len(own) > 1]:
        monitor.warn(
            trn(
                'In "{field}", {count} name is written in ways that differ only in case or spaces: {texts}. Each '
                "gets its own map. If they are the same, write them alike.",
                'In "{field}", {count} names are written in ways that differ only in case or spaces, such as {texts}. '
                "Each gets its own map. If they are the same, write them alike.",
                len(twins),
                field=field,
                texts=", ".join(f'"{text}"' for text in twins[0]),
            )
        )


def read_groups(column: Any, field: str, order: DateOrder, monitor: Monitor) -> Groups:
    texts = [text_of(value) for value in (column.tolist() if isinstance(column, np.ndarray) else column)]
    distinct = set(texts) - {""}
    moments: list[Moment] = []
    if dates := dates_among(sorted(distinct), order, field, monitor):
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
        years = [moment for label in labels if (moment := read_year(label))]
        if is_named_as_year(field) and len(years) == len(labels):
            moments = years
        elif labels and all(map(read_serial, labels)):
            monitor.inform(tr('If "{field}" holds a spreadsheet\'s dates, put "date" in its name.', field=field))
        _warn_of_twins(labels, field, monitor)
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
