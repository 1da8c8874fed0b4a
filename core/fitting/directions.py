"""The fit of directions: what a plan may ask of them, and the one safeguard that they have."""

from __future__ import annotations

from dataclasses import replace

from ..runtime.monitor import Monitor
from ..runtime.translation import tr
from ..safeguards.rules import Extrapolation, OutlierRule
from ..samples.samples import Samples
from ..values.circle import wrapped
from ..values.directions import Circle, meaningless
from ..values.transforms import TransformKind
from .calibrated import with_safeguards
from .fit import constant_fit, fit_plainly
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
    return with_safeguards(fit, replace(plan, extrapolation=Extrapolation.MODEL), monitor.part(0.9, 1))
