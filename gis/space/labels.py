"""What a layer's CRS is worth: it may stand for none, or be at odds with the coordinates.

This loads when QGIS starts, so it needs no NumPy.
"""

from __future__ import annotations

import re

from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import (
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsMapLayer,
    QgsPointXY,
    QgsRectangle,
    QgsUnitTypes,
)

from .lasting import lasting_crs

# GDAL's names for a GeoPackage's lack of a CRS. They pass into any Shapefile or GeoTIFF that is made from it.
_UNDEFINED = re.compile(r'\w+\["(?:GCS_)?Undefined[ _](?:(?:geographic|Cartesian)[ _])?SRS"', re.IGNORECASE)
_DEGREES = QgsRectangle(-360, -90, 360, 90)
_OVERREACH = 10.0  # degrees beyond its area of use, up to which people do stretch a CRS


def known_crs(crs: Crs) -> Crs:
    """No CRS in place of one that only says that it is undefined."""
    return Crs() if _UNDEFINED.match(crs.toWkt(Crs.WktVariant.WKT_PREFERRED)) else crs


def is_geographic(crs: Crs) -> bool:
    """QGIS denies it of a custom CRS in degrees that was made from text."""
    return crs.isGeographic() or QgsUnitTypes.encodeUnit(crs.mapUnits()) == "degrees"


def may_need_crs(layer: QgsMapLayer) -> bool:
    """Whether it has no CRS, or one whose unit does not suit the size of its coordinates."""
    crs = known_crs(layer.crs())
    if not crs.isValid():
        return True
    extent = layer.extent()
    return not extent.isNull() and is_geographic(crs) != _DEGREES.contains(extent)


def _is_in_area(place: QgsPointXY, crs: Crs, margin: float) -> bool:
    """Whether a place of a projected CRS is where that is meant to be used, or nothing says where that is."""
    area = crs.bounds()
    if area.isEmpty():
        return True
    transform = QgsCoordinateTransform(crs, lasting_crs("EPSG:4326"), QgsCoordinateTransformContext())
    try:
        longitude, latitude = transform.transform(place)
    except QgsCsException:
        return False
    width = (area.xMaximum() - area.xMinimum()) % 360 or 360  # an area may cross the antimeridian
    is_along = (longitude - area.xMinimum() + margin) % 360 <= width + 2 * margin
    return is_along and area.yMinimum() - margin <= latitude <= area.yMaximum() + margin


def is_mislabelled(place: QgsPointXY, label: Crs, given: Crs) -> bool:
    """Whether a layer's typical place rules out its own CRS, and not the given one."""
    could_be_degrees = _DEGREES.contains(place)
    if is_geographic(label):
        return not (could_be_degrees or is_geographic(given))
    if is_geographic(given):
        return could_be_degrees
    return not _is_in_area(place, label, _OVERREACH) and _is_in_area(place, given, _OVERREACH)
