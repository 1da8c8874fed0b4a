"""Holes and stations: the columns that samples with a level stand in.

No field names them. A station is one place. A hole may lean, so it is a chain of places that are much nearer each other
than scattered samples would be.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..runtime.arrays import Array

_STATIONED = 0.9  # with this share of the samples at repeated places, nothing else is joined
_LINKS = (0.3, 0.1, 0.03)  # of the spacing of scattered samples, which would join up at 0.85; the first that works
_LARGEST_CHAIN = 0.6  # of the samples
_STEPS_A_SPACING = 3  # in `factor`, so that a sample's nearest are of its own column and of others
_REPEATS = 3  # samples for each level, from which levels count as shared


def _labels_of(rows: Array) -> Array:
    """Equal for equal rows."""
    order = np.lexsort(rows.T)
    labels = np.empty(len(rows), np.intp)
    labels[order] = np.append(0, np.cumsum(np.diff(rows[order], axis=0).any(axis=1)))
    return labels


def _chains(ground: Array, link: float) -> Array:
    squares = _labels_of(np.floor((ground - ground.min(axis=0)) / (link / 2)))
    first = np.unique(squares, return_index=True)[1]
    pairs = cKDTree(ground[first]).query_pairs(link, output_type="ndarray")
    links = coo_matrix((np.ones(len(pairs), bool), tuple(pairs.T)), (len(first),) * 2)
    return connected_components(links, directed=False)[1][squares]


def column_labels(ground: Array) -> Array:
    places = _labels_of(ground)
    if np.mean(np.bincount(places)[places] > 1) >= _STATIONED or not places.any():
        return places
    spacing = np.linalg.norm(np.ptp(ground, axis=0)) / len(ground) ** 0.5
    for share in _LINKS:
        chains = _chains(ground, share * spacing)
        sizes = np.bincount(chains)
        if sizes.max() <= _LARGEST_CHAIN * len(ground):
            return chains if 2 * len(sizes) <= len(ground) else places
    return places


def middles_of(ground: Array, labels: Array) -> Array:
    return np.column_stack([np.bincount(labels, axis) for axis in ground.T]) / np.bincount(labels)[:, np.newaxis]


@dataclass(frozen=True, eq=False)
class Columns:
    labels: Array
    pieces: Array  # the same, but a column that runs far sideways is cut into several
    spacing: float  # between columns
    step: float  # the usual one between levels
    extent: float  # of the levels
    slabs: Array  # equal for samples at about one level

    @classmethod
    def none(cls, count: int) -> Columns:
        """Of samples with no level: each stands alone."""
        alone = np.arange(count)
        return cls(alone, alone, 0.0, 1.0, 0.0, np.zeros(count))

    @classmethod
    def of(cls, ground: Array, levels: Array) -> Columns:
        labels = column_labels(ground)
        middles = middles_of(ground, labels)
        gaps = cKDTree(middles).query(middles, [2])[0]
        spacing = float(np.median(gaps) if len(middles) > 1 else np.ptp(ground, axis=0).max()) or 1.0
        pieces = _labels_of(np.column_stack([labels, np.rint((ground - middles[labels]) / spacing)]))

        distinct, numbers = np.unique(levels, return_inverse=True)
        extent = float(np.ptp(levels)) or 1.0
        are_shared = len(levels) >= _REPEATS * len(distinct)
        order = np.lexsort((levels, labels))
        rises = np.diff(levels[order])[np.diff(labels[order]) == 0]
        rises = rises[rises > 0]
        if 3 * len(rises) < len(levels):  # there are no columns to speak of
            rises = np.diff(distinct) if are_shared else np.array([extent / len(levels) ** 0.5])
        step = float(np.median(rises)) if len(rises) else extent
        is_regular = are_shared and len(distinct) <= 2 * extent / step + 1
        return cls(labels, pieces, spacing, step, extent, numbers if is_regular else np.rint(levels / step))

    @property
    def count(self) -> int:
        return int(self.labels.max()) + 1

    @property
    def are_real(self) -> bool:
        """Whether there are holes or stations, and not just scattered samples that each stand alone."""
        return 2 * self.count <= len(self.labels)

    @property
    def factor(self) -> float:
        """The distance that a unit of the level stands for, until a model tells."""
        return self.spacing / (_STEPS_A_SPACING * self.step)

    @property
    def rises(self) -> tuple[float, float]:
        """The least and the greatest difference in level that the samples tell about."""
        return self.step / 2, self.extent or self.step / 2
