"""The area that the samples cover, as a polygon in the map's CRS."""

from __future__ import annotations

import math
from weakref import WeakKeyDictionary

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY, QgsRectangle, QgsWkbTypes
from qgis.PyQt.QtGui import QTransform
from scipy.spatial import ConvexHull

from ...core.data.mesh import Mesh
from ...core.data.samples import Samples
from ...core.runtime.arrays import Array
from ...core.runtime.errors import KrigingError
from ...core.runtime.monitor import Monitor
from ...core.runtime.parallel import interruptibly
from ...core.runtime.translation import tr
from ..reading.dataset import Dataset
from ..reading.polygons import Polygons
from .extents import around, point_boxes
from .frame import Crs, is_geographic, reproject, world_width

_ARC_PIECES = 6  # a quarter circle
_NARROWEST_DEGREE = 0.2  # of longitude, as a share of one of latitude, so that a polar set keeps its shape
# The window asks at every edit of the model. These are plain bytes, so any thread may have made them.
_KNOWN: WeakKeyDictionary[Samples, dict[tuple[str, bool], bytes]] = WeakKeyDictionary()


def _vertices(points: Array) -> list[QgsPointXY]:
    return [QgsPointXY(x, y) for x, y in points.tolist()]


def _concave(mesh: Mesh) -> QgsGeometry:
    borders = [QgsGeometry.fromPolylineXY(_vertices(ends)) for ends in mesh.borders]
    faces = QgsGeometry.polygonize(borders).asGeometryCollection()
    insides = [face.pointOnSurface().asPoint() for face in faces]
    is_sampled = mesh.holds(np.array([(point.x(), point.y()) for point in insides]))
    parts = [face for face, is_kept in zip(faces, is_sampled) if is_kept]
    parts += map(QgsGeometry.fromPointXY, _vertices(mesh.lone_points))
    # Going out twice as far and coming back smooths the bites that chance takes out of the edge.
    widened = QgsGeometry.unaryUnion([part.buffer(2 * mesh.margin, _ARC_PIECES) for part in parts])
    return widened.buffer(-mesh.margin, _ARC_PIECES)


def _shape(points: Array, is_convex: bool, monitor: Monitor) -> QgsGeometry:
    mesh = interruptibly(lambda: Mesh(points), monitor)
    if mesh.is_flat:
        return QgsGeometry.fromMultiPointXY(_vertices(mesh.points)).convexHull().buffer(mesh.margin, _ARC_PIECES)
    if is_convex:
        return QgsGeometry.fromPolygonXY([_vertices(points[ConvexHull(points).vertices])])
    return _concave(mesh)


def _outline(dataset: Dataset, crs: Crs, is_convex: bool, monitor: Monitor) -> QgsGeometry:
    spots = point_boxes(reproject(dataset.coordinates, dataset.frame.crs, crs, dataset.frame.context))
    if not len(spots):
        raise KrigingError(tr("The samples have no place in the output CRS. Choose another."))
    box = around(spots, crs)
    if not max(box.width(), box.height()):
        raise KrigingError(tr("All the samples are at one location, so they cover no area. Map the whole extent."))
    centre = box.center()
    points = spots[:, :2] - [centre.x(), centre.y()]
    if period := world_width(crs):
        points[:, 0] -= period * np.round(points[:, 0] / period)
    squeeze = max(math.cos(math.radians(centre.y())), _NARROWEST_DEGREE) if is_geographic(crs) else 1.0
    shape = _shape(points * [squeeze, 1], is_convex, monitor)
    shape.transform(QTransform(1 / squeeze, 0, 0, 1, centre.x(), centre.y()))
    if is_geographic(crs):
        shape = shape.intersection(QgsGeometry.fromRect(QgsRectangle(centre.x() - 360, -90, centre.x() + 360, 90)))
        shape.convertGeometryCollectionToSubclass(QgsWkbTypes.GeometryType.PolygonGeometry)
    shape.convertToMultiType()
    return shape


def sampled_area(dataset: Dataset, crs: Crs, is_convex: bool, monitor: Monitor) -> Polygons:
    """Around the main variable's samples: their convex hull, or their shape with a margin of about their spacing."""
    known = _KNOWN.setdefault(dataset.samples, {})
    key = crs.toWkt(), is_convex
    if key not in known:
        known[key] = bytes(_outline(dataset, crs, is_convex, monitor).asWkb())
    shape = QgsGeometry()
    shape.fromWkb(known[key])
    return Polygons(np.ones(1, int), [shape], crs)
