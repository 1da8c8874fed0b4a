"""The one place where point layers are read."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import QgsPoint, QgsWkbTypes

from ...core.arrays import Array
from ...core.errors import KrigingError
from ...core.monitor import Monitor
from ...core.translation import tr
from ..snapshots import Features


@dataclass(frozen=True, eq=False)
class Points:
    """One row a point, so several for a multipoint. A feature without a geometry has NaN coordinates."""

    ids: Array
    coordinates: Array  # (n, 2) in the layer's CRS
    columns: dict[str, Any]  # the fields' values as the layer gave them


def read_points(features: Features, fields: list[str], monitor: Monitor) -> Points:
    if QgsWkbTypes.geometryType(features.wkb_type) != QgsWkbTypes.GeometryType.PointGeometry:
        raise KrigingError(
            tr(
                'The layer "{layer}" has no points. For a table, use "Create points layer from table"; '
                'for lines or polygons, "Centroids".',
                layer=features.name,
            )
        )
    fields = [name for name in dict.fromkeys(fields) if name]
    indices = [features.field_index(name) for name in fields]
    ids: list[int] = []
    x: list[float] = []
    y: list[float] = []
    columns: list[list[Any]] = [[] for _ in fields]
    pairs, nowhere = list(zip(columns, indices)), [QgsPoint(math.nan, math.nan)]
    for number, feature in enumerate(features.iterate(indices)):
        if not number % 4096:
            monitor.progress(min(number / max(features.count, 1), 1))
        geometry = feature.geometry()
        shape = geometry.constGet()
        for point in (shape,) if type(shape) is QgsPoint else list(geometry.vertices()) or nowhere:
            ids.append(feature.id())
            x.append(point.x())
            y.append(point.y())
            for column, index in pairs:
                column.append(feature.attribute(index))
    if not ids:
        raise KrigingError(
            tr('The layer "{layer}" has no features. Check its selection and filter.', layer=features.name)
        )
    return Points(np.array(ids), np.column_stack([x, y]), dict(zip(fields, columns)))
