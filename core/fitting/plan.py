"""What a fit is asked, and what it answers."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import IntEnum

from ..kriging.drift import Trend
from ..model.structures import Model
from ..samples import Samples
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
    samples: Samples
    model: Model
    trend: Trend
