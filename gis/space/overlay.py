"""Polygons cut by each other."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from qgis.core import QgsGeometry, QgsSpatialIndex, QgsWkbTypes

from ...core.runtime.arrays import Array
from ...core.runtime.monitor import Monitor

_ROUNDING = 1e-12  # of an area


class Overlay(NamedTuple):
    first: Array
    second: Array
    shapes: list[QgsGeometry]


def overlay(first: Sequence[QgsGeometry], second: Sequence[QgsGeometry], monitor: Monitor) -> Overlay:
    """The pairs that share some area, and that area."""
    index = QgsSpatialIndex()
    for number, shape in enumerate(second):
        index.addFeature(number, shape.boundingBox())
    pairs = []
    pieces = []
    for number, shape in enumerate(first):
        monitor.progress(number / len(first))
        box = shape.boundingBox()
        engine = QgsGeometry.createGeometryEngine(shape.constGet())
        engine.prepareGeometry()
        for other in sorted(index.intersects(box)):
            piece = second[other]
            if not (box.contains(piece.boundingBox()) and engine.contains(piece.constGet())):
                if not engine.intersects(piece.constGet()):
                    continue
                piece = shape.intersection(piece)  # the result of the engine's own has no owner, and can crash QGIS
                piece.convertGeometryCollectionToSubclass(QgsWkbTypes.GeometryType.PolygonGeometry)
            if piece.area() > _ROUNDING * min(shape.area(), second[other].area()):
                pairs.append((number, other))
                pieces.append(piece)
    ours, theirs = np.reshape(pairs, (-1, 2)).astype(int).T
    return Overlay(ours, theirs, pieces)
