"""The marks that the user's locale writes numbers with. Python's locale belongs to the process, and is left alone."""

from __future__ import annotations

import re
from typing import NamedTuple

_NUMBER = re.compile(r"(\d+)(?:\.(\d+))?")
_BETWEEN_THOUSANDS = re.compile(r"(?<=\d)(?=(?:\d{3})+$)")


class Numerals(NamedTuple):
    decimal_mark: str = "."
    group_separator: str = ""  # empty where digits are not grouped


_current = Numerals()


def set_numerals(chosen: Numerals) -> None:
    global _current
    _current = chosen


def numerals() -> Numerals:
    return _current


def localised(text: str, *, grouped: bool = True) -> str:
    """A number as Python writes it, such as "-1234.5" or "12.5%", with the locale's marks."""
    marks = _current

    def rewritten(number: re.Match[str]) -> str:
        whole, fraction = number.groups()
        if grouped:
            whole = marks.group_separator.join(_BETWEEN_THOUSANDS.split(whole))
        return whole + marks.decimal_mark + fraction if fraction else whole

    return _NUMBER.sub(rewritten, text)
