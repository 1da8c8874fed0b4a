"""Lengths in a map's CRS: what they are on the ground, and how they read."""

from __future__ import annotations

import math

from osgeo import osr
from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsUnitTypes

from ...core.runtime.formatting import distance_text, rounded, short
from ...core.runtime.translation import tr
from ...core.space.globe import RADIUS
from .frame import is_web_mercator
from .labels import is_geographic

_METRES_A_DEGREE = math.radians(RADIUS)
_STEEPEST_LATITUDE = 85  # nearer a pole a degree of longitude shrinks to nothing
_FURTHEST_NORTHING = math.pi * RADIUS  # where Web Mercator's world ends


def metres_per_unit(crs: Crs, y: float) -> float:
    """On the ground, from south to north, at this y of a valid CRS."""
    if is_geographic(crs):
        return _METRES_A_DEGREE
    if is_web_mercator(crs):
        return 1 / math.cosh(min(abs(y), _FURTHEST_NORTHING) / RADIUS)
    return osr.SpatialReference(crs.toWkt(Crs.WktVariant.WKT_PREFERRED_GDAL)).GetLinearUnits()


def aspect_at(crs: Crs, y: float) -> float:
    """How much longer a unit of y is on the ground than a unit of x."""
    if not is_geographic(crs):
        return 1.0
    return 1 / math.cos(math.radians(min(abs(y), _STEEPEST_LATITUDE)))


def unit_name(crs: Crs) -> str:
    if is_geographic(crs):
        return tr("degrees")
    return (crs.isValid() and QgsUnitTypes.toAbbreviatedString(crs.mapUnits())) or tr("map units")


def length_text(length: float, crs: Crs) -> str:
    return f"{short(rounded(length))}°" if is_geographic(crs) else distance_text(length, unit_name(crs))


def size_text(size: float, crs: Crs, y: float) -> str:
    """A cell size, also in metres on the ground where the CRS's unit hides them."""
    text = length_text(size, crs)
    if not (is_geographic(crs) or is_web_mercator(crs)):
        return text
    ground = distance_text(size * metres_per_unit(crs, y), "m", 3)
    if is_geographic(crs):
        return tr("{size} (about {metres})", size=text, metres=ground)
    return tr("{size} (about {metres} on the ground)", size=text, metres=ground)
