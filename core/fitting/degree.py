"""Choosing the degree of a polynomial trend."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..data.samples import Samples
from ..data.transforms import Transform
from ..kriging.drift import HIGHEST_DEGREE, Drift, Trend
from ..model.text import parse_model
from ..runtime.errors import KrigingError
from ..runtime.monitor import Monitor
from ..runtime.parallel import map_in_order
from .likelihood import Likelihood
from .maximum import Objective, typical_spacing
from .whitening import Exact, Vecchia


class Degree(NamedTuple):
    degree: int
    adjusted_r2: float
    bic: float


def rate_degrees(samples: Samples, monitor: Monitor) -> list[Degree]:
    """Each degree that the samples can carry, with the BIC of an ML fit that has correlated residuals.

    A criterion that took the residuals as independent would explain every patch by a higher degree.
    """
    whitener = Exact(samples) if len(samples) <= 400 else Vecchia(samples, monitor, 15, 2000)
    template, spacing, count = parse_model("nugget + exponential"), typical_spacing(samples), len(samples)
    Drift(samples, Trend())  # collinear covariates are an error; collinear monomials only rule a degree out

    def rate(degree: int) -> Degree | None:
        try:
            likelihood = Likelihood(samples, Trend(degree), whitener)
        except KrigingError:
            return None
        terms = likelihood.drift.size
        if degree and count < 4 * terms:
            return None
        objective = Objective(likelihood, template, spacing, Transform(), restricted=False)
        start = max(objective.starts(6, (0.3,)), key=lambda vector: objective.at(vector).log_likelihood)
        best = objective.at(objective.refine(start, monitor, precision=1e-2))
        unexplained = likelihood.drift.residuals.var() / samples.values.var()
        bic = -2 * best.log_likelihood + (terms + 3) * math.log(len(whitener.rows))
        return Degree(degree, float(1 - unexplained * (count - 1) / (count - terms)), float(bic))

    return [item for item in map_in_order(rate, range(HIGHEST_DEGREE + 1), monitor, HIGHEST_DEGREE + 1) if item]


def best_degree(degrees: Sequence[Degree]) -> int:
    """The lowest degree within 2 of the best BIC."""
    return next(item.degree for item in degrees if item.bic <= min(other.bic for other in degrees) + 2)
