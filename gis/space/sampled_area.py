"""The sampled area and the samples' convex hull, in a map's CRS."""

from __future__ import annotations

import re
from weakref import WeakKeyDictionary

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsCoordinateTransform, QgsGeometry, QgsPoint

from ...core.runtime.arrays import Array, seeded_subset
from ...core.runtime.monitor import Monitor
from ...core.samples.samples import Samples
from ...core.space.outline import outline_of
from ..reading.dataset import Dataset
from ..reading.polygons import merged, rings_of, transformed, unbroken
from .frame import Frame, differs, is_web_mercator, reproject, world_width
from .labels import is_geographic
from .lasting import lasting_crs
from .outlines import hull_on_plane, on_globe, on_plane, polygon_of, within_world

_PIECES = 200  # of the longer side: straight edges bend in another CRS
_HALF_WORLD = 180 - 1e-6  # degrees; the very edge may be projected to either side
_MERCATOR_LATITUDE = 86  # its world ends just short of this
_CHECKED_SAMPLES = 300
_CHECK_TOLERANCE = 1e-3  # of the longer side

# The window asks again for every preview, with a copy of the dataset that shares its samples. WKB belongs to no thread.
_KNOWN: WeakKeyDictionary[Samples, dict[tuple[str, bool, bytes], bytes]] = WeakKeyDictionary()


def sampled_area(
    dataset: Dataset,
    crs: Crs,
    monitor: Monitor,
    is_convex: bool = False,
    main_only: bool = False,
    near_only: bool = False,
) -> QgsGeometry:
    """Where any variable was sampled. Empty if that is one place, or if the CRS cannot show it."""
    if dataset.zones:
        whole = merged(dataset.zones.shapes)
        if differs(dataset.frame.crs, crs):
            whole = transformed(whole, QgsCoordinateTransform(dataset.frame.crs, crs, dataset.frame.context))
        return whole.convexHull() if is_convex else whole
    is_taken = np.full(len(dataset.samples), not main_only)
    is_taken[: len(dataset.coordinates)] = dataset.sets_extent if near_only else True
    known = _KNOWN.setdefault(dataset.samples, {})
    key = crs.toWkt(), is_convex, np.packbits(is_taken).tobytes()
    if key not in known:
        known[key] = bytes(_area_of(dataset.samples.ground[is_taken], dataset.frame, crs, is_convex, monitor).asWkb())
    shape = QgsGeometry()
    if known[key]:
        shape.fromWkb(known[key])
    return shape


def _area_of(points: Array, frame: Frame, crs: Crs, is_convex: bool, monitor: Monitor) -> QgsGeometry:
    if not np.ptp(points, axis=0).any():
        return QgsGeometry()
    if frame.is_global:
        shape = _from_degrees(on_globe(outline_of(points, monitor, is_convex), monitor), frame, crs)
    else:
        shape = hull_on_plane(points) if is_convex else QgsGeometry()
        if shape.isEmpty():  # samples on a line have no hull but their surroundings
            shape = on_plane(outline_of(points, monitor), monitor)
        if frame.is_planar and not differs(frame.crs, crs):
            return shape
        shape = _from_plane(shape, frame, crs)
    checked = frame.restore(points[seeded_subset(len(points), _CHECKED_SAMPLES)])
    if shape.isEmpty() or not _holds(shape, reproject(checked, frame.crs, crs, frame.context), crs):
        return QgsGeometry()
    return shape


def _longer_side(shape: QgsGeometry) -> float:
    box = shape.boundingBox()
    return max(box.width(), box.height())


def _dense_rings(shape: QgsGeometry) -> list[list[Array]]:
    return rings_of(shape.densifyByDistance(_longer_side(shape) / _PIECES))


def _shape_of(parts: list[list[Array]], crs: Crs | None = None) -> QgsGeometry:
    """From rings that may have vertices with no place. Given their CRS, it is mended at the antimeridian."""
    shapes = []
    for rings in parts:
        shell, *holes = (ring[np.isfinite(ring).all(axis=1)] for ring in rings)
        if len(shell) > 3:
            shape = polygon_of(shell, *(hole for hole in holes if len(hole) > 3))
            shapes.append((shape if crs is None else unbroken(shape, crs)).makeValid())
    return merged(shapes)


def _from_plane(shape: QgsGeometry, frame: Frame, crs: Crs) -> QgsGeometry:
    def placed(ring: Array) -> Array:
        return reproject(frame.restore(ring), frame.crs, crs, frame.context)

    return _shape_of([[placed(ring) for ring in rings] for rings in _dense_rings(shape)], crs)


def _from_degrees(shape: QgsGeometry, frame: Frame, crs: Crs) -> QgsGeometry:
    """It is cut where the projection cuts the globe."""
    degrees = lasting_crs("EPSG:4326")
    if not differs(degrees, crs):
        return shape
    middle = re.search(r"\+lon_0=(-?[\d.]+)", crs.toProj())
    highest = _MERCATOR_LATITUDE if is_web_mercator(crs) else 90
    shape = within_world(shape, float(middle[1]) if middle and not is_geographic(crs) else 0, _HALF_WORLD, highest)
    return _shape_of(
        [[reproject(ring, degrees, crs, frame.context) for ring in rings] for rings in _dense_rings(shape)]
    )


def _holds(shape: QgsGeometry, places: Array, crs: Crs) -> bool:
    """A projection that is meant for a small part of the globe can turn an outline inside out."""
    engine = QgsGeometry.createGeometryEngine(shape.constGet())
    engine.prepareGeometry()
    tolerance = _CHECK_TOLERANCE * _longer_side(shape)
    period = world_width(crs)
    for x, y in places[np.isfinite(places).all(axis=1)].tolist():
        spots = [QgsPoint(x + shift, y) for shift in {0.0, period, -period}]
        if not any(map(engine.intersects, spots)) and min(map(engine.distance, spots)) > tolerance:
            return False
    return True
