"""Longitudes and latitudes written in degrees, minutes and seconds."""

from __future__ import annotations

import math
import re
import unicodedata
from typing import Any

FULL_TURN = 360
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEWO]?)\s*([-+]?)\s*{_PART}(?:(?:\s*[°D:]\s*|\s+){_PART}(?:(?:\s*[':M]\s*|\s+){_PART})?)?"
    r"""\s*[°'"]*\s*([NSEWO]?)"""
)
_ANGLE_SIGNS = str.maketrans(
    {
        **dict.fromkeys("\N{MASCULINE ORDINAL INDICATOR}\N{RING ABOVE}", "°"),
        **dict.fromkeys("\N{PRIME}\N{RIGHT SINGLE QUOTATION MARK}\N{ACUTE ACCENT}", "'"),
        **dict.fromkeys("\N{DOUBLE PRIME}\N{RIGHT DOUBLE QUOTATION MARK}", '"'),
        **dict.fromkeys("\N{MINUS SIGN}\N{EN DASH}", "-"),
    }
)
_HEMISPHERES = ("EWO", "NS")
_SIXTY = 60


def angle_of(cell: Any, axis: int) -> float:
    """Degrees from text such as 45°12'30"N, W 3 15.5 or -3:15:30; NaN if it is no such angle."""
    text = unicodedata.normalize("NFKC", str(cell).translate(_ANGLE_SIGNS)).strip()
    if "d" in text and "m" in text:
        text = text.replace("s", '"', 1)  # in 45d12m30s it is seconds, and not south
    found = _ANGLE.fullmatch(text.upper())
    if not found:
        return math.nan
    before, sign, *parts, after = found.groups()
    numbers = [float(part.replace(",", ".")) for part in parts if part]
    hemisphere = before + after
    is_whole = not any(number % 1 for number in numbers[:-1])
    is_in_range = numbers[0] <= FULL_TURN and all(number <= _SIXTY for number in numbers[1:])
    if not (is_whole and is_in_range) or len(hemisphere) > 1 or hemisphere not in _HEMISPHERES[axis]:
        return math.nan
    degrees = sum(number / _SIXTY**place for place, number in enumerate(numbers))
    return -degrees if sign == "-" or hemisphere in ("S", "W", "O") else degrees
