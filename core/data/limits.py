"""Limits that values approach smoothly, so that a map has no flat tops."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Array


class Limits(NamedTuple):
    low: float
    high: float
    below: float  # the most by which a result can pass `low`
    above: float

    def hold(self, values: Array) -> Array:
        """Unchanged from `low` to `high`, and with no kink there."""
        result = np.array(values, dtype=float)
        for is_beyond, limit, margin in (
            (result < self.low, self.low, self.below),
            (result > self.high, self.high, self.above),
        ):
            result[is_beyond] = limit + margin * np.tanh((result[is_beyond] - limit) / (margin or 1.0))
        return result
