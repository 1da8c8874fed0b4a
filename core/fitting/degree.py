"""Choosing the degree of a polynomial trend."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..kriging.drift import HIGHEST_DEGREE, Drift, Trend
from ..model.text import parse_model
from ..runtime.errors import KrigingError
from ..runtime.monitor import Monitor
from ..runtime.parallel import map_in_order
from ..samples.samples import Samples
from ..values.transforms import Transform
from .automatic.blocks import make_blocks
from .likelihood import Likelihood
from .maximum import Objective, typical_spacing
from .whitening import OfPoints

# Only a ranking is needed, so the fits are rough ones.
_EXACT_UP_TO = 400
_MOST_BLOCKS = 100
_STARTS = 6
_START_NUGGET = 0.3  # of the other sill
_PRECISION = 1e-2

_SAMPLES_A_TERM = 4  # the fewest that can carry a degree
_MODEL_VALUES = 3  # the nugget, the sill and the range
_BIC_SLACK = 2  # a smaller difference is too weak a reason for a higher degree


class Degree(NamedTuple):
    degree: int
    adjusted_r2: float
    bic: float


def rate_degrees(samples: Samples, monitor: Monitor) -> list[Degree]:
    """Each degree that the samples can carry, with the BIC of an ML fit that has correlated residuals.

    A criterion that took the residuals as independent would explain every patch by a higher degree.
    """
    whitener = OfPoints(samples, make_blocks(samples.evened(), monitor, _EXACT_UP_TO, _MOST_BLOCKS))
    template = parse_model("nugget + exponential")
    spacing = typical_spacing(samples)
    count = len(samples)
    Drift(samples, Trend())  # collinear covariates are an error; collinear monomials only rule a degree out

    def rate(degree: int) -> Degree | None:
        try:
            likelihood = Likelihood(samples, Trend(degree), whitener)
        except KrigingError:
            return None
        terms = likelihood.drift.size
        if degree and count < _SAMPLES_A_TERM * terms:
            return None
        objective = Objective(likelihood, template, spacing, Transform(), restricted=False)
        starts = objective.starts(_STARTS, (_START_NUGGET,))
        start = max(starts, key=lambda vector: objective.at(vector).log_likelihood)
        best = objective.refine(start, monitor, precision=_PRECISION)
        unexplained = likelihood.drift.residuals.var() / samples.values.var()
        bic = -2 * best.log_likelihood + (terms + _MODEL_VALUES) * math.log(len(whitener.rows))
        return Degree(degree, float(1 - unexplained * (count - 1) / (count - terms)), float(bic))

    return [item for item in map_in_order(rate, range(HIGHEST_DEGREE + 1), monitor, HIGHEST_DEGREE + 1) if item]


def best_degree(degrees: Sequence[Degree]) -> int:
    """The lowest degree within 2 of the best BIC."""
    best = min(item.bic for item in degrees)
    return next(item.degree for item in degrees if item.bic <= best + _BIC_SLACK)
