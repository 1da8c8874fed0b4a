"""Realisations of a study in the data's units, and what they say of cells and of areas."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Callable

import numpy as np

from ..fitting.maximum import typical_spacing
from ..kriging.predictor import Kriging
from ..prediction.estimator import Targets
from ..prediction.field import SHARED_ERRORS
from ..prediction.review import Extremes
from ..runtime.arrays import Array
from ..runtime.monitor import Monitor
from ..study import Study
from .simulation import Simulator

_FINEST = 1 / 20_000  # of the extent; shorter waves would lose their phase in Float32
_DETAIL = 4  # the waves reach this many times finer than the samples' spacing
_EXTENT_IN_RADII = 2.2  # a little over two, since the outline is made of coarse cells' centres


class Ensemble:
    """`outline` are points (n, axes) that bound the area to come, and `cell_size` is in working units."""

    def __init__(
        self, study: Study, kriging: Kriging, count: int, seed: int, outline: Array, cell_size: float, monitor: Monitor
    ) -> None:
        self._estimator = study.estimator(monitor, kriging)
        samples = study.fit.evidence
        across = samples.space.without_level
        distances = np.linalg.norm(across(outline) - across(samples.centre), axis=1)
        radius = distances[np.isfinite(distances)].max(initial=0)
        extent = max(_EXTENT_IN_RADII * radius, float(np.linalg.norm(across(np.ptp(samples.bounds, axis=0)))) or 1.0)
        spacing = typical_spacing(samples) if samples.sites.min() < samples.sites.max() else extent
        resolution = max(
            np.nanmin([cell_size, spacing / _DETAIL]), (samples.diameter if samples.space.bends else extent) * _FINEST
        )
        with_nugget = not study.estimate.nugget_as_error
        self._simulator = Simulator(kriging, count, seed, extent, resolution, with_nugget, monitor)
        self._is_exact = with_nugget
        fit = study.fit
        generator = np.random.default_rng([seed, 2])
        self._remaps = fit.calibration.resampled(count, generator) if fit.calibration else [None] * count
        self._shared_errors = generator.standard_normal((count, SHARED_ERRORS))
        self.allowance = fit.allowance
        # For each realisation and outlier, the quantile of its peak's size, and that of its unseen kin.
        self._sizes, self.kin = generator.random((2, count, len(fit.outliers or ())))
        self._limits: list[list[float]] = []

    def draw(self, block: Targets, key: tuple[int, ...], monitor: Monitor) -> Array:
        """The (realisations, rows, columns) of a block. `key` tells blocks apart."""
        field = self._estimator.field
        kriged, draws = self._simulator.at_cells(*block, key, monitor)
        if self._is_exact:
            kriged = field.on_ties(kriged, block.points)
        predictive, gain, loadings = field.at(kriged, block.points, block.covariates)
        spread = np.sqrt(predictive.variance) + 1e-300
        peaks = field.peaks(block.points)
        for draw, remap, shared, sizes in zip(draws, self._remaps, self._shared_errors, self._sizes):
            monitor.check()
            errors = gain * draw + sum(loading * error for loading, error in zip(loadings, shared))
            draw[:] = predictive.value_at(np.where(predictive.variance > 0, errors, 0) / spread, remap)
            if peaks is not None:
                drawn = (sizes[peaks.owners] * len(peaks.heights)).astype(int)
                draw.flat[peaks.rows] += peaks.heights[drawn, np.arange(len(drawn))]
        draws = predictive.bounded(draws)
        is_known = np.isfinite(kriged.prediction)
        self._estimator.count(block.covariates, is_known)
        if is_known.any():
            mapped = self._estimator.estimate.best(replace(predictive, peaks=peaks)).prediction[is_known]
            self._limits.append([mapped.min(), mapped.max(), np.nanmin(draws)])
        return draws

    @property
    def extremes(self) -> Extremes | None:
        """Of the blocks that were drawn so far."""
        if not self._limits:
            return None
        lowest, highest, lowest_drawn = np.transpose(self._limits)
        return Extremes(lowest.min(), highest.max(), lowest_drawn.min(), self._estimator.extrapolated)


def variance_of(draws: Array) -> Array:
    return draws.var(axis=0, ddof=1 if len(draws) > 1 else 0)


def share_above(draws: Array, threshold: float) -> Array:
    return np.where(np.isnan(draws[0]), np.nan, (draws > threshold).mean(axis=0))


class Totals:
    """Each area's total in every realisation, and how much of it is above a threshold."""

    def __init__(self, areas: int, ensemble: Ensemble, threshold: float | None) -> None:
        self._ensemble = ensemble
        self._threshold = threshold
        self.sizes = np.zeros(areas)
        realisations, outliers = ensemble.kin.shape
        self._overlaps = np.zeros((areas, outliers))
        names = ["total"] if threshold is None else ["total", "above"]
        self._on_the_map = {name: np.zeros((areas, realisations)) for name in names}

    def add(self, area: int, draws: Array, cell_areas: Array, points: Callable[[], Array]) -> None:
        """`draws` are (realisations, cells). `points` gives the cells in working coordinates, as (cells, axes)."""
        self.sizes[area] += cell_areas.sum()
        self._on_the_map["total"][area] += draws @ cell_areas
        if self._threshold is not None:
            self._on_the_map["above"][area] += (draws > self._threshold) @ cell_areas
        if self._ensemble.allowance and len(cell_areas):
            self._overlaps[area] += self._ensemble.allowance.overlaps(points(), cell_areas)

    def _allowances(self, threshold: float | None) -> Array:
        allowance = self._ensemble.allowance
        result = np.zeros_like(self._on_the_map["total"])
        if allowance is None:
            return result
        for area in np.flatnonzero(self._overlaps.any(axis=1)):
            size = self.sizes[area]
            result[area] = size * allowance.expected(self._overlaps[area], size, threshold).drawn(self._ensemble.kin)
        return result

    @cached_property
    def sums(self) -> dict[str, Array]:
        """As (areas, realisations), once all the cells are added. They include the allowance for unseen hot spots."""
        allowances = self._allowances(None)
        sums = {"total": self._on_the_map["total"] + allowances}
        if self._threshold is not None:
            above = self._on_the_map["above"] + self._allowances(self._threshold)
            sums["above"] = above.clip(0, self.sizes[:, np.newaxis])
        return {**sums, "allowance": allowances} if self._ensemble.allowance else sums

    def summary(self, percents: Sequence[float]) -> dict[str, Array]:
        blank = np.where(self.sizes > 0, 0.0, np.nan)
        columns = {"cell_area": self.sizes}
        for name, sums in self.sums.items():
            columns[f"{name}_mean"] = sums.mean(axis=1) + blank
            columns[f"{name}_std"] = sums.std(axis=1) + blank
            for percent in percents:
                columns[f"{name}_p{percent:g}".replace(".", "_")] = np.percentile(sums, percent, axis=1) + blank
        return columns
