"""Covariates from fields and rasters, as columns of numbers that are the same at samples and targets."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsCoordinateTransformContext

from ...core.kriging.support import spread_around, square_rule
from ...core.prediction.estimator import COVARIATE_ORDER
from ...core.runtime.arrays import Array
from ...core.runtime.monitor import Monitor
from ...core.samples.coding import Coding, encoded
from ...core.space.space import Space
from ..options.samples import CovariateOptions, NumberOptions
from ..space.frame import Frame, reproject, world_width
from .numbers import NumberReader, to_categories
from .rasters import sample_raster
from .snapshots import Features, Raster


class Covariates:
    def __init__(
        self, options: CovariateOptions, layer: Features, numbers: NumberOptions, context: QgsCoordinateTransformContext
    ) -> None:
        self.fields = list(dict.fromkeys(options.drift_fields))
        self.rasters = [*options.drift_rasters, *options.category_rasters]
        self.sources = [*self.fields, *(raster.name for raster in self.rasters)]
        self._is_category = [
            *(layer.holds_text(name) for name in self.fields),
            *(False for _ in options.drift_rasters),
            *(True for _ in options.category_rasters),
        ]
        self.codings: list[Coding] = []
        self._home = layer.crs
        self._numbers = numbers
        self._context = context

    def with_rasters(self, options: CovariateOptions) -> Covariates:
        """The same covariates from other snapshots of their rasters, since two threads cannot share one."""
        other = copy.copy(self)
        other.rasters = [*options.drift_rasters, *options.category_rasters]
        return other

    def _read_raster(self, raster: Raster, points: Array, crs: Crs, monitor: Monitor) -> Array:
        """What has no CRS shares that of the samples. If they have none, nothing is transformed anywhere."""
        own = raster.crs if raster.crs.isValid() else self._home
        if self._home.isValid():
            points = reproject(points, crs if crs.isValid() else self._home, own, self._context)
        return sample_raster(raster, points, monitor, world_width(own))

    def read(
        self, columns: Mapping[str, Any], points: Array, crs: Crs, monitor: Monitor, owners: Array | None = None
    ) -> list[Array]:
        """Each source's values at points: numbers with NaN for none, or a field's classes with "" for none.

        `owners` are the points' rows in the columns, if those are of polygons.
        """
        read_numbers = NumberReader(self._numbers, monitor)
        values = [
            to_categories(columns[name]) if is_category else read_numbers(columns[name], name)
            for name, is_category in zip(self.fields, self._is_category)
        ]
        values = values if owners is None else [own[owners] for own in values]
        return values + [self._read_raster(raster, points, crs, monitor) for raster in self.rasters]

    def learn_classes(self, values: list[Array]) -> None:
        """From the usable samples."""
        self.codings = list(map(Coding.learn, self.sources, values, self._is_category))

    def at(
        self, columns: Mapping[str, Any], points: Array, crs: Crs, monitor: Monitor, owners: Array | None = None
    ) -> Array | None:
        return encoded(self.codings, self.read(columns, points, crs, monitor, owners), monitor)

    def over_squares(
        self, columns: Mapping[str, Any], centres: Array, size: float, frame: Frame, monitor: Monitor
    ) -> Array | None:
        """The columns, side by side for each node, of squares around points (n, axes) in working coordinates."""
        if not self.sources:
            return None
        offsets = square_rule(COVARIATE_ORDER if self.rasters else 1)[0]
        space = Space(frame.is_global)
        by_node = spread_around(centres.T[: space.ground], size * offsets, space.origin).swapaxes(0, 1)
        found = [self.at(columns, frame.restore(nodes.T), frame.crs, monitor) for nodes in by_node]
        return np.hstack([item for item in found if item is not None])
