"""A fit with its safeguards: outliers are kept from shaping it, and `calibrated` adds the rest."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..features import Feature, check_features
from ..kriging.predictor import Kriging
from ..runtime.arrays import Array
from ..runtime.errors import KrigingError
from ..runtime.monitor import Monitor
from ..runtime.translation import tr
from ..safeguards.outliers import Outliers, find_outliers
from ..safeguards.rules import ErrorBars, Extrapolation, OutlierRule
from ..samples.contours import are_contours
from ..samples.folds import assign_folds, rows_to_validate
from ..samples.samples import Samples
from ..screening.spikes import MOST_STRAYS
from ..values.scale import Circular
from ..values.transforms import ROOTS, BoxCox, TransformKind
from .calibrated import with_safeguards
from .directions import fit_directions
from .edges import with_edge_structures
from .fit import constant_fit, fit_plainly
from .gls import quick_kriging
from .latent import has_latent_values, infer_latent
from .plan import Fit, Method, Plan
from .review import FEWEST_SAMPLES, is_constant

_COKRIGED = 1000  # samples that are left out in turn
_CLEARLY_BETTER = 0.95  # a ratio of RMSEs
_SWAYED_UP_TO = 2000  # samples; among more, one low value cannot decide against a log


def _outliers_under(fit: Fit, samples: Samples, monitor: Monitor) -> Outliers | None:
    main = samples.only(0)
    alone = fit.alone()
    # A transform that was settled without the outliers may have no value for a low one.
    is_possible = np.isfinite(fit.transform.forward(main.values))
    possible = replace(main, values=np.where(is_possible, main.values, main.values[is_possible].min()))

    def krige(calm: Samples) -> Kriging:
        return quick_kriging(calm, alone.model, alone.trend, monitor)

    found = find_outliers(possible, fit.transform, krige, monitor, np.flatnonzero(~is_possible))
    return found and replace(found, excess=main.values[found.rows] - found.caps)


def _beyond_transform(samples: Samples, plan: Plan) -> Array:
    """The few rows, such as codes for a missing value, that a settled transform has no value for."""
    values = samples.only(0).values
    is_beyond = np.zeros(len(values), bool)
    has_shift = plan.shift is not None or plan.model.is_complete  # a new shift would change the model's units
    if plan.scores is not None:
        is_beyond = ~np.isfinite(plan.scores.forward(values))
    elif has_shift and plan.transform in (TransformKind.LOG, TransformKind.BOX_COX) and plan.exponent != 1:
        shifted = values + (plan.shift or 0.0)
        is_beyond = shifted < 0 if (plan.exponent or 0.0) > 0 else shifted <= 0
    return np.flatnonzero(is_beyond) if is_beyond.mean() <= MOST_STRAYS else np.arange(0)


def _hidden_by_transform(fit: Fit, samples: Samples, monitor: Monitor) -> Array:
    """A decimal that slipped down in skewed data stands out only under a log, and makes the log lose."""
    logs = [item for item in fit.candidates if item.transform.kind == TransformKind.LOG and not item.is_chosen]
    if not logs or fit.transform.kind == TransformKind.LOG or len(samples) > _SWAYED_UP_TO:
        return np.arange(0)
    found = _outliers_under(replace(fit, model=logs[0].model, transform=logs[0].transform), samples, monitor)
    return found.rows[found.excess < 0] if found else np.arange(0)


class _Attempt:
    """A fit without some rows, and the outliers under it. Its messages wait until it is adopted."""

    def __init__(self, samples: Samples, without: Array, plan: Plan, monitor: Monitor) -> None:
        self.without = without
        silent = replace(monitor, on_message=lambda message: None, messages=[])
        kept = samples.take(np.delete(np.arange(len(samples)), without)) if len(without) else samples
        self.fit = fit_plainly(kept, plan, silent)
        self.messages = silent.messages
        self.outliers = _outliers_under(self.fit, samples, monitor.quiet())
        self.found = self.outliers.rows if self.outliers else np.arange(0)


def _best_attempt(samples: Samples, plan: Plan, monitor: Monitor) -> _Attempt:
    """Outliers are sought under a first fit, and again under the fit without them, which a model file keeps."""
    first = _Attempt(samples, _beyond_transform(samples, plan), plan, monitor.part(0, 0.5))
    hidden = np.setdiff1d(_hidden_by_transform(first.fit, samples, monitor.quiet()), first.found)
    if len(hidden):
        attempt = _Attempt(samples, np.union1d(first.found, hidden), plan, monitor.part(0.5, 0.75))
        if np.isin(hidden, attempt.found).all():
            return attempt
    if np.array_equal(first.found, first.without):
        return first
    return _Attempt(samples, first.found, plan, monitor.part(0.75 if len(hidden) else 0.5, 1))


def _fit_around_outliers(samples: Samples, plan: Plan, monitor: Monitor) -> Fit:
    attempt = _best_attempt(samples, plan, monitor)
    for message in attempt.messages:
        monitor.record(message)
    fit = attempt.fit
    outliers = attempt.outliers
    if fit.original is samples and not outliers:
        return fit
    if outliers and plan.outliers == OutlierRule.LEAVE_OUT:
        outliers = outliers.left_out()
    fit = replace(fit, original=samples, outliers=outliers, latent=None)
    if has_latent_values(fit.capped, fit.transform):
        return replace(fit, latent=infer_latent(fit.capped, fit.transform, fit.trend, fit.model, monitor.quiet()))
    return fit


def _has_nothing_to_settle(plan: Plan) -> bool:
    """Whether the plan can be followed even if the values are all alike."""
    needs_spread = plan.transform == TransformKind.NORMAL_SCORE or plan.trend.degree < 0
    has_open_lambda = plan.transform == TransformKind.BOX_COX and plan.exponent is None
    is_levelled = plan.extrapolation == Extrapolation.LEVEL
    return plan.model.is_complete and not (needs_spread or has_open_lambda or is_levelled)


def _for_contours(plan: Plan, monitor: Monitor) -> Plan:
    """Among neighbours that are all alike, the one sample of a short contour would pass for an outlier."""
    if plan.transform == TransformKind.NORMAL_SCORE:
        monitor.warn(
            tr("Normal scores turn the tied values of contours into terraces. Choose another transform, or none.")
        )
    return replace(plan, outliers=plan.outliers or OutlierRule.KEEP)


def _chooses_transform(samples: Samples, plan: Plan) -> bool:
    is_open = plan.transform == TransformKind.AUTOMATIC and not plan.model.structures
    return is_open and plan.trend.means is None and not is_constant(samples.only(0).values)


def _cokriging_error(samples: Samples, plan: Plan, monitor: Monitor) -> float:
    fit = fit_plainly(samples, plan, monitor.quiet())
    rows = rows_to_validate(samples, _COKRIGED)
    found = fit.cross_validate(None, assign_folds(samples), rows, monitor.quiet())
    return float(np.sqrt(np.nanmean((found.moments()[0] - samples.values[rows]) ** 2)))


def _with_own_transform(samples: Samples, plan: Plan, monitor: Monitor) -> Plan:
    """The plan of several variables, with the transform that the main one gets alone, or a milder one."""
    bare = replace(plan, method=Method.AUTOMATIC, error_bars=ErrorBars.MODEL, extrapolation=Extrapolation.MODEL)
    silent = replace(monitor, on_message=lambda message: None, messages=[])
    transform = fit_model(samples.only(0), bare, silent).transform
    if transform.kind == TransformKind.NONE:
        return plan
    root = BoxCox(ROOTS[0], transform.shift or 0.0)
    # A straight relation with a skewed secondary variable can run wild on the way back from a stronger transform.
    if transform.exponent != root.exponent:
        own, milder = (_cokriging_error(samples, bare.under(item), silent) for item in (transform, root))
        transform = root if milder < _CLEARLY_BETTER * own else transform
    monitor.inform(
        tr(
            '"{name}" gets a transform: {transform}. Secondary variables are not transformed.',
            name=samples.names[0],
            transform=transform.title,
        )
    )
    if transform.shift and plan.shift is None:
        monitor.warn(
            tr("Some values are zero or negative, so {shift:g} was added before the transform.", shift=transform.shift)
        )
    return plan.under(transform)


def fit_model(samples: Samples, plan: Plan, monitor: Monitor) -> Fit:
    """Fit, or choose, whatever the plan leaves open."""
    check_features(samples.features | plan.features)
    plan = plan.in_space(samples.space)
    if samples.edges is None:
        return replace(_fit_guarded(samples, plan, monitor), asked=plan)
    # A depth of 0 has no log, and the values' distribution says nothing of the way down to it.
    fit = _fit_guarded(samples, plan.without_automatic_transform(), monitor)
    if not np.isfinite(fit.transform.forward(samples.edges.values)).all() or is_constant(samples.values):
        raise KrigingError(
            tr(
                "The value at the edge has no place under this transform, or among equal values. "
                "Choose no transform, or clear it."
            )
        )
    return with_edge_structures(replace(fit, asked=plan), monitor)


def _fit_unguarded(samples: Samples, plan: Plan, monitor: Monitor) -> Fit:
    """A zone's value is no stray reading, and a count says itself how far it can be trusted."""
    if plan.error_bars == ErrorBars.LOCAL:
        monitor.warn(tr("Polygons and counts have the model's error bars, not local ones."))
    if is_constant(samples.values) and (samples.exposures is not None or not _has_nothing_to_settle(plan)):
        return constant_fit(samples, monitor)
    plan = plan.unguarded()
    if samples.exposures is not None:
        plan = plan.without_automatic_transform()
    if samples.zones is not None and plan.method < Method.ML:
        if plan.method and not plan.model.is_complete:
            monitor.warn(tr("Polygons are fitted by likelihood, not by {method}.", method=plan.method.name))
        plan = replace(plan, method=Method.REML)
    fit = fit_plainly(samples.roughly(), plan, monitor)
    latent = fit.latent and replace(fit.latent, evidence=replace(fit.latent.evidence, zones=samples.zones))
    return replace(fit, original=samples, latent=latent)


def _fit_guarded(samples: Samples, plan: Plan, monitor: Monitor) -> Fit:
    if isinstance(samples.scale, Circular):
        return fit_directions(samples, plan, monitor)
    if samples.features & {Feature.ZONES, Feature.COUNTS}:
        return _fit_unguarded(samples, plan, monitor)
    if are_contours(samples):
        plan = _for_contours(plan, monitor)
    plan = plan.with_safeguards_decided()
    if len(samples.names) > 1 and _chooses_transform(samples, plan):
        plan = _with_own_transform(samples, plan, monitor.part(0, 0.4))
        monitor = monitor.part(0.4, 1)
    if len(samples.names) == 1 and is_constant(samples.values):
        if not _has_nothing_to_settle(plan):
            return constant_fit(samples, monitor)
        if len(samples) >= FEWEST_SAMPLES:
            monitor.warn(tr('Every value of "{name}" is {value:g}.', name=samples.names[0], value=samples.values[0]))
    fitting = monitor.part(0, 0.9)
    if plan.outliers == OutlierRule.KEEP:
        fit = fit_plainly(samples, plan, fitting)
    else:
        fit = replace(_fit_around_outliers(samples, plan, fitting), outlier_rule=plan.outliers)
    return with_safeguards(fit, plan, monitor.part(0.9, 1))
