"""Choosing a neighbourhood."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..features import Feature
from ..model.effects import terms_of
from ..model.structures import Model
from ..runtime.arrays import seeded_subset
from ..runtime.errors import KrigingError
from ..runtime.monitor import Monitor
from ..runtime.parallel import interruptibly
from ..runtime.translation import tr
from ..samples.contours import are_contours
from ..samples.folds import assign_folds
from ..samples.samples import Samples
from ..samples.survey import survey_of
from .drift import Trend
from .leave_out import cross_validate, with_neighbours
from .patches import SAMPLES_A_NEIGHBOUR, has_gaps
from .predictor import Kriging
from .search import Neighbourhood

ALL_SAMPLES_UP_TO = 3000
_CELL_BY_CELL_UP_TO = 600  # with barriers, or the smooth model of contours, a whole system solves each cell by itself
_ALWAYS_SMOOTH_UP_TO = 100_000  # more, if evenly spread, are about as dense as the cells, and leave no room for steps
_COUNTS = (24, 32, 48)
_PROBES = 150  # samples that are cross-validated to choose among those counts
_VARIANCE_SLACK = 1.01  # a variance within this factor of the best is as good
_COKRIGING_COUNT = 16  # of each variable
_COUNT_IN_COLUMNS = 64  # eight from each of eight holes or stations
_COUNT_OF_ZONES = 12  # a zone and about two rings around it
_COUNT_OF_NOISY_ZONES = 20
_SMOOTH_COUNT = 24
_SMOOTH_COUNT_IN_GAPS = 32
_SMOOTH_COUNT_OF_CONTOURS = 48  # a patch at the foot of a slope must also see across the plain
_NEIGHBOURS_A_TERM = 4  # so that the neighbours can determine the trend
_MOST_FOR_TREND = 128
_MOST_FOR_TREND_IF_SMOOTH = 48  # lower, since a patch holds several times its count


@dataclass(frozen=True)
class SearchChoice:
    """A neighbourhood as a user asks for it: like `Neighbourhood`, but the count may be left to be chosen."""

    count: int | None = None
    radius: float = math.inf
    minimum: int = 1
    sectors: int = 1
    smooth: bool = False

    @property
    def features(self) -> set[Feature]:
        found = {Feature.SMOOTH: self.smooth, Feature.SECTORS: self.sectors > 1, Feature.RADIUS: self.radius < math.inf}
        return {feature for feature, is_asked in found.items() if is_asked}

    def neighbourhood(self, samples: Samples, model: Model, trend: Trend, monitor: Monitor) -> Neighbourhood:
        rule = Neighbourhood(self.count or 0, self.radius, self.minimum, self.sectors, self.smooth)
        if self.count is None:
            return _reviewed(choose_neighbourhood(samples, model, trend, rule, monitor), samples, monitor)
        if 0 < rule.count < rule.minimum:
            raise KrigingError(
                tr("The fewest neighbours are more than the neighbours. Lower the one or raise the other.")
            )
        if not rule.count and rule.sectors > 1:
            monitor.warn(tr("Sectors have no effect without a limit on the neighbours."))
            return replace(rule, sectors=1)
        return _reviewed(rule, samples, monitor)


def _reviewed(rule: Neighbourhood, samples: Samples, monitor: Monitor) -> Neighbourhood:
    if 0 < rule.count < len(samples) and not rule.smooth:
        survey_of(samples).warn_of_nearest(monitor)
    return rule


def choose_neighbourhood(
    samples: Samples, model: Model, trend: Trend, rule: Neighbourhood, monitor: Monitor
) -> Neighbourhood:
    """Complete a rule that has no count: all samples while that is quick, else smooth patches or the nearest few."""
    if samples.zones is not None:
        count = _COUNT_OF_NOISY_ZONES if samples.errors.any() else _COUNT_OF_ZONES
        monitor.inform(tr("Neighbourhood chosen: the nearest {count} samples.", count=count))
        return replace(rule, count=count)
    has_contours = are_contours(samples)
    is_cell_by_cell = (has_contours or samples.space.bends) and rule.radius == math.inf
    is_few = len(samples) <= (_CELL_BY_CELL_UP_TO if is_cell_by_cell else ALL_SAMPLES_UP_TO)
    if is_few and rule.sectors == 1:
        monitor.inform(tr("Neighbourhood chosen: all the samples in reach."))
        return rule
    covariates = samples.covariate_names if trend.effects is None else terms_of(trend.effects)
    terms = (trend.degree + 1) * (trend.degree + 2) // 2 + len(covariates)
    least = max(rule.minimum, min(_NEIGHBOURS_A_TERM * terms, _MOST_FOR_TREND))
    variables = len(samples.names)
    if rule.sectors == 1 and rule.radius == np.inf:
        straight = list(samples.space.straight_axes)
        is_gappy = survey_of(samples).has_gaps or interruptibly(
            lambda: has_gaps(samples.evened()[:, straight].T, samples.space.is_globe), monitor
        )
        if rule.smooth or is_gappy or len(samples) <= _ALWAYS_SMOOTH_UP_TO:
            usual = _SMOOTH_COUNT_IN_GAPS if is_gappy else _SMOOTH_COUNT
            if has_contours:
                usual = _SMOOTH_COUNT_OF_CONTOURS
            count = max(round(usual / variables**0.5), min(least, _MOST_FOR_TREND_IF_SMOOTH))
            monitor.inform(
                tr("Neighbourhood chosen: smooth, with patches of {count} samples.", count=SAMPLES_A_NEIGHBOUR * count)
            )
            return replace(rule, count=count, smooth=True, bridges=not (is_gappy or samples.columns.are_real))
    if samples.columns.are_real:
        enough = _COUNT_IN_COLUMNS
    else:
        enough = _enough_neighbours(samples, model, trend, monitor.quiet()) if variables == 1 else _COKRIGING_COUNT
    count = max(enough, least)
    if rule.sectors == 1 and rule.radius == np.inf and not samples.columns.are_real:
        monitor.inform(
            tr("Neighbourhood chosen: the nearest {count} samples, and smooth patches in gaps.", count=count)
        )
        return replace(rule, count=count, bridges=True)
    monitor.inform(tr("Neighbourhood chosen: the nearest {count} samples.", count=count))
    return replace(rule, count=count)


def _enough_neighbours(samples: Samples, model: Model, trend: Trend, monitor: Monitor) -> int:
    """The fewest whose cross-validation variance is within 1% of that with the most. Noisy data need more."""
    probes = seeded_subset(len(samples), _PROBES)
    part, rows = interruptibly(lambda: with_neighbours(samples, probes, 2 * _COUNTS[-1]), monitor)
    part = replace(part, covariates=part.covariates[:, :0], covariate_names=())
    trend = Trend(means=trend.means)
    folds = assign_folds(part)
    variances = []
    for count in _COUNTS:
        kriging = Kriging(part, model, trend, Neighbourhood(count), monitor)
        variances.append(np.nanmean(cross_validate(kriging, folds, monitor, rows).variance))
    return next(count for count, variance in zip(_COUNTS, variances) if variance <= _VARIANCE_SLACK * variances[-1])
