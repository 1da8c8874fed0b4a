"""The public Python API. Everything else in this package is private, and may change in any release."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .data.folds import assign_folds
from .data.samples import Duplicates, Samples, merge_duplicates
from .data.transforms import TransformKind
from .fitting.fit import fit_model
from .fitting.plan import Fit, Method, Plan
from .kriging.choice import choose_neighbourhood
from .kriging.drift import HIGHEST_DEGREE, Trend
from .kriging.predictor import Kriging
from .kriging.search import Neighbourhood
from .model.text import parse_model
from .runtime.errors import KrigingError
from .runtime.monitor import Monitor
from .runtime.translation import tr
from .variogram import empirical
from .variogram.lags import Estimator, Lags


class EmpiricalVariogram(NamedTuple):
    azimuth: np.ndarray
    distance: np.ndarray
    gamma: np.ndarray
    pairs: np.ndarray


class Prediction(NamedTuple):
    prediction: np.ndarray
    variance: np.ndarray


def _bad(name: str, value: object, expected: str) -> KrigingError:
    return KrigingError(
        tr("{name} cannot be {value!r}; expected: {expected}.", name=name, value=value, expected=expected)
    )


def _member(kind: Any, name: str, value: str) -> Any:
    if str(value).upper() not in kind.__members__:
        raise _bad(name, value, ", ".join(kind.__members__).lower())
    return kind[value.upper()]


def _plane(points: Any, name: str) -> np.ndarray:
    points = np.asarray(points, dtype=float)
    if points.ndim != 2 or points.shape[1] != 2:
        raise _bad(f"{name}.shape", points.shape, "(n, 2)")
    return points


def empirical_variogram(
    points: Any,
    values: Any,
    *,
    cutoff: float | None = None,
    lag_width: float | None = None,
    azimuths: Sequence[float] = (),
    tolerance: float | None = None,
    estimator: str = "matheron",
) -> EmpiricalVariogram:
    """The lags of values at planar points (n, 2). The azimuth is NaN without directions."""
    for name, value in (("cutoff", cutoff), ("lag_width", lag_width), ("tolerance", tolerance)):
        if value is not None and not 0 < value < np.inf:
            raise _bad(name, value, "> 0")
    lags = Lags(
        cutoff or 0.0,
        lag_width or 0.0,
        tuple(azimuths),
        min(tolerance or 0.0, 90),
        estimator=_member(Estimator, "estimator", estimator),
    )
    found = empirical.empirical_variogram(Samples.of(_plane(points, "points"), values), lags, Monitor())
    return EmpiricalVariogram(found.azimuth, found.distance, found.gamma, found.pairs)


class FittedModel:
    """What `fit` gives. Predictions are in the data's units."""

    def __init__(self, fitted: Fit, rows: np.ndarray, monitor: Monitor) -> None:
        self._fit, self._rows, self._monitor = fitted, rows, monitor

    @property
    def model(self) -> str:
        """The model text, in transformed units."""
        return str(self._fit.model)

    @property
    def transform(self) -> str:
        return self._fit.transform.kind.name.lower()

    @property
    def log(self) -> list[str]:
        """Whatever was merged, regularised or chosen so far."""
        return [message.text for message in self._monitor.messages]

    def _kriging(self, neighbours: int | None) -> Kriging:
        fitted = self._fit
        if neighbours is None:
            rule = choose_neighbourhood(fitted.samples, fitted.model, fitted.trend, Neighbourhood(), self._monitor)
        elif neighbours < 0:
            raise _bad("neighbours", neighbours, ">= 0")
        else:
            rule = Neighbourhood(int(neighbours))
        return Kriging(fitted.samples, fitted.model, fitted.trend, rule, self._monitor)

    def predict(self, targets: Any, *, neighbours: int | None = None) -> Prediction:
        """Krige at targets (m, 2), with the nearest `neighbours`; 0 is all the samples, and None chooses."""
        found = self._kriging(neighbours).predictor().at_points(_plane(targets, "targets"), None, self._monitor)
        return Prediction(*self._fit.transform.moments(*found))

    def cross_validate(self, *, neighbours: int | None = None) -> Prediction:
        """Each sample predicted from those at other places."""
        folds = assign_folds(self._fit.original)
        found = self._fit.cross_validate(self._kriging(neighbours), folds, np.arange(len(folds)), self._monitor)
        return Prediction(*found.take(self._rows).moments())


def fit(
    points: Any,
    values: Any,
    model: str = "",
    *,
    method: str = "automatic",
    transform: str = "automatic",
    box_cox_lambda: float | None = None,
    trend: int = 0,
    mean: float | None = None,
) -> FittedModel:
    """Fit what the model text leaves open, to values at planar points (n, 2). Values at one place are averaged."""
    if trend not in range(-1, HIGHEST_DEGREE + 1):
        raise _bad("trend", trend, f"-1 .. {HIGHEST_DEGREE}")
    plan = Plan(
        parse_model(model),
        _member(Method, "method", method),
        trend=Trend(int(trend), None if mean is None else (mean,)),
        transform=_member(TransformKind, "transform", transform),
        exponent=box_cox_lambda,
    )
    monitor, (samples, rows) = (
        Monitor(),
        merge_duplicates(Samples.of(_plane(points, "points"), values), Duplicates.AVERAGE),
    )
    if len(rows) > len(samples):
        monitor.inform(tr("{count} duplicates averaged", count=len(rows) - len(samples)))
    return FittedModel(fit_model(samples, plan, monitor), rows, monitor)
