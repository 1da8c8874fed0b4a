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
        # The samples' own residuals are the first series, so that one solve serves the map and every realisation.
        self._predictor = kriging.predictor(estimand, series=np.vstack([system.drift.residuals, series]))
        self._predictor.prepare_for_blocks()
        self._trend = system.drift.coefficients @ estimand.mean

    def _smooth(self, points: Array) -> Array:
        return np.vstack([field.at(points).T for field in self._fields])

    def _trend_at(self, points: Array, covariates: Array | None) -> Array:
        predictor = self._predictor
        centred, standardised, _ = predictor.centred(points, covariates)
        return np.tensordot(self._trend, predictor.system.target_basis(centred, standardised, predictor.request), 1)

    def at_cells(
        self, points: Array, covariates: Array | None, active: Array, key: tuple[int, ...], monitor: Monitor
    ) -> tuple[Estimates, Array]:
        """A block's kriging, and its errors as (realisations, rows, columns). `key` seeds the block's noise."""
        predictions, variance = self._predictor.at_cells(points, covariates, active, monitor)
        kriged = Estimates(predictions[0] + self._trend_at(points, covariates), variance)
        result = np.negative(predictions[1:], order="C")
        is_wanted = np.isfinite(kriged.prediction)
        centred = points - self._origin[:, np.newaxis, np.newaxis]
        for batch, field in zip(slices(self._count, _SHARING_WAVES), self._fields):
            result[batch, is_wanted] += field.at_cells(centred, is_wanted, monitor).T
        # For all the cells, so that a mask or a clip does not change those that it keeps.
        generator = np.random.default_rng([self._seed, 1, *key])
        flat = result.reshape(self._count, -1)
        for part in slices(active.size, _POINTS_A_PART):
            flat[:, part] += self._noise**0.5 * generator.standard_normal(flat[:, part].shape)
        # On a sample the noise is the sample's own, so the value is known.
        is_known = kriged.variance <= _NIL_VARIANCE * self._predictor.system.levels[0]
        result[:, is_known] = 0.0
        return kriged, result
