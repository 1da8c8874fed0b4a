"""A fit with its safeguards: outliers kept from shaping it, results kept near the samples, and local error bars."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..data.folds import assign_folds, rows_to_validate
from ..data.samples import Samples
from ..kriging.leave_out import cross_validate
from ..kriging.predictor import Kriging
from ..runtime.monitor import Monitor
from ..runtime.parallel import interruptibly
from ..runtime.translation import tr
from ..safeguards.error_bars import MOST_SAMPLES, ErrorScale
from ..safeguards.outliers import Outliers, find_outliers
from ..safeguards.rules import ErrorBars, Extrapolation, OutlierRule
from ..safeguards.taming import Taming
from .fit import constant_fit, fit_plainly
from .gls import quick_kriging
from .latent import has_latent_values, infer_latent
from .plan import Fit, Plan
from .review import is_constant

_FEWEST_FOR_LOCAL_BARS = 10  # samples


def _outliers_under(fit: Fit, samples: Samples, monitor: Monitor) -> Outliers | None:
    main = samples.only(0)
    alone = fit.alone()
    # A transform that was settled without the outliers may have no value for a low one.
    is_possible = np.isfinite(fit.transform.forward(main.values))
    possible = replace(main, values=np.where(is_possible, main.values, main.values[is_possible].min()))

    def krige(calm: Samples) -> Kriging:
        return quick_kriging(calm, alone.model, alone.trend, monitor)

    found = find_outliers(possible, fit.transform, krige, monitor, np.flatnonzero(~is_possible))
    return found and replace(found, excess=main.values[found.rows] - found.held)


def _fit_around_outliers(samples: Samples, plan: Plan, monitor: Monitor) -> Fit:
    """They are sought under a first fit, and again under the fit without them, which is all that a model file keeps."""
    first_try = replace(monitor.part(0, 0.5), on_message=lambda message: None, messages=[])
    fit = fit_plainly(samples, plan, first_try)
    outliers = _outliers_under(fit, samples, monitor.quiet())
    if outliers and fit.open_values:
        is_kept = ~np.isin(np.arange(len(samples)), outliers.rows)
        fit = fit_plainly(samples.take(is_kept), plan, monitor.part(0.5, 1))
        outliers = _outliers_under(fit, samples, monitor.quiet())
    else:
        for message in first_try.messages:
            monitor.record(message)
        if not outliers:
            return fit
    if outliers and plan.outliers == OutlierRule.LEAVE_OUT:
        outliers = outliers.left_out()
    fit = replace(fit, original=samples, outliers=outliers, latent=None)
    if has_latent_values(fit.held, fit.transform):
        return replace(fit, latent=infer_latent(fit.held, fit.transform, fit.trend, fit.model, monitor.quiet()))
    return fit


def _taming(fit: Fit) -> Taming:
    kriged = fit.samples.only(0)
    transformed = np.r_[fit.shown.only(0).values, kriged.values[kriged.errors == 0]]
    return Taming.of(fit.held.only(0), transformed, fit.transform, fit.trend.effects or ())


def _error_scale(fit: Fit, monitor: Monitor) -> ErrorScale | None:
    samples = fit.evidence
    rows = rows_to_validate(samples, MOST_SAMPLES)
    if len(np.unique(samples.sites[rows])) < _FEWEST_FOR_LOCAL_BARS:
        return None
    labels = assign_folds(samples, whole_location=True)
    found = cross_validate(quick_kriging(samples, fit.model, fit.trend, monitor), labels, monitor, rows)
    with np.errstate(divide="ignore", invalid="ignore"):
        scores = (samples.values[rows] - found.prediction) / np.sqrt(found.variance)
    is_known = np.isfinite(scores)
    if fit.outliers and fit.outliers.is_left_out:
        is_known &= ~np.isin(rows, fit.outliers.rows)
    rows = rows[is_known]
    if len(rows) < _FEWEST_FOR_LOCAL_BARS:
        return None
    return interruptibly(
        lambda: ErrorScale.of(samples.points[rows], rows, scores[is_known], labels[rows], monitor), monitor
    )


def fit_model(samples: Samples, plan: Plan, monitor: Monitor) -> Fit:
    """Fit, or choose, whatever the plan leaves open."""
    if not plan.model.is_complete and len(samples.names) == 1 and is_constant(samples.values):
        return constant_fit(samples, monitor)
    plan = plan.with_safeguards_decided()
    fitting = monitor.part(0, 0.9 if plan.error_bars == ErrorBars.LOCAL else 1)
    if plan.outliers == OutlierRule.KEEP:
        fit = fit_plainly(samples, plan, fitting)
    else:
        fit = replace(_fit_around_outliers(samples, plan, fitting), outlier_rule=plan.outliers)
    if plan.extrapolation == Extrapolation.LEVEL:
        fit = replace(fit, taming=_taming(fit))
    if plan.error_bars == ErrorBars.LOCAL:
        fit = replace(fit, error_scale=_error_scale(fit, monitor.quiet()))
        if fit.error_scale:
            monitor.inform(tr("The error bars are scaled by the cross-validation errors of the samples nearby."))
        else:
            monitor.inform(tr("The samples are too few for local error bars, so the model's variance is used."))
    return fit
