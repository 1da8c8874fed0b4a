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
from ...core.runtime.errors import KrigingError
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr, trn
from ...core.space.space import Space
from ..options.samples import CovariateOptions, NumberOptions
from ..space.frame import Frame, reproject, world_width
from .numbers import NumberReader, to_categories
from .rasters import sample_raster
from .snapshots import Features, Raster

MOST_CATEGORIES = 50


class Covariates:
    """A category gives one column of 0 and 1 for each class but the first, in sorted order."""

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
        self._classes: dict[int, tuple[Array, Array]] = {}  # the classes, and their shares of the samples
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

    def read(self, columns: Mapping[str, Any], points: Array, crs: Crs, monitor: Monitor) -> list[Array]:
        """Each source's values at points: numbers with NaN for none, or a field's classes with "" for none."""
        read_numbers = NumberReader(self._numbers, monitor)
        values = [
            to_categories(columns[name]) if is_category else read_numbers(columns[name], name)
            for name, is_category in zip(self.fields, self._is_category)
        ]
        return values + [self._read_raster(raster, points, crs, monitor) for raster in self.rasters]

    @staticmethod
    def known(values: Array) -> Array:
        return np.isfinite(values) if values.dtype.kind == "f" else values != ""

    def learn_classes(self, values: list[Array]) -> tuple[str, ...]:
        """Note the classes that the usable samples have, and give the columns' names."""
        names: list[str] = []
        for index, (source, column) in enumerate(zip(self.sources, values)):
            if not self._is_category[index]:
                names.append(source)
                continue
            classes, counts = np.unique(column, return_counts=True)
            if not 1 < len(classes) <= MOST_CATEGORIES:
                raise KrigingError(
                    trn(
                        '"{name}" has {count} class at the samples, but a category needs 2 to {most}. Remove it, '
                        "merge classes, or store it as numbers.",
                        '"{name}" has {count} classes at the samples, but a category needs 2 to {most}. Remove '
                        "it, merge classes, or store it as numbers.",
                        len(classes),
                        name=source,
                        most=MOST_CATEGORIES,
                    )
                )
            self._classes[index] = classes, counts / len(column)
            names += [f"{source}={str(item).removesuffix('.0')}" for item in classes[1:]]
        return tuple(names)

    def encode(self, values: list[Array], monitor: Monitor) -> Array | None:
        """The columns (points, covariates), NaN where a source has no value."""
        columns = []
        for index, column in enumerate(values):
            if index not in self._classes:
                columns.append(column[:, np.newaxis])
                continue
            classes, shares = self._classes[index]
            matches = (column[:, np.newaxis] == classes).astype(float)
            unseen = self.known(column) & ~matches.any(axis=1)
            if unseen.any():
                monitor.warn(
                    tr(
                        'Some classes of "{name}" have no samples. They get the average of the sampled classes, '
                        "and the variance there is too low.",
                        name=self.sources[index],
                    )
                )
            matches[unseen] = shares
            matches[~self.known(column)] = np.nan
            columns.append(matches[:, 1:])
        return np.hstack(columns) if columns else None

    def at(self, columns: Mapping[str, Any], points: Array, crs: Crs, monitor: Monitor) -> Array | None:
        return self.encode(self.read(columns, points, crs, monitor), monitor)

    def over_squares(
        self, columns: Mapping[str, Any], centres: Array, size: float, frame: Frame, monitor: Monitor
    ) -> Array | None:
        """The columns, side by side for each node, of squares around points (n, axes) in working coordinates."""
        if not self.sources:
            return None
        offsets = square_rule(COVARIATE_ORDER if self.rasters else 1)[0]
        by_node = spread_around(
            centres.T[: Space(frame.is_global).ground], size * offsets, Space(frame.is_global).origin
        ).swapaxes(0, 1)
        found = [self.at(columns, frame.restore(nodes.T), frame.crs, monitor) for nodes in by_node]
        return np.hstack([item for item in found if item is not None])
