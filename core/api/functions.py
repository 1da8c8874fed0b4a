"""The API's two ways in."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..fitting.plan import Method, Plan
from ..fitting.saved import plan_under
from ..kriging.drift import HIGHEST_DEGREE, Trend
from ..model.file import load_model
from ..model.matching import match
from ..model.text import parse_model
from ..runtime.errors import KrigingError
from ..runtime.monitor import Monitor
from ..runtime.threads import with_large_stack
from ..runtime.translation import tr
from ..safeguards.rules import ErrorBars, Extrapolation, OutlierRule
from ..samples.samples import Samples
from ..study import Choices, Study
from ..values.scale import Scale
from ..values.transforms import TransformKind
from ..variogram import empirical
from ..variogram.lags import Estimator, Lags
from . import checks
from .fitted import FittedModel
from .frame import Frame
from .inputs import measurements, read_samples, sample_levels
from .results import EmpiricalVariogram


def _size(name: str, value: float | None) -> float:
    """0 leaves it to be chosen."""
    return 0.0 if value is None else checks.number(name, value, above=0)


def _finite_numbers(name: str, given: Any) -> tuple[float, ...]:
    return tuple(checks.number(name, item) for item in checks.numbers(name, given).ravel())


@with_large_stack
def empirical_variogram(
    points: Any,
    values: Any,
    *,
    cutoff: float | None = None,
    lag_width: float | None = None,
    azimuths: Sequence[float] = (),
    tolerance: float | None = None,
    estimator: str = "matheron",
    unit: str | None = None,
    period: float | None = None,
    levels: Any = None,
    along_level: bool = False,
    barriers: Sequence[Any] | None = None,
    region: Sequence[Any] | None = None,
) -> EmpiricalVariogram:
    """The lags of values at points (n, 2). The azimuth is NaN without directions.

    With `levels` they are across the plane, or else `along_level`, where only the cutoff and the estimator apply.
    """
    lags = Lags(
        _size("cutoff", cutoff),
        _size("lag_width", lag_width),
        _finite_numbers("azimuths", azimuths),
        min(_size("tolerance", tolerance), 90),
        estimator=checks.member("estimator", estimator, Estimator),
    )
    monitor = Monitor()
    places, measured = measurements(points, values)
    frame = Frame.of(places, unit, monitor).among(places, barriers, region, monitor)
    levels = sample_levels("levels", levels, len(places))
    samples = Samples.of(frame.place(places, levels), measured, space=frame.space(levels))
    samples = replace(samples, scale=Scale.of(_size("period", period)), unit=frame.unit)
    if along_level and levels is None:
        raise checks.bad("levels", None, tr("one for each point"))
    measure = empirical.level_variogram if along_level else empirical.empirical_variogram
    found = measure(samples, replace(lags, level_cutoff=lags.cutoff), monitor)
    return EmpiricalVariogram(found.azimuth, found.distance, found.gamma, found.pairs)


@with_large_stack
def fit(
    points: Any,
    values: Any,
    model: str = "",
    *,
    method: str = "automatic",
    transform: str = "automatic",
    box_cox_lambda: float | None = None,
    trend: int = 0,
    mean: float | Sequence[float] | None = None,
    covariates: Mapping[str, Any] | None = None,
    secondary: Mapping[str, Any] | None = None,
    error_variances: Any = None,
    unit: str | None = None,
    name: str = "z1",
    model_file: str | os.PathLike[str] | None = None,
    outliers: str = "automatic",
    error_bars: str = "automatic",
    extrapolation: str = "automatic",
    period: float | None = None,
    levels: Any = None,
    level_trend: int = -1,
    barriers: Sequence[Any] | None = None,
    region: Sequence[Any] | None = None,
    edge_value: float | None = None,
    denominators: Any = None,
) -> FittedModel:
    """Fit what the model text leaves open, to values at points (n, 2). Values at one place are averaged.

    `covariates` and `secondary` map names to values; a secondary variable at other places is (points, values).
    With `unit="degrees"` the points are longitudes and latitudes, and distances are metres.
    With a `period`, such as 360, the values are directions that repeat after so much.
    `levels` are a third coordinate: numbers, or NumPy's dates, which count in days.
    Distance goes around the lines in `barriers`, and stays within the rings in `region`; each is an array (n, 2).
    With `denominators` the values count cases among those, and the results are rates.
    """
    degree = checks.whole_number("trend", trend, -1, HIGHEST_DEGREE)
    means = None if mean is None else _finite_numbers("mean", mean)
    plan = Plan(
        parse_model(checks.text("model", model)),
        checks.member("method", method, Method),
        trend=Trend(degree, means, level_degree=checks.whole_number("level_trend", level_trend, -1, 1)),
        transform=checks.member("transform", transform, TransformKind),
        exponent=None if box_cox_lambda is None else checks.number("box_cox_lambda", box_cox_lambda),
        outliers=checks.member("outliers", outliers, OutlierRule),
        error_bars=checks.member("error_bars", error_bars, ErrorBars),
        extrapolation=checks.member("extrapolation", extrapolation, Extrapolation),
    )
    monitor = Monitor()
    samples, origin = read_samples(
        points,
        values,
        monitor,
        name=name,
        unit=unit,
        covariates=covariates,
        secondary=secondary,
        error_variances=error_variances,
        period=_size("period", period),
        levels=levels,
        barriers=barriers,
        region=region,
        edge_value=edge_value,
        denominators=denominators,
    )
    if means is not None and len(means) != len(samples.names):
        raise checks.bad("mean", mean, tr("one for each of [{names}]", names=", ".join(samples.names)))
    if model_file is not None:
        if model.strip():
            raise KrigingError(tr("There is both model text and a model file. Clear one of them."))
        saved = load_model(checks.path("model_file", model_file))
        saved = match(saved, samples, origin.frame.unit, origin.frame.metres_per_unit, (), monitor)
        plan = plan_under(saved, plan, monitor)
    study = Study.of(samples, Choices(plan), monitor, np.unique(origin.rows, return_index=True)[1])
    return FittedModel(study, origin, monitor.messages)
