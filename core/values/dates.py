"""Dates as people type them. A day and a month that could be either way round are never guessed."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from datetime import datetime, timedelta
from enum import IntEnum
from typing import NamedTuple

from ..runtime.errors import KrigingError
from ..runtime.remedies import Remedy
from ..runtime.translation import tr

EPOCH = datetime(1970, 1, 1)
# English and French, without accents. A name may be cut short.
_MONTHS = (
    "january janvier",
    "february fevrier",
    "march mars",
    "april avril",
    "may mai",
    "june juin",
    "july juillet",
    "august aout",
    "september septembre",
    "october octobre",
    "november novembre",
    "december decembre",
)
_SHORTEST_NAME = 3
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun|lundi|mardi|mercredi|jeudi|vendredi|samedi|dimanche)[a-z]*\W+")
_TIME = re.compile(
    r"(?:t|\s+)(?P<hour>\d\d?)[:h](?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?\s*(?P<half>[ap]m)?"
    r"\s*(?:z|utc|(?P<sign>[+-])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?$"
)
_ORDINAL = re.compile(r"(?<=\d)(?:st|nd|rd|th|er)\b")
_COMPACT = re.compile(r"((?:18|19|20|21)\d\d)(\d\d)(\d\d)")
_PARTS = re.compile(r"[a-z]+|\d+")
_PLAIN = re.compile(r"[a-z\d\s/.,-]+", re.ASCII)
_FIRST_SHORT_YEAR = 69  # two digits from here on are of the 1900s, as POSIX has it
_LONGEST = 60  # characters
_SERIAL = re.compile(r"\d{5}(?:[.,](\d+))?", re.ASCII)
_SERIAL_EPOCH = datetime(1899, 12, 30)  # a spreadsheet's day 0
_LAST_SERIAL = 73_416  # the end of 2100; five digits begin in 1927
_DAY = 86_400  # seconds
_YEAR = re.compile(r"(?:18|19|20|21)\d\d")


class DateOrder(IntEnum):
    AUTOMATIC = 0
    DAY_FIRST = 1
    MONTH_FIRST = 2


class Moment(NamedTuple):
    """In UTC if a zone was given."""

    start: datetime
    is_month: bool = False  # whether no day was given

    @property
    def days(self) -> float:
        return (self.start - EPOCH) / timedelta(days=1)


def iso_texts(moments: list[Moment]) -> list[str]:
    """As short as tells them all apart from other moments."""
    if all(item.is_month for item in moments):
        return [item.start.isoformat()[: len("2000-01")] for item in moments]
    if all(item.start.time() == EPOCH.time() for item in moments):
        return [item.start.date().isoformat() for item in moments]
    precision = "seconds" if any(item.start.second for item in moments) else "minutes"
    return [item.start.isoformat(timespec=precision) for item in moments]


def _month(word: str) -> int:
    if len(word) < _SHORTEST_NAME:
        return 0
    found = [number for number, names in enumerate(_MONTHS, 1) if any(name.startswith(word) for name in names.split())]
    return found[0] if len(found) == 1 else 0


def _year(digits: str) -> int:
    if len(digits) != 2:
        return int(digits) if len(digits) == 4 else 0
    return int(digits) + (1900 if int(digits) >= _FIRST_SHORT_YEAR else 2000)


def _time_of_day(found: re.Match) -> timedelta | None:
    hour, minute, second = (int(found[name] or 0) for name in ("hour", "minute", "second"))
    if hour > 24 or minute > 59 or second > 60:
        return None
    if found["half"]:
        hour = hour % 12 + (12 if found["half"] == "pm" else 0)
    zone = timedelta(hours=int(found["hours"] or 0), minutes=int(found["minutes"] or 0))
    return timedelta(hours=hour, minutes=minute, seconds=second) + (zone if found["sign"] == "-" else -zone)


def _calendar(parts: list[str], is_day_first: bool) -> tuple[int, int, int | None] | None:
    """The year, the month and the day. A 0 makes no date."""
    words = [part for part in parts if not part.isdigit()]
    numbers = [part for part in parts if part.isdigit()]
    if len(words) > 1 or len(parts) not in (2, 3):
        return None
    if len(numbers[0]) == 4:  # the year comes first
        rest = [*map(_month, words), *map(int, numbers[1:])]
        is_decimal = not words and len(parts) == 2 and len(parts[1]) != 2
        return None if is_decimal else (int(numbers[0]), rest[0], rest[1] if len(rest) == 2 else None)
    if len(parts) == 2:
        month = _month(words[0]) if words else int(numbers[0])
        return (int(numbers[-1]), month, None) if len(numbers[-1]) == 4 else None
    if words:
        return _year(numbers[1]), _month(words[0]), int(numbers[0])
    day, month = map(int, numbers[:2] if is_day_first else numbers[1::-1])
    return _year(numbers[2]), month, day


def _read(text: str, is_day_first: bool) -> Moment | None:
    if len(text) > _LONGEST:
        return None
    text = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower().strip()
    text = _ORDINAL.sub("", _WEEKDAY.sub("", text))
    time: timedelta | None = timedelta()
    if found := _TIME.search(text):
        time = _time_of_day(found)
        text = text[: found.start()]
    if time is None or not _PLAIN.fullmatch(text) or re.fullmatch(r"-?\d+[.,]\d+", text):
        return None
    compact = _COMPACT.fullmatch(text)
    calendar = _calendar(list(compact.groups()) if compact else _PARTS.findall(text), is_day_first)
    if calendar is None:
        return None
    year, month, day = calendar
    try:
        return Moment(datetime(year, month, 1 if day is None else day) + time, day is None)
    except (ValueError, OverflowError):
        return None


def read_serial(text: str) -> Moment | None:
    """The number that a spreadsheet keeps for a date, such as 44259.5 for noon on 4 March 2021."""
    found = _SERIAL.fullmatch(text)
    if not found or (days := float(text.replace(",", "."))) >= _LAST_SERIAL:
        return None
    seconds = days * _DAY
    on_the_minute = 60 * round(seconds / 60)
    rounding = _DAY * 0.1 ** len(found[1] or "") / 2  # 44259.3333 is 08:00, and not 07:59:57
    seconds = on_the_minute if abs(seconds - on_the_minute) <= rounding else round(seconds)
    return Moment(_SERIAL_EPOCH + timedelta(seconds=seconds))


def read_year(text: str) -> Moment | None:
    return Moment(datetime(int(text), 1, 1)) if _YEAR.fullmatch(text) else None


def read_dates(texts: Iterable[str], order: DateOrder, field: str) -> dict[str, Moment]:
    """Those of the texts that are dates; none, unless most are."""
    texts = list(dict.fromkeys(texts))
    by_day, by_month = (
        {text: moment for text in texts if (moment := _read(text, is_day_first))} for is_day_first in (True, False)
    )
    if 2 * len(by_day.keys() | by_month.keys()) <= len(texts):
        return {}
    if order != DateOrder.AUTOMATIC:
        return by_day if order == DateOrder.DAY_FIRST else by_month
    shows_day_first = bool(by_day.keys() - by_month.keys())
    shows_month_first = bool(by_month.keys() - by_day.keys())
    unclear = [text for text in by_day if text in by_month and by_day[text] != by_month[text]]
    if not unclear:
        return {**by_day, **by_month}
    if shows_day_first != shows_month_first:
        return by_day if shows_day_first else by_month
    raise KrigingError(
        tr(
            'In "{field}", does "{text}" mean {first} or {second}?',
            field=field,
            text=unclear[0],
            first=by_day[unclear[0]].start.date().isoformat(),
            second=by_month[unclear[0]].start.date().isoformat(),
        ),
        Remedy(tr("Day first"), {"DATE_ORDER": DateOrder.DAY_FIRST.value}),
        Remedy(tr("Month first"), {"DATE_ORDER": DateOrder.MONTH_FIRST.value}),
    )
