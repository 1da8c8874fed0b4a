"""Samples with a level, seen across the plane or along the level.

Either view is a set of samples with no level, in which a further axis puts the pairs that do not count beyond any
cutoff. So all that is known of variograms in the plane applies.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..runtime.arrays import Array
from ..samples.samples import Samples
from ..space.space import Space
from .lags import Lags

_APART = 10  # times the extent
_LAGS = 15
_MOST_STEPS = 45  # in the usual cutoff
_NEAR = 3  # times the spacing: scattered samples in a square of this side stand in for a column


def _parted(samples: Samples, places: Array, groups: Array, extent: float, space: Space) -> Samples:
    points = np.column_stack([places, groups * (_APART * extent)])
    return replace(samples, points=points, space=Space(space.is_globe, space.bends + 1))


def across_plane(samples: Samples) -> Samples:
    """Pairs are of different columns, at about one level. Samples with no level stay as they are."""
    if not samples.space.has_level:
        return samples
    columns = samples.columns
    slabs = np.unique(columns.slabs, return_inverse=True)[1]
    first = np.unique(
        (slabs * len(samples) + columns.pieces) * len(samples.names) + samples.variables, return_index=True
    )[1]
    groups = -1 - np.arange(len(samples))
    groups[first] = slabs[first]
    return _parted(samples, samples.points[:, :-1], groups, samples.diameter, samples.space)


def along_level(samples: Samples) -> Samples:
    """Pairs are of one column, and their distance is that between their levels."""
    columns = samples.columns
    groups = columns.pieces
    if not columns.are_real:
        groups = np.unique(np.floor(samples.ground / (_NEAR * columns.spacing)), axis=0, return_inverse=True)[1].ravel()
    line = np.column_stack([np.zeros(len(samples)), samples.levels])
    return replace(_parted(samples, line, groups, columns.extent, Space()), unit="")


def level_lags(samples: Samples, lags: Lags) -> Lags:
    """Whole steps wide, since the levels are often regular."""
    columns = samples.columns
    usual = columns.extent if columns.extent <= _LAGS * columns.step else columns.extent / 2
    cutoff = lags.level_cutoff or min(usual, _MOST_STEPS * columns.step)
    width = columns.step * math.ceil(cutoff / columns.step / _LAGS - 0.05)
    # A little more, since the steps down a leaning hole are not quite equal.
    return Lags(1.01 * cutoff, 1.01 * (width or cutoff), estimator=lags.estimator)
