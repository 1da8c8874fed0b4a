"""Samples that are polygons, each with one value for all its area."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsCoordinateTransformContext, QgsGeometry

from ...core.runtime.arrays import Array
from ...core.runtime.errors import KrigingError
from ...core.runtime.formatting import ids_text
from ...core.runtime.monitor import Monitor
from ...core.runtime.remedies import leaving_out
from ...core.runtime.translation import tr
from ...core.samples.coding import is_known
from ...core.samples.footprints import Footprints
from ...core.samples.territory import Place, Placed, Territory
from ...core.screening.zones import are_filled_contours, review_overlaps, review_weights
from ..options.zones import ZoneOptions
from ..space.frame import Frame
from .covariates import Covariates
from .numbers import NumberReader
from .points import Points
from .polygons import read_polygons, shapes_of
from .snapshots import Z_FIELD, Features
from .weights import weighted


@dataclass(frozen=True, eq=False)
class Zones:
    """In the layer's CRS."""

    territory: Territory
    plots: list[QgsGeometry]  # those of the territory
    has_weights: bool

    @classmethod
    def around(cls, several: list[Zones]) -> Zones:
        """All that any of them has, to choose a grid by."""
        distinct = {bytes(shape.asWkb()): shape for zones in dict.fromkeys(several) for shape in zones.shapes}
        return cls(Territory.of(shapes_of(distinct.values())), list(distinct.values()), False)

    @property
    def shapes(self) -> list[QgsGeometry]:
        return self.plots[: self.territory.count]


def read_zone_points(features: Features, fields: list[str], monitor: Monitor) -> Points:
    """A point within each polygon stands for it while the samples are screened."""
    features.prepare(monitor)
    if Z_FIELD in fields:
        raise KrigingError(tr("Polygons have no one Z. Choose a field."))
    names = [name for name in dict.fromkeys(fields) if name]
    polygons = read_polygons(features, features.crs, QgsCoordinateTransformContext(), monitor, names)
    inside = np.array([tuple(shape.pointOnSurface().asPoint()) for shape in polygons.shapes])
    return Points(polygons.ids, inside, polygons.columns, shapes=polygons.shapes)


def placer(
    frame: Frame, crs: Crs, covariates: Covariates | None, columns: Mapping[str, Any], monitor: Monitor
) -> Place:
    """For points in a CRS. `columns` are the covariate fields of their owners."""

    def place(points: Array, owners: Array) -> Placed:
        monitor.check()
        own = covariates.at(columns, points, crs, monitor, owners) if covariates else None
        located = frame.locate(points, crs)
        return Placed(located, frame.area_scale(points, crs), np.empty((len(points), 0)) if own is None else own)

    return place


def zones_of(points: Points, options: ZoneOptions, frame: Frame, read: NumberReader) -> Zones:
    monitor = read.monitor
    shapes = cast(list, points.shapes)
    key = points.coordinates.tobytes() + np.array([shape.area() for shape in shapes]).tobytes()
    if key not in points.known_zones:
        territory, plots = weighted(shapes, options, frame, read)
        review_overlaps(territory.zones, points.ids, monitor)
        if has_weights := bool(options.weights or options.weight_raster):
            territory, empty = territory.with_fallback(placer(frame, frame.crs, None, {}, monitor))
            review_weights(empty, points.ids, monitor)
        points.known_zones[key] = Zones(territory, plots, has_weights)
    return cast(Zones, points.known_zones[key])


def check_values(zones: Zones, values: Array, layer_name: str) -> None:
    if are_filled_contours(zones.territory.zones, values):
        raise KrigingError(
            tr(
                'The polygons of "{layer}" look like filled contours. Use their boundary lines ("Polygons to lines"), '
                "each with the level that it follows.",
                layer=layer_name,
            )
        )


def footprints_of(zones: Zones, points: Points, frame: Frame, covariates: Covariates, monitor: Monitor) -> Footprints:
    """The covariates learn their classes from all over the zones."""
    place = placer(frame, frame.crs, covariates, points.columns, monitor)

    def learning(places: Array, owners: Array) -> Placed:
        by_source = covariates.read(points.columns, places, frame.crs, monitor, owners)
        covariates.learn_classes([values[is_known(values)] for values in by_source])
        return place(places, owners)

    footprints = zones.territory.footprints(learning)
    if len(lacking := points.ids[np.isnan(footprints.covariates).any(axis=(1, 2))]):
        raise KrigingError(
            tr(
                "A covariate has no value within some polygons: ids {ids}. Check its CRS, or leave them out.",
                ids=ids_text(lacking),
            ),
            leaving_out(tuple(lacking.tolist())),
        )
    return footprints
