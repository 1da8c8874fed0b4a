"""From samples and a plan to a complete model."""

from __future__ import annotations

from dataclasses import replace

from ..errors import KrigingError
from ..model.structures import Model
from ..model.text import parse_model
from ..monitor import Monitor
from ..samples import Samples
from ..translation import tr
from ..variogram.empirical import empirical_variogram
from .least_squares import cressie_weights, equal_weights, fit_variogram, misfit
from .plan import Fit, Method, Plan

FEWEST_SAMPLES = 5


def fit_model(samples: Samples, plan: Plan, monitor: Monitor) -> Fit:
    """Fit whatever the plan leaves open."""
    model = plan.model
    model.check_against(len(samples.names), samples.points.shape[1])
    if not model.is_complete:
        model = _fit(samples, plan, monitor)
    monitor.inform(tr("Model: {model}", model=model))
    return Fit(samples, model, plan.trend)


def _fit(samples: Samples, plan: Plan, monitor: Monitor) -> Model:
    if len(samples) < FEWEST_SAMPLES or samples.values.min() == samples.values.max():
        raise KrigingError(tr("A variogram needs at least five samples whose values differ. Give a complete model."))
    lags = plan.lags
    if not plan.model.is_isotropic and not lags.azimuths:
        lags = replace(lags, azimuths=(0, 45, 90, 135))
    variogram = empirical_variogram(samples, lags, monitor)
    weighting = equal_weights if plan.method == Method.OLS else cressie_weights
    choices = [parse_model(f"nugget + {name}") for name in ("spherical", "exponential", "matern(smoothness=1.5)")]
    fits = [
        fit_variogram(variogram, item, weighting, monitor)
        for item in ([plan.model] if plan.model.structures else choices)
    ]
    return min(fits, key=lambda model: misfit(variogram, model))
