"""Polygon layers as valid shapes in a chosen CRS, and the cells that they touch."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from osgeo import gdal, ogr, osr
from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import (
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsGeometry,
    QgsPointXY,
    QgsWkbTypes,
)

from ...core.runtime.arrays import Array
from ...core.runtime.errors import KrigingError
from ...core.runtime.formatting import ids_text
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr, trn
from ...core.space.shapes import Shapes
from ..space.frame import differs, world_width
from ..space.labels import is_geographic
from .snapshots import Features

_OUTLINE_PIECES = 400


@dataclass(frozen=True, eq=False)
class Polygons:
    """The features that have an area."""

    ids: Array
    shapes: list[QgsGeometry]
    crs: Crs
    columns: dict[str, list[Any]] = field(default_factory=dict)

    @classmethod
    def of(cls, shapes: list[QgsGeometry], crs: Crs) -> Polygons:
        """Shapes that come from no layer."""
        return cls(np.arange(len(shapes)), shapes, crs)

    @property
    def boxes(self) -> Array:
        """The left, bottom, right and top of each part."""
        boxes = [part.boundingBox() for shape in self.shapes for part in shape.constParts()]
        return np.array([(box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()) for box in boxes])


def rings_of(shape: QgsGeometry) -> list[list[Array]]:
    """The vertices (n, 2) of each part's shell, and then of its holes."""
    return [] if shape.isEmpty() else _rings_in(ogr.CreateGeometryFromWkb(bytes(shape.asWkb())))


def _rings_in(shape: Any) -> list[list[Array]]:
    """GEOS may give collections within collections, and lines among them. OGR's vertices are the quicker to read."""
    members = [shape.GetGeometryRef(number) for number in range(shape.GetGeometryCount())]
    if shape.GetGeometryName() == "POLYGON":
        return [[np.array(ring.GetPoints(2)) for ring in members]] if members else []
    return [rings for member in members for rings in _rings_in(member)]


def shapes_of(geometries: Iterable[QgsGeometry]) -> Shapes:
    return Shapes.of(map(rings_of, geometries))


def merged(shapes: Iterable[QgsGeometry]) -> QgsGeometry:
    """The union of the shapes' areas."""
    whole = QgsGeometry.unaryUnion([shape for shape in shapes if shape.area() > 0])
    whole.convertGeometryCollectionToSubclass(QgsWkbTypes.GeometryType.PolygonGeometry)
    return whole


def _unbroken_ring(ring: Array, crs: Crs) -> QgsGeometry:
    """The inside of a ring, whose longitudes go on past the antimeridian instead of jumping back."""
    period = world_width(crs)
    x, y = ring.T
    turns = np.r_[0, np.cumsum(np.round(np.diff(x) / period))]
    vertices = np.column_stack([x - turns * period, y]).tolist()
    if turns[-1]:  # it goes round a pole
        pole = np.sign(y.mean()) * (90 if is_geographic(crs) else max(period / 2, np.abs(y).max()))
        vertices += [(vertices[-1][0], pole), (vertices[0][0], pole)]
    return QgsGeometry.fromPolygonXY([[QgsPointXY(*vertex) for vertex in vertices]]).makeValid()


def unbroken(shape: QgsGeometry, crs: Crs) -> QgsGeometry:
    """A transformed shape, mended where the antimeridian has torn it."""
    period = world_width(crs)
    if not period or shape.boundingBox().width() < period / 2:
        return shape
    parts = []
    for rings in rings_of(shape):
        part, *holes = (_unbroken_ring(ring, crs) for ring in rings)
        for hole in holes:
            for shift in (0, period, -period):
                moved = QgsGeometry(hole)
                moved.translate(shift, 0)
                part = part.difference(moved)
        parts.append(part)
    return merged(parts)


def transformed(shape: QgsGeometry, transform: QgsCoordinateTransform) -> QgsGeometry:
    """Empty if it has no place in the other CRS."""
    shape = shape.densifyByDistance(shape.length() / _OUTLINE_PIECES)  # straight edges bend in another CRS
    try:
        shape.transform(transform)
    except QgsCsException:
        return QgsGeometry()
    return unbroken(shape, transform.destinationCrs()) if shape.boundingBox().isFinite() else QgsGeometry()


def is_polygonal(features: Features) -> bool:
    return QgsWkbTypes.geometryType(features.wkb_type) == QgsWkbTypes.GeometryType.PolygonGeometry


def read_polygons(
    features: Features,
    crs: Crs,
    context: QgsCoordinateTransformContext,
    monitor: Monitor,
    fields: Sequence[str] = (),
    assumed: Crs | None = None,
) -> Polygons:
    """A layer with no CRS is taken to be in `assumed`, or else in `crs` already."""
    own = features.crs if features.crs.isValid() or assumed is None else assumed
    transform = QgsCoordinateTransform(own, crs, context) if differs(own, crs) else None
    ids = []
    shapes = []
    repaired: list[int] = []
    dropped: list[int] = []
    indices = {name: features.field_index(name) for name in fields}
    columns: dict[str, list[Any]] = {name: [] for name in fields}
    for feature in features.iterate(list(indices.values())):
        monitor.check()
        shape = QgsGeometry(feature.geometry())
        if not shape.isEmpty():
            shape.convertToStraightSegment()
            if not shape.isGeosValid():
                shape = shape.makeValid()
                repaired.append(feature.id())
                shape.convertGeometryCollectionToSubclass(QgsWkbTypes.GeometryType.PolygonGeometry)
            if transform and shape.area() > 0:
                shape = transformed(shape, transform)
        if shape.area() > 0:
            ids.append(feature.id())
            shapes.append(shape)
            for name, index in indices.items():
                columns[name].append(feature.attribute(index))
        else:
            dropped.append(feature.id())
    if not shapes:
        raise KrigingError(
            tr(
                'The layer "{layer}" has no polygon with an area. Check its selection, filter and CRS.',
                layer=features.name,
            )
        )
    if repaired:
        monitor.warn(
            trn(
                '{count} invalid polygon of "{layer}" was repaired: id {ids}.',
                '{count} invalid polygons of "{layer}" were repaired: ids {ids}.',
                len(repaired),
                ids=ids_text(repaired),
                layer=features.name,
            )
        )
    if dropped:
        monitor.warn(
            trn(
                '{count} feature of "{layer}" has no area and is left out: id {ids}.',
                '{count} features of "{layer}" have no area and are left out: ids {ids}.',
                len(dropped),
                ids=ids_text(dropped),
                layer=features.name,
            )
        )
    return Polygons(np.array(ids), shapes, crs, columns)


def memory_store() -> Any:
    """An OGR data source in memory. GDAL 3.11 merged that driver into the raster one."""
    return (ogr.GetDriverByName("MEM") or ogr.GetDriverByName("Memory")).CreateDataSource("")


class Mask:
    """Polygons that GDAL can burn into any block of cells."""

    def __init__(self, polygons: Polygons) -> None:
        self._polygons = polygons
        self._period = world_width(polygons.crs)
        self._store = memory_store()
        self._reference = osr.SpatialReference('LOCAL_CS["grid"]')  # the same on both sides, so GDAL transforms nothing
        self._layer = self._store.CreateLayer("mask", self._reference)
        for shape in polygons.shapes:
            feature = ogr.Feature(self._layer.GetLayerDefn())
            feature.SetGeometry(ogr.CreateGeometryFromWkb(bytes(shape.asWkb())))
            self._layer.CreateFeature(feature)

    @cached_property
    def shape(self) -> QgsGeometry:
        """With a copy to either side of the antimeridian, if its CRS has one."""
        copies = []
        for shift in {0.0, self._period, -self._period}:
            copies.append(merged(self._polygons.shapes))
            copies[-1].translate(shift, 0)
        return merged(copies)

    def touched(self, geotransform: tuple[float, ...], shape: tuple[int, int], by_centre: bool = False) -> Array:
        """The cells that the polygons touch, or those whose centres they hold."""
        left, width, _, top, _, height = geotransform
        raster = gdal.GetDriverByName("MEM").Create("", shape[1], shape[0])
        raster.SetSpatialRef(self._reference)
        for shift in {0.0, self._period, -self._period}:  # a grid may run over the antimeridian
            raster.SetGeoTransform((left + shift, *geotransform[1:]))
            self._layer.SetSpatialFilterRect(
                left + shift, top + shape[0] * height, left + shift + shape[1] * width, top
            )
            gdal.RasterizeLayer(
                raster, [1], self._layer, burn_values=[1], options=[] if by_centre else ["ALL_TOUCHED=TRUE"]
            )
        return np.frombuffer(raster.ReadRaster(), np.uint8).reshape(shape) > 0
