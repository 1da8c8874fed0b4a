"""Tables changed to suit where they are going."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from qgis.core import (
    QgsCoordinateTransformContext,
    QgsExpressionContext,
    QgsFeatureStore,
    QgsFields,
    QgsRemappingProxyFeatureSink,
    QgsRemappingSinkDefinition,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...core.runtime.formatting import inert
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr
from ..reading.tabular.names import find_axes
from ..reading.values import new_field
from .destinations import Append
from .tables import Row, Table, layer_not_written, set_aside


def inert_table(table: Table, renames_fields: bool) -> Table:
    """For CSV: no cell that a spreadsheet would run as a formula."""
    fields = QgsFields()
    for item in table.fields.toList():
        if renames_fields:
            item.setName(inert(item.name()))
        fields.append(item)

    def rows() -> Iterator[Row]:
        for geometry, values in table.rows():
            yield geometry, [inert(value) for value in values]

    return replace(table, fields=fields, rows=rows)


def with_coordinates(table: Table, monitor: Monitor) -> Table:
    """For formats that keep no geometry: points get two more columns, unless some already say where they are."""
    is_points = QgsWkbTypes.geometryType(table.wkb_type) == QgsWkbTypes.GeometryType.PointGeometry
    if not is_points or find_axes(table.fields.names()):
        return table
    names = ["longitude", "latitude"] if table.crs.isGeographic() else ["x", "y"]
    while any(table.fields.lookupField(name) >= 0 for name in names):
        names = [f"point_{name}" for name in names]
    fields = QgsFields(table.fields)
    for name in names:
        fields.append(new_field(name, "f"))
    monitor.inform(tr('This format keeps no points, so their places are in "{x}" and "{y}".', x=names[0], y=names[1]))

    def rows() -> Iterator[Row]:
        for geometry, values in table.rows():
            points = list(geometry.vertices()) if geometry else []
            place = [points[0].x(), points[0].y()] if len(points) == 1 else [None, None]
            yield geometry, [*values, *place]

    return replace(table, fields=fields, rows=rows)


def _is_key(value: Any) -> bool:
    is_whole = type(value) is int or (isinstance(value, float) and value.is_integer())
    return is_whole and value >= 0


def with_usable_key(table: Table, key: str, monitor: Monitor) -> Table:
    """A database takes the field named like its key as that key. One that cannot be a key gets another name."""
    names = [name.lower() for name in table.fields.names()]
    if key.lower() not in names:
        return table
    index = names.index(key.lower())
    values = [row[index] for _, row in table.rows()]
    items = table.fields.toList()
    if all(map(_is_key, values)) and len(set(values)) == len(values):
        items[index] = new_field(items[index].name(), "i")
    else:
        set_aside(items[index], set(names), monitor)
    fields = QgsFields()
    for item in items:
        fields.append(item)
    return replace(table, fields=fields)


def remapped_table(
    table: Table, append: Append, layer: QgsVectorLayer, context: QgsCoordinateTransformContext
) -> Table:
    """The table with the fields, geometry type and CRS of the layer that it is appended to."""
    definition = QgsRemappingSinkDefinition(append.remapping)
    definition.setSourceCrs(table.crs)
    definition.setDestinationCrs(layer.crs())
    definition.setDestinationFields(layer.fields())
    definition.setDestinationWkbType(layer.wkbType())
    expressions = QgsExpressionContext(append.expressions)
    expressions.setFields(table.fields)

    def rows() -> Iterator[Row]:
        unused_sink = QgsFeatureStore()
        remapper = QgsRemappingProxyFeatureSink(definition, unused_sink)
        remapper.setExpressionContext(expressions)
        remapper.setTransformContext(context)
        for feature in table.features():
            parts = remapper.remapFeature(feature)
            if not parts:
                raise layer_not_written(tr("a feature does not fit the layer's geometry type or CRS"))
            for part in parts:
                yield part.geometry(), part.attributes()

    return Table(layer.fields(), rows, layer.wkbType(), layer.crs())
