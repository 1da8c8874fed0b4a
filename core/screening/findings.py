"""Doubtful points, and why they are doubtful."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Callable, NamedTuple

import numpy as np

from ..runtime.arrays import Array
from .doubt import Doubt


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
