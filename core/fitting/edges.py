"""What a model needs to reach a known value at the edge.

The variogram is of the samples alone. If they are smooth and the bank is steep, that model would swing far beyond
them on its way down. So the least rough structure that prevents it is added, for kriging only.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..kriging.leave_out import cross_validate, with_neighbours
from ..kriging.predictor import Kriging
from ..kriging.search import Neighbourhood
from ..kriging.vectors import components
from ..model.structures import MOST_STRUCTURES, Model, Structure, sill_from
from ..runtime.arrays import Array, seeded_subset
from ..runtime.monitor import Monitor
from ..runtime.translation import tr
from ..samples.samples import Samples
from .plan import Fit

_SILLS = (0.0, 0.03, 0.3, 3.0, 30.0)  # in mean squared drops from the samples to the edge
_RANGE = 3.0  # times the samples' extent
_PROBES = 150  # points of the edge
_NEIGHBOURS = 48
_NEGLIGIBLE = 0.02  # of the drop


def _swing(samples: Samples, model: Model, fit: Fit, pairs: Array, monitor: Monitor) -> float:
    """The error at the samples nearest the edge, plus how far the map leaves the values' range on the way there."""
    kriging = Kriging(samples, model, fit.trend, Neighbourhood(_NEIGHBOURS), monitor)
    rows = np.unique(pairs[0])
    errors = cross_validate(kriging, samples.sites, monitor, rows).prediction - samples.values[rows]
    # Between the edge and the nearest sample, and between samples, where a swing would go on.
    outer = samples.points[rows]
    beside = rows[cKDTree(outer).query(outer, [min(3, len(rows))])[1][:, 0]]
    ends = np.hstack([pairs, [rows, beside]])
    halfway = kriging.predictor().at_points(
        samples.points[ends].mean(axis=0), samples.covariates[ends].mean(axis=0), monitor
    )
    values = samples.only(0).values
    beyond = halfway.prediction - halfway.prediction.clip(values.min(), values.max())
    return float(np.sqrt(np.mean(np.nan_to_num(errors) ** 2)) + np.abs(np.nan_to_num(beyond)).max())


def with_edge_structures(fit: Fit, monitor: Monitor) -> Fit:
    if len(fit.model.structures) == MOST_STRUCTURES:
        return fit
    samples = fit.conditioning
    real = np.flatnonzero(fit.evidence.variables == 0)
    edge = len(fit.evidence) + seeded_subset(len(samples) - len(fit.evidence), _PROBES)
    nearest = real[cKDTree(samples.points[real]).query(samples.points[edge])[1]]
    squared_drop = np.mean(np.abs(samples.values[real] - samples.values[-1]) ** 2)
    samples, rows = with_neighbours(samples, np.append(nearest, edge), _NEIGHBOURS)
    of_main = np.diag(np.arange(len(samples.names)) == 0) * squared_drop
    choices = [
        (Structure("exponential", sill_from(sill * of_main), _RANGE * samples.diameter),) if sill else ()
        for sill in _SILLS
    ]
    models = [Model(fit.model.structures + added) for added in choices]
    parts = [replace(samples, values=values) for values in components(samples.values)]
    pairs = rows.reshape(2, -1)
    swings = np.array([sum(_swing(part, model, fit, pairs, monitor.quiet()) for part in parts) for model in models])
    added = choices[np.argmax(swings <= swings.min() + _NEGLIGIBLE * np.sqrt(squared_drop))]
    if added:
        monitor.inform(
            tr(
                "The way from the samples to the edge is steeper than the model allows, so kriging adds {structure}.",
                structure=added[0].text(3),
            )
        )
    return replace(fit, edge_structures=added)
