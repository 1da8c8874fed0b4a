"""Which sample is behind some odd pairs."""

from __future__ import annotations

import numpy as np

from ..runtime.arrays import Array


def likeliest_outlier(pairs: Array, values: Array) -> Array:
    """The one row that most pairs share; in a tie, the one whose value is furthest from the median."""
    rows, counts = np.unique(pairs, return_counts=True)
    deviations = np.abs(values[rows] - np.median(values))
    return rows[np.lexsort((deviations, counts))[-1:]]
