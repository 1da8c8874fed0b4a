"""The coordinates that kriging works in, and the way there from any CRS."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np
from osgeo import osr
from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import (
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsLineString,
    QgsUnitTypes,
)

from ...core.runtime.arrays import Array, slices
from ...core.runtime.errors import KrigingError
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr
from ...core.space import globe
from ..reading.snapshots import Features, Raster
from .labels import is_geographic
from .lasting import lasting_crs

_POINTS_A_CALL = 20_000  # if one of them has no place, all are transformed again one by one
_WKB_HEADER = 9  # bytes before a line's coordinates
_PLANAR_STEP = 10.0  # the side of the square that measures areas, in a CRS that is not in degrees


def differs(first: Crs, second: Crs) -> bool:
    """Whether coordinates need transforming. Those with no CRS are taken to be in the other's."""
    return first.isValid() and second.isValid() and first != second


def reproject(points: Array, source: Crs, target: Crs, context: QgsCoordinateTransformContext) -> Array:
    """Points (n, 2) in another CRS; NaN where they have no place in it."""
    if not differs(source, target):
        return points
    transform = QgsCoordinateTransform(source, target, context)
    if not transform.isValid():
        raise KrigingError(
            tr(
                "There is no transformation from {source} to {target}. Give the layers CRSs that can be converted.",
                source=source.userFriendlyIdentifier(),
                target=target.userFriendlyIdentifier(),
            )
        )
    result = np.full(points.shape, np.nan)
    known = np.flatnonzero(np.isfinite(points).all(axis=1))
    for part in slices(len(known), _POINTS_A_CALL):
        rows = known[part]
        line = QgsLineString(*points[rows].T.tolist())  # one call for all the points
        try:
            line.transform(transform)
            result[rows] = np.frombuffer(bytes(line.asWkb()), float, offset=_WKB_HEADER).reshape(-1, 2)
        except QgsCsException:
            for row in rows:
                with suppress(QgsCsException):
                    result[row] = tuple(transform.transform(*points[row].tolist()))
    result[~np.isfinite(result).all(axis=1)] = np.nan
    return result


def is_web_mercator(crs: Crs) -> bool:
    text = crs.toProj()
    is_on_sphere = "+b=6378137" in text
    return "+proj=webmerc" in text or ("+proj=merc" in text and is_on_sphere)


def world_width(crs: Crs) -> float:
    """After how much the x coordinate repeats, or 0 if it does not."""
    if is_geographic(crs):
        return 360.0
    if is_web_mercator(crs):
        return 2 * math.pi * globe.RADIUS
    return 0.0


def _check_degrees(points: Array) -> None:
    if (np.abs(points) > [360, 90]).any():
        raise KrigingError(
            tr(
                "The layer's CRS is in degrees, but its coordinates reach {x:.7g}, {y:.7g}. "
                "Give the right CRS for the samples, or swap longitude and latitude.",
                x=np.abs(points[:, 0]).max(),
                y=np.abs(points[:, 1]).max(),
            )
        )


class Frame:
    """Planar in the samples' own unit; or, for degrees and Web Mercator, true metres on a local plane or in space.

    It outlives the thread that made it, and several threads may use it at once.
    """

    def __init__(self, crs: Crs, points: Array, context: QgsCoordinateTransformContext, monitor: Monitor) -> None:
        self.crs = crs
        self.context = context
        self.unit = tr("map units")
        self.metres_per_unit: float | None = None
        self._globe: globe.Globe | None = None
        if not crs.isValid():
            monitor.inform(tr("The layer has no CRS: distances are planar, in the unit of its coordinates."))
        elif world_width(crs):
            self._use_globe(points, monitor)
        else:
            self._use_own_unit(monitor)

    def _use_own_unit(self, monitor: Monitor) -> None:
        reference = osr.SpatialReference(self.crs.toWkt(Crs.WktVariant.WKT_PREFERRED_GDAL))
        self.unit = QgsUnitTypes.toAbbreviatedString(self.crs.mapUnits()) or reference.GetLinearUnitsName()
        self.metres_per_unit = reference.GetLinearUnits()
        monitor.inform(tr("Distances are planar, in the layer's unit ({unit}).", unit=self.unit))

    def _use_globe(self, points: Array, monitor: Monitor) -> None:
        if is_geographic(self.crs):
            _check_degrees(points)
        self.unit = "m"
        self.metres_per_unit = 1.0
        self._degrees = lasting_crs("EPSG:4326")
        probes = reproject(globe.probes_of(points), self.crs, self._degrees, self.context)
        self._globe = globe.choose_globe(probes, monitor)

    @property
    def is_planar(self) -> bool:
        """Whether the working coordinates are the layer's own."""
        return self._globe is None

    @property
    def is_global(self) -> bool:
        """Whether the working coordinates are in space."""
        return self._globe is not None and self._globe.centre is None

    def locate(self, points: Array, crs: Crs) -> Array:
        """The working coordinates of points (n, 2) in a CRS."""
        own = reproject(points, crs, self.crs, self.context)
        if self._globe is None:
            return own
        return self._globe.locate(reproject(own, self.crs, self._degrees, self.context))

    def restore(self, points: Array) -> Array:
        """Working coordinates in the samples' CRS."""
        if self._globe is None:
            return points
        return reproject(self._globe.restore(points), self._degrees, self.crs, self.context)

    def area_scale(self, points: Array, crs: Crs) -> Array:
        """The working area of a unit square of a CRS at some of its points."""
        if self.is_planar and not differs(crs, self.crs):
            return np.ones(len(points))
        step = globe.DEGREE_STEP if is_geographic(crs) else _PLANAR_STEP
        return globe.area_scale(lambda moved: self.locate(moved, crs), points, step)

    def warn_if_unplaced(self, layer: Features | Raster, monitor: Monitor) -> None:
        if layer.crs.isValid() != self.crs.isValid():
            monitor.warn(
                tr('Only one of the samples and "{layer}" has a CRS. They are taken to share it.', layer=layer.name)
            )
