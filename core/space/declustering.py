"""Weights that make samples stand for an area, though some lie in clusters."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..runtime.arrays import Array

_NEIGHBOUR = 6  # the distance to this one measures the area that a sample stands for
_SCATTER = 0.3  # the variance of that area's log among samples that are placed at random
_LONELIEST = 0.95  # the quantile beyond which a far sample gets no more weight


def declustering_weights(ground: Array) -> Array:
    """They add up to 1. Where samples are no more uneven than by chance they are equal, which is least noisy."""
    places, labels, repeats = np.unique(ground, axis=0, return_inverse=True, return_counts=True)
    weights = np.ones(len(places))
    if len(places) > _NEIGHBOUR:
        log_areas = 2 * np.log(cKDTree(places).query(places, [_NEIGHBOUR + 1])[0][:, 0])
        log_areas = np.minimum(log_areas - np.quantile(log_areas, _LONELIEST), 0)
        weights = np.exp(log_areas * (1 - _SCATTER / max(log_areas.var(), _SCATTER)))
    weights = (weights / repeats)[labels.ravel()]
    return weights / weights.sum()
