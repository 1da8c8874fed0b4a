"""Results as features."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, Callable, Optional

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsWkbTypes,
)

from ...core.runtime.arrays import Array
from ...core.runtime.errors import KrigingError
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr, trn
from ..reading.snapshots import Features
from ..reading.values import new_field

Row = tuple[Optional[QgsGeometry], list[Any]]
_BATCH = 5000  # features between two looks for a cancel


def _rows(columns: Iterable[Array]) -> Iterator[list[Any]]:
    """Plain Python values, since NumPy scalars make addFeatures fail silently; NaN becomes NULL."""
    for row in zip(*(column.tolist() for column in columns)):
        yield [None if isinstance(value, float) and not math.isfinite(value) else value for value in row]


@dataclass(frozen=True)
class Table:
    fields: QgsFields
    rows: Callable[[], Iterator[Row]]
    wkb_type: Any = QgsWkbTypes.Type.NoGeometry
    crs: QgsCoordinateReferenceSystem = field(default_factory=QgsCoordinateReferenceSystem)
    repeats_features: bool = False  # whether a feature of the input became several, which then share its key

    def features(self) -> Iterator[QgsFeature]:
        for geometry, attributes in self.rows():
            feature = QgsFeature(self.fields)
            feature.setAttributes(attributes)
            if geometry is not None:
                feature.setGeometry(geometry)
            yield feature

    def fill(self, sink: QgsFeatureSink, monitor: Monitor) -> int:
        """Add the features, and give their number."""
        features = self.features()
        count = 0
        while batch := list(islice(features, _BATCH)):
            monitor.check()
            done = sink.addFeatures(batch, QgsFeatureSink.Flag.FastInsert)
            if not (done[0] if isinstance(done, tuple) else done):
                raise layer_not_written(sink.lastError())
            count += len(batch)
        return count


def layer_not_written(reason: str) -> KrigingError:
    return KrigingError(
        tr(
            "The output layer could not be written ({reason}). Use a .gpkg file if this format cannot hold the layer; "
            "otherwise check the disk space.",
            reason=reason.strip(),
        )
    )


def features_lost(count: int, expected: int) -> KrigingError:
    return layer_not_written(
        trn(
            "only {count} of {expected} features was stored",
            "only {count} of {expected} features were stored",
            count,
            expected=expected,
        )
    )


def set_aside(item: QgsField, taken: set[str], monitor: Monitor) -> None:
    """Rename a field whose name is needed. `taken` holds the names in use, in lower case."""
    names = (f"{item.name()}_{number}" for number in range(1, len(taken) + 2))
    name = next(name for name in names if name.lower() not in taken)
    monitor.inform(tr('The layer\'s own field "{old}" is kept as "{new}".', old=item.name(), new=name))
    item.setName(name)


def new_table(
    columns: dict[str, Any],
    geometries: Sequence[QgsGeometry] = (),
    wkb_type: Any = QgsWkbTypes.Type.NoGeometry,
    crs: QgsCoordinateReferenceSystem | None = None,
) -> Table:
    arrays = [np.asarray(values) for values in columns.values()]
    fields = QgsFields()
    for name, values in zip(columns, arrays):
        fields.append(new_field(name, values.dtype.kind))
    shapes = geometries or [None] * len(arrays[0])
    return Table(fields, lambda: zip(shapes, _rows(arrays)), wkb_type, crs or QgsCoordinateReferenceSystem())


def extended_table(features: Features, ids: Array, columns: dict[str, Array], monitor: Monitor) -> Table:
    """A layer's features, in their order, with more columns.

    `ids` gives each row's feature. A feature with no row gets NULLs; a multipoint gets one feature for each point.
    """
    fields = QgsFields()
    taken = {name.lower() for name in [*features.fields.names(), *columns]}
    for item in features.fields.toList():
        if item.name().lower() in columns:
            set_aside(item, taken, monitor)
        fields.append(item)
    for name, values in columns.items():
        fields.append(new_field(name, values.dtype.kind))

    def rows() -> Iterator[Row]:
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

    repeats_features = len(np.unique(ids)) < len(ids)
    return Table(fields, rows, features.wkb_type, features.crs, repeats_features)
