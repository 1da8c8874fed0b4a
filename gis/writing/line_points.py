"""The samples that were taken along lines, as features."""

from __future__ import annotations

import math
from collections.abc import Iterator

from qgis.core import QgsGeometry, QgsPoint, QgsWkbTypes

from ...core.runtime.arrays import Array
from ...core.runtime.monitor import Monitor
from ..reading.snapshots import Features
from .tables import Row, Table, extended_table, new_table


def table_along_lines(
    features: Features, ids: Array, places: Array, columns: dict[str, Array], monitor: Monitor
) -> Table:
    """A point at each of `places`, with the attributes of the line in `ids`, and more columns."""
    fields = extended_table(features, ids, columns, monitor).fields

    def rows() -> Iterator[Row]:
        attributes = {feature.id(): feature.attributes() for feature in features.iterate()}
        for identifier, (x, y), (_, row) in zip(ids.tolist(), places.tolist(), new_table(columns).rows()):
            yield None if math.isnan(x) else QgsGeometry(QgsPoint(x, y)), attributes[identifier] + row

    return Table(fields, rows, QgsWkbTypes.Type.Point, features.crs, repeats_features=True)
