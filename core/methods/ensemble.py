"""Realisations of a study in the data's units, and what they say of cells and of areas."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..fitting.maximum import typical_spacing
from ..kriging.covariance import Estimand
from ..kriging.predictor import Kriging, Predictor
from ..kriging.system import Estimates
from ..prediction.estimator import Targets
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
        samples = study.fit.samples
        axes = samples.space.ground + samples.space.bends
        distances = np.linalg.norm(outline[:, :axes] - samples.centre[:axes], axis=1)
        radius = distances[np.isfinite(distances)].max(initial=0)
        extent = max(_EXTENT_IN_RADII * radius, samples.diameter if samples.space.has_level else samples.span)
        spacing = typical_spacing(samples) if samples.sites.min() < samples.sites.max() else extent
        resolution = max(
            np.nanmin([cell_size, spacing / _DETAIL]), (samples.diameter if samples.space.bends else extent) * _FINEST
        )
        with_nugget = not study.estimate.nugget_as_error
        self._simulator = Simulator(kriging, count, seed, extent, resolution, with_nugget, monitor)
        fit = study.fit
        self._holds_variance = fit.taming is not None and bool(np.isfinite(fit.taming.variance))
        self._plain: Predictor | None = None
        if fit.taming or fit.error_scale:
            estimand = Estimand.value(fit.kriged_model, len(samples.names), 0, with_nugget)
            self._plain = kriging.predictor(estimand, with_variance=self._holds_variance)

    def draw(self, block: Targets, key: tuple[int, ...], monitor: Monitor) -> Array:
        """The (realisations, rows, columns) of a block. `key` tells blocks apart."""
        estimator = self._estimator
        adjuster = estimator.adjuster
        draws = self._simulator.at_cells(*block, key, monitor)
        if self._plain is not None:  # the draws scatter about the tamed map, as widely as its error bars say
            kriged = self._plain.at_cells(*block, monitor)
            tamed = adjuster.tamed(kriged, block.points)
            scale = adjuster.scale(block.points, block.active)
            if self._holds_variance:
                scale = scale * (tamed.variance + 1e-300) / (kriged.variance + 1e-300)
            draws = tamed.prediction + (draws - kriged.prediction) * np.sqrt(scale)
        certain = estimator.predictive(Estimates(draws, np.zeros(1)), adjuster.peaks(block.points))
        return certain.finished(certain.transform.backward(draws))


def variance_of(draws: Array) -> Array:
    return draws.var(axis=0, ddof=1 if len(draws) > 1 else 0)


def share_above(draws: Array, threshold: float) -> Array:
    return np.where(np.isnan(draws[0]), np.nan, (draws > threshold).mean(axis=0))


class Totals:
    """Each area's total in every realisation, and how much of it is above a threshold."""

    def __init__(self, areas: int, realisations: int, threshold: float | None) -> None:
        self._threshold = threshold
        self.sizes = np.zeros(areas)
        self.sums = {"total": np.zeros((areas, realisations))}
        if threshold is not None:
            self.sums["above"] = np.zeros((areas, realisations))

    def add(self, area: int, draws: Array, cell_areas: Array) -> None:
        """`draws` are (realisations, cells)."""
        self.sizes[area] += cell_areas.sum()
        self.sums["total"][area] += draws @ cell_areas
        if self._threshold is not None:
            self.sums["above"][area] += (draws > self._threshold) @ cell_areas

    def summary(self, percents: Sequence[float]) -> dict[str, Array]:
        blank = np.where(self.sizes > 0, 0.0, np.nan)
        columns = {"cell_area": self.sizes}
        for name, sums in self.sums.items():
            columns[f"{name}_mean"] = sums.mean(axis=1) + blank
            columns[f"{name}_std"] = sums.std(axis=1) + blank
            for percent in percents:
                columns[f"{name}_p{percent:g}".replace(".", "_")] = np.percentile(sums, percent, axis=1) + blank
        return columns
