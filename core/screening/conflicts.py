"""Places whose repeated measurements differ too much to be one value."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..runtime.arrays import Array, seeded_subset
from ..values.scale import Scale

_PROBES = 5000
_RECORD = 5  # so many readings at a place are a record through time or depth, not duplicates
_RECORD_SHARE = 0.1  # of the usual spread between neighbours: a record may vary this much and still be one value
_ROUNDING = 1e-9  # of the values' size


class Conflicts(NamedTuple):
    """The arrays but `rows` and `places` have an entry for each place in conflict, the worst first."""

    rows: Array
    places: Array  # of each of those rows
    counts: Array
    lowest: Array
    highest: Array


def _spread_between_neighbours(points: Array, means: Array) -> float:
    """The root of the semivariance at the nearest other place."""
    if len(points) < 2:
        return 0.0
    probes = seeded_subset(len(points), _PROBES)
    nearest = cKDTree(points, balanced_tree=False, compact_nodes=False).query(points[probes], [2])[1][:, 0]
    return float(np.sqrt(np.mean(np.abs(means[probes] - means[nearest]) ** 2) / 2))


def _means(groups: Array, values: Array, counts: Array) -> Array:
    return (np.bincount(groups, values.real) + 1j * np.bincount(groups, values.imag)) / counts


def find_conflicts(points: Array, values: Array, sites: Array, scale: Scale | None = None) -> Conflicts:
    """Duplicates conflict if they differ more than neighbouring places do."""
    _, first, groups, counts = np.unique(sites, return_index=True, return_inverse=True, return_counts=True)
    compared = (scale or Scale()).transform.forward(values)
    means = _means(groups, compared, counts)
    squares = np.bincount(groups, np.abs(compared - means[groups]) ** 2)
    spreads = np.sqrt(squares / np.maximum(counts - 1, 1))
    usual = _spread_between_neighbours(points[first], means)
    allowed = np.where(counts >= _RECORD, _RECORD_SHARE * usual, usual)
    in_conflict = np.flatnonzero(spreads > allowed + _ROUNDING * np.abs(means))
    in_conflict = in_conflict[np.argsort(-spreads[in_conflict], kind="stable")]

    numbers = np.full(len(counts), -1)
    numbers[in_conflict] = np.arange(len(in_conflict))
    rows = np.flatnonzero(numbers[groups] >= 0)
    places = numbers[groups[rows]]
    ranked = values[rows][np.lexsort((values[rows], places))]
    ends = np.cumsum(counts[in_conflict])
    return Conflicts(rows, places, counts[in_conflict], ranked[ends - counts[in_conflict]], ranked[ends - 1])
