"""The fit of directions, with the one safeguard that they have."""

from __future__ import annotations

from dataclasses import replace

from ..runtime.monitor import Monitor
from ..runtime.translation import tr
from ..safeguards.rules import Extrapolation
from ..samples.samples import Samples
from .calibrated import with_safeguards
from .fit import constant_fit, fit_plainly
from .plan import Fit, Plan
from .review import is_constant


def fit_directions(samples: Samples, plan: Plan, monitor: Monitor) -> Fit:
    circle = samples.scale.transform
    monitor.inform(
        tr(
            "The values are kriged as directions, and the results lie from 0 to {period:g}.",
            period=samples.scale.period,
        )
    )
    plan = plan.with_safeguards_decided()
    if not plan.model.is_complete or plan.trend.degree < 0:
        alike = samples.scale.wrapped(samples.values)
        if is_constant(alike):
            return replace(constant_fit(replace(samples, values=alike), monitor), transform=circle)
    fit = fit_plainly(samples, plan, monitor.part(0, 0.9))
    return with_safeguards(fit, replace(plan, extrapolation=Extrapolation.MODEL), monitor.part(0.9, 1))
