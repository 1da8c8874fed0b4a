"""Doubtful points, and why they are doubtful."""

from __future__ import annotations

from collections.abc import Iterable
from enum import Enum
from typing import Callable, NamedTuple

import numpy as np

from ..runtime.arrays import Array
from ..runtime.translation import tr


class Doubt(Enum):
    """The gravest first. Outputs hold these values, in every language."""

    CODE = "code"
    STRAY = "stray"
    CONFLICT = "conflict"  # before outliers, since it is the cause of a place's odd mean
    OUTLIER = "outlier"
    TWIN = "twin"

    @property
    def number(self) -> int:
        return list(Doubt).index(self)

    @property
    def title(self) -> str:
        return {
            Doubt.CODE: tr("Code"),
            Doubt.STRAY: tr("Stray place"),
            Doubt.OUTLIER: tr("Outlier"),
            Doubt.CONFLICT: tr("Conflicting duplicate"),
            Doubt.TWIN: tr("Twin"),
        }[self]


class Finding(NamedTuple):
    doubt: Doubt
    rows: Array  # of the layer's points
    reason: Callable[[int], str]  # by index into the rows; there may be millions, of which few are shown
    left_out: Array  # those of the rows that are not used

    @classmethod
    def of(
        cls,
        doubt: Doubt,
        rows: Array,
        reason: str | Callable[[int], str],
        is_left_out: bool = False,
        is_wanted: Array | None = None,
    ) -> Finding:
        """`is_wanted` marks the points that the user has taken back."""
        left_out = rows if is_left_out else rows[:0]
        if is_wanted is not None:
            left_out = left_out[~is_wanted[left_out]]
        return cls(doubt, rows, (lambda index: reason) if isinstance(reason, str) else reason, left_out)


def are_kept(findings: Iterable[Finding], count: int) -> Array:
    result = np.ones(count, bool)
    for finding in findings:
        result[finding.left_out] = False
    return result
