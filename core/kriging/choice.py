"""Choosing a neighbourhood."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import seeded_subset
from ..model.structures import Model
from ..monitor import Monitor
from ..samples import Samples
from ..translation import tr
from .drift import Trend
from .patches import SAMPLES_A_NEIGHBOUR
from .predictor import Kriging
from .search import Neighbourhood
from .validation import assign_folds, cross_validate, with_neighbours

ALL_SAMPLES_UP_TO = 3000
_ALWAYS_SMOOTH_UP_TO = 100_000  # more, if evenly spread, are about as dense as the cells, and leave no room for steps
_COUNTS = (24, 32, 48, 64)


def choose_neighbourhood(
    samples: Samples, model: Model, trend: Trend, rule: Neighbourhood, monitor: Monitor
) -> Neighbourhood:
    """The rule with a count: all samples while that is quick.

    Otherwise it is the fewest whose cross-validation variance is within 1% of that with the most, so noisy data get
    more than smooth data do.
    """
    if len(samples) <= ALL_SAMPLES_UP_TO and rule.sectors == 1:
        monitor.inform(tr("Neighbourhood chosen: all the samples in reach."))
        return rule
    count = 32 if len(samples.names) == 2 else 16  # of each variable
    if len(samples.names) == 1:
        part, rows = with_neighbours(samples, seeded_subset(len(samples), 150), 2 * _COUNTS[-1])
        part, plain, quiet = (
            replace(part, covariates=part.covariates[:, :0], covariate_names=()),
            replace(trend, degree=0),
            monitor.quiet(),
        )
        variances = [
            np.nanmean(
                cross_validate(
                    Kriging(part, model, plain, Neighbourhood(count), quiet), assign_folds(part), quiet, rows
                ).variance
            )
            for count in _COUNTS
        ]
        count = next(count for count, variance in zip(_COUNTS, variances) if variance <= 1.01 * variances[-1])
    terms = (trend.degree + 1) * (trend.degree + 2) // 2 + samples.covariates.shape[1]
    count = max(count, rule.minimum, min(4 * terms, 128))
    is_plain = rule.sectors > 1 or rule.radius < np.inf
    if not is_plain and (rule.smooth or len(samples) <= _ALWAYS_SMOOTH_UP_TO or _has_gaps(samples.only(0))):
        count = min(count, 40)
        monitor.inform(
            tr("Neighbourhood chosen: smooth, with patches of {count} samples.", count=SAMPLES_A_NEIGHBOUR * count)
        )
        return replace(rule, count=count, smooth=True)
    monitor.inform(tr("Neighbourhood chosen: the nearest {count} samples.", count=count))
    return replace(rule, count=count)


def _has_gaps(samples: Samples) -> bool:
    """Whether the samples lie in lines or clusters, with gaps that the nearest ones cannot bridge."""
    tree = cKDTree(samples.points, balanced_tree=False, compact_nodes=False)
    starts, ends = samples.points[np.random.default_rng(0).integers(len(samples), size=(2, 600))]
    places = starts + np.linspace(0.2, 0.8, len(starts))[:, np.newaxis] * (ends - starts)  # inside the hull
    if samples.points.shape[1] == 3:
        places *= np.linalg.norm(starts, axis=1, keepdims=True) / np.linalg.norm(places, axis=1, keepdims=True).clip(1)
    # For uniform samples the ratio is 0.26.
    return bool(np.quantile(tree.query(places)[0], 0.8) > 0.45 * np.median(tree.query(starts, [24])[0]))
