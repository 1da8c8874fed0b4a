"""A fit as a saved model, and a saved model as the plan of a fit."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..kriging.drift import Trend
from ..model.file import TRANSFORMS, SavedModel
from ..runtime.monitor import Monitor
from ..runtime.translation import tr
from ..safeguards.rules import ErrorBars, Extrapolation, OutlierRule
from ..values.transforms import NormalScore, TransformKind
from .plan import Fit, Plan


def transform_kind(saved: SavedModel) -> TransformKind:
    return TransformKind(1 + TRANSFORMS.index(saved.transform))


def save_fit(fit: Fit, unit: str, metres_per_unit: float | None, error_field: str) -> SavedModel:
    saved = SavedModel(
        fit.model,
        TRANSFORMS[fit.transform.kind - 1],
        fit.transform.exponent or None,
        fit.transform.shift,
        fit.trend.degree,
        fit.original.covariate_names,
        fit.original.names,
        unit,
        metres_per_unit,
        fit.trend.means or (),
        error_field if fit.original.errors.any() else "",
        effects=fit.trend.effects if fit.original.covariate_names else None,
        outliers=fit.outlier_rule.name.lower(),
        has_local_error_bars=fit.error_scale is not None,
        levels_off=fit.levelling is not None,
        period=fit.original.scale.period,
        has_barriers=fit.original.space.has_barriers,
        level_degree=max(fit.trend.level_degree, 0),
        effect_freedom=fit.trend.effect_freedom,
        values=fit.original.scale.stored_name,
    )
    if isinstance(fit.transform, NormalScore):
        return replace(saved, levels=tuple(fit.transform.levels.tolist()), scores=tuple(fit.transform.scores.tolist()))
    return saved


def plan_under(saved: SavedModel, given: Plan, monitor: Monitor) -> Plan:
    """The given plan with what a saved model settles, once `match` has brought that to the samples."""
    kind = transform_kind(saved)
    scores = None
    if saved.levels and kind == TransformKind.NORMAL_SCORE:
        scores = NormalScore(np.array(saved.levels, float), np.array(saved.scores, float))
    plan = replace(
        given,
        model=saved.model,
        trend=Trend(
            saved.degree,
            given.trend.means or saved.means or None,
            saved.effects,
            saved.effect_freedom,
            level_degree=saved.level_degree,
        ),
        transform=kind,
        exponent=saved.exponent if kind == TransformKind.BOX_COX else None,
        shift=saved.shift or None,
        scores=scores,
        outliers=given.outliers or OutlierRule[saved.outliers.upper()],
        error_bars=given.error_bars or (ErrorBars.LOCAL if saved.has_local_error_bars else ErrorBars.MODEL),
        extrapolation=given.extrapolation or (Extrapolation.LEVEL if saved.levels_off else Extrapolation.MODEL),
    )
    overruled = (
        given.transform not in (TransformKind.AUTOMATIC, kind),
        given.exponent not in (None, plan.exponent),
        given.shift not in (None, saved.shift),
        given.trend.degree not in (0, saved.degree),
    )
    if any(overruled):
        monitor.warn(tr("The model file's transform and trend are used, not the ones that were set here."))
    if given.trend.means and saved.means not in ((), given.trend.means):
        monitor.warn(tr("The known mean that was set here is used, not the model file's."))
    elif saved.means:
        monitor.inform(tr("The model file's known mean is used: {mean:g}.", mean=saved.means[0]))
    return plan
