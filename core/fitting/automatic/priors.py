"""What is expected of a model before the likelihood, and how far it is from the variogram's dots.

Both are written as residuals, so that the penalty is half their sum of squares. They only matter where the likelihood
is flat: with few samples, or along the ridge on which a longer range trades against a higher sill. The spreads were
chosen on the real sets of docs/accuracy.md, whose mean error depends little on them.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...runtime.arrays import Array, seeded_subset
from . import form


class Noise(NamedTuple):
    usual: float = 0.15  # the nugget over the other sills
    spread: float = 2.0  # of its log


_BALANCE_SPREAD = 2.5  # of the log of the rough sill over the smooth one
# The ranges lie between twice the spacing and this share of the diameter, at these fractions of the way in logs.
_LONG = 0.6
_ROUGH_PLACE = 0.5
_SMOOTH_PLACE = 0.75
_RANGE_SPREAD = 1.6  # of their logs
_WIDE_SPAN = 2.5  # in logs; where the spacing leaves more room than this, the ranges' spread grows with it
_AXES_SPREAD = 0.35  # of the log of the ratio of ranges
_DOT_SPREAD = 0.1  # of the log of the model over the dots, taken over all lags together
# The dots' say grows with the samples as the likelihood's does, or a large set would fit only its shortest distances.
_USUAL_COUNT = 100
_MOST_GROWTH = 5
_LAGS = 8
_LAG_SAMPLES = 600
_PAIRS_A_LAG = 60
_FEWEST_PAIRS = 10
_STEADY_PAIRS = 60  # a lag with so many pairs has half its full weight


def heavy_tailed(residual: float, knee: float = 1.0) -> float:
    """The same near 0; beyond the knee its square grows only linearly, so that clear evidence can overrule it."""
    return math.copysign(math.sqrt(2 * knee * (math.sqrt(1 + residual**2 / knee) - 1)), residual)


class Dots:
    """A coarse variogram of points whose diameter is 1, with a few real pairs of each lag to evaluate a model on."""

    def __init__(self, points: Array, groups: Array | None = None) -> None:
        """Pairs are made only within the points' groups."""
        chosen = seeded_subset(len(points), _LAG_SAMPLES)
        pairs = chosen[np.array(np.triu_indices(len(chosen), 1))]
        if groups is not None:
            pairs = pairs[:, groups[pairs[0]] == groups[pairs[1]]]
        lags = points[pairs[0]] - points[pairs[1]]
        cutoff = 1 / 3 if len(points) >= 60 else 1 / 2  # as the plot has it
        classes = np.ceil(np.linalg.norm(lags, axis=1) / cutoff * _LAGS).astype(int) - 1
        members = [np.flatnonzero(classes == number) for number in range(_LAGS)]
        members = [rows for rows in members if len(rows) >= _FEWEST_PAIRS]
        self._pairs = [pairs[:, rows] for rows in members]
        shown = [rows[seeded_subset(len(rows), _PAIRS_A_LAG)] for rows in members]
        self._products = form.lag_products(lags[np.concatenate([np.arange(0), *shown])])
        self._lag_of = np.repeat(np.arange(len(shown)), [len(rows) for rows in shown])
        counts = np.array([len(rows) for rows in members])
        spread = _DOT_SPREAD / np.clip(len(points) / _USUAL_COUNT, 1, _MOST_GROWTH) ** 0.5
        self._weights = np.sqrt(counts / (counts + _STEADY_PAIRS) / max(len(members), 1)) / spread

    def of(self, values: Array) -> Array:
        return np.array([np.mean((values[first] - values[second]) ** 2) / 2 for first, second in self._pairs])

    def misfit(self, parameters: Array, dots: Array, error_variance: float) -> Array:
        if not len(dots):
            return dots
        distances = np.sqrt(np.abs(form.metric(parameters[form.AXES]) @ self._products))
        gamma = form.gamma_parts(parameters, distances).sum(axis=0) + error_variance
        expected = np.bincount(self._lag_of, gamma) / np.bincount(self._lag_of)
        return np.where(dots > 0, self._weights * np.log(expected / np.maximum(dots, 1e-300)), 0.0)


class Prior:
    def __init__(self, spacing: float, noise: Noise) -> None:
        """`spacing` is the samples' usual distance over their diameter."""
        self._noise = noise
        shortest = math.log(2 * spacing)
        span = math.log(_LONG) - shortest
        self._range_spread = _RANGE_SPREAD * max(1, span / _WIDE_SPAN)
        self.centre = np.zeros(7)
        self.centre[form.SILLS] = np.log([noise.usual, 0.4, 0.4])
        self.centre[form.ROUGH_RANGE] = shortest + _ROUGH_PLACE * span
        self.centre[form.SMOOTH_RANGE] = shortest + _SMOOTH_PLACE * span

    def residuals(self, parameters: Array) -> Array:
        noise, rough, smooth = parameters[form.SILLS]
        ranges = [form.ROUGH_RANGE, form.SMOOTH_RANGE]
        stretch = math.hypot(*parameters[form.AXES]) / _AXES_SPREAD + 1e-3
        usual, spread = self._noise
        of_noise = heavy_tailed((noise - np.logaddexp(rough, smooth) - math.log(usual)) / spread)
        of_balance = heavy_tailed((rough - smooth) / _BALANCE_SPREAD)
        of_ranges = (parameters[ranges] - self.centre[ranges]) / self._range_spread
        of_axes = parameters[form.AXES] * (heavy_tailed(stretch, knee=4.0) / stretch / _AXES_SPREAD)
        return np.concatenate([[of_noise, of_balance], of_ranges, of_axes])
