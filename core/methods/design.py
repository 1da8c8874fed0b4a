"""Where to sample next: the places that most reduce the kriging variance, or the doubt about a threshold.

With K the covariance between the places' kriging errors and t the nugget, a new sample at j turns K into K - k k' /
(K[j, j] + t), where k is column j. This does not depend on the value that will be measured. The search takes the place
with the largest weighted sum of k^2 / (K[j, j] + t), updates K, and repeats; it then takes each chosen place out in
turn and chooses again. The result is a good design, not always the best one.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np
from scipy.cluster.vq import vq
from scipy.spatial import cKDTree
from scipy.special import ndtri, owens_t

from ..fitting.plan import Fit
from ..kriging.choice import ALL_SAMPLES_UP_TO
from ..kriging.predictor import Kriging, Predictor
from ..kriging.search import Neighbourhood
from ..kriging.system import Estimates
from ..kriging.whole import WholeSolver
from ..prediction.estimator import Estimate, Estimator
from ..runtime import lapack
from ..runtime.arrays import Array, slices
from ..runtime.errors import KrigingError
from ..runtime.monitor import Monitor
from ..runtime.translation import tr
from ..samples.samples import Samples
from ..space.k_means import k_means
from ..values.predictive import Peaks, Predictive

_MOST_SAMPLES = 4000  # one system holds them all
_NEAREST = 16  # samples of each place, among which those are chosen
_REGULAR_COUNTS = 10  # each needs a clustering of its own
_LEAST_NOISE = 1e-7  # of the largest variance; it keeps the chosen places' matrix positive definite
_RANDOM_DESIGNS = 8
_FAR_BELOW = -6.0  # the score that the low peak of a slipped decimal is cut off at
_FARTHEST = 1e6  # standard deviations from a threshold
# Passes over the chosen places, the first of which adds them. Large designs get fewer.
_ROUNDS = 4
_ROUNDS_IF_LARGE = 2
_LARGE_DESIGN = 60
# Rows of the covariance matrix that are built, and updated, at once.
_BUILD_STRIP = 256
_UPDATE_STRIP = 32


def error_covariance(
    predictor: Predictor, solver: WholeSolver, points: Array, covariates: Array | None, monitor: Monitor
) -> Array:
    """The covariance between the kriging errors at points, by a predictor that leaves the nugget out."""
    system = predictor.system
    request = predictor.request
    nodes, covariates, _ = predictor.centred(points.T, None if covariates is None else covariates.T)
    drift = system.drift.target_columns(system.drift.basis(nodes, covariates), request.estimand.mean).T
    parts = slices(len(points), _BUILD_STRIP)
    pieces = []
    for part in parts:
        monitor.check()
        covariances = system.towards(solver.rows[None], nodes[:, part, None], request)
        pieces.append(solver.whiten(covariances, drift[part]))
    whitened, shortfall = (np.vstack(items) for items in zip(*pieces))
    result = np.empty((len(points),) * 2)
    for part in parts:
        monitor.check()
        result[part] = system.covariance.of_estimand(nodes[:, part, None], nodes[:, None], request.estimand)
        result[part] += shortfall[part] @ shortfall.T - whitened[part] @ whitened.T
    return result + (system.prior_variance(request, system.radius) - request.prior_variance)


@dataclass(frozen=True, eq=False)
class Design:
    """Places that are both the candidates and the area to be known."""

    points: Array
    covariance: Array
    nugget: Array | float  # by place
    gaps: Array | None = None  # from the prediction to a threshold, if that is what matters

    @cached_property
    def _noise(self) -> Array:
        return self.nugget + np.full(len(self.points), _LEAST_NOISE * self.covariance.diagonal().max() + 1e-300)

    def curve(self, chosen: Array) -> Array:
        """The criterion after 0, 1, 2, ... of the chosen places are sampled.

        It is the mean kriging variance, or the share of the area expected on the wrong side of the threshold.
        """
        factor = self.covariance[np.ix_(chosen, chosen)] + np.diag(self._noise[chosen])
        lapack.factorise(factor)
        gained = np.cumsum(lapack.solve_rows(factor, self.covariance[:, chosen]) ** 2, axis=1)
        gained = np.column_stack([np.zeros(len(gained)), gained])
        before = (self.covariance.diagonal().clip(0) + self._noise)[:, np.newaxis]
        left = (before - gained).clip(0)
        if self.gaps is None:
            return left.mean(axis=0)
        # The mean of min(p, 1 - p) over what the new samples may turn out to be, by Owen's T.
        with np.errstate(divide="ignore"):
            return 2 * owens_t(self.gaps[:, np.newaxis] / np.sqrt(before), np.sqrt(left / gained)).mean(axis=0)

    def _weights(self) -> Array:
        """How much a unit of variance matters at each place."""
        if self.gaps is None:
            return np.ones(len(self.points))
        variance = self.covariance.diagonal().clip(0) + self._noise
        exponent = self.gaps**2 / variance / 2
        return np.exp(exponent.min() - exponent) / variance * variance.min()

    def propose(self, count: int, monitor: Monitor) -> Array:
        """Add the best place, again and again; then move each in turn to where it is best given the others.

        The first step alone crowds the edges. The result is in order of usefulness.
        """
        weights = self._weights()
        current = self.covariance.copy()
        chosen: list[int] = []

        def update(column: Array, sign: float) -> None:
            for part in slices(len(column), _UPDATE_STRIP):
                current[part] += sign * column[part, np.newaxis] * column

        def add(allowed: Array) -> int:
            gains = np.concatenate(
                [current[allowed[part]] ** 2 @ weights for part in slices(len(allowed), _UPDATE_STRIP)]
            )
            variances = current.diagonal()[allowed].clip(0) + self._noise[allowed]
            best = int(allowed[np.argmax(gains / variances)])
            spread = np.sqrt(max(current[best, best], 0) + self._noise[best])
            update(current[best] / spread, -1)
            return best

        everywhere = np.arange(len(current))
        rounds = _ROUNDS if count <= _LARGE_DESIGN else _ROUNDS_IF_LARGE
        for step in range(rounds * count):
            monitor.progress(step / (rounds * count))
            if step >= count:
                # Take the oldest place out, by undoing what it adds to the others.
                among_chosen = self.covariance[np.ix_(chosen, chosen)] + np.diag(self._noise[chosen])
                inverse = np.linalg.solve(among_chosen, np.eye(count)[0])
                update(inverse @ self.covariance[chosen] / np.sqrt(inverse[0]), 1)
                chosen.pop(0)
            chosen.append(add(np.setdiff1d(everywhere, chosen)))
        current[:] = self.covariance
        ordered: list[int] = []
        while len(ordered) < count:
            monitor.check()
            ordered.append(add(np.setdiff1d(chosen, ordered)))
        return np.array(ordered)

    def at_random(self, count: int) -> Array:
        """The mean curve of seeded random additions."""
        generator = np.random.default_rng(0)
        designs = [generator.choice(len(self.points), count, replace=False) for _ in range(_RANDOM_DESIGNS)]
        return np.mean([self.curve(chosen) for chosen in designs], axis=0)

    def regular(self, count: int) -> float:
        """The criterion with places that cover the area evenly, whatever has been sampled: k-means centres."""
        points = self.points - self.points.mean(axis=0)
        centres = k_means(points, count)
        return float(self.curve(vq(centres, points)[0])[-1])

    def curves(self, chosen: Array, monitor: Monitor) -> dict[str, Array]:
        """The criterion against the number added: for the chosen places, at random, and in a regular pattern."""
        proposed = self.curve(chosen)
        regular = np.full(len(proposed), np.nan)
        regular[0] = proposed[0]
        for added in np.unique(np.linspace(1, len(chosen), _REGULAR_COUNTS).round().astype(int)):
            monitor.check()
            regular[added] = self.regular(int(added))
        random = self.at_random(len(chosen))
        return {"added": np.arange(len(proposed)), "proposed": proposed, "random": random, "regular": regular}


def gain(curve: Array) -> float:
    """The share by which the criterion falls."""
    return float(1 - curve[-1] / (curve[0] or 1))


def _samples_near(samples: Samples, points: Array, monitor: Monitor) -> Samples:
    if len(samples) <= ALL_SAMPLES_UP_TO:
        return samples
    # Every place's nearest sample, then every place's second, and so on.
    ranked = cKDTree(samples.points).query(points, _NEAREST)[1].T.ravel()
    first_mentions = np.sort(np.unique(ranked, return_index=True)[1])
    near = samples.take(np.sort(ranked[first_mentions][:_MOST_SAMPLES]))
    monitor.warn(
        tr(
            "The design uses the {count} samples nearest to its places, so its variances are a little high.",
            count=len(near),
        )
    )
    return near


def _peak_covariance(predictive: Predictive, peaks: Peaks) -> Array:
    """Between the places that peaks reach, in the model's units."""
    usual = predictive.take(peaks.rows).value_at(0.0)
    floor = np.minimum(usual, predictive.value_at(_FAR_BELOW).min())
    levels = np.nan_to_num(predictive.transform.forward(np.maximum(usual + peaks.heights, floor)), neginf=0.0)
    return np.cov(levels.T, bias=True) * (peaks.owners == peaks.owners[:, np.newaxis])


def design_for(fit: Fit, points: Array, covariates: Array | None, threshold: float | None, monitor: Monitor) -> Design:
    """For the fitted field, with its local error bars and its hot spots."""
    kriging = Kriging(
        _samples_near(fit.conditioning, points, monitor), fit.conditioning_model, fit.trend, Neighbourhood(), monitor
    )
    estimator = Estimator(fit, kriging, Estimate(), monitor)
    predictor = estimator.make_predictor(with_nugget=False)
    covariance = error_covariance(predictor, cast(WholeSolver, kriging.solver), points, covariates, monitor)
    mean = predictor.at_points(points, covariates, monitor.quiet()).prediction
    found = Estimates(mean, covariance.diagonal().clip(0) + fit.model.nugget)
    predictive, gain, loadings = estimator.field.at(found, points.T, None if covariates is None else covariates.T)
    covariance *= np.outer(gain, gain)
    for loading in filter(np.any, loadings):
        covariance += np.outer(loading, loading)
    if peaks := estimator.field.peaks(points.T):
        covariance[np.ix_(peaks.rows, peaks.rows)] += _peak_covariance(predictive, peaks)
    design = Design(points * fit.original.stretch, covariance, fit.model.nugget * gain**2)
    if threshold is None:
        return design
    scores = ndtri(replace(predictive, peaks=peaks).exceedance(threshold))
    if not np.isfinite(predictive.score_of(threshold)).any():
        raise KrigingError(
            tr("Every value is on one side of this threshold, so there is no doubt about it. Change it, or clear it.")
        )
    scores = np.where(np.isfinite(scores), scores, -predictive.score_of(threshold)).clip(-_FARTHEST, _FARTHEST)
    return replace(design, gaps=scores * np.sqrt(covariance.diagonal().clip(0) + design.nugget))
