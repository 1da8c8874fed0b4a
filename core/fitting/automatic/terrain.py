"""The automatic model of contours.

A likelihood takes the equal values along a contour for chance, and so finds a field that no terrain is; a nugget or a
rough structure would draw a step or a kink at every line. So the model is a Matern with a long range, which is close to
a spline: a smoothness of 1 gives the thin plate's, and 1.5 the cubic one. The one that best predicts whole contours
from the others is taken, and its sill is set by those errors.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...kriging.leave_out import cross_validate
from ...kriging.predictor import Kriging
from ...kriging.search import Neighbourhood
from ...model.structures import NUGGET, Model, Structure
from ...runtime.arrays import Array, seeded_subset
from ...runtime.monitor import Monitor
from ...runtime.parallel import interruptibly
from ...runtime.translation import tr
from ...samples.contours import are_contours
from ...samples.folds import assign_folds
from ...samples.samples import Samples
from ...values.transforms import Transform
from ..maximum import typical_spacing
from ..plan import Candidate, Fit, Method, Plan

# Smoothnesses, with shares of the longest range. Rugged ground has the shorter ones.
_SHAPES = ((1.5, 1.0), (1.0, 1.0), (1.0, 0.2), (1.0, 0.05))
_RANGE = 3.0  # diameters; with less, the map sags toward the mean in wide gaps
_MOST_STEPS = 500  # of the samples' spacing in the range; with more, the nugget would blur the closest contours
_NUGGET = 1e-8  # of the sill: just enough to keep the system well conditioned
_CHECKED = 600  # samples
_AROUND = Neighbourhood(64, sectors=8)  # the nearest alone would often lie on one contour, and show no slope
_FEWEST_JUDGED = 15  # lines; among fewer, the highest and the lowest decide the errors
_MOST_UNEXPLAINED = 0.8  # of the variance
_OPEN_VALUES = 3  # the sill, the range and the smoothness


class _Trial(NamedTuple):
    model: Model
    rmse: float
    log_likelihood: float  # of the errors


def is_plain_terrain(samples: Samples, plan: Plan) -> bool:
    """Whether the samples are contours, with nothing else that a model would have to weigh."""
    has_more = samples.covariate_names or samples.errors.any() or plan.trend.means is not None
    return not has_more and are_contours(samples)


def _model(sill: float, reach: float, smoothness: float) -> Model:
    nugget, sill, reach = (float(f"{value:.4g}") for value in (_NUGGET * sill, sill, reach))
    return Model((Structure(NUGGET, nugget), Structure("matern", sill, reach, shape=smoothness)))


def _attempt(samples: Samples, plan: Plan, folds: Array, smoothness: float, reach: float, monitor: Monitor) -> _Trial:
    sill = samples.variances[0]
    rows = seeded_subset(len(samples), _CHECKED)
    kriging = Kriging(samples, _model(sill, reach, smoothness), plan.trend, _AROUND, monitor)
    prediction, variance = cross_validate(kriging, folds, monitor, rows)
    is_known = np.isfinite(prediction) & (variance > 0)
    if not is_known.any():  # the trend needs every line
        return _Trial(_model(sill, reach, smoothness), math.nan, 0.0)
    squares = (prediction - samples.values[rows])[is_known] ** 2
    factor = max(float(np.mean(squares / variance[is_known])), _NUGGET)
    log_likelihood = -np.log(factor * variance[is_known]).sum() / 2
    return _Trial(_model(factor * sill, reach, smoothness), math.sqrt(squares.mean()), float(log_likelihood))


def choose_terrain_model(samples: Samples, plan: Plan, transform: Transform, monitor: Monitor) -> Fit | None:
    """None if the lines say too little of each other to be the contours of one surface."""
    transformed = samples.transformed(transform)
    folds = interruptibly(lambda: assign_folds(samples), monitor)
    reach = min(_RANGE * samples.diameter, _MOST_STEPS * typical_spacing(samples))
    trials = []
    for smoothness, share in _SHAPES:
        trials.append(_attempt(transformed, plan, folds, smoothness, share * reach, monitor.quiet()))
        monitor.progress(len(trials) / len(_SHAPES))
    chosen = max(trials, key=lambda trial: trial.log_likelihood)
    if folds.max() >= _FEWEST_JUDGED and chosen.rmse**2 > _MOST_UNEXPLAINED * transformed.variances[0]:
        return None
    candidates = tuple(
        Candidate(trial.model, transform, trial.log_likelihood - chosen.log_likelihood, trial.rmse, trial is chosen)
        for trial in trials
    )
    explanation = tr(
        "The lines are contours, so the model is a smooth one that passes through them without terraces. It was "
        "chosen by predicting whole contours from the others, and need not follow the variogram's dots."
    )
    return Fit(
        samples, chosen.model, plan.trend, transform, Method.REML, _OPEN_VALUES, explanation, candidates=candidates
    )
