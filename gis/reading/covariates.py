"""Covariates from fields and rasters, as columns of numbers that are the same at samples and targets."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.errors import KrigingError
from ...core.monitor import Monitor
from ...core.translation import tr
from ..frame import Crs, reproject, world_width
from ..settings import Settings
from ..snapshots import Raster
from .numbers import NumberReader, to_categories
from .rasters import sample_raster

MOST_CATEGORIES = 50


def _read_raster(raster: Raster, points: Array, crs: Crs, settings: Settings, monitor: Monitor) -> Array:
    """What has no CRS shares that of the samples. If they have none, nothing is transformed anywhere."""
    home = settings.input.crs
    own = raster.crs if raster.crs.isValid() else home
    if home.isValid():
        points = reproject(points, crs if crs.isValid() else home, own, settings.transform_context)
    return sample_raster(raster, points, monitor, world_width(own))


class Covariates:
    """A category gives one column of 0 and 1 for each class but the first, in sorted order."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self.fields = settings, list(dict.fromkeys(settings.drift_fields))
        self.rasters = [*settings.drift_rasters, *settings.category_rasters]
        layer = settings.input
        self.sources = [*self.fields, *(raster.name for raster in self.rasters)]
        self._is_category = [
            *(layer.holds_text(name) for name in self.fields),
            *(index >= len(settings.drift_rasters) for index in range(len(self.rasters))),
        ]
        self._classes: dict[int, tuple[Array, Array]] = {}  # the classes, and their shares of the samples

    def read(
        self, columns: Mapping[str, Any], points: Array, crs: Crs, monitor: Monitor, settings: Settings | None = None
    ) -> list[Array]:
        """Each source's values at points: numbers with NaN for none, or a field's classes with "" for none.

        `settings` brings raster snapshots of the caller's own, since two threads cannot share one.
        """
        settings = settings or self._settings
        values = [
            to_categories(columns[name]) if is_category else NumberReader(settings, monitor)(columns[name], name)
            for name, is_category in zip(self.fields, self._is_category)
        ]
        for raster in (*settings.drift_rasters, *settings.category_rasters):
            values.append(_read_raster(raster, points, crs, settings, monitor))
        return values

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
                    tr(
                        '"{name}" has {count} classes at the samples, but a category needs 2 to {most}. '
                        "Remove it, merge classes, or store it as numbers.",
                        name=source,
                        count=len(classes),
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
            matches[unseen], matches[~self.known(column)] = shares, np.nan
            columns.append(matches[:, 1:])
        return np.hstack(columns) if columns else None

    def at(
        self, settings: Settings, columns: Mapping[str, Any], points: Array, crs: Crs, monitor: Monitor
    ) -> Array | None:
        return self.encode(self.read(columns, points, crs, monitor, settings), monitor)
