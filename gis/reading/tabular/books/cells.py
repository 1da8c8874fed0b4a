"""A workbook's values as text that means the same whatever the program or the locale."""

from __future__ import annotations

import re
from datetime import datetime, time, timedelta
from enum import Enum, auto
from typing import NamedTuple, Union

from .....core.runtime.translation import tr

_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")
_MILLISECONDS = 1000


class Trouble(Enum):
    ERROR = auto()
    UNCALCULATED = auto()
    HIDDEN_TIME = auto()


class Troubled(NamedTuple):
    """A cell that the log must name."""

    text: str
    trouble: Trouble


Cell = Union[str, Troubled]
ERROR = Troubled("", Trouble.ERROR)


def uncalculated() -> Troubled:
    """It is not empty, so a run that needs its column stops."""
    return Troubled(tr("formula with no saved result"), Trouble.UNCALCULATED)


def number_text(number: float) -> str:
    """1.234 gets a further zero, so that no choice of decimal mark can make it 1234."""
    text = repr(number).removesuffix(".0")
    return text + "0" if text[-4:-3] == "." and _LIKE_THOUSANDS.fullmatch(text) else text


def duration_text(seconds: float) -> str:
    """A time of day, a duration, or an angle that was typed as 51:10:30.5 and taken for one."""
    whole, fraction = divmod(round(abs(seconds) * _MILLISECONDS), _MILLISECONDS)
    minutes, second = divmod(whole, 60)
    hours, minute = divmod(minutes, 60)
    sign = "-" if seconds < 0 else ""
    return f"{sign}{hours:02}:{minute:02}:{second:02}" + f".{fraction:03}".rstrip(".0")


def moment_cell(moment: datetime, shows_time: bool, shows_fraction: bool) -> Cell:
    """Rounded, since a spreadsheet often holds one o'clock as 00:59:59.9999."""
    if shows_fraction:
        return (moment + timedelta(milliseconds=1 / 2)).isoformat(" ", "milliseconds")
    moment = (moment + timedelta(seconds=1 / 2)).replace(microsecond=0)
    if shows_time:
        return moment.isoformat(" ")
    day = moment.date().isoformat()
    return day if moment.time() == time() else Troubled(day, Trouble.HIDDEN_TIME)
