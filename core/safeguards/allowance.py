"""The allowance for hot spots that no sample hit.

If one sample in a hundred hit a hot spot, about a hundredth of the area is one, but the map can show only the spot that
was hit. So totals get the rest of that share, spread over a disc around each outlier. The disc reaches past the next
outlier: several make a population of hot spots, while one alone may be a mistake, and must stay a local matter.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import gammaincinv

from ..runtime.arrays import Array
from .outliers import Outliers

_FEWEST_SAMPLES = 25  # in a disc
_PAST_THE_NEXT = 1.5
_ON_THE_MAP = 0.25  # of the area that a sample stands for: what its peak covers, on average over the sizes


class Expected(NamedTuple):
    """What the unseen kin of each outlier add to the mean of an area. They are independent."""

    means: Array
    variances: Array

    def drawn(self, probabilities: Array) -> Array:
        """Their sum, at the (realisations, outliers) quantiles of gamma distributions."""
        rows = np.flatnonzero(self.means)
        shapes = self.means[rows] ** 2 / self.variances[rows]
        return gammaincinv(shapes, probabilities[:, rows]) @ (self.means[rows] / shapes)


@dataclass(frozen=True, eq=False)
class Allowance:
    outliers: Outliers
    radii: Array
    counts: Array  # of the samples in each disc

    @classmethod
    def of(cls, outliers: Outliers, points: Array) -> Allowance:
        """`points` are those of all the samples."""
        tree = cKDTree(points * outliers.stretch, balanced_tree=False)
        radii = tree.query(outliers.points, [min(_FEWEST_SAMPLES, tree.n)])[0][:, 0]
        for rows in map(np.flatnonzero, (outliers.excess > 0, outliers.excess < 0)):
            if len(rows) > 1:
                to_next = cKDTree(outliers.points[rows]).query(outliers.points[rows], [2])[0][:, 0]
                radii[rows] = np.maximum(radii[rows], _PAST_THE_NEXT * to_next)
        return cls(outliers, radii, tree.query_ball_point(outliers.points, radii, return_length=True).clip(1))

    def overlaps(self, points: Array, sizes: Array) -> Array:
        """The size of each disc's part of some places (n, axes)."""
        tree = cKDTree(points * self.outliers.stretch, balanced_tree=False)
        return np.array([sizes[rows].sum() for rows in tree.query_ball_point(self.outliers.points, self.radii)])

    def expected(self, overlaps: Array, size: float, threshold: float | None = None) -> Expected:
        """For an area's mean, or for its share above a threshold."""
        caps = self.outliers.caps
        amounts = self.outliers.excess
        if threshold is not None:
            amounts = (caps + amounts > threshold) - (caps > threshold).astype(float)
        shares = (1 - _ON_THE_MAP) * overlaps / size / self.counts
        spots = (1 - _ON_THE_MAP) / _ON_THE_MAP * overlaps / (np.pi * self.radii**2 + 1e-300)
        # One hit tells their rate to within its own size. And how many spots lie in a small area is a matter of chance.
        relative_variances = 1 + 1 / np.maximum(spots, shares + 1e-300)
        return Expected(shares * amounts, shares * relative_variances * shares * amounts**2)
