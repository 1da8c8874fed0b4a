"""Numbers and users' text, made fit to show."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from itertools import islice
from numbers import Integral, Real
from typing import Any

from .numerals import localised, numerals

_LONGEST_FILE_WORD = 60  # characters
_KILOMETRES_FROM = 10_000  # metres
_SQUARE_KILOMETRES_FROM = 1e6


def inert(value: Any) -> Any:
    """A CSV cell that a spreadsheet will not run as a formula."""
    if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")):
        return value if re.fullmatch(r"[-+][\d.,]*(e[-+]?\d+)?", value) else "'" + value
    return value


def short(value: Any) -> str:
    """A cell of a table: a number in brief and in the locale's marks, and anything else as it is."""
    # An integer may be a feature's id, whose digits are not grouped.
    if isinstance(value, Real) and not isinstance(value, Integral):
        return localised(short_with_point(value))
    return str(value)


def short_with_point(value: Any) -> str:
    """Four significant digits, without an exponent for everyday sizes; a dash for no number. The same in any locale."""
    if not isinstance(value, float):
        return str(value)
    if not math.isfinite(value):
        return "-"
    return f"{value:.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.4g}"


def rounded(value: float, digits: int = 4) -> float:
    return float(f"{value:.{digits}g}")


def with_unit(number: str, unit: str) -> str:
    """Joined so that a line cannot break between them."""
    return number + unit if unit in ("", "°", "%") else f"{number}\N{NO-BREAK SPACE}{unit}"


def distance_text(value: float, unit: str, digits: int = 4) -> str:
    """With its unit and a few digits; long ones in kilometres."""
    if unit == "m" and _KILOMETRES_FROM <= abs(value) < math.inf:
        return distance_text(value / 1000, "km", digits)
    return f"{short(rounded(value, digits))} {unit}"


def area_text(value: float, unit: str, digits: int = 4) -> str:
    """`unit` is that of distances."""
    if unit == "m" and _SQUARE_KILOMETRES_FROM <= value < math.inf:
        return area_text(value / 1e6, "km", digits)
    return distance_text(value, f"{unit}²", digits)


def typeable(value: float, digits: int | None = None) -> str:
    """A number as the user would type it: the locale's decimal mark, no groups, and all digits unless told."""
    text = repr(float(value)).removesuffix(".0") if digits is None else f"{value:.{digits}g}"
    return localised(text, grouped=False)


def listed(items: Iterable[str]) -> str:
    """Texts that hold numbers, in a row. Semicolons part them where a comma would be read as a decimal mark."""
    separator = "; " if numerals().decimal_mark == "," else ", "
    return separator.join(items)


def ids_text(ids: Iterable[int], most: int = 10) -> str:
    """The first few."""
    first = list(islice(ids, most + 1))
    return ", ".join(map(str, first[:most])) + "…" * (len(first) > most)


def round_size(size: float) -> float:
    """The next number of the form 1, 2, 2.5 or 5 times a power of ten."""
    power = math.floor(math.log10(size))
    return next(value for step in (1, 2, 2.5, 5, 10) if (value := float(f"{step}e{power}")) >= size * (1 - 1e-9))


def percent(share: float) -> str:
    return localised(f"{share:.0%}") if math.isfinite(share) else short(share)


def file_words(texts: Iterable[str]) -> list[str]:
    """Texts as parts of files' names, on any system, and all different."""
    words: dict[str, str] = {}
    for text in texts:
        word = base = re.sub(r"[^\w-]+", "_", text).strip("_")[:_LONGEST_FILE_WORD] or "map"
        number = 1
        while word.casefold() in words:
            number += 1
            word = f"{base}_{number}"
        words[word.casefold()] = word
    return list(words.values())
