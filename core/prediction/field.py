"""The fitted field: from kriging's estimates to the one random field that every answer is a view of.

In the model's units a place has

    centre + gain x kriging's error + sum over j of loading_j x e_j,

where the e_j are standard normal and the same all over the map: how a covariate's effect goes on beyond its sampled
range, and how a bank falls to a known edge. `Predictive` takes that to the data's units. Points have the coordinate on
their first axis.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Callable, NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..fitting.plan import Fit
from ..kriging.support import spread_around
from ..kriging.system import Estimates, System
from ..runtime.arrays import Array
from ..values.predictive import Peaks, Predictive

SHARED_ERRORS = 2
_DOUBT_OF_SLOPE = 0.25  # the standard deviation of a covariate's effect beyond the samples, over that effect
_DOUBT_OF_EDGE = 1.0  # halfway to the edge this gives an eighth of the drop
_ACROSS_A_SQUARE = (np.arange(6) + 0.5) / 6 - 0.5  # where the peaks are read for their mean


class Local(NamedTuple):
    """The field at some places."""

    predictive: Predictive
    gain: Array
    loadings: list[Array | float]  # one for each shared error


class Field:
    """Safe to share among threads."""

    def __init__(self, fit: Fit, system: System, trend: Callable[[], Array], bounds: tuple[float, float]) -> None:
        """`trend` gives the coefficients, which are seldom needed. `bounds` are the user's."""
        self._fit = fit
        self._system = system
        self._trend = trend
        self._bounds = bounds

    @cached_property
    def _covariate_range(self) -> Array:
        covariates = self._system.samples.covariates
        return np.array([covariates.min(axis=0), covariates.max(axis=0)])

    def sampled(self, covariates: Array) -> Array:
        """Covariates brought within the range that the samples have."""
        return np.clip(covariates, *self._covariate_range.reshape(2, -1, *[1] * (covariates.ndim - 1)))

    @cached_property
    def _covariate_coefficients(self) -> Array:
        return self._trend()[1 : 1 + self._system.drift.covariate_count]

    def _carried(self, covariates: Array | None) -> Array | float:
        """What the covariates add by lying beyond their sampled range. A plain model trusts its slopes."""
        fit = self._fit
        if covariates is None or not (fit.trend.effects or fit.levelling):
            return 0.0
        drift = self._system.drift
        beyond = np.nan_to_num(drift.standardise(covariates) - drift.standardise(self.sampled(covariates)))
        return np.tensordot(self._covariate_coefficients, beyond, 1) if beyond.any() else 0.0

    @cached_property
    def _edge_trees(self) -> tuple[cKDTree, cKDTree]:
        real = self._fit.evidence
        return cKDTree(real.only(0).points), cKDTree(self._fit.conditioning.points[len(real) :])

    def _edge_error(self, mean: Array, points: Array) -> Array | float:
        """No sample tells whether the way from the last ones to a known edge is steep at first, or at last."""
        if self._fit.original.edges is None:
            return 0.0
        known = np.isfinite(mean)
        to_sample, to_edge = (tree.query(points[:, known].T)[0] for tree in self._edge_trees)
        result = np.zeros(mean.shape)
        height = np.abs(mean[known] - self._fit.conditioning.values[-1])
        result[known] = _DOUBT_OF_EDGE * height * (to_sample / (to_sample + to_edge + 1e-300)) ** 2
        return result

    @cached_property
    def _tied(self) -> tuple[cKDTree, Array] | None:
        latent = self._fit.latent
        if latent is None or not len(latent.tied):
            return None
        return cKDTree(latent.drawn.points[latent.tied]), latent.drawn.values[latent.tied]

    def on_ties(self, found: Estimates, points: Array) -> Estimates:
        """A sample in a tie has an uncertain score, but every such score leads back to its value."""
        if self._tied is None:
            return found
        tree, scores = self._tied
        known = np.flatnonzero(np.isfinite(found.prediction))
        flat = points.reshape(len(points), -1)[:, known].T
        distances, nearest = tree.query(flat, distance_upper_bound=self._system.covariance.tolerance)
        is_on = np.isfinite(distances)
        mean, variance = map(np.array, found)
        mean.flat[known[is_on]] = scores[nearest[is_on]]
        variance.flat[known[is_on]] = 0.0
        return Estimates(mean, variance)

    def at(self, found: Estimates, points: Array, covariates: Array | None) -> Local:
        """Without the outliers' peaks."""
        fit = self._fit
        mean, variance = found
        carried = self._carried(covariates)
        loadings = [_DOUBT_OF_SLOPE * carried, self._edge_error(mean, points)]
        squared_gain = fit.error_scale.at(points, np.isfinite(mean)) if fit.error_scale else np.ones(mean.shape)
        if fit.levelling:
            squared_gain = squared_gain * fit.levelling.narrowing(variance)
            loadings[0] = loadings[0] * np.sqrt(fit.levelling.narrowing(np.square(loadings[0])))
        variance = squared_gain * variance + sum(np.square(loading) for loading in loadings)
        predictive = fit.within(fit.predictive(Estimates(mean, variance), carried), *self._bounds)
        return Local(predictive, np.sqrt(squared_gain), loadings)

    def peaks(self, points: Array, size: float = 0.0) -> Peaks | None:
        """At points, or their means over the squares around them."""
        outliers = self._fit.outliers
        if not outliers:
            return None
        if not size:
            return outliers.peaks(points)
        flat = points.reshape(len(points), -1)
        near = outliers.near(flat, size)
        offsets = size * np.reshape(np.meshgrid(_ACROSS_A_SQUARE, _ACROSS_A_SQUARE), (2, -1))
        fine = outliers.peaks(spread_around(flat[:, near], offsets, self._fit.original.space.origin))
        if fine is None:
            return None
        squares, first, labels = np.unique(fine.rows % len(near), return_index=True, return_inverse=True)
        heights = np.array([np.bincount(labels, own) for own in fine.heights]) / offsets.shape[1]
        return Peaks(near[squares], heights, fine.owners[first])

    def with_peaks(self, predictive: Predictive, points: Array, size: float = 0.0) -> Predictive:
        peaks = self.peaks(points, size)
        return predictive if peaks is None else replace(predictive, peaks=peaks)
