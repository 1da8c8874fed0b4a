"""Boxes in a CRS, which may lie over the antimeridian or hold a pole."""

from __future__ import annotations

import math

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import (
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsRectangle,
    QgsReferencedRectangle,
)

from ...core.runtime.arrays import Array
from ...core.runtime.errors import KrigingError
from ...core.runtime.translation import tr
from .frame import differs, reproject, world_width
from .labels import is_geographic

_SHORTER = 1.5  # how much narrower a box must get before its longitudes are counted from another meridian
_PROBES = 65  # along each side of a box that is carried to another CRS
_ROUNDING = 1e-9  # of a cell: an edge this near a multiple is on it
_MOST_DEGREES = 4 * 360  # a taller extent is in another unit


def point_boxes(points: Array) -> Array:
    """The points that have a place, as boxes with no size."""
    return np.tile(points[np.isfinite(points).all(axis=1)], 2)


def around(boxes: Array, crs: Crs) -> QgsRectangle:
    """The box of (left, bottom, right, top) rows, going over the edge of the world where that is much shorter."""
    sides = boxes[:, ::2]
    if period := world_width(crs):
        for west in (0.0, -period / 2):
            turns = np.floor((sides.mean(axis=1, keepdims=True) - west) / period)
            moved = sides - turns * period
            if np.ptp(moved) < min(np.ptp(sides) / _SHORTER, period / 2):
                sides = moved
    return QgsRectangle(sides.min(), boxes[:, 1].min(), sides.max(), boxes[:, 3].max())


def widened(box: QgsRectangle, boxes: Array, crs: Crs) -> QgsRectangle:
    """Grown to hold (left, bottom, right, top) rows, whichever meridian their longitudes are counted from."""
    sides = boxes[:, ::2]
    if period := world_width(crs):
        sides = sides - period * np.round((sides.mean(axis=1, keepdims=True) - box.center().x()) / period)
    wider = QgsRectangle(sides.min(), boxes[:, 1].min(), sides.max(), boxes[:, 3].max())
    wider.combineExtentWith(box)
    return wider


def snapped(box: QgsRectangle, size: float, crs: Crs) -> QgsRectangle:
    """Grown to multiples of the cell size, so that maps of different layers line up; but not past the poles."""
    left, bottom = (math.floor(edge / size + _ROUNDING) * size for edge in (box.xMinimum(), box.yMinimum()))
    right, top = (math.ceil(edge / size - _ROUNDING) * size for edge in (box.xMaximum(), box.yMaximum()))
    if is_geographic(crs):
        bottom = max(bottom, -90)
        top = min(top, 90)
        if right - left >= 360:
            left, right = -180, 180
    return QgsRectangle(left, bottom, right, top)


def is_near(box: QgsRectangle, sampled: QgsRectangle, crs: Crs) -> bool:
    """Whether a box comes closer to the sampled one than that is long."""
    near = sampled.buffered(max(sampled.width(), sampled.height()))
    period = world_width(crs)
    return any(
        near.intersects(QgsRectangle(box.xMinimum() + shift, box.yMinimum(), box.xMaximum() + shift, box.yMaximum()))
        for shift in (0, period, -period)
    )


def _transformed(extent: QgsReferencedRectangle, crs: Crs, context: QgsCoordinateTransformContext) -> QgsRectangle:
    """QGIS's own box, except that it misses a pole and goes round the world for a box on the antimeridian."""
    try:
        box = QgsCoordinateTransform(extent.crs(), crs, context).transformBoundingBox(QgsRectangle(extent))
    except QgsCsException:
        return QgsRectangle()
    period = world_width(crs)
    if not period:
        return box
    if is_geographic(crs) and not world_width(extent.crs()):
        for latitude in (-90.0, 90.0):
            x, y = reproject(np.array([[0.0, latitude]]), crs, extent.crs(), context)[0]
            if extent.xMinimum() < x < extent.xMaximum() and extent.yMinimum() < y < extent.yMaximum():
                box.combineExtentWith(QgsRectangle(-180, latitude, 180, latitude))
    x = np.linspace(extent.xMinimum(), extent.xMaximum(), _PROBES)
    y = np.linspace(extent.yMinimum(), extent.yMaximum(), _PROBES)
    probes = point_boxes(reproject(np.reshape(np.meshgrid(x, y), (2, -1)).T, extent.crs(), crs, context))
    is_torn = len(probes) and np.ptp(probes[:, 0]) > period / 2 > around(probes, crs).width()
    return around(probes, crs) if is_torn else box


def placed(extent: QgsReferencedRectangle, crs: Crs, context: QgsCoordinateTransformContext) -> QgsRectangle:
    """An extent in the output CRS. One with no CRS of its own is in it already."""
    own = extent.crs() if extent.crs().isValid() else crs
    is_off_the_globe = extent.yMinimum() >= 90 or extent.yMaximum() <= -90 or extent.height() > _MOST_DEGREES
    if is_geographic(own) and is_off_the_globe:
        raise KrigingError(
            tr(
                "The extent is read in {crs}, whose unit is degrees, but its latitudes run from {south:g} to "
                "{north:g}. Name its CRS after the numbers, as in [EPSG:28992].",
                crs=own.userFriendlyIdentifier(),
                south=extent.yMinimum(),
                north=extent.yMaximum(),
            )
        )
    box = _transformed(extent, crs, context) if differs(own, crs) else QgsRectangle(extent)
    if not (box.isFinite() and box.width() > 0 and box.height() > 0):
        raise KrigingError(tr("The extent is empty, or has no place in the output CRS. Give another, or clear it."))
    return box
