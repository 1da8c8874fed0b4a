"""Telling contours from tracks."""

from __future__ import annotations

import numpy as np

from .samples import Samples

_LEVEL_SHARE = 0.9  # of the steps along the lines; where contours touch, their values are averaged


def are_contours(samples: Samples) -> bool:
    """Whether the main variable was taken along lines, and does not change along them."""
    main = samples.only(0)
    if main.lines is None:
        return False
    changes = np.diff(main.values)[np.diff(main.lines) == 0]
    return bool(len(changes) and np.mean(changes == 0) >= _LEVEL_SHARE)
