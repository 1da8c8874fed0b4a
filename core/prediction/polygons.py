"""What the fitted field says of an area: its mean, and its share above a threshold.

Either is the mean of the map's own figures at the area's nodes, plus the allowance for hot spots that no sample hit.
Its variance adds up the independent parts of the field: the kriging errors, the shared errors, the doubt about the
histogram, the sizes of the peaks, and that allowance.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv

from ..kriging.areas import Area, AreaKriging
from ..kriging.system import Estimates
from ..runtime.arrays import Array
from ..runtime.monitor import Monitor
from ..runtime.parallel import map_in_order
from ..values.predictive import Predictive
from .averages import (
    OUTLINE,
    Expansion,
    Skewed,
    exceedance_terms,
    later_terms_variance,
    one_sided_outline,
    outline_of_sum,
)
from .estimator import Estimator
from .field import Local


@dataclass(frozen=True, eq=False)
class Shares:
    """Beta distributions with these moments."""

    mean: Array
    variance: Array

    def interval(self, confidence: float) -> tuple[Array, Array]:
        """A confidence of 1 or more is a percentage."""
        level = confidence / 100 if confidence >= 1 else confidence
        mean = self.mean.clip(1e-9, 1 - 1e-9)
        weight = np.clip(mean * (1 - mean) / (self.variance + 1e-300) - 1, 0.01, 1e9)
        lower, upper = (betaincinv(weight * mean, weight * (1 - mean), (1 + sign * level) / 2) for sign in (-1, 1))
        return np.minimum(lower, self.mean), np.maximum(upper, self.mean)


class AreaEstimates(NamedTuple):
    means: Predictive
    allowances: Array  # the part of each mean that is not on the map
    above: Shares | None


class _Figures(NamedTuple):
    """Of one area."""

    mean: complex = np.nan
    variance: float = np.nan
    low: float = np.nan  # these three are its outline
    middle: float = np.nan
    high: float = np.nan
    allowance: float = np.nan
    share: float = np.nan
    share_variance: float = np.nan


class _Averager:
    def __init__(self, estimator: Estimator, threshold: float | None, monitor: Monitor) -> None:
        self._estimator = estimator
        self._fit = estimator.fit
        self._threshold = threshold
        self._monitor = monitor.quiet()
        self._is_straight = estimator.is_straight and threshold is None
        # A straight function needs no variance at the nodes, which is most of the cost.
        self._predictor = estimator.make_predictor(with_nugget=False, with_variance=not self._is_straight)
        self._kriging = AreaKriging(self._predictor, monitor)

    def _at_nodes(self, area: Area) -> Estimates:
        """A node beyond the search radius has no estimate of its own, though its area has."""
        mean, variance = self._predictor.at_points(area.nodes, area.covariates, self._monitor)
        is_placed = np.isfinite(area.nodes).all() and (area.covariates is None or np.isfinite(area.covariates).all())
        if is_placed and np.isnan(mean).any() and not np.iscomplexobj(mean):
            for places, pooled, _ in self._kriging.nodes(area, self._monitor):
                is_missing = np.isnan(mean[places])
                mean[places[is_missing]] = pooled.prediction[is_missing]
                variance[places[is_missing]] = pooled.variance[is_missing]
        return Estimates(mean, variance + self._estimator.nugget)

    def _first_term_variance(self, area: Area, local: Local, slopes: Array) -> float:
        """`slopes` are the weighted rises of the values with the model's units."""
        shared = sum(np.sum(slopes * loading) ** 2 for loading in local.loadings)
        return self._kriging.variance(area, slopes * local.gain, self._monitor) + shared

    def _series_variances(self, area: Area, local: Local, series: list[Array]) -> list[float]:
        """Of the means of some functions of the scores, each given by its Hermite coefficients."""
        spread = np.sqrt(local.predictive.variance) + 1e-100
        series = [terms * area.weights for terms in series]
        result = [self._first_term_variance(area, local, terms[0].clip(0) / spread) for terms in series]
        for places, points, covariance in self._kriging.nodes(area, self._monitor):
            gain = local.gain[places]
            covariance *= np.outer(gain, gain)
            variance = gain**2 * (points.variance + self._estimator.nugget) + 1e-200
            for loading in filter(np.any, local.loadings):
                own = np.asarray(loading)[places]
                covariance += np.outer(own, own)
                variance += own**2
            correlation = (covariance / np.sqrt(variance) / np.sqrt(variance[:, np.newaxis])).clip(-1, 1)
            result = [
                known + later_terms_variance(terms[:, places], correlation) for known, terms in zip(result, series)
            ]
        return result

    def _histogram_variances(self, area: Area, points: Predictive) -> tuple[float, float]:
        """Of the mean and of the share."""
        if self._fit.calibration is None:
            return 0.0, 0.0
        shares, levels = self._fit.calibration.outcomes(points.centre, points.variance, area.weights)
        values = points.bounded(points.transform.backward(levels))
        of_share = 0.0 if self._threshold is None else ((values > self._threshold) @ shares).var()
        return float((values @ shares).var()), float(of_share)

    def _of_peaks(self, area: Area) -> tuple[float, float]:
        """Their part of the mean, and of its variance."""
        peaks = self._estimator.field.peaks(area.nodes.T, area.step)
        if peaks is None:
            return 0.0, 0.0
        by_outlier = np.array([np.bincount(peaks.owners, own * area.weights[peaks.rows]) for own in peaks.heights])
        return by_outlier.mean(axis=0).sum(), by_outlier.var(axis=0).sum()

    def _allowances(self, area: Area) -> list[tuple[float, float]]:
        """The mean and the variance of that for the mean, and of that for the share."""
        allowance = self._fit.allowance
        if allowance is None:
            return [(0.0, 0.0)] * 2
        overlaps = allowance.overlaps(area.nodes, area.weights * area.size)
        found = (allowance.expected(overlaps, area.size, threshold) for threshold in (None, self._threshold))
        return [(means.sum(), variances.sum()) for means, variances in found]

    def __call__(self, area: Area) -> _Figures:
        field = self._estimator.field
        weights = area.weights
        found = self._at_nodes(area)
        if np.isnan(found.prediction).any():
            return _Figures()
        covariates = None if area.covariates is None else area.covariates.T
        self._estimator.count(covariates, np.ones(len(weights), bool))
        local = field.at(found, area.nodes.T, covariates)
        points = local.predictive
        if not points.adds_up:  # it is the vectors that average
            return _Figures(weights @ found.prediction, self._first_term_variance(area, local, weights))

        expansion = None if self._is_straight else Expansion.of(points, weights)
        series = [expansion.terms] if expansion else []
        if self._threshold is not None:
            probabilities = field.with_peaks(points, area.nodes.T).exceedance(self._threshold)
            series.append(exceedance_terms(probabilities))
        if self._is_straight:
            of_errors = [self._first_term_variance(area, local, weights)]
            of_histogram = 0.0, 0.0
        else:
            of_errors = self._series_variances(area, local, series)
            of_histogram = self._histogram_variances(area, points)
        peak, of_peaks = self._of_peaks(area)
        (allowance, of_allowance), (unseen_share, of_unseen_share) = self._allowances(area)

        spots = peak + allowance
        of_spots = of_peaks + of_allowance
        mean = weights @ points.moments()[0] + spots
        of_field = of_errors[0] + of_histogram[0]
        outline = expansion.outline(of_field) if expansion else np.sqrt(of_field) * OUTLINE[:, 0]
        outlines = np.array([outline, one_sided_outline(spots, of_spots)])
        low, middle, high = outline_of_sum(outlines, np.array([of_field, of_spots]))
        figures = _Figures(mean, of_field + of_spots, low, middle, high, allowance)
        if self._threshold is None:
            return figures
        share = np.clip(weights @ probabilities + unseen_share, 0, 1)
        return figures._replace(share=share, share_variance=of_errors[1] + of_histogram[1] + of_unseen_share)


def over_areas(
    estimator: Estimator, areas: Iterable[Area], count: int, monitor: Monitor, threshold: float | None = None
) -> AreaEstimates:
    """Of `count` areas, which are drawn one at a time."""
    averager = _Averager(estimator, threshold, replace(monitor, threads=monitor.threads if count == 1 else 1))
    mean, *others = np.array(list(map_in_order(averager, areas, monitor, count))).T
    variance, low, middle, high, allowances, share, share_variance = np.real(others)
    mean = mean + 0 * variance  # neither counts without the other
    if not estimator.fit.adds_up:
        return AreaEstimates(estimator.fit.predictive(Estimates(mean, variance)), np.zeros(count), None)
    means = Skewed.like(estimator.blank, mean, variance, np.array([low, middle, high]))
    return AreaEstimates(means, allowances, None if threshold is None else Shares(share, share_variance))
