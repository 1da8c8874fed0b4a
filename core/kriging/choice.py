"""Choosing a neighbourhood."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import seeded_subset
from ..model.structures import Model
from ..monitor import Monitor
from ..samples import Samples
from ..translation import tr
from .drift import Trend
from .predictor import Kriging
from .search import Neighbourhood
from .validation import assign_folds, cross_validate, with_neighbours

ALL_SAMPLES_UP_TO = 3000
_COUNTS = (24, 32, 48, 64)


def choose_neighbourhood(
    samples: Samples, model: Model, trend: Trend, rule: Neighbourhood, monitor: Monitor
) -> Neighbourhood:
    """The rule with a count: all samples while that is quick.

    Otherwise it is the fewest whose cross-validation variance is within 1% of that with the most, so noisy data get
    more than smooth data do.
    """
    if len(samples) <= ALL_SAMPLES_UP_TO and rule.sectors == 1 and not rule.smooth:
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
    monitor.inform(tr("Neighbourhood chosen: the nearest {count} samples.", count=count))
    return replace(rule, count=count)
