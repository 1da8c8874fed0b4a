"""Inverse distance: the usual alternative, which kriging should beat."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..runtime.arrays import Array
from ..samples.folds import nearest_of_other_folds
from ..samples.samples import Samples

_BASELINE_NEIGHBOURS = 12
_LEAST_DISTANCE = 1e-12  # of the extent, so that a target on a sample has a finite weight


def inverse_distance(samples: Samples, targets: Array) -> Array:
    """The usual alternative to kriging: the nearest 12 samples, weighted by 1 / distance^2."""
    count = min(_BASELINE_NEIGHBOURS, len(samples))
    distances, rows = cKDTree(samples.points).query(targets, range(1, count + 1))
    return _weighted(samples, distances, rows)


def inverse_distance_from(samples: Samples, row: int, others: Array) -> float:
    """One sample's prediction from other rows, which are given nearest first."""
    nearest = others[np.newaxis, :_BASELINE_NEIGHBOURS]
    distances = np.linalg.norm(samples.points[nearest] - samples.points[row], axis=2)
    return float(_weighted(samples, distances, nearest)[0])


def _weighted(samples: Samples, distances: Array, rows: Array) -> Array:
    weights = (distances / samples.diameter + _LEAST_DISTANCE) ** -2.0
    transform = samples.scale.transform
    return transform.backward((weights * transform.forward(samples.values[rows])).sum(axis=1) / weights.sum(axis=1))


def cross_validate_inverse_distance(samples: Samples, folds: Array, rows: Array) -> Array:
    """Inverse-distance predictions of some rows, each without its fold."""
    return _weighted(samples, *nearest_of_other_folds(samples.points, folds, rows, _BASELINE_NEIGHBOURS))
