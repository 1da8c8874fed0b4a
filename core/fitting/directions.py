"""The fit of directions: what a plan may ask of them, and the one safeguard that they have."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..data.circle import turn, wrapped
from ..data.directions import Circle, meaningless
from ..data.folds import assign_folds, rows_to_validate
from ..data.samples import Samples
from ..data.transforms import TransformKind
from ..kriging.vectors import cross_validate
from ..runtime.monitor import Monitor
from ..runtime.parallel import interruptibly
from ..runtime.translation import tr
from ..safeguards import error_bars
from ..safeguards.error_bars import MOST_SAMPLES, ErrorScale, error_scale_from
from ..safeguards.rules import ErrorBars, Extrapolation, OutlierRule
from .fit import constant_fit, fit_plainly
from .gls import quick_kriging
from .plan import Fit, Plan
from .review import is_constant


def _check_plan(samples: Samples, plan: Plan) -> None:
    asked = {
        tr("secondary variables"): len(samples.names) > 1,
        tr("a transform"): plan.transform > TransformKind.NONE,
        tr("a known mean"): plan.trend.means is not None,
        tr("a rule for outliers"): plan.outliers > OutlierRule.KEEP,
        tr("levelling off"): plan.extrapolation == Extrapolation.LEVEL,
    }
    for setting, is_asked in asked.items():
        if is_asked:
            raise meaningless(setting)


def _error_scale(fit: Fit, monitor: Monitor) -> ErrorScale | None:
    """From the lengths of the vectors' errors, which have the signs of the directions' errors."""
    samples = fit.samples
    rows = rows_to_validate(samples, MOST_SAMPLES)
    if len(np.unique(samples.sites[rows])) < error_bars.FEWEST_SAMPLES:
        return None
    labels = interruptibly(lambda: assign_folds(samples, whole_location=True), monitor)
    found = cross_validate(quick_kriging(samples, fit.model, fit.trend, monitor), labels, monitor, rows)
    turns = turn(fit.transform.backward(found.prediction), fit.original.values[rows], fit.original.period)
    with np.errstate(divide="ignore", invalid="ignore"):
        scores = np.copysign(np.abs(samples.values[rows] - found.prediction), turns) / np.sqrt(found.variance)
    return error_scale_from(samples, fit.model, rows, rows, scores, labels, monitor)


def fit_directions(samples: Samples, plan: Plan, monitor: Monitor) -> Fit:
    _check_plan(samples, plan)
    circle = Circle(samples.period)
    monitor.inform(
        tr("The values are kriged as directions, and the results lie from 0 to {period:g}.", period=samples.period)
    )
    plan = plan.with_safeguards_decided()
    if not plan.model.is_complete or plan.trend.degree < 0:
        alike = wrapped(samples.values, samples.period)
        if is_constant(alike):
            return replace(constant_fit(replace(samples, values=alike), monitor), transform=circle)
    fit = fit_plainly(samples, plan, monitor.part(0, 0.9))
    if plan.error_bars != ErrorBars.LOCAL:
        return fit
    fit = replace(fit, error_scale=_error_scale(fit, monitor.quiet()))
    if fit.error_scale:
        monitor.inform(tr("The error bars are scaled by the cross-validation errors of the samples nearby."))
    else:
        monitor.inform(tr("The samples are too few for local error bars, so the model's variance is used."))
    return fit
