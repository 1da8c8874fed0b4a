"""Lines to follow. They run as QGIS draws them in their own CRS, and are measured as kriging measures."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsGeometry

from ...core.prediction.profile import Course
from ...core.runtime.arrays import Array
from ...core.runtime.errors import KrigingError
from ...core.runtime.translation import tr
from .frame import Frame
from .labels import known_crs

_PIECES = 1000  # so many are each straight in any other CRS


class Route(NamedTuple):
    vertices: Array  # (n, 2), close together
    crs: Crs

    def course(self, frame: Frame) -> Course:
        located = frame.locate(self.vertices, self.crs)
        if not np.isfinite(located).all():
            raise KrigingError(tr("Part of the line has no place in the samples' CRS. Use a line nearer the samples."))
        return Course(located)


def routes_of(shape: QgsGeometry, crs: Crs) -> list[Route]:
    """One for each part that has a length. Parts that meet end to end are joined."""
    if shape.isNull():
        return []
    shape = QgsGeometry(shape.constGet().segmentize())
    if shape.constGet().partCount() > 1:
        shape = shape.mergeLines()
    routes = []
    for part in shape.asGeometryCollection():
        if 0 < part.length() < np.inf:
            dense = part.densifyByDistance(part.length() / _PIECES)
            dense.removeDuplicateNodes()
            routes.append(Route(np.array([(point.x(), point.y()) for point in dense.vertices()]), known_crs(crs)))
    return routes
