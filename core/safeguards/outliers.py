"""Lone samples that their neighbours cannot explain.

Such a sample is kriged at a value that the neighbours could explain, so it cannot streak the map. The rest of its value
comes back as a peak, whose size is uncertain: it may be no wider than the sample, or reach past the next ones and rise
higher beside the sample than on it. A slipped decimal then spoils only its own surroundings, and a real hot spot stays
on the map with error bars to match. Two or more high samples side by side support each other, and are not outliers.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Callable

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import ndtri

from ..kriging.leave_out import cross_validate
from ..kriging.predictor import Kriging
from ..runtime.arrays import Array, seeded_subset, slices
from ..runtime.monitor import Monitor
from ..samples.samples import Samples
from ..screening.spikes import MOST_STRAYS
from ..values.predictive import Peaks
from ..values.transforms import Transform

_FEWEST_SAMPLES = 20
_MOSTLY_TIED = 0.25  # with this share at the least value, as with showers or catches, a lone value is the usual thing

_NEIGHBOURS = 8
_BEYOND = 0.5  # of the neighbours' range: how far outside it a suspect lies
_GROSS = 3.0  # the same, leaving aside an extreme neighbour that other samples separate it from
_OUTLYING = 6.0  # robust standard errors of leave-one-out kriging
_CERTAIN = 12.0  # the same, if a crowd lies between the two limits
_CROWD = 4  # samples
_PLAUSIBLE = 3.0  # the same, for the value that an outlier is kriged at
_SCALE_SAMPLES = 2000
_BODY = 0.1  # the share of the errors beyond the quantile that gives the standard error
_TAIL = 0.01  # and beyond the one that shows a heavy tail
_UNMASKED = 4  # so many outliers cannot pass for a tail, however few the samples
_HEAVIEST_TAIL = 3.0  # and no number of them can hide a gross one
_WIDEST_PEAK = 3.0  # times the usual distance from a sample to the next
_FARTHEST_NEIGHBOUR = 6  # and at most the distance to this one
_SIZES = (np.arange(16) + 0.5) / 16  # equally likely; the radius goes with their cube
_OVERSHOOT = 8.0  # the widest peak rises to 1.35 times the sample, which is seldom on the very summit
_OVERLAPPING = 3  # peaks at one place


@dataclass(frozen=True, eq=False)
class Outliers:
    rows: Array
    points: Array  # these, `around` and `radii` are in coordinates times `stretch`
    stretch: Array  # makes a level's unit comparable with the ground's
    around: Array  # the samples near them
    caps: Array  # the values that they are kriged at, in the data's units
    excess: Array  # the height of each one's peak
    radii: Array
    is_left_out: bool = False
    ids: Array | None = None  # what the user calls them, if not by their rows

    def __len__(self) -> int:
        return len(self.rows)

    def cap(self, samples: Samples) -> Samples:
        values = samples.values.copy()
        values[self.rows] = self.caps
        return replace(samples, values=values)

    def left_out(self) -> Outliers:
        return replace(self, excess=np.zeros(len(self)), is_left_out=True)

    @cached_property
    def _trees(self) -> tuple[cKDTree, cKDTree]:
        return cKDTree(self.points), cKDTree(self.around)

    def near(self, points: Array, margin: float) -> Array:
        """The indices of those points (axes, n) that may be within a margin of a peak."""
        known = np.flatnonzero(np.isfinite(points).all(axis=0))
        reach = self.radii.max() + margin
        return known[np.isfinite(self._trees[0].query(points.T[known] * self.stretch, distance_upper_bound=reach)[0])]

    def peaks(self, points: Array) -> Peaks | None:
        """At points (axes, ...). A peak is 0 at every other sample."""
        flat = points.reshape(len(points), -1).T * self.stretch
        known = np.flatnonzero(np.isfinite(flat).all(axis=1))
        if self.is_left_out or not len(known):
            return None
        own_tree, around_tree = self._trees
        distances, nearest = own_tree.query(flat[known], _OVERLAPPING, distance_upper_bound=self.radii.max())
        nearest = nearest.clip(0, len(self) - 1)
        is_reached = (distances < self.radii[nearest]).any(axis=1)
        if not is_reached.any():
            return None
        rows = known[is_reached]
        to_first, to_second = around_tree.query(flat[rows], 2)[0].T
        sizes = _SIZES[:, np.newaxis] ** 3
        heights = np.zeros((len(sizes), len(rows)))
        for distance, which in zip(distances[is_reached].T, nearest[is_reached].T):
            distance = np.minimum(distance, self.radii[which])
            to_other = np.where(to_first < distance * (1 - 1e-9), to_first, to_second) + 1e-100
            way_out = np.minimum(distance / (sizes * self.radii[which]), 1)
            shapes = (1 + _OVERSHOOT * sizes * way_out) * (1 - way_out) ** 3
            heights += self.excess[which] * shapes * to_other**2 / (to_other**2 + distance**2 / 4)
        return Peaks(rows, heights, nearest[is_reached, 0])


def _highest_around(points: Array, rows: Array, found: Array, values: Array) -> Array:
    """For each row, the greatest value among its neighbours `found`, unless that is a second slip some way off."""
    ranked = np.take_along_axis(found, np.argsort(values[found], axis=1), axis=1)
    highest = values[ranked[:, -1]]
    second = values[ranked[:, -2]]
    gross = np.flatnonzero(values[rows] > second + _GROSS * (second - values[ranked[:, 0]]))
    others = points[ranked[gross, :-1]]
    to_own = points[rows[gross], np.newaxis] - others
    to_highest = points[ranked[gross, -1:]] - others
    # A sample is between two if it lies in the circle that has them as its diameter.
    apart = gross[(np.einsum("ijk,ijk->ij", to_own, to_highest) < 0).any(axis=1)]
    highest[apart] = second[apart]
    return highest


def _surroundings(tree: cKDTree, values: Array, monitor: Monitor) -> tuple[Array, Array, Array]:
    """The least and the greatest value around each sample, and the distance to the nearest."""
    points = tree.data
    lowest, highest, gaps = np.empty((3, tree.n))
    negated = -values
    for part in slices(tree.n, 20_000):
        monitor.check()
        rows = tree.indices[part]  # near samples together, which is twice as fast
        distances, found = tree.query(points[rows], _NEIGHBOURS + 1)
        # Among repeated measurements a sample need not be its own nearest.
        others = np.where(found == rows[:, np.newaxis], found[:, :1], found)[:, 1:]
        lowest[rows] = -_highest_around(points, rows, others, negated)
        highest[rows] = _highest_around(points, rows, others, values)
        gaps[rows] = distances[:, 1]
    return lowest, highest, gaps


def _may_be_outliers(values: Array) -> Array:
    """Under a tie at the bottom, only the values below it."""
    level = np.partition(values, int(MOST_STRAYS * len(values)))[int(MOST_STRAYS * len(values))]
    if np.mean(values == level) > _MOSTLY_TIED:
        return values < level
    return np.ones(len(values), bool)


def _standard_error(scores: Array) -> float:
    """Robust, but wider under a heavy tail: where large errors come in all sizes, they are the field's own."""
    sizes = np.abs(scores)

    def from_share(share: float) -> float:
        return float(np.quantile(sizes, 1 - share) / ndtri(1 - share / 2))

    body = from_share(_BODY)
    tail = from_share(min(max(_TAIL, _UNMASKED / len(sizes)), _BODY))
    return min(max(body, tail), _HEAVIEST_TAIL * body)


def _are_outlying(sizes: Array, scale: float) -> Array:
    """Mistakes are rare, so a crowd just beyond the limit is a real population, such as waste rock among ore."""
    is_beyond = sizes > _OUTLYING * scale
    is_certain = sizes > _CERTAIN * scale
    if np.count_nonzero(is_beyond & ~is_certain) >= _CROWD:
        return is_certain
    return is_beyond


def find_outliers(
    samples: Samples, transform: Transform, krige: Callable[[Samples], Kriging], monitor: Monitor, sure: Array
) -> Outliers | None:
    """Among one variable's samples, in the data's units. `krige` takes them in the model's. `sure` are known ones."""
    may_be = _may_be_outliers(samples.values)
    if len(samples) < _FEWEST_SAMPLES or not (may_be.any() or len(sure)):
        return None
    transformed = samples.transformed(transform)
    values = transformed.values
    tree = cKDTree(samples.points * samples.stretch, balanced_tree=False, compact_nodes=False)
    lowest, highest, gaps = _surroundings(tree, values, monitor)
    margin = _BEYOND * (highest - lowest)
    stands_out = (values > highest + margin) | (values < lowest - margin)
    suspects = np.union1d(np.flatnonzero(stands_out & may_be), sure)
    if not len(suspects):
        return None

    # The suspects are first brought among their neighbours, so that they cannot hide each other or widen the scale.
    calm = values.copy()
    calm[suspects] = values[suspects].clip(lowest[suspects], highest[suspects])
    usual = seeded_subset(len(samples), _SCALE_SAMPLES)
    rows = np.r_[suspects, usual]
    prediction, variance = cross_validate(krige(replace(transformed, values=calm)), np.arange(len(calm)), monitor, rows)
    spread = np.sqrt(variance) + 1e-300
    scores = np.nan_to_num((values[rows] - prediction) / spread)
    scale = _standard_error(scores[len(suspects) :])
    found = np.flatnonzero(_are_outlying(np.abs(scores[: len(suspects)]), scale) | np.isin(suspects, sure))
    # Without them there must be something left to model.
    if not len(found) or not np.ptp(np.delete(values, suspects[found])):
        return None

    rows = suspects[found]
    plausible = prediction[found] + np.sign(scores[found]) * _PLAUSIBLE * scale * spread[found]
    caps = transform.backward(plausible.clip(calm.min(), calm.max()))
    points = tree.data[rows]
    radii = np.minimum(tree.query(points, [_FARTHEST_NEIGHBOUR + 1])[0][:, 0], _WIDEST_PEAK * np.median(gaps))
    radii = np.where(gaps[rows] > 0, radii, 0.0) + 1e-9 * samples.diameter
    around = tree.data[np.unique(tree.query(points, min(tree.n, 6 * _FARTHEST_NEIGHBOUR))[1])]
    return Outliers(rows, points, samples.stretch, around, caps, samples.values[rows] - caps, radii)
