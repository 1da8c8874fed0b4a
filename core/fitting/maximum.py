"""Fitting by maximum likelihood (ML) or restricted maximum likelihood (REML)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Callable

import numpy as np
from scipy.optimize import minimize
from scipy.spatial import cKDTree

from ..kriging.drift import Trend
from ..model.structures import Model
from ..runtime.arrays import Array, seeded_subset
from ..runtime.errors import KrigingError
from ..runtime.monitor import Monitor
from ..runtime.parallel import map_in_order
from ..runtime.translation import tr
from ..samples.samples import Samples
from ..values.transforms import BoxCox, Transform
from .geometry import Geometry, rounded, with_sills
from .likelihood import Likelihood
from .whitening import EXACT_UP_TO, Exact, OfZones, Vecchia, Whitener

_SEARCH_EXACT_UP_TO = 700
_MOST_TERMS = 10_000
_MOST_ZONES = 200
_LEAST_SHARE = 1e-7  # of a sill in the total; it keeps smooth models positive definite
_IMPOSSIBLE = 1e30
EXPONENTS = (0.0, 2.0)  # a fitted lambda stays where the back-transformed mean exists
_START_EXPONENT = 0.5
_NEIGHBOURS = 20  # in Vecchia's approximation, during the search
_SPACING_SAMPLES = 20_000
_POLISH_PRECISION = 1e-3


_LARGEST_COST = 1e6  # so that an impossible model does not wreck the line search
_DIFFERENCE_STEP = 1e-5
_MOST_STEPS = 80

# The scan: its geometries, and the nuggets that each is tried with, as multiples of another sill.
_STARTS = 8
_ROUGH_STARTS = 40
_STARTS_A_RANGE = 8
_NUGGETS = (0.05, 0.7)
_ROUGH_NUGGETS = (0.05, 0.4, 1.5)
_DISTINCT = 0.1  # in log range; closer starts would climb to the same optimum
# How many of the best are refined.
_KEPT_A_RANGE = 2
_ROUGH_KEPT = 4
_FINE_KEPT = 3
_FINE_STEPS = np.linspace(-0.7, 0.7, 24)  # in log range, around a rough family's best optimum


@dataclass(frozen=True, eq=False)
class Optimum:
    model: Model
    transform: Transform
    log_likelihood: float  # with the Jacobian
    vector: Array


def typical_spacing(samples: Samples) -> float:
    """The median distance to the nearest other place."""
    if spacing := samples.columns.spacing:
        return spacing
    points = samples.points[np.unique(samples.sites, return_index=True)[1]]
    chosen = points[seeded_subset(len(points), _SPACING_SAMPLES)]
    distances, _ = cKDTree(chosen).query(chosen, [2])
    thinning = math.sqrt(len(chosen) / len(points))  # a subset's places lie further apart
    return float(np.median(distances)) * thinning


class Objective:
    """Minus the log-likelihood as a function of a vector: the geometry, then the sills, then perhaps lambda.

    When no sill is held above zero, their common factor has a closed form and only their ratios are searched.
    """

    def __init__(
        self,
        likelihood: Likelihood,
        template: Model,
        spacing: float,
        transform: Transform,
        restricted: bool,
        fits_exponent: bool = False,
    ) -> None:
        self.likelihood = likelihood
        samples = likelihood.samples
        self.template = template = template.in_space(samples.space)
        self.transform = transform
        self.restricted = restricted
        self._fits_exponent = fits_exponent
        self.geometry = Geometry(template, spacing / 2, samples.diameter / 3, samples.columns.rises)
        self._is_open = np.array([item.sill is None for item in template.structures])
        self._is_profiled = bool(
            self._is_open.any()
            and not likelihood.samples.errors.any()
            and not any(item.sill for item in template.structures)
        )
        count = int(self._is_open.sum())
        if self._is_profiled:
            count -= 1
        first = len(self.geometry.slots)
        self.sills = slice(first, first + count)
        least = math.log(_LEAST_SHARE)
        self.lower = np.r_[self.geometry.lower, np.full(count, least)]
        self.upper = np.r_[self.geometry.upper, np.full(count, -least)]
        if fits_exponent:
            self.lower = np.append(self.lower, EXPONENTS[0])
            self.upper = np.append(self.upper, EXPONENTS[1])

    def starts(self, count: int, nuggets: tuple[float, ...]) -> Array:
        """Geometries, each with the nugget at each of these multiples of another sill."""
        rows = []
        for nugget in nuggets:
            sills = np.log([nugget if item.is_nugget else 1.0 for item in self.template.structures])[self._is_open]
            sills = sills[:-1] - sills[-1] if self._is_profiled else sills - math.log(len(sills) or 1)
            rest = np.append(sills, _START_EXPONENT) if self._fits_exponent else sills
            rows += [np.r_[start, rest] for start in self.geometry.starts(count)]
        return np.unique(rows, axis=0) if len(rows[0]) else np.empty((1, 0))

    def _decode(self, vector: Array) -> tuple[Model, Transform]:
        transform = BoxCox(float(vector[-1]), self.transform.shift or 0.0) if self._fits_exponent else self.transform
        sills = np.zeros(len(self._is_open))
        if self._is_profiled:  # the others are relative to the last open sill
            sills[self._is_open] = np.exp(np.append(vector[self.sills], 0.0))
            sills *= 1 / sills.sum()
        else:
            sills[self._is_open] = np.exp(vector[self.sills])
            sills *= self.likelihood.variance(transform)
        return with_sills(self.geometry.build(vector), sills), transform

    def at(self, vector: Array) -> Optimum:
        model, transform = self._decode(vector)
        found = self.likelihood.evaluate(model, transform)
        if found is None:
            return Optimum(model, transform, -_IMPOSSIBLE, vector)
        scale = found.best_scale(self.restricted) if self._is_profiled else 1.0
        # REML has fewer degrees of freedom; without their share of the Jacobian lambda would depend on the units.
        jacobian = found.log_jacobian * found.freedom(self.restricted) / found.count
        return Optimum(model.scaled(scale), transform, found.log_likelihood(self.restricted, scale) + jacobian, vector)

    def refine(
        self, start: Array, monitor: Monitor, penalty: Callable[[Model], float] | None = None, precision: float = 1e-5
    ) -> Array:
        """Climb from a start until the log-likelihood gains less than `precision` a step."""
        if not len(start):
            return start
        level = self.at(start).log_likelihood

        def cost(vector: Array) -> float:
            monitor.check()
            found = self.at(vector)
            loss = min(level - found.log_likelihood, _LARGEST_COST)
            return loss + penalty(found.model) if penalty else loss

        # The cost is scaled so that the first step, which is the gradient itself, stays modest.
        size = math.sqrt(len(self.likelihood.whitener.rows)) * 2
        options = {"ftol": precision / size, "gtol": precision / size, "eps": _DIFFERENCE_STEP, "maxiter": _MOST_STEPS}
        bounds = list(zip(self.lower, self.upper))
        return minimize(lambda vector: cost(vector) / size, start, method="L-BFGS-B", bounds=bounds, options=options).x


def search(objective: Objective, monitor: Monitor) -> Optimum:
    """Scan widely, then refine the best few. Compact families have many local optima, so they get a finer scan."""
    is_rough = any(item.family.compact or item.family.oscillates for item in objective.template.spatial)
    reaches = objective.geometry.reaches

    def best_of(starts: Array, keep: int, part: Monitor) -> list[Optimum]:
        found = list(map_in_order(objective.at, starts, part.part(0, 0.4), len(starts)))
        chosen: list[Array] = []
        for item in sorted(found, key=lambda item: -item.log_likelihood):
            if len(chosen) < keep and all(np.abs(item.vector - other)[reaches].sum() > _DISTINCT for other in chosen):
                chosen.append(item.vector)
        refined = map_in_order(lambda start: objective.refine(start, monitor), chosen, part.part(0.4, 1), len(chosen))
        return [objective.at(vector) for vector in refined]

    if is_rough:
        starts = objective.starts(_ROUGH_STARTS + _STARTS_A_RANGE * len(reaches), _ROUGH_NUGGETS)
        optima = best_of(starts, _ROUGH_KEPT, monitor.part(0, 0.7))
    else:
        starts = objective.starts(_STARTS + _STARTS_A_RANGE * len(reaches), _NUGGETS)
        optima = best_of(starts, _KEPT_A_RANGE * max(len(reaches), 1), monitor)
    if is_rough and reaches:
        best = max(optima, key=lambda item: item.log_likelihood).vector
        nearby = np.tile(best, (len(_FINE_STEPS), 1))
        nearby[:, reaches] += _FINE_STEPS[:, np.newaxis]
        optima += best_of(np.clip(nearby, objective.lower, objective.upper), _FINE_KEPT, monitor.part(0.7, 1))
    return max(optima, key=lambda item: item.log_likelihood)


def search_whitener(samples: Samples, monitor: Monitor) -> Whitener:
    if samples.zones is not None:
        return OfZones(samples, monitor, _MOST_ZONES)
    if len(samples) <= _SEARCH_EXACT_UP_TO:
        return Exact(samples)
    if len(samples) > EXACT_UP_TO:
        monitor.inform(tr("With {count} samples the likelihood is Vecchia's approximation.", count=len(samples)))
    return Vecchia(samples, monitor, _NEIGHBOURS, _MOST_TERMS)


def fit_likelihood(
    samples: Samples,
    template: Model,
    trend: Trend,
    transform: Transform,
    restricted: bool,
    monitor: Monitor,
    fits_exponent: bool = False,
) -> tuple[Model, Transform]:
    """Fill a model's open values, and Box-Cox's lambda if asked, given samples that are not yet transformed."""
    spacing = typical_spacing(samples)
    is_polished = _SEARCH_EXACT_UP_TO < len(samples) <= EXACT_UP_TO and samples.zones is None

    def objective(whitener: Whitener) -> Objective:
        return Objective(Likelihood(samples, trend, whitener), template, spacing, transform, restricted, fits_exponent)

    last = objective(search_whitener(samples, monitor))
    best = search(last, monitor.part(0, 0.6 if is_polished else 1))
    if is_polished:
        last = objective(Exact(samples))
        best = last.at(last.refine(best.vector, monitor, precision=_POLISH_PRECISION))
    if best.log_likelihood <= -_IMPOSSIBLE:
        raise KrigingError(tr("The likelihood of this model cannot be computed: it is too smooth. Add a nugget."))
    return rounded(best.model, last.template), best.transform
