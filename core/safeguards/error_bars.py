"""Local error bars: the kriging variance times the mean squared leave-one-out z-score of the samples nearby.

At a sample, with d_k the distance to its kth neighbour, such a mean is

    (sum of w z^2 + pull x a wider mean) / (sum of w + pull),    w = exp(-(d / d_k)^2).

A local mean is pulled toward a regional one, and that toward the overall one. The k and the pulls are those under which
each z is likeliest given the other samples' z. Infinite pulls are among the choices, so an even field keeps one factor.
Between the samples the factors are blended. In a gap a sample's factor fades to that of `gap_bars`. Among
samples with no gaps to try that on, it fades to the overall one, or toward 1 if that is more cautious.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..kriging.gaps import GapTrials, reaches_of
from ..model.structures import Model
from ..runtime.arrays import Array, seeded_subset, slices
from ..runtime.monitor import Monitor
from ..runtime.translation import tr
from .coupling import COUPLED, without_first
from .gap_bars import GapBars

MOST_SAMPLES = 50_000  # their factors already follow any change that a map can show
FEWEST_SAMPLES = 10
_LARGEST_SQUARE = 25.0  # so that one sample cannot set the error bars of all its neighbours
_INFINITE = 1e9
_COUNTS = (8, 16)
_PULLS = (1.5, 3.0, 6.0, 12.0, _INFINITE)
_REGIONAL_COUNT = 32
_REGIONAL_PULLS = (0.5, _INFINITE)
_DOUBT = 1.0  # the log-likelihood that each departure from the usual smoothing must gain
_REACH = 3  # times k: the neighbours beyond have weights below exp(-3)
_JUDGED = 3000  # samples
_DOUBT_OF_FIT = 4.0  # the model was fitted to the same samples, so their z-scores are too small by this over n
_BLENDED = 6  # samples
_FADE = 0.01  # the weight of the distant factor beside theirs
_MOST_WIDENING = 2.0  # of the overall factor, on the way back to the model's own variance
_SAMPLES_A_REGION = 40
LEAST_FACTOR = 1e-6
_PART = 4000  # places at a time, to bound the memory


class Smoothing(NamedTuple):
    neighbours: int = 16
    pull: float = 6.0
    regional_pull: float = _INFINITE

    @property
    def widest_count(self) -> int:
        return self.neighbours if self.regional_pull == _INFINITE else _REGIONAL_COUNT


class _Neighbours:
    """Of some places: the arrays are (places, nearest first)."""

    def __init__(self, distances: Array, squares: Array, is_counted: Array) -> None:
        self._distances = distances
        self._squares = squares
        self._is_counted = is_counted
        self._sums: dict[int, tuple[Array, Array]] = {}

    def _pulled_mean(self, count: int, pull: float, wider: Array | float) -> Array:
        if count not in self._sums:
            used = np.s_[:, : _REACH * count]
            reach = self._distances[:, [min(count, self._distances.shape[1] - 1)]] + 1e-300
            weights = np.exp(-(np.minimum(self._distances[used] / reach, 30) ** 2)) * self._is_counted[used]
            self._sums[count] = (weights * self._squares[used]).sum(axis=1), weights.sum(axis=1)
        total, weight = self._sums[count]
        return (total + pull * wider) / (weight + pull)

    def factors(self, smoothing: Smoothing, overall: Array | float) -> Array:
        regional = self._pulled_mean(smoothing.widest_count, smoothing.regional_pull, overall)
        return np.maximum(self._pulled_mean(smoothing.neighbours, smoothing.pull, regional), LEAST_FACTOR)


def _nearest(tree: cKDTree, points: Array, count: int) -> tuple[Array, Array]:
    return tree.query(points, range(1, min(_REACH * count, tree.n) + 1))


def _blend(tree: cKDTree, points: Array) -> tuple[Array, Array, Array]:
    """The least distance, the few nearest, and their weights, which vanish at the next so as to make no steps."""
    distances, found = tree.query(points, _BLENDED + 1)
    return distances[:, 0], found[:, :-1], (1 - (distances[:, :-1] / (distances[:, -1:] + 1e-300)) ** 2) ** 2


def capped_squares(scores: Array) -> Array:
    return np.minimum(scores**2, _LARGEST_SQUARE)


class Scored(NamedTuple):
    """One variable's samples with their leave-one-out z-scores under its model."""

    points: Array
    errors: Array  # the variances of the measurements
    rows: Array  # of the fit's original samples
    scores: Array
    model: Model
    bends: int = 0
    among: Array | None = None  # the points of all the samples, if these are a subset

    @property
    def widening(self) -> float:
        return 1 + _DOUBT_OF_FIT / len(self.scores)


@dataclass(frozen=True, eq=False)
class LocalScale:
    scored: Scored
    smoothing: Smoothing
    gaps: GapBars | None = None

    most_samples = MOST_SAMPLES
    description = tr("The error bars are scaled by the cross-validation errors of the samples nearby.")

    @classmethod
    def of(cls, scored: Scored, labels: Array, monitor: Monitor) -> LocalScale:
        """`labels` are equal for the samples that were left out together to get the z-scores."""
        points = scored.points
        squares = capped_squares(scored.scores)
        judged = seeded_subset(len(points), _JUDGED)
        distances, found = _nearest(cKDTree(points), points[judged], _REGIONAL_COUNT)
        neighbours = _Neighbours(distances, squares[found], labels[found] != labels[judged, np.newaxis])

        def deviance(smoothing: Smoothing) -> float:
            monitor.check()
            factors = neighbours.factors(smoothing, squares.mean())
            departures = np.count_nonzero(np.array(smoothing) != Smoothing())
            return float((np.log(factors) + squares[judged] / factors).sum()) + 2 * _DOUBT * departures

        choices = itertools.starmap(Smoothing, itertools.product(_COUNTS, _PULLS, _REGIONAL_PULLS))
        return cls(scored, min(choices, key=deviance))

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self.scored.points)

    def _widened(self, scores: Array) -> Array:
        return capped_squares(scores) * self.scored.widening

    @cached_property
    def _squares(self) -> Array:
        return self._widened(self.scored.scores)

    @cached_property
    def _at_samples(self) -> Array:
        points = self.scored.points
        result = np.empty(len(points))
        for part in slices(len(points), _PART):
            distances, found = _nearest(self._tree, points[part], self.smoothing.widest_count)
            neighbours = _Neighbours(distances, self._squares[found], np.ones(found.shape, bool))
            result[part] = neighbours.factors(self.smoothing, self._squares.mean())
        return result

    @cached_property
    def _tree_of_all(self) -> cKDTree:
        among = self.scored.among
        return self._tree if among is None else cKDTree(among, balanced_tree=False, compact_nodes=False)

    @cached_property
    def _reaches(self) -> Array:
        return reaches_of(self._tree_of_all, self.scored.points)

    def _squares_without(self, rows: Array, found: Array) -> Array:
        """The squares of each row's neighbours `found`, as they would be without that row."""
        points, errors, own_rows, scores, model, bends, _ = self.scored
        squares = self._squares[found]
        if len(points) < MOST_SAMPLES:  # in a subset, a sample's true neighbours are mostly missing anyway
            is_scored = own_rows[found[:, 0]] == rows
            near = found[is_scored, :COUPLED]
            uncoupled = without_first(model, points[near], errors[near], scores[near], bends)
            squares[is_scored, :COUPLED] = self._widened(uncoupled)
        return squares

    def without_own(self, points: Array, labels: Array, rows: Array, is_rough: bool = False) -> Array:
        """For validation: the factors of some of the fit's rows, each from the samples with other labels only.

        A rough one saves time by leaving a sample's effect on its neighbours' errors in.
        """
        scored_labels = labels[self.scored.rows]
        size = labels.max() + 1
        other_sums = self._squares.sum() - np.bincount(scored_labels, self._squares, size)
        other_counts = self._tree.n - np.bincount(scored_labels, minlength=size)
        result = np.empty(len(rows))
        for part in slices(len(rows), _PART):
            own = labels[rows[part]]
            distances, found = _nearest(self._tree, points[rows[part]], self.smoothing.widest_count)
            is_other = scored_labels[found] != own[:, np.newaxis]
            squares = self._squares[found] if is_rough else self._squares_without(rows[part], found)
            change = ((squares - self._squares[found]) * is_other).sum(axis=1)
            overall = (other_sums[own] + change + 1e-9) / (other_counts[own] + 1e-9)
            result[part] = _Neighbours(distances, squares, is_other).factors(self.smoothing, overall)
        return result

    @cached_property
    def _regions(self) -> tuple[cKDTree, Array]:
        """Some samples, each with the log of the mean square around it over that of all."""
        points = self.scored.points
        tree = cKDTree(points[seeded_subset(len(points), max(len(points) // _SAMPLES_A_REGION, _BLENDED + 1))])
        labels = tree.query(points)[1]
        shares = self._squares / max(self._squares.mean(), LEAST_FACTOR)
        sums, counts = np.bincount(labels, shares, tree.n), np.bincount(labels, minlength=tree.n)
        return tree, np.log((sums + _PULLS[1]) / (counts + _PULLS[1]))

    def _roughness(self, points: Array) -> Array:
        tree, logs = self._regions
        _, nearest, weights = _blend(tree, points)
        return np.exp((weights * logs[nearest]).sum(axis=1) / (weights.sum(axis=1) + _FADE))

    def with_gaps(self, trials: GapTrials, scores: Array) -> LocalScale:
        """Given the trials' z-scores. A trial's roughness is that of its rim, since a real gap shows no other."""
        rims = trials.samples.points[trials.around[:, :_BLENDED]]
        roughness = np.exp(np.log(self._roughness(np.concatenate(rims))).reshape(len(rims), -1).mean(axis=1))
        squares = scores**2 * self.scored.widening
        return replace(self, gaps=GapBars.of(squares, trials.distances, roughness, trials.independent))

    def _in_gaps(self, points: Array, depths: Array) -> Array:
        if self.gaps:
            return self.gaps.at(depths, self._roughness(points))
        overall = max(self._squares.mean(), LEAST_FACTOR)
        return np.full(len(points), np.clip(1.0, overall, _MOST_WIDENING * overall))

    def _trust(self, depths: Array, nearest: Array) -> Array:
        """Errors along a survey line say little about those between the lines."""
        reaches = self._reaches[nearest]
        return 1 / (1 + (np.minimum(depths, 1e6 * reaches) / reaches) ** 4)

    def in_buffers(self, factors: Array, points: Array, radii: Array) -> Array:
        """The factors of samples, as they would be with no other within their radii."""
        trust = self._trust(radii, self._tree.query(points)[1])
        return trust * factors + (1 - trust) * self._in_gaps(points, radii)

    def at(self, points: Array, active: Array | bool = True) -> Array:
        """The factors at points (axes, ...)."""
        result = np.ones(points.shape[1:])
        known = np.isfinite(points).all(axis=0) & active
        if self._tree.n <= _BLENDED or not known.any():
            return result
        places = points[:, known].T
        depths, nearest, weights = _blend(self._tree, places)
        if self.scored.among is not None:
            depths = self._tree_of_all.query(places)[0]
        distant = self._in_gaps(places, depths)
        trust = self._trust(depths[:, np.newaxis], nearest)
        departures = (weights * np.log1p(trust * (self._at_samples[nearest] / distant[:, np.newaxis] - 1))).sum(axis=1)
        result[known] = distant * np.exp(departures / (weights.sum(axis=1) + _FADE))
        return result
