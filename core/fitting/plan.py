"""What a fit is asked, and what it answers."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

from ..kriging.drift import Drift, Trend
from ..model.structures import Model
from ..model.text import format_model
from ..samples import Samples
from ..transforms import Transform, TransformKind
from ..translation import tr
from ..variogram.lags import Lags
from .degree import Degree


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

    @property
    def candidate_table(self) -> list[list[object]]:
        """With a header row."""
        rows: list[list[object]] = [
            [
                f"{'* ' * item.is_chosen}{format_model(item.model, 3)}",
                item.transform.title,
                f"{item.score:+.1f}",
                item.rmse,
            ]
            for item in self.candidates
        ]
        return [[tr("Candidate (* chosen)"), tr("Transform"), tr("Penalised likelihood"), tr("RMSE")], *rows]

    @cached_property
    def samples(self) -> Samples:
        """In the model's units."""
        return self.transform.apply(self.original)

    @cached_property
    def residuals(self) -> Samples:
        return detrended(self.samples, self.trend)


def detrended(samples: Samples, trend: Trend) -> Samples:
    """The samples less their least-squares trend: what the variogram is of."""
    return replace(samples, values=Drift(samples, trend).residuals)
