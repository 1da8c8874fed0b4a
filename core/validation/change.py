"""Whether one change to a study lowers its errors by more than chance."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from ..runtime.arrays import Array

_CONFIDENCE = 0.975  # two-sided 95%
_NEGLIGIBLE = 0.0005  # a change that would read as 0.0%


class Change(NamedTuple):
    share: float  # of the RMSE without the variable; negative if it helps
    is_beyond_chance: bool

    @property
    def helps(self) -> bool:
        return self.is_beyond_chance and self.share < 0


def change_between(errors: Array, without: Array, labels: Array) -> Change:
    """A paired t test of the squared errors. Those of one fold go together, so a fold counts once."""
    is_known = np.isfinite(errors) & np.isfinite(without)
    ours = errors[is_known] ** 2
    theirs = without[is_known] ** 2
    if not theirs.any():
        return Change(0.0, False)
    share = float(np.sqrt(ours.sum() / theirs.sum()) - 1)
    gaps = np.bincount(np.unique(labels[is_known], return_inverse=True)[1], ours - theirs)
    if len(gaps) < 2 or abs(share) < _NEGLIGIBLE:
        return Change(share, False)
    chance = stdtrit(len(gaps) - 1, _CONFIDENCE) * gaps.std(ddof=1) / np.sqrt(len(gaps))
    return Change(share, bool(abs(gaps.mean()) > chance))
