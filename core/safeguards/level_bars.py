"""Error bars that vary with the level, as topsoil varies more than subsoil.

The factor on the variance is a kernel mean, along the level alone, of the squared z-scores from leaving out whole holes
or stations. Factors that also varied across the plane would draw each hole's polygon. The kernel's width is that under
which each hole's z-scores are likeliest given the others'.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..runtime.arrays import Array
from ..runtime.monitor import Monitor
from ..runtime.translation import tr
from .error_bars import LEAST_FACTOR, Scored, capped_squares

_STEPS = 128  # along the level, at which the factors are computed
_WIDTHS = (1, 2, 4, 8, 16, 32)  # in those steps
_PULL = 3.0  # samples' worth of the overall mean
_DOUBT = 10.0  # the log-likelihood that any variation must gain; a hole's errors are far from independent


@dataclass(frozen=True, eq=False)
class LevelScale:
    scored: Scored
    width: float

    most_samples = 3000
    description = tr("The error bars are scaled by the errors of predicting whole holes or stations.")

    @classmethod
    def of(cls, scored: Scored, labels: Array, monitor: Monitor) -> LevelScale:
        """`labels` are equal for the samples that were left out together to get the z-scores."""
        squares = capped_squares(scored.scores)

        def deviance(scale: LevelScale) -> float:
            monitor.check()
            factors = scale._without(labels, labels, scored.points[:, -1])
            return float((np.log(factors) + squares / factors).sum()) + 2 * _DOUBT * np.isfinite(scale.width)

        return min((cls(scored, width) for width in (np.inf, *_WIDTHS)), key=deviance)

    def _steps(self, levels: Array) -> Array:
        own = self.scored.points[:, -1]
        return np.interp(levels, [own.min(), own.max()], [0, _STEPS - 1])

    def _sums(self, groups: Array) -> Array:
        """The kernel sums of the squares and of the samples, as (2, groups, steps)."""
        sums = np.zeros((2, groups.max() + 1, _STEPS))
        places = groups, np.rint(self._steps(self.scored.points[:, -1])).astype(int)
        np.add.at(sums[0], places, capped_squares(self.scored.scores) * self.scored.widening)
        np.add.at(sums[1], places, 1.0)
        steps = np.arange(_STEPS)
        return sums @ np.exp(-(((steps - steps[:, np.newaxis]) / self.width) ** 2) / 2)

    def _factors(self, sums: Array) -> Array:
        squares, counts = sums
        overall = (squares.sum(axis=-1, keepdims=True) + 1e-9) / (counts.sum(axis=-1, keepdims=True) + 1e-9)
        return np.maximum((squares + _PULL * overall) / (counts + _PULL), LEAST_FACTOR)

    def _without(self, scored_labels: Array, labels: Array, levels: Array) -> Array:
        known, groups = np.unique(scored_labels, return_inverse=True)
        sums = np.pad(self._sums(groups), ((0, 0), (0, 1), (0, 0)))  # the last group is for labels with no score
        factors = self._factors((sums.sum(axis=1, keepdims=True) - sums).clip(0))
        own = np.where(np.isin(labels, known), np.searchsorted(known, labels), len(known))
        return factors[own, np.rint(self._steps(levels)).astype(int)]

    def without_own(self, points: Array, labels: Array, rows: Array, is_rough: bool = False) -> Array:
        """For validation: the factors of some of the fit's rows, each from the samples with other labels only."""
        return self._without(labels[self.scored.rows], labels[rows], points[rows, -1])

    def at(self, points: Array, active: Array | bool = True) -> Array:
        """The factors at points (axes, ...)."""
        factors = self._factors(self._sums(np.zeros(len(self.scored.rows), int)))[0]
        return np.interp(self._steps(np.nan_to_num(points[-1])), np.arange(_STEPS), factors)
