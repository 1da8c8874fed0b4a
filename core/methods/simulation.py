"""Conditional Gaussian simulation: the kriged map plus the kriging error of an unconditional field.

A realisation is Z* + (U - U*), where Z* is the kriged map, U an unconditional field, and U* the kriging of U from its
values at the samples, with the same weights (Journel and Huijbregts, 1978). U - U* is zero at the samples and has the
covariance of the kriging errors.
"""

from __future__ import annotations

import numpy as np

from ..kriging.covariance import Estimand
from ..kriging.predictor import Kriging
from ..kriging.system import Estimates
from ..runtime.arrays import Array, slices
from ..runtime.errors import KrigingError
from ..runtime.monitor import Monitor
from ..runtime.parallel import map_in_order
from ..runtime.translation import tr
from .spectral import SpectralField

_SHARING_WAVES = 50  # realisations; sharing saves the sines, and new waves for each batch keep the ensemble honest
_MOST_VALUES = 40_000_000  # samples x realisations
_POINTS_A_PART = 2048
_BEYOND = 3  # times the samples' levels, which those to come may span
_NIL_VARIANCE = 1e-11  # of the sill: what rounding leaves of a variance of zero


class Simulator:
    """Of the main variable, in the model's units."""

    def __init__(
        self,
        kriging: Kriging,
        count: int,
        seed: int,
        extent: float,
        resolution: float,
        with_nugget: bool,
        monitor: Monitor,
    ) -> None:
        system = kriging.system
        samples = kriging.system.samples
        if count * len(samples) > _MOST_VALUES:
            raise KrigingError(
                tr(
                    "{count} realisations of {samples} samples need too much memory. Ask for {most} or fewer.",
                    count=count,
                    samples=len(samples),
                    most=_MOST_VALUES // len(samples),
                )
            )
        self._seed = seed
        self._count = count
        self._origin = system.origin
        generator = np.random.default_rng(seed)
        points = system.points.T
        rises = _BEYOND * samples.columns.extent, samples.columns.step / 2
        space = samples.space
        self._fields = [
            SpectralField(
                system.model, space.axes, extent, resolution, part.stop - part.start, generator, rises, space.bends
            )
            for part in slices(count, _SHARING_WAVES)
        ]
        parts = slices(len(points), _POINTS_A_PART)
        series = np.hstack(list(map_in_order(lambda part: self._smooth(points[part]), parts, monitor, len(parts))))
        series += np.sqrt(self._fields[0].noise + samples.errors) * generator.standard_normal(series.shape)
        self._noise = self._fields[0].noise
        if not with_nugget:
            self._noise = max(self._noise - system.model.nugget, 0.0)
        estimand = Estimand.value(system.model, 1, with_nugget=with_nugget)
        self._kriged = kriging.predictor(estimand)
        self._echo = kriging.predictor(estimand, series=series, with_variance=False)
        self._kriged.prepare_for_blocks()

    def _smooth(self, points: Array) -> Array:
        return np.vstack([field.at(points).T for field in self._fields])

    def at_cells(
        self, points: Array, covariates: Array | None, active: Array, key: tuple[int, ...], monitor: Monitor
    ) -> tuple[Estimates, Array]:
        """A block's kriging, and its errors as (realisations, rows, columns). `key` seeds the block's noise."""
        kriged = self._kriged.at_cells(points, covariates, active, monitor)
        result = -self._echo.at_cells(points, covariates, active, monitor).prediction
        flat = result.reshape(self._count, -1)
        generator = np.random.default_rng([self._seed, 1, *key])
        chosen = np.flatnonzero(np.isfinite(kriged.prediction))
        for part in slices(len(chosen), _POINTS_A_PART):
            monitor.check()
            field = self._smooth(points.reshape(len(points), -1)[:, chosen[part]].T - self._origin)
            flat[:, chosen[part]] += field + self._noise**0.5 * generator.standard_normal(field.shape)
        # On a sample the noise is the sample's own, so the value is known.
        is_known = kriged.variance <= _NIL_VARIANCE * self._kriged.system.levels[0]
        result[:, is_known] = 0.0
        return kriged, result
