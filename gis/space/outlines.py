"""The samples' outline as a polygon: on the working plane, or in longitudes and latitudes."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsGeometry, QgsLineString, QgsPolygon, QgsRectangle
from scipy.spatial import ConvexHull

from ...core.runtime.arrays import Array
from ...core.runtime.monitor import Monitor
from ...core.space import globe
from ...core.space.outline import Outline
from ..reading.polygons import merged

_SEGMENTS = 8  # of a quarter circle
_SPARE = 1.02  # the chords of a circle must not cut off a sample that is at the margin's very edge
_SMALL_HOLE = 0.5  # of the squared span: what a few triangles leave that are only just too long
_METRES_A_DEGREE = np.radians(globe.RADIUS)
_ANGLES = np.linspace(0, 2 * np.pi, 4 * _SEGMENTS, endpoint=False)
_CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


def _line(points: Array) -> QgsLineString:
    return QgsLineString(*points.T.tolist())


def polygon_of(shell: Array, *holes: Array) -> QgsGeometry:
    """From rings of vertices (n, 2), which need not be closed."""
    polygon = QgsPolygon()
    polygon.setExteriorRing(_line(shell))
    for hole in holes:
        polygon.addInteriorRing(_line(hole))
    return QgsGeometry(polygon)


def _faces(outline: Outline) -> list[QgsGeometry]:
    """What the triangles cover. Tracing their rim is far quicker than merging them."""
    if not len(outline.triangles):
        return []
    faces = QgsGeometry.polygonize([QgsGeometry(_line(ends)) for ends in outline.points[outline.rim]])
    first, second, third = outline.points[outline.triangles].transpose(1, 0, 2)
    covered = []
    for face in faces.asGeometryCollection():
        spot = np.array(tuple(face.pointOnSurface().asPoint()))
        turns = np.array([_turn(*side, spot) for side in ((first, second), (second, third), (third, first))])
        if ((turns.min(axis=0) >= 0) != (turns.max(axis=0) <= 0)).any():  # a triangle holds the spot
            covered.append(face)
    return covered


def _turn(starts: Array, ends: Array, spot: Array) -> Array:
    """Positive where the spot is to the left of a side."""
    along = ends - starts
    across = spot - starts
    return along[:, 0] * across[:, 1] - along[:, 1] * across[:, 0]


def on_plane(outline: Outline, monitor: Monitor) -> QgsGeometry:
    pieces = _faces(outline)
    pieces += [QgsGeometry(_line(ends)) for ends in outline.points[outline.links]]
    pieces += [QgsGeometry(_line(point[np.newaxis]).startPoint()) for point in outline.points[outline.lone]]
    margin = _SPARE * outline.margin
    grown = []
    for piece in pieces:
        monitor.check()
        grown.append(piece.buffer(2 * margin, _SEGMENTS))
    rounded = merged(grown).buffer(-margin, _SEGMENTS)  # going out and back fills the notches
    return rounded.removeInteriorRings(_SMALL_HOLE * outline.span**2)


def hull_on_plane(points: Array) -> QgsGeometry:
    """Empty for points on a line."""
    try:
        return polygon_of(points[ConvexHull(points - points.mean(axis=0)).vertices])
    except RuntimeError:  # QhullError, which older SciPy does not export
        return QgsGeometry()


def _unwrapped(degrees: Array) -> Array:
    """A path whose longitudes go on past the antimeridian."""
    return np.column_stack([np.degrees(np.unwrap(np.radians(degrees[:, 0]))), degrees[:, 1]])


def _triangle_in_degrees(corners: Array) -> QgsGeometry:
    ring = corners[[0, 1, 2, 0]]
    if np.ptp(ring[:, 0]) <= 180:
        return polygon_of(ring)
    turns = np.r_[0, np.cumsum(np.round(np.diff(ring[:, 0]) / 360))]
    ring[:, 0] -= 360 * turns
    if turns[-1]:  # it holds a pole
        pole = np.copysign(90, ring[:, 1].mean())
        ring = np.r_[ring, [(ring[-1, 0], pole), (ring[0, 0], pole)]]
    return polygon_of(ring).makeValid()


def _surroundings(ends: Array, margin: float) -> QgsGeometry:
    """What is near one place, or the line between two. A degree of longitude narrows towards the poles."""
    ovals = []
    for place in _unwrapped(ends):
        narrowing = max(np.cos(np.radians(abs(place[1]) + margin / 2)), margin / 360)
        ovals.append(place + _CIRCLE * [margin / narrowing, margin])
    return QgsGeometry(_line(np.concatenate(ovals))).convexHull()


def within_world(shape: QgsGeometry, middle: float, half_width: float = 180, highest: float = 90) -> QgsGeometry:
    """A shape in degrees, cut at the meridian opposite to `middle` and moved to either side of that one."""
    world = QgsGeometry.fromRect(QgsRectangle(middle - half_width, -highest, middle + half_width, highest))
    pieces = []
    for shift in (-720, -360, 0, 360, 720):
        moved = QgsGeometry(shape)
        moved.translate(shift, 0)
        pieces.append(moved.makeValid().intersection(world))
    return merged(pieces)


def on_globe(outline: Outline, monitor: Monitor) -> QgsGeometry:
    """In longitudes and latitudes."""
    degrees = globe.Globe(None).restore(outline.points)
    margin = _SPARE * outline.margin / _METRES_A_DEGREE
    pieces = []
    for corners in degrees[outline.triangles]:
        monitor.check()
        pieces.append(_triangle_in_degrees(corners))
    for ends in (*outline.rim, *outline.links, *outline.lone[:, np.newaxis]):
        monitor.check()
        pieces.append(_surroundings(degrees[ends], margin))
    shape = within_world(merged(pieces), 0)
    return shape.removeInteriorRings(_SMALL_HOLE * min(outline.span / _METRES_A_DEGREE, 360) ** 2)
