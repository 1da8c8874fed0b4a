"""The automatic form for samples with a level: the sum-metric model (Bilonick, 1988).

The rough and the smooth structure each get a range along the level. Two exponentials are added: one of the level alone,
for layers or for days that are high everywhere, and one of the plane alone, for holes or stations that are always high.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...kriging.drift import Drift, Trend
from ...model.structures import NUGGET, Model, Structure
from ...runtime.arrays import Array
from ...runtime.formatting import rounded
from ...runtime.monitor import Monitor
from ...samples.samples import Samples
from . import form
from .blocks import Blocks, make_blocks
from .nested import Data, Layout, Nested, NestedFitter
from .priors import Dots, heavy_tailed
from .scoring import NOWHERE, BlockLikelihood
from .zones import layout_of_zones

ROUGH_LEVEL, SMOOTH_LEVEL, LAYER_SILL, LAYER_LEVEL, SITE_SILL, SITE_RANGE = range(7, 13)
_RANGE_SPREAD = 1.8  # of the logs of the further ranges
_ZONAL_SHARE = 0.15  # the usual sill of either added structure, over the variance
_ZONAL_SPREAD = 2.5
_NEGLIGIBLE = 0.01  # of the nugget and all the sills
_CLEAR_TREND = 3.0  # standard errors


class LevelLikelihood(BlockLikelihood):
    """Of points whose ground has a diameter of 1, and whose levels span 1."""

    def __init__(self, points: Array, blocks: Blocks) -> None:
        super().__init__(points[:, :-1], blocks)
        levels = points[blocks.rows, -1]
        self._rises = np.where(self._is_padding, NOWHERE, (levels[:, :, np.newaxis] - levels[:, np.newaxis]) ** 2)

    def _covariances(self, parameters: Array, errors: Array, with_axes: bool) -> tuple[Array, list[Array | None]]:
        values = np.exp(parameters)
        squared = self._squared(parameters)

        def part(sill: int, scales: float, across: int | None, along: int | None) -> tuple[Array, Array, Array, Array]:
            """The covariances, and their derivatives by the logs of the two ranges and by the squared distance."""
            weights = [0.0 if place is None else (scales / values[place]) ** 2 for place in (across, along)]
            plane, level = weights[0] * squared, weights[1] * self._rises
            r = np.sqrt(plane + level).clip(1e-30, form.FARTHEST)
            decay = values[sill] * np.exp(-r)
            is_smooth = sill == form.SMOOTH_SILL
            slope = decay if is_smooth else decay / r
            return decay * (1 + r) if is_smooth else decay, slope * plane, slope * level, slope * (weights[0] / -2)

        rough = part(form.ROUGH_SILL, form.ROUGH_SCALES, form.ROUGH_RANGE, ROUGH_LEVEL)
        smooth = part(form.SMOOTH_SILL, form.SMOOTH_SCALES, form.SMOOTH_RANGE, SMOOTH_LEVEL)
        layer = part(LAYER_SILL, form.ROUGH_SCALES, None, LAYER_LEVEL)
        site = part(SITE_SILL, form.ROUGH_SCALES, SITE_RANGE, None)
        matrices = rough[0] + smooth[0] + layer[0] + site[0]
        variances = values[LevelFitter.sills].sum() + errors[self._rows]
        matrices[self._diagonal] = np.where(self._is_real, variances, 1.0)
        by_axes = self._by_axes(parameters, rough[3] + smooth[3] + site[3] if with_axes else None)
        return matrices, [*rough[:2], *smooth[:2], *by_axes, rough[2], smooth[2], layer[0], layer[2], *site[:2]]


class LevelFitter(NestedFitter):
    sills = [*form.SILLS, LAYER_SILL, SITE_SILL]  # noqa: RUF012

    def __init__(self, samples: Samples, monitor: Monitor) -> None:
        columns = samples.columns
        self._extent = columns.extent
        diameter = samples.diameter
        points = (samples.points - samples.centre) * samples.space.stretch(diameter / self._extent) / diameter
        likelihood = LevelLikelihood(points, make_blocks(samples.evened(), monitor))
        no_dots = Dots(points[:0, :-1])  # the lags of the plane alone would mislead
        spacing = min(columns.spacing / diameter, 0.2)
        super().__init__(Layout(likelihood, no_dots, diameter, spacing, not samples.space.is_globe), monitor)
        # Between a few steps and the whole extent, as the ranges across the plane are.
        shortest = math.log(min(3 * columns.step / columns.extent, 1.0))
        zonal = math.log(_ZONAL_SHARE)
        site_range = self._prior.centre[form.ROUGH_RANGE]
        self._centre = np.array([0.6 * shortest, 0.4 * shortest, zonal, 0.5 * shortest, zonal, site_range])
        self._spreads = np.full(len(self._centre), _RANGE_SPREAD)
        self._spreads[[LAYER_SILL - ROUGH_LEVEL, SITE_SILL - ROUGH_LEVEL]] = _ZONAL_SPREAD

    @property
    def _start(self) -> Array:
        return np.append(self._prior.centre, self._centre)

    def _penalties(self, parameters: Array, data: Data) -> Array:
        departures = (parameters[ROUGH_LEVEL:] - self._centre) / self._spreads
        return np.append(self._prior.residuals(parameters), [heavy_tailed(item, 4.0) for item in departures])

    def _model(self, parameters: Array, variance: float) -> Model:
        nugget, rough, smooth = form.to_model(parameters, variance, self._diameter, np.zeros(3, bool)).structures
        values = np.exp(parameters)
        sills = [rounded(variance * values[place]) for place in (LAYER_SILL, SITE_SILL)]
        levels = [rounded(self._extent * values[place]) for place in (ROUGH_LEVEL, SMOOTH_LEVEL, LAYER_LEVEL)]
        site_range = rounded(rough.reach * values[SITE_RANGE] / values[form.ROUGH_RANGE])
        structures = (
            replace(rough, level_range=levels[0]),
            replace(smooth, level_range=levels[1]),
            Structure("exponential", sills[0], math.inf, level_range=levels[2]),
            replace(rough, sill=sills[1], range=site_range, level_range=math.inf),
        )
        # A small sill still matters if the others change little over its range.
        shares = np.geomspace(self._spacing / 4, 1, 12)
        lags = np.meshgrid(np.append(0, shares * self._diameter), np.append(0, shares * self._extent))
        parts = np.array([item.matrix[0, 0] * item.unit_gamma(lags[0], 0.0, lags[1]) for item in structures])
        matters = (parts / (nugget.matrix[0, 0] + parts.sum(axis=0))).max(axis=(1, 2)) >= _NEGLIGIBLE
        return Model((Structure(NUGGET, nugget.sill), *(item for item, kept in zip(structures, matters) if kept)))

    def with_trend(self, samples: Samples, trend: Trend) -> tuple[Trend, Nested]:
        """The fit, with a straight trend along the level if that is clear even among correlated samples."""
        sloping = replace(trend, level_degree=1)
        nested = self.fit(samples, sloping)
        drift = Drift(samples, sloping)
        table = np.column_stack([samples.values, drift.sample_basis.T])
        whitened = self.likelihood.whiten(nested.parameters, samples.errors / nested.variance, table)
        covariance = np.linalg.pinv(whitened[:, 1:].T @ whitened[:, 1:])
        slope = covariance[-1] @ whitened[:, 1:].T @ whitened[:, 0]
        if abs(slope) > _CLEAR_TREND * math.sqrt(covariance[-1, -1] * nested.variance):
            return sloping, nested
        level = replace(trend, level_degree=0)
        return level, self.fit(samples, level, nested.parameters)


def fitter_for(samples: Samples, monitor: Monitor) -> NestedFitter:
    if samples.space.has_level:
        return LevelFitter(samples, monitor)
    layout_of = Layout.of if samples.zones is None else layout_of_zones
    return NestedFitter(layout_of(samples, monitor), monitor)
