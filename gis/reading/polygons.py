"""Polygon layers as valid shapes in a chosen CRS, and the cells that they touch."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from osgeo import gdal, ogr, osr
from qgis.core import QgsCoordinateTransform, QgsCoordinateTransformContext, QgsCsException, QgsGeometry, QgsWkbTypes

from ...core.arrays import Array
from ...core.errors import KrigingError
from ...core.monitor import Monitor
from ...core.translation import tr
from ..frame import Crs, differs, world_width
from ..snapshots import Features


@dataclass(frozen=True, eq=False)
class Polygons:
    """The features that have an area."""

    ids: Array
    shapes: list[QgsGeometry]
    crs: Crs
    columns: dict[str, list[Any]] = field(default_factory=dict)

    @property
    def corners(self) -> Array:
        """Two corners of the box of each part."""
        boxes = [part.boundingBox() for shape in self.shapes for part in shape.constParts()]
        return np.reshape([(box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()) for box in boxes], (-1, 2))


def is_polygonal(features: Features) -> bool:
    return QgsWkbTypes.geometryType(features.wkb_type) == QgsWkbTypes.GeometryType.PolygonGeometry


def read_polygons(
    features: Features, crs: Crs, context: QgsCoordinateTransformContext, monitor: Monitor, fields: Sequence[str] = ()
) -> Polygons:
    transform = QgsCoordinateTransform(features.crs, crs, context) if differs(features.crs, crs) else None
    ids, shapes, repaired, dropped = [], [], 0, 0
    indices = {name: features.field_index(name) for name in fields}
    columns: dict[str, list[Any]] = {name: [] for name in fields}
    for feature in features.iterate(list(indices.values())):
        monitor.check()
        shape = QgsGeometry(feature.geometry())
        if not shape.isEmpty():
            shape.convertToStraightSegment()
            if not shape.isGeosValid():
                shape, repaired = shape.makeValid(), repaired + 1
                shape.convertGeometryCollectionToSubclass(QgsWkbTypes.GeometryType.PolygonGeometry)
            if transform and shape.area() > 0:
                shape = shape.densifyByDistance(shape.length() / 400)  # straight edges bend in another CRS
                try:
                    shape.transform(transform)
                except QgsCsException:
                    shape = QgsGeometry()
        if shape.area() > 0:
            ids.append(feature.id())
            shapes.append(shape)
            for name, index in indices.items():
                columns[name].append(feature.attribute(index))
        else:
            dropped += 1
    if not shapes:
        raise KrigingError(
            tr(
                'The layer "{layer}" has no polygon with an area. Check its selection, filter and CRS.',
                layer=features.name,
            )
        )
    if repaired:
        monitor.warn(tr('{count} invalid polygons of "{layer}" were repaired.', count=repaired, layer=features.name))
    if dropped:
        monitor.warn(
            tr('{count} features of "{layer}" have no area and are left out.', count=dropped, layer=features.name)
        )
    return Polygons(np.array(ids), shapes, crs, columns)


def memory_store() -> Any:
    """An OGR data source in memory. GDAL 3.11 merged that driver into the raster one."""
    return (ogr.GetDriverByName("MEM") or ogr.GetDriverByName("Memory")).CreateDataSource("")


class Mask:
    """Polygons that GDAL can burn into any block of cells."""

    def __init__(self, polygons: Polygons) -> None:
        self._period = world_width(polygons.crs)
        self._store = memory_store()
        self._reference = osr.SpatialReference('LOCAL_CS["grid"]')  # the same on both sides, so GDAL transforms nothing
        self._layer = self._store.CreateLayer("mask", self._reference)
        for shape in polygons.shapes:
            feature = ogr.Feature(self._layer.GetLayerDefn())
            feature.SetGeometry(ogr.CreateGeometryFromWkb(bytes(shape.asWkb())))
            self._layer.CreateFeature(feature)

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
