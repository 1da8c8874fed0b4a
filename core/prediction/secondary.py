"""Estimates of cokriging's secondary variables, from the main variable's model and system."""

from __future__ import annotations

import math
from dataclasses import replace

from ..fitting.plan import Fit
from ..kriging.covariance import Estimand
from ..kriging.predictor import Predictor
from ..kriging.vectors import predictor_of
from ..runtime.monitor import Monitor
from ..values.transforms import Transform
from .estimator import Estimator


class SecondaryEstimator(Estimator):
    """The transform, the bounds and the safeguards belong to the main variable, so none of them applies."""

    def __init__(self, main: Estimator, variable: int, monitor: Monitor) -> None:
        self._variable = variable
        fit = main.fit
        own = Fit(fit.evidence.only(variable), fit.model.only(variable), fit.trend, Transform(), fit.method, 0)
        estimate = replace(main.estimate, median=False, lowest=-math.inf, highest=math.inf)
        super().__init__(own, main.kriging, estimate, monitor)

    def make_predictor(self, with_nugget: bool, block: float = 0.0, with_variance: bool = True) -> Predictor:
        system = self.kriging.system
        estimand = Estimand.value(system.model, system.variable_count, self._variable, with_nugget)
        return predictor_of(self.kriging, estimand, block, with_variance)


def secondary_estimators(main: Estimator, monitor: Monitor) -> list[Estimator]:
    return [SecondaryEstimator(main, variable, monitor) for variable in range(1, len(main.fit.original.names))]
