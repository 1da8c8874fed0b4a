"""What cross-validation leaves out of samples along lines. One point would be predicted by the next on its line."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Array
from ..runtime.translation import tr
from .samples import Samples

_FEWEST_LINES = 3  # so that one can be predicted from between two
_LARGEST_SHARE = 0.5  # of the samples; without a longer line too little is left
_FEWEST_STRETCHES = 10
# With more lines, and a neighbourhood, each fold's search would take long. So few at a time are seldom side by side.
_MOST_FOLDS = 100
_DEALT_FROM = 3000  # samples


class LineGroups(NamedTuple):
    labels: Array
    is_cut: bool  # whether some lines were cut into stretches

    @property
    def description(self) -> str:
        if self.is_cut:
            return tr(
                "The lines are too few to leave out whole, so long stretches of them are left out: one point alone "
                "would be predicted by the next on its line."
            )
        return tr("Whole lines are left out: one point alone would be predicted by the next on its line.")


def group_by_line(samples: Samples, lines: Array, fewest: int = 0) -> LineGroups:
    """One variable's samples, which are in their order along the lines, in at least `fewest` groups if they can be."""
    _, labels, sizes = np.unique(lines, return_inverse=True, return_counts=True)
    is_long = sizes > _LARGEST_SHARE * len(samples)
    if len(sizes) < max(_FEWEST_LINES, fewest):
        is_long[:] = True
    count = len(sizes)
    for line in np.flatnonzero(is_long):
        rows = np.flatnonzero(labels == line)
        by_share = max(_FEWEST_STRETCHES, fewest) * len(rows) / len(samples)
        # A track that goes to and fro is cut about once a pass.
        passes = np.linalg.norm(np.diff(samples.points[rows], axis=0), axis=1).sum() / samples.diameter
        stretches = math.ceil(max(by_share, passes))
        labels[rows] = count + np.arange(len(rows)) * stretches // len(rows)
        count += stretches
    labels = np.unique(labels, return_inverse=True)[1]
    if len(samples) > _DEALT_FROM:
        labels %= max(_MOST_FOLDS, fewest)
    # Where lines meet, the repeated measurements go together.
    _, first, places = np.unique(samples.sites, return_index=True, return_inverse=True)
    return LineGroups(labels[first][places], bool(is_long.any()))
