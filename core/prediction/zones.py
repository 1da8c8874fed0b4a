"""What samples that are zones say of other shapes, cells and points. Nothing is gained or lost.

Kriging gives the pattern within each zone. Back in the data's units that pattern is scaled, or shifted, until it has
the zone's own value. That is not done to a zone with a measurement error, a limit or a count, whose truth is kriged.
"""

from __future__ import annotations

import copy
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple, NoReturn, cast

import numpy as np

from ..fitting.gls import trend_coefficients
from ..fitting.plan import Fit
from ..kriging.predictor import Kriging
from ..kriging.zones import Solved, ZoneSolver
from ..runtime.arrays import Array, sums_by
from ..runtime.errors import KrigingError
from ..runtime.monitor import Monitor
from ..runtime.parallel import map_in_order
from ..runtime.translation import tr
from ..samples.footprints import Parts
from ..samples.territory import TRACE
from ..values.predictive import Predictive
from ..values.transforms import Transform
from .averages import OUTLINE, Skewed
from .estimator import Estimate, Estimator, Targets

_TILED = 0.01  # how far the parts' amounts may be from a zone's, for them to stand for all of it
_NOTHING = 1000 * TRACE  # a share of a zone
_LEAST = 1e-6  # of a zone's value: where its pattern is held, if kriging goes below zero


class Shared(NamedTuple):
    """For each target."""

    means: Predictive
    totals: Predictive | None  # if the values are totals


class ZoneEstimator(Estimator):
    """Safe to share among threads. Its targets come as parts, since it must know which zone each lies in."""

    def __init__(self, fit: Fit, kriging: Kriging, estimate: Estimate) -> None:
        self.fit = fit
        self.kriging = kriging
        self.estimate = estimate
        self._counts = []
        self._solver = cast(ZoneSolver, kriging.solver)
        self._zones = self._solver.zones
        samples = fit.original
        self._is_exact_zone = (samples.errors == 0) & ~samples.is_censored & (samples.exposures is None)
        is_amount = samples.values.min() >= 0 and (samples.scale.are_totals or not fit.transform.is_linear)
        lowest, highest = samples.scale.possible
        self._lowest = max(estimate.lowest, 0.0 if is_amount and estimate.lowest == -np.inf else lowest)
        self._highest = min(estimate.highest, highest)
        self._on_grid = np.full((2, len(samples)), np.nan)  # each zone's amount and mean, as a grid's cells have them

    def prepare_for_blocks(self) -> None:
        self._solver.prepare()

    def _filled(self, parts: Parts) -> Parts:
        """Where a covariate is missing, its zone's mean stands in. Outside the zones there is then no estimate."""
        covariates = parts.footprints.covariates
        usual = np.where(parts.zones[:, np.newaxis] >= 0, self.fit.original.covariates[parts.zones], np.nan)
        covariates = np.where(np.isnan(covariates), usual[:, np.newaxis], covariates)
        return parts._replace(footprints=replace(parts.footprints, covariates=covariates))

    def _pattern(self, parts: Parts, solved: Solved) -> Array:
        """Each part's mean in the data's units, before it is brought to its zone's value."""
        transform = self.fit.transform
        is_held = self._is_held(parts.zones)
        values = transform.moments(solved.means, np.where(is_held, 0.0, solved.variances)[:, np.newaxis])[0]
        lowest = np.full(len(is_held), self._lowest)
        if np.isfinite(self._lowest):
            values = values + is_held[:, np.newaxis] * (transform.shift or 0.0)
            lowest += is_held * (_LEAST * np.abs(self.fit.original.values[parts.zones] - self._lowest) + 1e-200)
        return np.einsum("pn,pn->p", parts.footprints.weights, np.clip(values, lowest[:, np.newaxis], self._highest))

    def _is_held(self, zones: Array) -> Array:
        return (zones >= 0) & self._is_exact_zone[zones]

    def _sums(self, parts: Parts, pattern: Array) -> Array:
        """Each zone's amount in some parts, and that times its mean."""
        amounts = parts.footprints.amounts
        return sums_by(parts.zones + 1, np.column_stack([amounts, amounts * pattern]), len(self._zones) + 1)[1:].T

    def on_grid(self, blocks: Iterable[Parts], is_whole: Array, monitor: Monitor, count: int = 0) -> ZoneEstimator:
        """For a grid that comes in blocks. Those zones that it holds whole then add up exactly."""
        if not self._is_exact_zone.any():
            return self
        self.prepare_for_blocks()

        def sums_of(parts: Parts) -> Array:
            parts = self._filled(parts)
            return self._sums(parts, self._pattern(parts, self._solver.solve(parts, monitor.quiet(), False)))

        amounts, sums = sum(map_in_order(sums_of, blocks, monitor, count), np.zeros(self._on_grid.shape))
        other = copy.copy(self)
        other._on_grid = np.where(is_whole & (amounts > 0), [amounts, sums / (amounts + 1e-300)], np.nan)
        return other

    def _zone_means(self, parts: Parts, pattern: Array, monitor: Monitor) -> Array:
        """Of the pattern. Parts that fill a zone give it, so that they add up whatever their nodes miss."""
        amounts, sums = self._sums(parts, pattern)
        is_tiled = np.abs(amounts / self._zones.amounts - 1) < _TILED
        means = np.where(np.isnan(self._on_grid[1]) & is_tiled, sums / (amounts + 1e-300), self._on_grid[1])
        if len(rows := np.flatnonzero(np.isnan(means) & (amounts > 0) & self._is_exact_zone)):
            whole = Parts(self._zones[rows], np.arange(len(rows)), rows, len(rows))
            means[rows] = self._pattern(whole, self._solver.solve(whole, monitor.quiet(), False))
        return means

    def over(self, parts: Parts, monitor: Monitor) -> Shared:
        samples = self.fit.original
        transform = self.fit.transform
        parts = self._filled(parts)
        zones = parts.zones
        solved = self._solver.solve(parts, monitor)
        pattern = self._pattern(parts, solved)
        zone_means = self._zone_means(parts, pattern, monitor)[zones]

        centres = np.einsum("pn,pn->p", parts.footprints.weights, solved.means)
        usual, variances = transform.moments(centres, solved.variances)
        outlines = transform.backward(centres + OUTLINE * np.sqrt(solved.variances)) - usual
        if np.isfinite(self._lowest):
            means = self._lowest + (pattern - self._lowest) * (samples.values[zones] - self._lowest) / (
                zone_means - self._lowest
            )
        else:
            means = pattern + samples.values[zones] - zone_means
        means = np.where(self._is_held(zones), means, pattern)
        gains = np.ones(len(means))
        if not transform.is_linear and np.isfinite(self._lowest):
            shift = transform.shift or 0.0
            gains = np.where(self._is_held(zones), means / (usual + shift + 1e-300), 1.0)
        elif np.isfinite(self._lowest):
            gains = 1.0 * ~(self._is_held(zones) & (samples.values[zones] <= self._lowest))
        found = _OfParts(parts, solved, means, gains * np.sqrt(variances), gains * outlines)

        amounts = parts.footprints.amounts * np.nan_to_num(self._zones.amounts / self._on_grid[0], nan=1.0)[zones]
        shares = amounts / self._zones.amounts[zones]
        if not samples.scale.are_totals:
            if samples.exposures is not None:  # a rate over several zones counts each by its denominator
                amounts = shares * np.where(zones >= 0, samples.exposures[zones], TRACE * samples.exposures.min())
            return Shared(self._mean(found, amounts), None)
        counted = np.where((zones >= 0) & (shares > _NOTHING), amounts, 0.0)
        blank = Predictive(means, means, Transform(), 0.0 if self._lowest >= 0 else -np.inf)
        return Shared(self._mean(found, amounts), found.summed(counted, blank))

    def _mean(self, found: _OfParts, amounts: Array) -> Predictive:
        blank = Predictive(amounts, amounts, Transform(), self._lowest, self._highest)
        targets = found.parts.targets
        return found.summed(amounts / np.bincount(targets, amounts)[targets], blank)

    def in_cells(self, parts: Parts, shape: tuple[int, ...], monitor: Monitor) -> Predictive:
        """With totals each cell holds its share, and otherwise its mean."""
        means, totals = self.over(parts, monitor.quiet())
        return cast(Skewed, totals or means).reshaped(shape)

    def _needs_points(self, *details: object, **more: object) -> NoReturn:
        raise KrigingError(tr("This needs samples that are points. Choose another layer, or another tool."))

    at_points = at_cells = explain = equations = _needs_points

    def trend_coefficients(self, monitor: Monitor) -> Array:
        system = self.kriging.system
        if system.drift.is_known or system.trend.fixed is not None:
            return system.drift.coefficients[:, 0]
        return trend_coefficients(system.samples, system.model, system.trend, monitor)

    def trend_at(self, coefficients: Array, targets: Targets) -> Array:
        system = self.kriging.system
        covariates = targets.points[:0] if targets.covariates is None else targets.covariates
        basis = system.drift.basis((targets.points.T - system.origin).T, system.drift.standardise(covariates))
        return np.where(targets.active, self.fit.transform.backward(np.tensordot(coefficients, basis, 1)), np.nan)


class _OfParts(NamedTuple):
    """In the data's units."""

    parts: Parts
    solved: Solved
    means: Array
    spreads: Array
    outlines: Array

    def summed(self, factors: Array, blank: Predictive) -> Predictive:
        """For each target, the sum of its parts times these factors; NaN if it has none."""
        targets = self.parts.targets
        count = self.parts.target_count
        first, second = self.solved.pairs
        variances = self.solved.variances
        correlations = (self.solved.covariances / (np.sqrt(variances[first] * variances[second]) + 1e-300)).clip(-1, 1)

        def weighted(values: Array) -> Array:
            return np.where(factors > 0, factors * values, 0.0)

        spreads = weighted(self.spreads)
        apart = np.bincount(targets, spreads**2, count)
        together = 2 * np.bincount(targets[first], correlations * spreads[first] * spreads[second], count)
        variance = np.maximum(apart + together, apart / 4)
        # The more independent the parts, the nearer to normal is their sum.
        coherence = np.sqrt(variance) / (np.bincount(targets, spreads, count) + 1e-300)
        outline = sums_by(targets, weighted(self.outlines).T, count).T
        outline = coherence**2 * outline + (1 - coherence) * np.sqrt(variance) * OUTLINE
        mean = np.bincount(targets, weighted(self.means), count)
        missing = np.where(np.bincount(targets, minlength=count) > 0, 0 * mean, np.nan)
        return Skewed.like(blank, mean + missing, variance + missing, outline + missing)
