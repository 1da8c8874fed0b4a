"""Fitting by maximum likelihood (ML) or restricted maximum likelihood (REML)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.spatial import cKDTree

from ..kriging.drift import Trend
from ..model.structures import Model
from ..runtime.arrays import Array, seeded_subset
from ..runtime.errors import KrigingError
from ..runtime.monitor import Monitor
from ..runtime.parallel import interruptibly, map_in_order
from ..runtime.translation import tr
from ..samples.samples import Samples
from ..values.transforms import BoxCox, Transform
from .automatic.blocks import make_blocks
from .geometry import Geometry, rounded, with_sills
from .likelihood import Likelihood
from .whitening import EXACT_UP_TO, Blocked, OfPoints, OfZones, exact

_SEARCH_EXACT_UP_TO = 300
_SCANNED_BLOCKS = 16
_CLIMBED_BLOCKS = 60
_MOST_BLOCKS = 800  # about 25,000 terms
_MOST_ZONES = 200
_LEAST_SHARE = 1e-7  # of a sill in the total; it keeps smooth models positive definite
_IMPOSSIBLE = 1e30
EXPONENTS = (0.0, 2.0)  # a fitted lambda stays where the back-transformed mean exists
_START_EXPONENT = 0.5
_SPACING_SAMPLES = 20_000
# In log-likelihood a term. The last climb's is finer, since people rank models by their AICs.
_SEARCH_PRECISION = 5e-5
_LAST_PRECISION = 1e-6
_LAST_PRECISION_AMONG_FEW = 1e-8  # where a step costs next to nothing
_TINY_STEP = 1e-6  # over which a structure's correlations are differenced
_LONGEST_STEP = 1.5  # in any value
_LEAST_DAMPING = 1e-6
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

    def slopes(self, vector: Array) -> tuple[Array, Array]:
        """The log-likelihood's gradient and information."""
        model, transform = self._decode(vector)
        choices = [(model, transform)]
        steps = np.where(vector + _TINY_STEP > self.upper, -_TINY_STEP, _TINY_STEP)
        for step in np.diag(steps):
            other_model, other_transform = self._decode(vector + step)
            choices.append((other_model, other_transform if self._fits_exponent and step[-1] else transform))
        gradient, information = self.likelihood.slopes(choices, self.restricted, self._is_profiled)
        return gradient / steps, information / np.outer(steps, steps)

    def refine(self, start: Array, monitor: Monitor, precision: float = 1e-5) -> Optimum:
        """Climb by Levenberg and Marquardt's steps, until one can gain less than `precision` in log-likelihood."""
        best = self.at(start)
        damping = _LEAST_DAMPING
        trail = None
        for _ in range(_MOST_STEPS if len(start) and best.log_likelihood > -_IMPOSSIBLE else 0):
            gradient, information = self.slopes(best.vector)
            if trail:
                information = _corrected(information, best.vector - trail[0], trail[1] - gradient)
            trail = best.vector, gradient
            is_free = np.where(gradient > 0, best.vector < self.upper, best.vector > self.lower)
            information = information[np.ix_(is_free, is_free)]
            step = np.zeros(len(start))
            while True:
                monitor.check()
                step[is_free] = np.linalg.solve(information + damping * np.eye(len(information)), gradient[is_free])
                expected = gradient @ step / 2
                if not expected > precision:
                    return best
                if np.abs(step).max() <= _LONGEST_STEP:
                    found = self.at(np.clip(best.vector + step, self.lower, self.upper))
                    if found.log_likelihood > best.log_likelihood:
                        break
                    damping = max(damping, expected / (step @ step) / 2)
                damping *= 3
            damping = max(damping / 9, _LEAST_DAMPING)
            gain = found.log_likelihood - best.log_likelihood
            best = found
            if gain < precision:
                break
        return best


def _corrected(information: Array, step: Array, fall: Array) -> Array:
    """With the curvature that the gradient's fall showed along the last step, as in the BFGS update.

    The information alone is far off where the model is, and the climb would then crawl.
    """
    expected = information @ step
    if not (step @ fall > 0 and step @ expected > 0):
        return information
    return information - np.outer(expected, expected) / (step @ expected) + np.outer(fall, fall) / (step @ fall)


def search(scan: Objective, climb: Objective, precision: float, monitor: Monitor) -> Optimum:
    """Scan widely, then refine the best few. Compact families have many local optima, so they get a finer scan."""
    is_rough = any(item.family.compact or item.family.oscillates for item in scan.template.spatial)
    reaches = scan.geometry.reaches

    def best_of(objective: Objective, starts: Array, keep: int, part: Monitor) -> list[Optimum]:
        found = list(map_in_order(objective.at, starts, part.part(0, 0.4), len(starts)))
        chosen: list[Array] = []
        for item in sorted(found, key=lambda item: -item.log_likelihood):
            if len(chosen) < keep and all(np.abs(item.vector - other)[reaches].sum() > _DISTINCT for other in chosen):
                chosen.append(item.vector)
        refine = partial(climb.refine, monitor=monitor, precision=precision)
        return list(map_in_order(refine, chosen, part.part(0.4, 1), len(chosen)))

    if is_rough:
        starts = scan.starts(_ROUGH_STARTS + _STARTS_A_RANGE * len(reaches), _ROUGH_NUGGETS)
        optima = best_of(scan, starts, _ROUGH_KEPT, monitor.part(0, 0.7))
    else:
        starts = scan.starts(_STARTS + _STARTS_A_RANGE * len(reaches), _NUGGETS)
        optima = best_of(scan, starts, _KEPT_A_RANGE * max(len(reaches), 1), monitor)
    if is_rough and reaches:
        best = max(optima, key=lambda item: item.log_likelihood).vector
        nearby = np.tile(best, (len(_FINE_STEPS), 1))
        nearby[:, reaches] += _FINE_STEPS[:, np.newaxis]
        optima += best_of(climb, np.clip(nearby, scan.lower, scan.upper), _FINE_KEPT, monitor.part(0.7, 1))
    return max(optima, key=lambda item: item.log_likelihood)


def _whiteners(samples: Samples, monitor: Monitor) -> list[Blocked]:
    """For the scan, for the climbs, and for the last climb if that needs a better one."""
    if samples.zones is not None:
        return [OfZones(samples, monitor, _MOST_ZONES)] * 2
    if len(samples) <= _SEARCH_EXACT_UP_TO:
        return [exact(samples)] * 2
    points = samples.evened()

    def in_blocks(most: int) -> Blocked:
        return OfPoints(samples, interruptibly(lambda: make_blocks(points, monitor, most_blocks=most), monitor))

    found = [in_blocks(_SCANNED_BLOCKS), in_blocks(_CLIMBED_BLOCKS)]
    if len(samples) <= EXACT_UP_TO:
        return [*found, exact(samples)]
    monitor.inform(tr("With {count} samples the likelihood is Vecchia's approximation.", count=len(samples)))
    return [*found, in_blocks(_MOST_BLOCKS)]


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
    scan, climb, *finer = (
        Objective(Likelihood(samples, trend, whitener), template, spacing, transform, restricted, fits_exponent)
        for whitener in _whiteners(samples, monitor)
    )
    best = search(
        scan, climb, _SEARCH_PRECISION * len(climb.likelihood.whitener.rows), monitor.part(0, 0.6 if finer else 1)
    )
    last, precision = (finer[0], _LAST_PRECISION) if finer else (climb, _LAST_PRECISION_AMONG_FEW)
    precision *= len(last.likelihood.whitener.rows)
    best = interruptibly(partial(last.refine, best.vector, monitor, precision), monitor)
    if best.log_likelihood <= -_IMPOSSIBLE:
        raise KrigingError(tr("The likelihood of this model cannot be computed: it is too smooth. Add a nugget."))
    return rounded(best.model, scan.template), best.transform
