"""What a fit is asked, and what it answers."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property

from ..kriging.drift import Drift, Trend
from ..model.structures import Model
from ..samples import Samples
from ..transforms import Transform
from ..variogram.lags import Lags


class Method(IntEnum):
    AUTOMATIC = 0
    OLS = 1
    WLS = 2


@dataclass(frozen=True)
class Plan:
    model: Model = field(default_factory=Model)
    method: Method = Method.AUTOMATIC
    lags: Lags = field(default_factory=Lags)
    trend: Trend = field(default_factory=Trend)


@dataclass(frozen=True, eq=False)
class Fit:
    samples: Samples  # transformed
    model: Model
    trend: Trend
    transform: Transform = field(default_factory=Transform)
    explanation: str = ""

    @cached_property
    def residuals(self) -> Samples:
        return detrended(self.samples, self.trend)


def detrended(samples: Samples, trend: Trend) -> Samples:
    """The samples less their least-squares trend: what the variogram is of."""
    return replace(samples, values=Drift(samples, trend).residuals)
