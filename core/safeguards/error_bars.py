"""Local error bars: the kriging variance times the mean squared leave-one-out z-score of the samples nearby.

At a sample, with d_k the distance to its kth neighbour, that factor is

    (sum of w z^2 + pull x the overall mean of z^2) / (sum of w + pull),    w = exp(-(d / d_k)^2).

The k and the pull are those under which each z is likeliest given the other samples' z. An infinite pull is among the
choices, so an even field keeps one factor. Between the samples the factors are blended. Beyond a sample's d_k its
factor fades to the overall one.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..runtime.arrays import Array, seeded_subset, slices
from ..runtime.monitor import Monitor

MOST_SAMPLES = 50_000  # their factors already follow any change that a map can show
_LARGEST_SQUARE = 25.0  # so that one sample cannot set the error bars of all its neighbours
_COUNTS, _PULLS = (8, 16, 32), (1.5, 3.0, 6.0, 12.0, 1e9)
_USUAL_COUNT, _USUAL_PULL = 16, 6.0
_DOUBT = 1.0  # the log-likelihood that another count or pull must gain on those
_REACH = 3  # times k: the neighbours beyond have weights below exp(-3)
_JUDGED = 3000  # samples
_DOUBT_OF_FIT = 4.0  # the model was fitted to the same samples, so their z-scores are too small by this over n
_BLENDED, _FADE = 6, 0.01  # samples, and the weight of the overall factor beside theirs
_LEAST_FACTOR = 1e-6


def _weights(distances: Array, is_counted: Array, count: int) -> Array:
    """Of each place's neighbours (places, nearest first)."""
    reach = distances[:, [min(count, distances.shape[1] - 1)]] + 1e-300
    used = np.s_[:, : _REACH * count]
    return np.exp(-(np.minimum(distances[used] / reach, 30) ** 2)) * is_counted[used]


def _factors(weights: Array, squares: Array, pull: float, overall: Array | float) -> Array:
    local = (weights * squares[:, : weights.shape[1]]).sum(axis=1)
    return np.maximum((local + pull * overall) / (weights.sum(axis=1) + pull), _LEAST_FACTOR)


@dataclass(frozen=True, eq=False)
class ErrorScale:
    points: Array
    rows: Array  # of the samples that these are
    squares: Array
    count: int
    pull: float

    @classmethod
    def of(cls, points: Array, rows: Array, scores: Array, labels: Array, monitor: Monitor) -> ErrorScale:
        """`labels` are equal for the samples that were left out together to get the z-scores."""
        squares = np.minimum(scores**2, _LARGEST_SQUARE)
        judged = seeded_subset(len(points), _JUDGED)
        distances, found = cKDTree(points).query(points[judged], range(1, min(_REACH * _COUNTS[-1], len(points)) + 1))
        is_other = labels[found] != labels[judged, np.newaxis]
        weights = {count: _weights(distances, is_other, count) for count in _COUNTS}

        def deviance(choice: tuple[int, float]) -> float:
            monitor.check()
            count, pull = choice
            factors = _factors(weights[count], squares[found], pull, squares.mean())
            departures = (count != _USUAL_COUNT) + (pull != _USUAL_PULL)
            return float((np.log(factors) + squares[judged] / factors).sum()) + 2 * _DOUBT * departures

        count, pull = min(itertools.product(_COUNTS, _PULLS), key=deviance)
        return cls(points, rows, squares * (1 + _DOUBT_OF_FIT / len(points)), count, pull)

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self.points)

    def _smoothed(self, points: Array, labels: tuple[Array, Array] | None = None) -> Array:
        """`labels`, of our samples and of the points, bar a sample from a point with the same label."""
        result = np.empty(len(points))
        overall = np.full(len(points), self.squares.mean())
        if labels is not None:
            sums = np.bincount(labels[0], self.squares, labels[1].max() + 1)[labels[1]]
            counts = np.bincount(labels[0], minlength=labels[1].max() + 1)[labels[1]]
            overall = (self.squares.sum() - sums + 1e-9) / (len(self.squares) - counts + 1e-9)
        nearest = range(1, min(_REACH * self.count, len(self.points)) + 1)
        for part in slices(len(points), 10_000):
            distances, found = self._tree.query(points[part], nearest)
            is_counted = np.ones(found.shape, bool) if labels is None else labels[0][found] != labels[1][part, None]
            weights = _weights(distances, is_counted, self.count)
            result[part] = _factors(weights, self.squares[found], self.pull, overall[part])
        return result

    @cached_property
    def _at_samples(self) -> Array:
        return self._smoothed(self.points)

    @cached_property
    def _reaches(self) -> Array:
        """How far around each sample its factor was gathered."""
        count = min(self.count + 1, len(self.points))
        return self._tree.query(self.points, [count])[0][:, 0] + 1e-300

    def without_own(self, points: Array, labels: Array, rows: Array) -> Array:
        """For validation: the factors of some rows, each from the samples with other labels only."""
        return self._smoothed(points[rows], (labels[self.rows], labels[rows]))

    def at(self, points: Array, active: Array | bool = True) -> Array:
        """The factors at points (axes, ...). Weights vanish at the next neighbour, so there are no steps."""
        overall = max(self.squares.mean(), _LEAST_FACTOR)
        result = np.full(points.shape[1:], overall)
        known = np.isfinite(points).all(axis=0) & active
        if len(self.points) > _BLENDED and self.pull < _PULLS[-1] and known.any():
            distances, found = self._tree.query(points[:, known].T, _BLENDED + 1)
            weights = (1 - (distances[:, :-1] / (distances[:, -1:] + 1e-300)) ** 2) ** 2
            nearest = found[:, :-1]
            # Errors along a survey line say little about those between the lines.
            trust = 1 / (1 + (distances[:, :-1] / self._reaches[nearest]) ** 2)
            departures = np.einsum("ij,ij,ij->i", weights, trust, self._at_samples[nearest] - overall)
            result[known] += departures / (weights.sum(axis=1) + _FADE)
        return result
