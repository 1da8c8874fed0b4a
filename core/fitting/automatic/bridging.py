"""Judging the automatic model at the distances that a map with gaps needs.

Among dense samples the likelihood is decided by the shortest distances. Where those are smooth, as a sensor's blur
makes them, the model carries the slopes at a gap's rim too far, and then falls back to a mean. A nearly linear
structure does neither. It takes a share of the model if that clearly lessens the errors across gaps.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Callable

import numpy as np

from ...kriging.drift import Drift, Trend
from ...kriging.gaps import GapTrials
from ...model.structures import Model
from ...runtime.arrays import Array
from ...runtime.formatting import rounded
from ...runtime.monitor import Monitor
from ...runtime.translation import tr
from ...samples.samples import Samples

_SHARES = (0.4, 0.15, 0.75)  # of gamma across a usual gap; the others are tried only if the first helps
_RANGE = 3.0  # diameters
_CLEAR = 1.0  # standard errors; a share that was not needed costs little
_AZIMUTHS = np.array([0.0, 45, 90, 135])
BRIDGED = tr("A structure with a long range is added, since it predicts better across the gaps.")


def _with_share(model: Model, share: float, width: float, diameter: float) -> Model:
    straight = replace(
        model.longest or model.spatial[0], name="exponential", shape=None, sill=1.0, range=rounded(_RANGE * diameter)
    )
    sill = share * model.gamma(width, _AZIMUTHS).mean() / straight.unit_gamma(width, _AZIMUTHS).mean()
    rest = (replace(item, sill=rounded(item.entry((0, 0)) * (1 - share))) for item in model.structures)
    return Model((*rest, replace(straight, sill=rounded(float(sill)))))


def best_bridge(
    model: Model, errors_of: Callable[[Model], Array], depths: Array, independent: float, diameter: float
) -> Model | None:
    """A model that does better, if there is one, in trials at these depths that are worth so many independent ones."""
    if not model.spatial:
        return None
    width = 2 * float(np.median(depths))
    own = errors_of(model) ** 2
    gains: dict[Model, float] = {}
    for share in _SHARES:
        other = _with_share(model, share, width, diameter)
        changes = own - errors_of(other) ** 2
        if not gains and changes.mean() <= _CLEAR * changes.std() / math.sqrt(independent):
            return None
        gains[other] = changes.mean()
    return max(gains, key=gains.__getitem__)


def bridging_model(samples: Samples, model: Model, trend: Trend, monitor: Monitor) -> Model | None:
    """For the gaps among samples, which are in the model's units."""
    trials = GapTrials.of(samples)
    if trials is None:
        return None
    residuals = Drift(samples, trend).residuals

    def errors_of(tried: Model) -> Array:
        return trials.errors(tried, residuals, monitor).prediction

    return best_bridge(model, errors_of, trials.distances, trials.independent, samples.diameter)
