"""Neighbourhoods among holes or stations.

The nearest samples would all be of one column. So a target may use only those few of each column that are nearest its
own level. That gives each sample a window of levels in which it counts, and at one level leaves a search in the plane.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..model.structures import Model, Structure
from ..runtime.arrays import Array
from ..samples.samples import Samples

_EXTREME = 100  # times the samples' own factor, or that fraction of it, for a model that is constant one way


def level_factor(model: Model, samples: Samples) -> float:
    """The distance that a unit of the level is worth under a model."""
    across = [item for item in model.spatial if item.reach < math.inf]
    along = [item for item in model.spatial if item.level_range != math.inf]
    if joint := [item for item in across if item in along]:
        logs = [math.log(item.reach / (item.level_range or 1.0)) for item in joint]
        return math.exp(np.average(logs, weights=[item.matrix[0, 0] + 1e-300 for item in joint]))
    if across and along:
        return max(item.reach for item in across) / max(item.level_range or 1.0 for item in along)
    return samples.columns.factor * _EXTREME ** (bool(along) - bool(across))


def search_ellipse(model: Model, samples: Samples) -> Structure | None:
    """One whose stretch makes the search a circle, or a ball. None if it is one already."""
    longest = model.longest
    across = None if longest is None or longest.is_isotropic else replace(longest, range=None, scale=1.0)
    if not samples.space.has_level:
        return across
    across = across or Structure("linear", scale=1.0)
    return replace(across, name="linear", shape=None, level_range=1 / level_factor(model, samples))


class Windows:
    """Each sample counts for the levels above its `low` and up to its `high`."""

    def __init__(self, levels: Array, pieces: Array, variables: Array, neighbours: int) -> None:
        each = max(round(neighbours**0.5), math.ceil(neighbours / len(np.unique(pieces))))
        pieces = pieces * (variables.max() + 1) + variables
        order = np.lexsort((levels, pieces))
        lower, upper = order[:-each], order[each:]
        is_same = pieces[lower] == pieces[upper]
        lower, upper = lower[is_same], upper[is_same]
        # Halfway between two samples that are `each` apart, the one takes the other's place.
        self.low = np.full(len(levels), -np.inf)
        self.high = np.full(len(levels), np.inf)
        self.low[upper] = self.high[lower] = (levels[lower] + levels[upper]) / 2
        self._width = float(np.median(levels[upper] - levels[lower])) if len(lower) else 0.0

    def shelves(self, levels: Array) -> Iterator[tuple[Array, Array]]:
        """Groups of tiles, given by their targets' levels, each with the samples that count for some of them."""
        numbers = np.floor(levels[:, 0] / self._width) if self._width else np.zeros(len(levels))
        for number in np.unique(numbers):
            own = np.flatnonzero(numbers == number)
            yield own, (self.low < levels[own].max()) & (self.high >= levels[own].min())

    def are_closed(self, rows: Array, levels: Array) -> Array:
        return (levels <= self.low[rows]) | (levels > self.high[rows])
