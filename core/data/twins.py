"""Stations that are recorded several times at not quite the same coordinates."""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..runtime.arrays import Array
from .samples import Samples

# Distances are in the spacing that the samples would have if they were spread evenly.
_SURELY_ONE = 1e-4
# Further apart, places are twins only if they stand well apart from all others, and if many do, as chance would not.
_PERHAPS_ONE, _APART, _MANY = 0.02, 50, 0.1
_MOST_TWINS = 32  # of one station


def station_labels(samples: Samples) -> Array:
    """Like `samples.sites`, but equal for twins too."""
    _, first, places = np.unique(samples.sites, return_index=True, return_inverse=True)
    points = samples.points[first]
    spacing = samples.diameter / len(points) ** 0.5
    tree = cKDTree(points, balanced_tree=False, compact_nodes=False)
    nearest = tree.query(tree.data[tree.indices], [2], distance_upper_bound=_PERHAPS_ONE * spacing)[0][:, 0]
    close = tree.indices[np.isfinite(nearest)]
    if not len(close):
        return samples.sites
    distances, found = tree.query(points[close], range(2, _MOST_TWINS + 3))
    is_last = (distances[:, :-1] < _PERHAPS_ONE * spacing) & (distances[:, 1:] > _APART * distances[:, :-1])
    is_twin = np.cumsum(is_last[:, ::-1], axis=1)[:, ::-1] > 0
    if np.count_nonzero(is_last.any(axis=1)) < _MANY * len(points):
        is_twin &= distances[:, :-1] < _SURELY_ONE * spacing
    rows, columns = np.nonzero(is_twin)
    links = coo_matrix((np.ones(len(rows)), (close[rows], found[rows, columns])), shape=(len(points),) * 2)
    return connected_components(links, directed=False)[1][places]


def without_twins(samples: Samples) -> Samples:
    """Each station at its first place only. Twins that copy a value would pass for a field with no noise."""
    _, first, stations = np.unique(station_labels(samples), return_index=True, return_inverse=True)
    is_kept = samples.sites == samples.sites[first][stations]
    return samples if is_kept.all() else samples.take(is_kept)
