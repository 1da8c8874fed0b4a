"""What a fit learns from predicting each of its samples from the others: error bars, a floor and a histogram."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..kriging.gaps import GapTrials
from ..kriging.vectors import components, cross_validate, joined_estimates
from ..runtime.arrays import Array
from ..runtime.monitor import Monitor
from ..runtime.parallel import interruptibly
from ..runtime.translation import tr
from ..safeguards.calibration import LeftOut, calibrate, shuns_negatives
from ..safeguards.error_bars import FEWEST_SAMPLES, LocalScale, Scored
from ..safeguards.level_bars import LevelScale
from ..safeguards.levelling import Levelling
from ..safeguards.rules import ErrorBars, Extrapolation
from ..samples.contours import are_contours
from ..samples.folds import assign_folds, rows_to_validate
from ..space.declustering import declustering_weights
from ..values.anamorphosis import Anamorphosis
from .plan import Fit, Plan

_SCORED_FOR_A_FLOOR = 1000
_CAREFUL_UP_TO = 3000  # samples; among more, one sample's sway over its neighbours' error bars averages out


class _Validated(NamedTuple):
    """Some of `Fit.evidence`, each predicted without those that have its label."""

    rows: Array
    labels: Array  # of all the samples
    mean: Array
    variance: Array  # with the measurement's
    residuals: Array  # of all the samples, from the trend


def _validated(fit: Fit, most: int, monitor: Monitor) -> _Validated | None:
    samples = fit.evidence
    rows = rows_to_validate(samples, most)
    if len(np.unique(samples.sites[rows])) < FEWEST_SAMPLES:
        return None
    labels = interruptibly(lambda: assign_folds(samples, whole_location=True), monitor)
    kriging = fit.for_validation(None, monitor)
    mean, variance = cross_validate(kriging, labels, monitor, rows)
    is_known = np.isfinite(mean) & (variance > 0)
    if np.count_nonzero(is_known) < FEWEST_SAMPLES:
        return None
    return _Validated(rows[is_known], labels, mean[is_known], variance[is_known], kriging.system.drift.residuals)


def _error_scale(
    fit: Fit, found: _Validated, kind: type[LocalScale | LevelScale], monitor: Monitor
) -> LocalScale | LevelScale:
    """An outlier's own error says nothing of its neighbours'."""
    samples = fit.evidence
    is_usual = ~np.isin(fit.kept_rows[found.rows], fit.outliers.rows if fit.outliers else ())
    rows = found.rows[is_usual]
    errors = samples.values[rows] - found.mean[is_usual]
    if np.iscomplexobj(errors):  # the vectors' lengths, with the signs of the directions' errors
        errors = np.copysign(np.abs(errors), np.imag(samples.values[rows] * np.conj(found.mean[is_usual])))
    scores = errors / np.sqrt(found.variance[is_usual])
    model = fit.model.only(0)
    scored = Scored(samples.points[rows], samples.errors[rows], fit.kept_rows[rows], scores, model, samples.space.bends)
    if np.count_nonzero(samples.variables == 0) > kind.most_samples:
        scored = scored._replace(among=samples.only(0).points)
    scale = interruptibly(lambda: kind.of(scored, found.labels[rows], monitor), monitor)
    if isinstance(scale, LocalScale):
        return interruptibly(lambda: _across_gaps(scale, fit, found.residuals, monitor), monitor)
    return scale


def _across_gaps(scale: LocalScale, fit: Fit, residuals: Array, monitor: Monitor) -> LocalScale:
    is_main = fit.evidence.variables == 0
    trials = GapTrials.of(fit.evidence.only(0))
    if trials is None:
        return scale
    errors, variance = joined_estimates(
        [trials.errors(scale.scored.model, part, monitor) for part in components(residuals[is_main])]
    )
    return scale.with_gaps(trials, np.abs(errors) / np.sqrt(variance + 1e-300))


def _left_out(fit: Fit, found: _Validated) -> LeftOut:
    """Of the true values. One that is not known exactly is drawn, given its measurement and its neighbours."""
    samples = fit.evidence
    rows = found.rows
    errors = samples.errors[rows]
    variance = np.maximum(found.variance - errors, 1e-9 * found.variance)
    if fit.levelling:
        variance = variance * fit.levelling.narrowing(variance)
    if fit.error_scale:
        labels = np.full(len(fit.original), found.labels.max() + 1)
        labels[fit.kept_rows] = found.labels
        is_rough = len(rows) > _CAREFUL_UP_TO
        variance = variance * fit.error_scale.without_own(fit.original.points, labels, fit.kept_rows[rows], is_rough)
    mean = fit.levelling.centre(found.mean, variance) if fit.levelling else found.mean
    doubt = errors / (variance + errors)
    noise = np.sqrt(doubt * variance) * np.random.default_rng(0).standard_normal(len(rows))
    values = samples.values[rows] + doubt * (mean - samples.values[rows]) + noise
    if fit.latent:  # a tie's value is exact, though its score is not
        values = np.where(np.isin(rows, fit.latent.tied), fit.transform.forward(fit.capped.values[rows]), values)
    is_noisy = ((fit.capped.errors > 0) & ~fit.capped.is_censored)[rows]
    beyond = np.where(is_noisy, fit.capped.values[rows] - fit.transform.backward(values), 0.0)
    return LeftOut(values, mean, variance, declustering_weights(samples.ground[rows]), beyond)


def _floor(fit: Fit, left_out: LeftOut) -> float:
    """That no sample is negative is not enough for a floor at zero: stations in a valley do not see the frost above."""
    edges = fit.original.edges
    edge = math.inf if edges is None else edges.values[0]
    has_own_floor = fit.transform.backward(np.array([-np.inf]))[0] >= 0
    if not fit.levelling or has_own_floor or min(fit.capped.only(0).values.min(), edge) < 0:
        return -math.inf
    is_amount = edge == 0 or not fit.transform.is_linear or shuns_negatives(left_out, fit.transform)
    return 0.0 if is_amount else -math.inf


def _with_distribution(fit: Fit, found: _Validated, monitor: Monitor) -> Fit:
    left_out = _left_out(fit, found)
    floor = _floor(fit, left_out)
    if not np.ptp(left_out.values):
        return fit
    # The heights of contours were chosen by someone, and say nothing of a histogram.
    if fit.error_scale is None or are_contours(fit.original):
        floored = Anamorphosis.plain(fit.transform, left_out.values, float(np.median(left_out.variance)), floor)
        return replace(fit, anamorphosis=floored) if floor == 0 else fit
    calibration, anamorphosis = calibrate(left_out, fit.transform, floor, monitor)
    if anamorphosis and anamorphosis.bias:
        monitor.inform(tr("The distributions are reshaped, so that in cross-validation they match the samples."))
    return replace(fit, calibration=calibration, anamorphosis=anamorphosis)


def with_safeguards(fit: Fit, plan: Plan, monitor: Monitor) -> Fit:
    """All but the one against outliers, which the fit already has."""
    has_error_bars = plan.error_bars == ErrorBars.LOCAL
    if plan.extrapolation == Extrapolation.LEVEL:
        known = np.r_[fit.transformed.only(0).values, fit.conditioning.values[len(fit.evidence) :]]
        fit = replace(fit, levelling=Levelling.of(known, fit.transform))
    if not (has_error_bars or fit.levelling):
        return fit
    kind = LevelScale if fit.original.space.has_level else LocalScale
    found = _validated(fit, kind.most_samples if has_error_bars else _SCORED_FOR_A_FLOOR, monitor.quiet())
    if found is None:
        if has_error_bars:
            monitor.inform(tr("The samples are too few for local error bars, so the model's variance is used."))
        return fit
    if has_error_bars:
        fit = replace(fit, error_scale=_error_scale(fit, found, kind, monitor.quiet()))
        monitor.inform(kind.description)
        if isinstance(fit.error_scale, LocalScale) and fit.error_scale.gaps:
            monitor.inform(tr("In the gaps among the samples they are scaled by errors across such gaps."))
    return interruptibly(lambda: _with_distribution(fit, found, monitor), monitor) if fit.adds_up else fit
