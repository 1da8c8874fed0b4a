"""Lone samples that their neighbours cannot explain.

Such a sample is kriged at a value that the neighbours could explain, so it cannot streak the map. The rest of its value
comes back as a peak that ends at the nearest other sample. A slipped decimal then spoils only its own surroundings, and
a real hot spot stays on the map. Two or more high samples side by side support each other, and are not outliers.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Callable

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import ndtri

from ..data.samples import Samples
from ..data.transforms import Transform
from ..kriging.leave_out import cross_validate
from ..kriging.predictor import Kriging
from ..runtime.arrays import Array, seeded_subset, slices
from ..runtime.monitor import Monitor

_FEWEST_SAMPLES = 20
_MOSTLY_TIED = 0.25  # with this share at the least value, as with showers or catches, a lone value is the usual thing
_NEIGHBOURS = 8
_BEYOND = 0.5  # of the neighbours' range: how far outside it a suspect lies
_OUTLYING, _PLAUSIBLE = 6.0, 3.0  # in robust standard errors of leave-one-out kriging
_SCALE_SAMPLES = 2000
_BODY, _TAIL = 0.1, 0.01  # the shares of the errors beyond the two quantiles that give the standard error
_UNMASKED = 4  # so many outliers cannot pass for a tail, however few the samples
_HEAVIEST_TAIL = 3.0  # and no number of them can hide a gross one
_WIDEST_PEAK = 2.0  # times the usual distance between samples


@dataclass(frozen=True, eq=False)
class Outliers:
    rows: Array
    points: Array
    held: Array  # the values that they are kriged at, in the data's units
    excess: Array  # the height of each one's peak
    radii: Array
    is_left_out: bool = False

    def __len__(self) -> int:
        return len(self.rows)

    def hold(self, samples: Samples) -> Samples:
        values = samples.values.copy()
        values[self.rows] = self.held
        return replace(samples, values=values)

    def left_out(self) -> Outliers:
        return replace(self, excess=np.zeros(len(self)), is_left_out=True)

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self.points)

    def peaks(self, points: Array) -> Array:
        """What to add at points (axes, ...), in the data's units."""
        flat = points.reshape(len(points), -1).T
        result = np.zeros(len(flat))
        known = np.flatnonzero(np.isfinite(flat).all(axis=1))
        distances, nearest = self._tree.query(flat[known], [1, 2], distance_upper_bound=self.radii.max())
        for distance, which in zip(distances.T, nearest.T):
            is_near = np.isfinite(distance)
            closeness = (1 - distance[is_near] / self.radii[which[is_near]]).clip(0)
            result[known[is_near]] += self.excess[which[is_near]] * closeness**2
        return result.reshape(points.shape[1:])


def _surroundings(samples: Samples, values: Array, monitor: Monitor) -> tuple[Array, Array, Array]:
    """The least and the greatest value around each sample, and the distance to the nearest."""
    tree = cKDTree(samples.points, balanced_tree=False, compact_nodes=False)
    lowest, highest, gaps = np.empty((3, len(samples)))
    for part in slices(len(samples), 20_000):
        monitor.check()
        rows = tree.indices[part]  # near samples together, which is twice as fast
        distances, found = tree.query(samples.points[rows], _NEIGHBOURS + 1)
        around = np.where(found == rows[:, np.newaxis], np.nan, values[found])
        lowest[rows] = np.fmin.reduce(around, axis=1)
        highest[rows] = np.fmax.reduce(around, axis=1)
        gaps[rows] = distances[:, 1]
    return lowest, highest, gaps


def _standard_error(scores: Array) -> float:
    """Robust, but wider under a heavy tail: where large errors come in all sizes, they are the field's own."""
    sizes = np.abs(scores)

    def from_share(share: float) -> float:
        return float(np.quantile(sizes, 1 - share) / ndtri(1 - share / 2))

    body = from_share(_BODY)
    tail = from_share(min(max(_TAIL, _UNMASKED / len(sizes)), _BODY))
    return min(max(body, tail), _HEAVIEST_TAIL * body)


def find_outliers(
    samples: Samples, transform: Transform, krige: Callable[[Samples], Kriging], monitor: Monitor, sure: Array
) -> Outliers | None:
    """Among one variable's samples, in the data's units. `krige` takes them in the model's. `sure` are known ones."""
    if len(samples) < _FEWEST_SAMPLES or np.mean(samples.values == samples.values.min()) > _MOSTLY_TIED:
        return None
    transformed = transform.apply(samples)
    values = transformed.values
    lowest, highest, gaps = _surroundings(samples, values, monitor)
    margin = _BEYOND * (highest - lowest)
    suspects = np.union1d(np.flatnonzero((values > highest + margin) | (values < lowest - margin)), sure)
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
    found = np.flatnonzero((np.abs(scores[: len(suspects)]) > _OUTLYING * scale) | np.isin(suspects, sure))
    if not len(found):
        return None

    rows = suspects[found]
    plausible = prediction[found] + np.sign(scores[found]) * _PLAUSIBLE * scale * spread[found]
    held = transform.backward(plausible.clip(calm.min(), calm.max()))
    radii = np.minimum(gaps[rows], _WIDEST_PEAK * np.median(gaps)) + 1e-9 * samples.diameter
    return Outliers(rows, samples.points[rows], held, samples.values[rows] - held, radii)
