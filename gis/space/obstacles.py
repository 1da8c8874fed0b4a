"""Barriers and regions, from their layers to the detours that they cause."""

from __future__ import annotations

import hashlib
import threading
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsGeometry, QgsLineString, QgsPoint, QgsRectangle, QgsWkbTypes

from ...core.barriers.detours import Detours
from ...core.barriers.mesh import Box
from ...core.barriers.shores import MOST_VERTICES, Shores, Surroundings
from ...core.features import Feature, conflict
from ...core.runtime.arrays import Array
from ...core.runtime.errors import KrigingError
from ...core.runtime.monitor import Monitor
from ...core.runtime.remedies import Moved, Remedy
from ...core.runtime.translation import tr
from ..options.barriers import BarrierOptions
from ..reading.lines import pieces_of
from ..reading.polygons import is_polygonal, merged, read_polygons, rings_of
from ..reading.snapshots import Features
from .frame import Frame, reproject
from .outlines import polygon_of

_TOLERANCES = (1 / 20_000, 1 / 8000, 1 / 3000)  # of the samples' extent, by which more vertices are thinned
_DENSE = 200  # pieces, so that straight edges bend with a projection

_recent: dict[bytes, Detours] = {}  # the window reads its samples again for each field
_lock = threading.Lock()


@dataclass(frozen=True, eq=False)
class Obstacles(Shores):
    """The shapes are in the samples' CRS."""

    region: QgsGeometry | None
    closed: QgsGeometry | None  # the barriers that are polygons
    outlines: list[Array]  # of them all, to draw
    remote_parts: int  # of the region, which lie wholly beyond the box


def advice_on_sides(has_closed_ground: bool) -> tuple[str, Remedy]:
    """For when the samples seem to be on the wrong side of the polygons."""
    if has_closed_ground:
        meaning = tr("Barrier polygons are ground to go around, not the area to map, such as a lake.")
        return meaning, Remedy(tr("Use as the region"), {"REGION": Moved("BARRIERS")})
    meaning = tr("The region is the area to map, not ground to go around, such as islands. Its CRS may be wrong.")
    return meaning, Remedy(tr("Use as barriers"), {"BARRIERS": Moved("REGION")})


def _area(layer: Features, frame: Frame, monitor: Monitor) -> QgsGeometry:
    shapes = read_polygons(layer, frame.crs, frame.context, monitor).shapes
    return merged(shapes)


def _lines(layer: Features, frame: Frame, monitor: Monitor) -> list[Array]:
    if QgsWkbTypes.geometryType(layer.wkb_type) != QgsWkbTypes.GeometryType.LineGeometry:
        raise KrigingError(
            tr('The barriers "{layer}" are neither lines nor polygons. Choose another layer.', layer=layer.name)
        )
    lines = []
    for feature in layer.iterate([]):
        monitor.check()
        shape = feature.geometry()
        if not (frame.is_planar and layer.crs == frame.crs) and shape.length():
            shape = shape.densifyByDistance(shape.length() / _DENSE)
        lines += [piece[:, :2] for piece in pieces_of(shape)]
    if not lines:
        raise KrigingError(
            tr('"{layer}" has no line with a length. Choose another, or check its selection.', layer=layer.name)
        )
    joined = reproject(np.concatenate(lines), layer.crs, frame.crs, frame.context)
    return np.split(joined, np.cumsum([len(line) for line in lines])[:-1])


def _located(vertices: Array, frame: Frame) -> Array:
    found = frame.locate(vertices, frame.crs)
    return found[np.isfinite(found).all(axis=1)]


def _on_plane(area: QgsGeometry, frame: Frame, box: QgsRectangle) -> QgsGeometry:
    if not frame.is_planar:
        parts = rings_of(area.densifyByDistance(max(area.boundingBox().width(), area.boundingBox().height()) / _DENSE))
        area = merged(polygon_of(*(_located(ring, frame) for ring in rings)).makeValid() for rings in parts)
    return area if box.contains(area.boundingBox()) else merged([area.intersection(QgsGeometry.fromRect(box))])


def _count_beyond(region: QgsGeometry, frame: Frame, box: QgsRectangle) -> int:
    shells = (_located(rings[0], frame) for rings in rings_of(region))
    return sum(not (len(shell) and polygon_of(shell).intersects(box)) for shell in shells)


def _segments(open_ground: QgsGeometry, lines: list[Array], extent: float, monitor: Monitor) -> Array:
    drawn = [QgsGeometry(QgsLineString(*line.T.tolist())) for line in lines if len(line) > 1]
    box = open_ground.boundingBox()
    drawn = [line.clipped(box) for line in drawn if line.boundingBox().intersects(box)]
    outline = QgsGeometry(open_ground.constGet().boundary())
    linework = QgsGeometry.unaryUnion([outline, *drawn]).mergeLines() if drawn else outline
    for share in _TOLERANCES:
        monitor.check()
        if linework.constGet().nCoordinates() > MOST_VERTICES:
            linework = linework.simplify(share * extent)  # it keeps lines from crossing
    pieces = [piece[:, :2] for piece in pieces_of(linework)]
    return np.concatenate([np.stack([piece[:-1], piece[1:]], axis=1) for piece in pieces])


def _detours(open_ground: QgsGeometry, segments: Array, sampled: Box, monitor: Monitor) -> Detours:
    key = hashlib.sha256(bytes(open_ground.asWkb()) + segments.tobytes() + np.array(sampled).tobytes()).digest()
    if known := _recent.get(key):
        return known
    engine = QgsGeometry.createGeometryEngine(open_ground.constGet())
    engine.prepareGeometry()

    def is_open(points: Array) -> Array:
        found = np.array([engine.intersects(QgsPoint(x, y)) for x, y in points.tolist()])
        if not found.any():
            raise _nothing_open()
        return found

    detours = Detours(segments, sampled, is_open, monitor)
    with _lock:
        _recent.clear()
        _recent[key] = detours
    return detours


def _nothing_open() -> KrigingError:
    return KrigingError(
        tr("The region and the barriers leave no open ground near the samples. Check their CRS, and which is which."),
        Remedy(tr("Swap them"), {"REGION": Moved("BARRIERS"), "BARRIERS": Moved("REGION")}),
    )


def read_obstacles(
    options: BarrierOptions, frame: Frame, located: Array, is_near: Array, monitor: Monitor
) -> Obstacles | None:
    """`located` are the samples on the working plane. Only the near ones set how finely shores are followed."""
    layers = [layer for layer in (options.barriers, options.region) if layer]
    if not layers:
        return None
    if frame.is_global:
        raise conflict(Feature.BARRIERS, Feature.GLOBE)
    surroundings = Surroundings.of(located, is_near, bool(options.region))
    for layer in layers:
        frame.warn_if_unplaced(layer, monitor)
    region = _area(options.region, frame, monitor) if options.region else None
    closed = _area(options.barriers, frame, monitor) if options.barriers and is_polygonal(options.barriers) else None
    lines = _lines(options.barriers, frame, monitor) if options.barriers and closed is None else []

    box = QgsRectangle(*np.ravel(surroundings.box).tolist())
    open_ground = QgsGeometry.fromRect(box) if region is None else _on_plane(region, frame, box)
    if closed is not None and not (land := _on_plane(closed, frame, box)).isEmpty():
        open_ground = merged([open_ground.difference(land)])
    if open_ground.isEmpty():
        raise _nothing_open()
    segments = _segments(open_ground, [_located(line, frame) for line in lines], surroundings.extent, monitor)
    shores = surroundings.shores(_detours(open_ground, segments, surroundings.sampled, monitor), monitor)
    rings = [ring for area in (region, closed) if area is not None for part in rings_of(area) for ring in part]
    remote_parts = 0 if region is None else _count_beyond(region, frame, box)
    return Obstacles(**vars(shores), region=region, closed=closed, outlines=[*lines, *rings], remote_parts=remote_parts)
