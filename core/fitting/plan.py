"""What a fit is asked, and what it answers."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..data.predictive import Predictive
from ..data.samples import Samples
from ..data.transforms import NormalScore, Transform, TransformKind
from ..kriging.drift import Drift, Trend
from ..kriging.leave_out import cross_validate
from ..kriging.predictor import Kriging
from ..kriging.search import Neighbourhood
from ..model.structures import Model
from ..runtime.arrays import Array
from ..runtime.monitor import Monitor
from ..runtime.translation import tr
from ..variogram.lags import Lags
from .degree import Degree
from .latent import Latent


class Method(IntEnum):
    AUTOMATIC = 0
    OLS = 1
    WLS = 2
    GLS = 3
    ML = 4
    REML = 5


@dataclass(frozen=True)
class Plan:
    model: Model = field(default_factory=Model)
    method: Method = Method.AUTOMATIC
    lags: Lags = field(default_factory=Lags)
    trend: Trend = field(default_factory=Trend)  # a degree of -1 is chosen
    transform: TransformKind = TransformKind.AUTOMATIC
    exponent: float | None = None
    shift: float | None = None
    is_intrinsic: bool = False
    scores: NormalScore | None = None  # a saved table, in place of the samples' own

    def without_automatic_transform(self) -> Plan:
        """For results that only add up in the data's own units."""
        if self.transform == TransformKind.AUTOMATIC:
            return replace(self, transform=TransformKind.NONE)
        return self


class Candidate(NamedTuple):
    """A model that the automatic choice tried."""

    model: Model
    transform: Transform
    score: float  # penalised log-likelihood, relative to the chosen one
    rmse: float
    is_chosen: bool


@dataclass(frozen=True, eq=False)
class Fit:
    original: Samples
    model: Model
    trend: Trend
    transform: Transform
    method: Method
    open_values: int  # how many were fitted, besides the trend
    explanation: str = ""
    degrees: tuple[Degree, ...] = ()
    candidates: tuple[Candidate, ...] = ()
    latent: Latent | None = None  # if some transformed values are not known exactly

    @property
    def candidate_table(self) -> list[list[object]]:
        """With a header row."""
        rows: list[list[object]] = [
            [
                f"{'* ' * item.is_chosen}{item.model.text(3)}",
                item.transform.title,
                f"{item.score:+.1f}" if np.isfinite(item.score) else "-",
                item.rmse,
            ]
            for item in self.candidates
        ]
        return [[tr("Candidate (* chosen)"), tr("Transform"), tr("Penalised likelihood"), tr("RMSE")], *rows]

    @cached_property
    def samples(self) -> Samples:
        """In the model's units, to be kriged."""
        return self.latent.kriged if self.latent else self.transform.apply(self.original)

    @property
    def shown(self) -> Samples:
        """In the model's units, for lags and plots."""
        return self.latent.drawn if self.latent else self.samples

    @cached_property
    def residuals(self) -> Samples:
        return detrended(self.shown, self.trend)

    def settled(self, plan: Plan) -> Plan:
        """The plan with this fit's model, transform and trend in place of its own."""
        return replace(
            plan,
            model=self.model,
            trend=self.trend,
            transform=self.transform.kind,
            exponent=self.transform.exponent or None,
            shift=self.transform.shift,
        )

    def alone(self) -> Fit:
        """The main variable with its part of the model."""
        return replace(
            self,
            original=self.original.only(0),
            model=self.model.only(0),
            trend=replace(self.trend, means=self.trend.means and self.trend.means[:1]),
            latent=self.latent and self.latent.only_main(),
        )

    def cross_validate(self, rule: Neighbourhood | Kriging, folds: Array, rows: Array, monitor: Monitor) -> Predictive:
        """The measurements in `rows`, each predicted without its fold. A kriging of `samples` spares the set-up."""
        # A pile's expected scores were found with the help of the sample that is left out.
        evidence = self.latent.evidence if self.latent else self.samples
        if isinstance(rule, Kriging) and rule.system.samples is not evidence:
            rule = replace(rule.neighbourhood, smooth=False)
        kriging = rule if isinstance(rule, Kriging) else Kriging(evidence, self.model, self.trend, rule, monitor)
        found = cross_validate(kriging, folds, monitor, rows)
        if self.transform.kind == TransformKind.NONE:
            return Predictive(*found, self.transform)
        variance = np.maximum(found.variance - evidence.errors[rows], 0)
        errors = self.original.errors[rows]
        return Predictive(found.prediction, variance, self.transform, errors=errors if errors.any() else None)


def detrended(samples: Samples, trend: Trend) -> Samples:
    """The samples less their least-squares trend: what the variogram is of."""
    return replace(samples, values=Drift(samples, trend).residuals)
