"""What Excel's number formats make of a number: a date, a time, a code such as 007, or a non-detect such as <5."""

from __future__ import annotations

import operator
import re
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import lru_cache, partial
from typing import Callable, NamedTuple

from .cells import ERROR, Cell, duration_text, moment_cell, number_text

# Formats that a file gives only by number. Each has the simplest code of its kind, since only the kind matters.
_BUILT_IN = {
    **dict.fromkeys([*range(14, 18), *range(27, 32), 36, 50, 51, 54, 57, 58, *range(71, 75), 81], "d"),
    **dict.fromkeys([*range(18, 22), *range(32, 36), 45, 47, 52, 53, 55, 56, 75, 76, 78, 80], "h"),
    **dict.fromkeys([22, 77], "d h"),
    **dict.fromkeys([46, 79], "[h]"),
}
_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|general|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)\s*(-?\d*\.?\d+)\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
LIMIT_SIGNS = ("<", ">", "\N{LESS-THAN OR EQUAL TO}", "\N{GREATER-THAN OR EQUAL TO}")
_EPOCH_1900 = datetime(1899, 12, 30)
_EPOCH_1904 = datetime(1904, 1, 1)
_FALSE_LEAP_DAY = 60  # Excel counts a 29 February 1900
_SECONDS_A_DAY = 86_400

Show = Callable[[float], Cell]


class _Section(NamedTuple):
    applies: Callable[[float], bool]
    show: Show


def _moment(serial: float, from_1904: bool, shows_date: bool, shows_time: bool, shows_fraction: bool) -> Cell:
    if not shows_date and abs(serial) < 1:
        return duration_text(serial * _SECONDS_A_DAY)
    if not from_1904 and 1 <= serial < _FALSE_LEAP_DAY:
        serial += 1
    epoch = _EPOCH_1904 if from_1904 else _EPOCH_1900
    try:
        return moment_cell(epoch + timedelta(days=serial), shows_time, shows_fraction)
    except OverflowError:  # shown as ####
        return ERROR


def _padded(number: float, digits: int) -> str:
    return f"{number:0{digits}.0f}" if number.is_integer() and number >= 0 else number_text(number)


def _literal(token: str) -> str:
    return "" if token[0] in "[_*" else token.removeprefix("\\").strip('"')


def _shower(tokens: list[str], from_1904: bool, drops_minus: bool) -> Show:
    code = "".join(token for token in tokens if token[0] not in '"[\\_*').lower()
    has_digits = bool(re.search(r"[0#?]|general", re.sub(r"s[.,]0+", "s", code)))
    text = "".join(map(_literal, tokens)).strip()
    if text.startswith(LIMIT_SIGNS):
        if not has_digits:
            return lambda number: text
        return lambda number: text[0] + number_text(abs(number) if drops_minus else number)
    if any(re.fullmatch(r"\[(h+|m+|s+)\]", token.lower()) for token in tokens):
        return lambda days: duration_text(days * _SECONDS_A_DAY)
    if re.fullmatch("00+", text):
        return partial(_padded, digits=len(text))
    if has_digits or not re.search("[ymdhs]", code):
        return number_text
    shows_time = bool(re.search("[hs]", code))
    shows_date = bool(re.search("[yd]", code)) or not shows_time
    return lambda serial: _moment(serial, from_1904, shows_date, shows_time, "0" in code)


def _section(tokens: list[str], index: int, count: int, from_1904: bool) -> _Section:
    """With no condition, a format's sections are for positive numbers, negative ones and zero."""
    condition = next(filter(None, map(_CONDITION.fullmatch, tokens)), None)
    sign, limit = (
        (condition[1], float(condition[2])) if condition else ((">" if count > 2 else ">=", "<", "=")[index], 0)
    )
    return _Section(lambda number: _COMPARISONS[sign](number, limit), _shower(tokens, from_1904, index == 1))


@lru_cache(maxsize=1000)
def _format(code: str, from_1904: bool) -> Show:
    parts: list[list[str]] = [[]]
    for piece in _TOKEN.findall(code):
        if piece == ";":
            parts.append([])
        else:
            parts[-1].append(piece)
    parts = [tokens for tokens in parts[:3] if "@" not in tokens] or [[]]  # the others are for text
    *first, last = (_section(tokens, index, len(parts), from_1904) for index, tokens in enumerate(parts))
    if all(section.show is last.show for section in first):
        return last.show
    return lambda number: next((section for section in first if section.applies(number)), last).show(number)


@dataclass
class Formats:
    """Those of one workbook."""

    from_1904: bool = False
    codes: dict[int, str] = field(default_factory=lambda: dict(_BUILT_IN))
    styles: list[int] = field(default_factory=list)  # each one's key in the codes

    def cell(self, number: float, style: int) -> Cell:
        code = self.codes.get(self.styles[style]) if style < len(self.styles) else None
        return _format(code, self.from_1904)(number) if code else number_text(number)
