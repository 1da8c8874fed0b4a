"""The marks that the user's locale writes numbers with. Python's own locale belongs to the process, and is left alone."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Numerals:
    decimal_mark: str = "."
    group_separator: str = ""  # empty where digits are not grouped


_current = Numerals()


def set_numerals(chosen: Numerals) -> None:
    global _current
    _current = chosen


def numerals() -> Numerals:
    return _current
