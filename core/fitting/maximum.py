"""Fitting by maximum likelihood (ML) or restricted maximum likelihood (REML)."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from typing import Callable

import numpy as np
from scipy.optimize import minimize
from scipy.spatial import cKDTree

from ..data.samples import Samples
from ..data.transforms import BoxCox, Transform
from ..kriging.drift import Trend
from ..model.structures import Model
from ..runtime.arrays import Array, seeded_subset
from ..runtime.errors import KrigingError
from ..runtime.monitor import Monitor
from ..runtime.parallel import map_in_order
from ..runtime.translation import tr
from .geometry import Geometry, rounded, with_sills
from .likelihood import Likelihood
from .whitening import EXACT_UP_TO, Exact, Vecchia

_SEARCH_EXACT_UP_TO, _MOST_TERMS = 700, 10_000
_LEAST_SHARE = 1e-7  # of a sill in the total; it keeps smooth models positive definite
_IMPOSSIBLE = 1e30
EXPONENTS = (0.0, 2.0)  # a fitted lambda stays where the back-transformed mean exists


@dataclass(frozen=True, eq=False)
class Optimum:
    model: Model
    transform: Transform
    log_likelihood: float  # with the Jacobian
    vector: Array


def typical_spacing(samples: Samples) -> float:
    """The median distance to the nearest other place."""
    points = samples.points[np.unique(samples.sites, return_index=True)[1]]
    chosen = points[seeded_subset(len(points), 20_000)]
    return float(np.median(cKDTree(chosen).query(chosen, [2])[0])) * math.sqrt(len(chosen) / len(points))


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
        self.likelihood, self.template, self.transform = likelihood, template, transform
        self.restricted, self._fits_exponent = restricted, fits_exponent
        self.geometry = Geometry(template, spacing / 2, likelihood.samples.diameter / 3)
        self._is_open = np.array([item.sill is None for item in template.structures])
        self._is_profiled = bool(
            self._is_open.any()
            and not likelihood.samples.errors.any()
            and not any(item.sill for item in template.structures)
        )
        self.sills = slice(len(self.geometry.slots), len(self.geometry.slots) + self._is_open.sum() - self._is_profiled)
        count, least = self.sills.stop - self.sills.start, math.log(_LEAST_SHARE)
        self.lower = np.r_[self.geometry.lower, [least] * count, EXPONENTS[:1] * fits_exponent]
        self.upper = np.r_[self.geometry.upper, [-least] * count, EXPONENTS[1:] * fits_exponent]

    def starts(self, count: int, nuggets: tuple[float, ...]) -> Array:
        """Geometries, each with the nugget at each of these multiples of another sill."""
        rows = []
        for nugget in nuggets:
            sills = np.log([nugget if item.is_nugget else 1.0 for item in self.template.structures])[self._is_open]
            sills = sills[:-1] - sills[-1] if self._is_profiled else sills - math.log(len(sills) or 1)
            rows += [np.r_[start, sills, [0.5] * self._fits_exponent] for start in self.geometry.starts(count)]
        return np.unique(rows, axis=0) if len(rows[0]) else np.empty((1, 0))

    def starts_near(self, model: Model) -> Array:
        """Starts around a fitted isotropic model of one structure: other ranges, two scales, and turned axes."""
        share, rows = min(max(model.nugget / model.sill, 0.01), 10), []
        reach, keys = math.log(model.range / self.geometry.longest), [key for _, key in self.geometry.slots]
        turns = [(0.0, 0.0), (0.6, 0.0), (0.0, 0.6), (-0.6, 0.0), (0.0, -0.6)] if "cosine" in keys else [(0.0, 0.0)]
        steps = [(-1.5, 0.3), (-0.5, 1.0)] if len(self.geometry.reaches) == 2 else [(0.0,), (-0.7,), (0.6,), (-1.4,)]
        for turn, step in itertools.product(turns, steps[: 1 if len(turns) > 1 and len(steps) > 2 else None]):
            vector = self.starts(1, (share,))[0]
            vector[self.geometry.reaches] = reach + np.array(step)
            if len(turns) > 1:
                vector[[keys.index("cosine"), keys.index("sine")]] = turn
            rows.append(vector)
        return np.clip(rows, self.lower, self.upper)

    def _decode(self, vector: Array) -> tuple[Model, Transform]:
        transform = BoxCox(float(vector[-1]), self.transform.shift or 0.0) if self._fits_exponent else self.transform
        sills = np.zeros(len(self._is_open))
        sills[self._is_open] = np.exp(np.r_[vector[self.sills], [0.0] * self._is_profiled])
        sills *= 1 / sills.sum() if self._is_profiled else self.likelihood.variance(transform)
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
            return min(level - found.log_likelihood, 1e6) + (penalty(found.model) if penalty else 0.0)

        # The cost is scaled so that the first step, which is the gradient itself, stays modest.
        size = math.sqrt(len(self.likelihood.whitener.rows)) * 2
        options = {"ftol": precision / size, "gtol": precision / size, "eps": 1e-5, "maxiter": 80}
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
            if len(chosen) < keep and all(np.abs(item.vector - other)[reaches].sum() > 0.1 for other in chosen):
                chosen.append(item.vector)
        refined = map_in_order(lambda start: objective.refine(start, monitor), chosen, part.part(0.4, 1), len(chosen))
        return [objective.at(vector) for vector in refined]

    starts = objective.starts((40 if is_rough else 8) + 8 * len(reaches), (0.05, 0.4, 1.5) if is_rough else (0.05, 0.7))
    optima = best_of(starts, 4 if is_rough else 2 * max(len(reaches), 1), monitor.part(0, 0.7 if is_rough else 1))
    if is_rough and reaches:
        best = max(optima, key=lambda item: item.log_likelihood).vector
        nearby = np.tile(best, (24, 1))
        nearby[:, reaches] += np.linspace(-0.7, 0.7, 24)[:, np.newaxis]
        optima += best_of(np.clip(nearby, objective.lower, objective.upper), 3, monitor.part(0.7, 1))
    return max(optima, key=lambda item: item.log_likelihood)


def search_whitener(samples: Samples, monitor: Monitor) -> Exact | Vecchia:
    if len(samples) <= _SEARCH_EXACT_UP_TO:
        return Exact(samples)
    if len(samples) > EXACT_UP_TO:
        monitor.inform(tr("With {count} samples the likelihood is Vecchia's approximation.", count=len(samples)))
    return Vecchia(samples, monitor, 20, _MOST_TERMS)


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
    spacing, is_polished = typical_spacing(samples), _SEARCH_EXACT_UP_TO < len(samples) <= EXACT_UP_TO

    def objective(whitener: Exact | Vecchia) -> Objective:
        return Objective(Likelihood(samples, trend, whitener), template, spacing, transform, restricted, fits_exponent)

    last = objective(search_whitener(samples, monitor))
    best = search(last, monitor.part(0, 0.6 if is_polished else 1))
    if is_polished:
        last = objective(Exact(samples))
        best = last.at(last.refine(best.vector, monitor, precision=1e-3))
    if best.log_likelihood <= -_IMPOSSIBLE:
        raise KrigingError(tr("The likelihood of this model cannot be computed: it is too smooth. Add a nugget."))
    return rounded(best.model, template), best.transform
