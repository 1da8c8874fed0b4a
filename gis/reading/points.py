"""The one place where point layers are read."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from osgeo import ogr
from qgis.core import QgsFields, QgsGeometry, QgsPoint, QgsWkbTypes

from ...core.runtime.arrays import Array
from ...core.runtime.errors import KrigingError
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr, trn
from .snapshots import Features
from .tabular.features import TableFeatures

BULK_FROM = 5000
_POINT = np.dtype([("order", "u1"), ("kind", "<u4"), ("place", "<f8", 2)])  # well-known binary
_FEATURES_A_STEP = 4096  # of the progress bar


@dataclass(frozen=True, eq=False)
class Points:
    """One row a point, so several for a multipoint. A feature without a geometry has NaN coordinates."""

    ids: Array
    coordinates: Array  # (n, 2) in the layer's CRS
    columns: dict[str, Any]  # the fields' values as the layer gave them
    lines: Array | None = None  # if they were taken along lines: equal for the points of one line
    shapes: list[QgsGeometry] | None = None  # if each stands for a polygon
    known_zones: dict[bytes, Any] = field(default_factory=dict)  # shared by its parts, which often have the same

    def take(self, rows: Array) -> Points:
        columns = {
            name: values[rows] if isinstance(values, np.ndarray) else [values[row] for row in rows.tolist()]
            for name, values in self.columns.items()
        }
        lines = None if self.lines is None else self.lines[rows]
        shapes = None if self.shapes is None else [self.shapes[row] for row in rows.tolist()]
        return Points(self.ids[rows], self.coordinates[rows], columns, lines, shapes, self.known_zones)


def _read_in_bulk(features: Features, fields: list[str], monitor: Monitor) -> Points | None:
    """Number fields of a plain GeoPackage through GDAL 3.6's column reader, twenty times as fast as by feature.

    None if it does not apply, or if anything is not as QGIS has it.
    """
    if features.geopackage_table is None or not hasattr(ogr.Layer, "GetArrowStreamAsNumPy"):
        return None
    for index in map(features.field_index, fields):
        if index < 0:
            return None
        if (
            features.fields.fieldOrigin(index) != QgsFields.FieldOrigin.OriginProvider
            or not features.fields.at(index).isNumeric()
        ):
            return None
    batches = []
    try:
        store = ogr.Open(features.path)
        table = store.GetLayer(features.geopackage_table)
        table.SetIgnoredFields([item.GetName() for item in table.schema if item.GetName() not in fields])
        for batch in table.GetArrowStreamAsNumPy():
            records = np.frombuffer(b"".join(batch[table.GetGeometryColumn()]), _POINT)
            ids = np.array(batch[table.GetFIDColumn()])
            if len(records) != len(ids) or (records["order"] != 1).any() or (records["kind"] != ogr.wkbPoint).any():
                return None
            batches.append(
                (ids, records["place"], *(np.ma.filled(batch[name].astype(float), np.nan) for name in fields))
            )
            monitor.progress(min(len(batches) * len(batches[0][0]) / features.count, 1))
    except (
        AttributeError,
        ImportError,
        KeyError,
        RuntimeError,
        TypeError,
        ValueError,
    ):  # other geometries, and the like
        return None
    if sum(len(batch[0]) for batch in batches) != features.count:
        return None
    ids, coordinates, *columns = map(np.concatenate, zip(*batches))
    return Points(ids, coordinates, dict(zip(fields, columns)))


def _warn_of_lost_lines(features: Features, monitor: Monitor) -> None:
    """QGIS drops the lines of a text file that it cannot read, and says so only in its own log."""
    with suppress(OSError), open(features.path, encoding="latin-1") as file:  # any line ending; any one-byte encoding
        rows = 0
        is_quoted = False
        for line in file:
            is_quoted ^= line.count('"') % 2 == 1
            if not is_quoted and line.strip(" \t\n\0,;"):
                rows += 1
        skipped = re.search(r"skipLines=(\d+)", features.source)
        heading_rows = 1 + (int(skipped[1]) if skipped else 0)
        lost = rows - heading_rows - features.all_count
        if lost > 0:
            monitor.warn(
                trn(
                    '{count} line of the file behind "{layer}" is not in the layer: QGIS could not read it. '
                    "Check its coordinates, separators and line endings.",
                    '{count} lines of the file behind "{layer}" are not in the layer: QGIS could not read them. '
                    "Check their coordinates, separators and line endings.",
                    lost,
                    layer=features.name,
                )
            )


def _check_geometry(features: Features) -> None:
    kinds = QgsWkbTypes.GeometryType
    kind = QgsWkbTypes.geometryType(features.wkb_type)
    if kind == kinds.PolygonGeometry:
        advice = tr(
            'The layer "{layer}" has polygons, but points are needed here. Make them with "Point on surface".',
            layer=features.name,
        )
    elif kind == kinds.LineGeometry:
        advice = tr(
            'The layer "{layer}" has lines, but points are needed here. Make them with "Points along geometry".',
            layer=features.name,
        )
    elif kind != kinds.PointGeometry:
        advice = tr(
            'The shapes of "{layer}" are unreadable or of several kinds. Check its geometry column, or keep one kind '
            'with "Filter by geometry type".',
            layer=features.name,
        )
    else:
        return
    raise KrigingError(advice)


def read_points(features: Features, fields: list[str], monitor: Monitor) -> Points:
    features.prepare(monitor)
    fields = [name for name in dict.fromkeys(fields) if name]
    if isinstance(features, TableFeatures):
        return Points(features.ids, features.places, {name: features.column(name, monitor) for name in fields})
    _check_geometry(features)
    indices = [features.field_index(name) for name in fields]
    if features.is_whole_text_file:
        _warn_of_lost_lines(features, monitor)
    if features.count >= BULK_FROM and (points := _read_in_bulk(features, fields, monitor)):
        return points
    ids: list[int] = []
    x: list[float] = []
    y: list[float] = []
    columns: list[list[Any]] = [[] for _ in fields]
    pairs = list(zip(columns, indices))
    nowhere = [QgsPoint(math.nan, math.nan)]
    for number, feature in enumerate(features.iterate(indices)):
        if not number % _FEATURES_A_STEP:
            monitor.progress(min(number / max(features.count, 1), 1))
        geometry = feature.geometry()
        shape = geometry.constGet()
        for point in (shape,) if type(shape) is QgsPoint else list(geometry.vertices()) or nowhere:
            ids.append(feature.id())
            x.append(point.x())
            y.append(point.y())
            for column, index in pairs:
                column.append(feature.attribute(index) if index >= 0 else point.z())
    if not ids:
        raise features.nothing_read()
    return Points(np.array(ids), np.column_stack([x, y]), dict(zip(fields, columns)))
