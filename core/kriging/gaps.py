"""Validation across the gaps among samples, where leaving one out says little.

A place in a gap has a pattern of samples around it. The pattern is moved onto a sample, which is then predicted from
the samples nearest to the pattern's points. So it is seen from as far, and from the same sides, as the place is.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..model.structures import Model
from ..runtime.arrays import Array, slices
from ..runtime.monitor import Monitor
from ..samples.samples import Samples
from .covariance import Covariance
from .patches import places_between
from .sets import Sets, solve_sets
from .system import Estimates

_PLACES = 5000
# A gap begins at this share of the distance from a sample to its neighbour of this rank.
_REACH_SHARE = 0.6
_REACH_RANK = 8
_DEEP = 1.7  # times that
_LEAST_SHARE = 0.02  # of the places, that lie so deep; evenly scattered samples leave a quarter of that
_FEWEST_SAMPLES = 200  # with fewer, the errors of so long a reach are a handful of independent ones
_TRIALS = 1200
_PATTERN = (20, 14, 10, 10)  # the nearest of all the samples, and of ever thinner subsets
_THINNING = 6
_STRETCHES = (1.0, 1.6, 2.5)
_CONE = 0.2  # how far a sample may be from a point of the pattern, over that point's distance
_NEAREST_ALLOWED = 0.9  # of the place's own distance
_FEWEST_AROUND = 8
_JOBS_A_BATCH = 25


def reaches_of(tree: cKDTree, points: Array) -> Array:
    """For some of a tree's points: how far around each a place still counts as among the samples."""
    return _REACH_SHARE * tree.query(points, [min(_REACH_RANK + 1, tree.n)])[0][:, 0] + 1e-300


def _like_pattern(tree: cKDTree, rows: Array, offsets: Array, depths: Array) -> Array:
    """The sample at each of the offsets (rows, pattern, axes) from the rows, or else further out in its direction.

    The nearest would not do: from a survey line, that is often on the line itself. A row stands in where there is none.
    """
    centres = tree.data[rows]
    reaches = reaches_of(tree, centres)
    around = np.repeat(rows[:, np.newaxis], offsets.shape[1], axis=1)
    owners, places = np.indices(around.shape).reshape(2, -1)
    for stretch in _STRETCHES:
        wanted = stretch * offsets[owners, places]
        misses, found = tree.query(centres[owners] + wanted)
        is_like = misses <= np.maximum(_CONE * np.linalg.norm(wanted, axis=1), reaches[owners])
        if stretch == _STRETCHES[-1]:
            is_like |= np.linalg.norm(tree.data[found] - centres[owners], axis=1) > depths[owners] / _CONE
        around[owners[is_like], places[is_like]] = found[is_like]
        owners, places = owners[~is_like], places[~is_like]
    return around


@dataclass(frozen=True, eq=False)
class GapTrials:
    samples: Samples
    rows: Array  # that are predicted
    around: Array  # (rows, samples), nearest first; -1 is padding
    distances: Array  # to the nearest of those

    @classmethod
    def of(cls, samples: Samples) -> GapTrials | None:
        """Of one variable. None if its samples have no gaps to speak of."""
        points = samples.points
        if len(points) < _FEWEST_SAMPLES or samples.space.has_level or samples.zones is not None:
            return None
        tree = cKDTree(points, balanced_tree=False, compact_nodes=False)
        places = places_between(tree, samples.space.is_globe, _PLACES)
        depths, nearest = tree.query(places)
        reaches = reaches_of(tree, points[nearest])
        if np.mean(depths > _DEEP * reaches) < _LEAST_SHARE:
            return None
        gaps = np.flatnonzero(depths > reaches)
        generator = np.random.default_rng(0)
        order = generator.permutation(len(points))
        gaps = np.resize(generator.permutation(gaps), _TRIALS)
        rows = np.resize(order[::-1], _TRIALS)
        pattern = [tree.query(places[gaps], _PATTERN[0])[1]]
        for level, count in enumerate(_PATTERN[1:], 1):
            subset = order[: max(len(points) // _THINNING**level, count)]
            pattern.append(subset[cKDTree(points[subset]).query(places[gaps], count)[1]])
        offsets = points[np.hstack(pattern)] - places[gaps, np.newaxis]
        around = np.sort(_like_pattern(tree, rows, offsets, depths[gaps]))

        distances = np.linalg.norm(points[around] - points[rows, np.newaxis], axis=2)
        distances[distances < _NEAREST_ALLOWED * depths[gaps, np.newaxis]] = np.inf
        distances[:, 1:][np.diff(around) == 0] = np.inf
        around = np.take_along_axis(np.where(distances < np.inf, around, -1), np.argsort(distances), axis=1)
        is_enough = around[:, _FEWEST_AROUND - 1] >= 0
        if is_enough.mean() < 0.1:
            return None
        return cls(samples, rows[is_enough], around[is_enough], distances.min(axis=1)[is_enough])

    @property
    def independent(self) -> float:
        """How many independent errors they are worth: those of rows within each other's gap go together."""
        points = self.samples.points[self.rows]
        return float((1 / cKDTree(points).query_ball_point(points, self.distances, return_length=True)).sum())

    def errors(self, model: Model, residuals: Array, monitor: Monitor) -> Estimates:
        """Each row's error and the variance that the model states for it, given the samples less their trend."""
        samples = self.samples
        covariance = Covariance(model, 1, 0.0, samples.space.bends)
        points = (samples.points - samples.centre).T
        errors, variances = np.empty((2, len(self.rows)))
        for part in slices(len(self.rows), _JOBS_A_BATCH):
            rows = self.rows[part]
            around = self.around[part]
            is_real = around >= 0
            around = np.where(is_real, around, around[:, :1])
            sets = Sets(points[:, around], residuals[around], samples.errors[around], is_real)
            found = solve_sets(covariance, sets, points[:, rows, np.newaxis], monitor)
            errors[part] = residuals[rows] - found.prediction[:, 0]
            variances[part] = found.variance[:, 0] + samples.errors[rows]
        return Estimates(errors, variances)
