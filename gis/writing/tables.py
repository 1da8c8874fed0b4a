"""Results as features."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any, Callable

import numpy as np
from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt import QtCore

from ...core.arrays import Array
from ...core.errors import KrigingError
from ...core.monitor import Monitor
from ...core.text import inert
from ...core.translation import tr
from ..snapshots import Features


def _field(name: str, values: Array) -> QgsField:
    kind = {"f": "Double", "i": "LongLong"}.get(values.dtype.kind, "String")
    if Qgis.QGIS_VERSION_INT >= 33800:
        return QgsField(name, getattr(QtCore.QMetaType.Type, "QString" if kind == "String" else kind))
    return QgsField(name, getattr(QtCore.QVariant.Type, kind))


def _rows(columns: Iterable[Array]) -> Iterator[list[Any]]:
    """Plain Python values, since NumPy scalars make addFeatures fail silently; NaN becomes NULL."""
    for row in zip(*(column.tolist() for column in columns)):
        yield [None if isinstance(value, float) and not math.isfinite(value) else value for value in row]


@dataclass(frozen=True)
class Table:
    fields: QgsFields
    rows: Callable[[], Iterator[tuple[QgsGeometry | None, list[Any]]]]
    wkb_type: Any = QgsWkbTypes.Type.NoGeometry
    crs: QgsCoordinateReferenceSystem = field(default_factory=QgsCoordinateReferenceSystem)

    def fill(self, sink: QgsFeatureSink, monitor: Monitor, as_csv: bool = False) -> int:
        """Add the features, and give their number."""
        rows, count = self.rows(), 0
        while batch := list(islice(rows, 5000)):
            monitor.check()
            features = []
            for geometry, attributes in batch:
                feature = QgsFeature(self.fields)
                feature.setAttributes([inert(value) for value in attributes] if as_csv else attributes)
                if geometry is not None:
                    feature.setGeometry(geometry)
                features.append(feature)
            done = sink.addFeatures(features, QgsFeatureSink.Flag.FastInsert)
            if not (done[0] if isinstance(done, tuple) else done):
                raise _not_written(sink.lastError())
            count += len(batch)
        return count

    def write(self, path: str, context: QgsCoordinateTransformContext, monitor: Monitor) -> None:
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName = QgsVectorFileWriter.driverForExtension(Path(path).suffix)
        options.fileEncoding = "UTF-8"
        if not options.driverName:
            raise _not_written(Path(path).name)
        options.datasourceOptions = QgsVectorFileWriter.defaultDatasetOptions(options.driverName)
        options.layerOptions = QgsVectorFileWriter.defaultLayerOptions(options.driverName)
        fields, as_csv = QgsFields(), options.driverName == "CSV"
        for item in self.fields.toList():
            item.setName(inert(item.name()) if as_csv else item.name())
            fields.append(item)
        flags = QgsFeatureSink.SinkFlag.RegeneratePrimaryKey if QgsWkbTypes.isMultiType(self.wkb_type) else 0
        writer = QgsVectorFileWriter.create(
            path, fields, self.wkb_type, self.crs, context, options, QgsFeatureSink.SinkFlags(flags)
        )
        try:
            if writer.errorMessage():
                raise _not_written(writer.errorMessage())
            count = self.fill(writer, monitor, as_csv)
        finally:
            del writer  # closes the file
        # A full disk may only show when the file is closed, where no error is reported.
        if _count_features(path) != count:
            raise _not_written(Path(path).name)


def _count_features(path: str) -> int | None:
    """None if the file cannot be read. The layer stays in here, since an error's traceback would keep its file open."""
    quietly = QgsVectorLayer.LayerOptions()
    quietly.skipCrsValidation = True
    layer = QgsVectorLayer(path, "", "ogr", quietly)
    if not layer.isValid():
        return None
    # A GeoPackage's count is part of its transaction; other formats can have a header and lose the rows.
    return int(layer.featureCount()) if layer.storageType() == "GPKG" else sum(1 for _ in layer.getFeatures())


def _not_written(reason: str) -> KrigingError:
    return KrigingError(
        tr(
            "The output layer could not be written ({reason}). Check the disk space, or use a .gpkg file.",
            reason=reason,
        )
    )


def new_table(
    columns: dict[str, Any],
    geometries: Sequence[QgsGeometry] = (),
    wkb_type: Any = QgsWkbTypes.Type.NoGeometry,
    crs: QgsCoordinateReferenceSystem | None = None,
) -> Table:
    arrays, fields = [np.asarray(values) for values in columns.values()], QgsFields()
    for name, values in zip(columns, arrays):
        fields.append(_field(name, values))
    shapes = geometries or [None] * len(arrays[0])
    return Table(fields, lambda: zip(shapes, _rows(arrays)), wkb_type, crs or QgsCoordinateReferenceSystem())


def extended_table(features: Features, ids: Array, columns: dict[str, Array], monitor: Monitor) -> Table:
    """A layer's features, in their order, with more columns.

    `ids` gives each row's feature. A feature with no row gets NULLs; a multipoint gets one feature for each point.
    """
    fields, taken = QgsFields(), {name.lower() for name in [*features.fields.names(), *columns]}
    for item in features.fields.toList():
        if item.name().lower() in columns:
            name = next(name for number in range(1, 999) if (name := f"{item.name()}_{number}").lower() not in taken)
            monitor.inform(tr('The layer\'s own field "{old}" is kept as "{new}".', old=item.name(), new=name))
            item.setName(name)
        fields.append(item)
    for name, values in columns.items():
        fields.append(_field(name, values))

    def rows() -> Iterator[tuple[QgsGeometry | None, list[Any]]]:
        found: dict[int, list[list[Any]]] = {}
        for identifier, row in zip(ids.tolist(), _rows(columns.values())):
            found.setdefault(identifier, []).append(row)
        for feature in features.iterate():
            own = found.get(feature.id(), [[None] * len(columns)])
            geometry = feature.geometry()
            for part, row in zip(geometry.asGeometryCollection() if len(own) > 1 else [geometry], own):
                if len(own) > 1:
                    part.convertToMultiType()
                yield part, feature.attributes() + row

    return Table(fields, rows, features.wkb_type, features.crs)
