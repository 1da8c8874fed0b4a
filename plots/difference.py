"""The difference of two maps. It stands apart so that computing one does not import Matplotlib."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..core.runtime.arrays import Array

_COLOURED_SHARE = 0.99  # a few extreme cells should not take all the colours


class Difference(NamedTuple):
    """One row's predictions less another's: on a grid or, if there are no bounds, at the samples."""

    values: Array
    bounds: tuple[float, ...] | None
    samples: Array
    aspect: float = 1.0


def reach_of(values: Array) -> float:
    """How far the colours run to either side of zero."""
    sizes = np.abs(values[np.isfinite(values)])
    if not sizes.any():
        return 1.0
    return float(np.quantile(sizes, _COLOURED_SHARE) or sizes.max())
