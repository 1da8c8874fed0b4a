"""Telling contours from tracks."""

from __future__ import annotations

import numpy as np

from .samples import Samples

_LEVEL_SHARE = 0.9  # of the steps along the lines; where contours touch, their values are averaged
_MOST_UNEVEN_LEVELS = 20  # such as the 2, 5, 10 and 20 of a chart's depths
_EVEN_SHARE = 0.3  # of the intervals between more levels
_ROUNDING = 0.02  # of an interval, as when feet were turned into metres


def are_contours(samples: Samples) -> bool:
    """Whether the main variable was taken along lines, does not change along them, and comes in levels."""
    main = samples.only(0)
    if main.lines is None:
        return False
    changes = np.diff(main.values)[np.diff(main.lines) == 0]
    if not len(changes) or np.mean(changes == 0) < _LEVEL_SHARE:
        return False
    intervals = np.diff(np.unique(main.values[1:][np.diff(main.values) == 0]))
    if len(intervals) < _MOST_UNEVEN_LEVELS:
        return True
    # Transects with a measured value each are level too, but their values have no usual interval.
    usual = np.sort(intervals)[len(intervals) // 2]
    return bool(np.isclose(intervals, usual, rtol=_ROUNDING, atol=0).mean() >= _EVEN_SHARE)
