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
from ..reading.snapshots import Features, Raster
from .lasting import lasting_crs

_REGION_DEGREES = 15  # from the centre; there the equidistant projection stretches distances by 1.1%
_RADIUS, _FLATTENING = 6378137.0, 1 / 298.257223563  # WGS 84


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
    result, known = np.full(points.shape, np.nan), np.flatnonzero(np.isfinite(points).all(axis=1))
    for part in slices(len(known), 20_000):
        rows = known[part]
        line = QgsLineString(*points[rows].T.tolist())  # one call for all the points
        try:
            line.transform(transform)
            result[rows] = np.frombuffer(bytes(line.asWkb()), float, offset=9).reshape(-1, 2)
        except QgsCsException:
            for row in rows:
                with suppress(QgsCsException):
                    result[row] = tuple(transform.transform(*points[row].tolist()))
    result[~np.isfinite(result).all(axis=1)] = np.nan
    return result


def is_geographic(crs: Crs) -> bool:
    """QGIS denies it of a custom CRS in degrees that was made from text."""
    return crs.isGeographic() or QgsUnitTypes.encodeUnit(crs.mapUnits()) == "degrees"


def is_web_mercator(crs: Crs) -> bool:
    text = crs.toProj()
    return "+proj=webmerc" in text or ("+proj=merc" in text and "+b=6378137" in text)


def world_width(crs: Crs) -> float:
    """After how much the x coordinate repeats, or 0 if it does not."""
    return 360.0 if is_geographic(crs) else 2 * math.pi * _RADIUS if is_web_mercator(crs) else 0.0


def geocentric(degrees: Array) -> Array:
    """Longitudes and latitudes as metres from the centre of the Earth."""
    longitude, latitude = np.radians(np.where(np.abs(degrees[:, 1:]) <= 90, degrees, np.nan)).T
    squeeze = (1 - _FLATTENING) ** 2
    normal = _RADIUS / np.sqrt(1 - (1 - squeeze) * np.sin(latitude) ** 2)
    around = normal * np.cos(latitude)
    return np.column_stack(
        [around * np.cos(longitude), around * np.sin(longitude), normal * squeeze * np.sin(latitude)]
    )


class Frame:
    """Planar in the samples' own unit; or, for degrees and Web Mercator, true metres on a local plane or in space.

    It outlives the thread that made it, and several threads may use it at once.
    """

    def __init__(self, crs: Crs, points: Array, context: QgsCoordinateTransformContext, monitor: Monitor) -> None:
        self.crs = self._working = crs
        self.context, self.is_global = context, False
        self.unit, self.metres_per_unit = tr("map units"), None
        if crs.isValid() and world_width(crs):
            self._choose_metric(points, monitor)
        elif crs.isValid():
            reference = osr.SpatialReference(crs.toWkt(Crs.WktVariant.WKT_PREFERRED_GDAL))
            self.unit, self.metres_per_unit = (
                QgsUnitTypes.toAbbreviatedString(crs.mapUnits()),
                reference.GetLinearUnits(),
            )
            self.unit = self.unit or reference.GetLinearUnitsName()
            monitor.inform(tr("Distances are planar, in the layer's unit ({unit}).", unit=self.unit))
        else:
            monitor.inform(tr("The layer has no CRS: distances are planar, in the unit of its coordinates."))

    @property
    def is_planar(self) -> bool:
        """Whether the working coordinates are the layer's own."""
        return self._working is self.crs and not self.is_global

    def _choose_metric(self, points: Array, monitor: Monitor) -> None:
        self.unit, self.metres_per_unit = "m", 1.0
        degrees = lasting_crs("EPSG:4326")
        if is_geographic(self.crs) and (np.abs(points) > [360, 90]).any():
            raise KrigingError(
                tr(
                    "The layer's CRS is in degrees, but its coordinates reach {x:.7g}, {y:.7g}. "
                    "Set the right CRS in the layer's properties, or swap longitude and latitude.",
                    x=np.abs(points[:, 0]).max(),
                    y=np.abs(points[:, 1]).max(),
                )
            )
        extremes = np.concatenate([points.argmin(axis=0), points.argmax(axis=0)])
        probes = np.concatenate([points[:: len(points) // 20_000 + 1], points[extremes]])
        directions = geocentric(reproject(probes, self.crs, degrees, self.context)) / _RADIUS
        centre = np.nanmin(directions, axis=0) + np.nanmax(directions, axis=0)
        if np.nanmin(directions @ centre) <= math.cos(math.radians(_REGION_DEGREES)) * np.linalg.norm(centre):
            self._working, self.is_global = degrees, True
            monitor.inform(tr("The samples span much of the globe: distances are chords through it, in metres."))
            return
        longitude = round(math.degrees(math.atan2(centre[1], centre[0])), 2)
        latitude = round(math.degrees(math.atan2(centre[2], math.hypot(*centre[:2]) * (1 - _FLATTENING) ** 2)), 2)
        projection = f"+proj=aeqd +lat_0={latitude} +lon_0={longitude} +datum=WGS84 +units=m +no_defs"
        self._working = lasting_crs(f"PROJ:{projection}")
        monitor.inform(
            tr(
                "Distances are true metres, in an equidistant projection centred on longitude {x:g}, latitude {y:g}.",
                x=longitude,
                y=latitude,
            )
        )

    def locate(self, points: Array, crs: Crs) -> Array:
        """The working coordinates of points (n, 2) in a CRS."""
        points = reproject(reproject(points, crs, self.crs, self.context), self.crs, self._working, self.context)
        return geocentric(points) if self.is_global else points

    def restore(self, points: Array) -> Array:
        """Working coordinates in the samples' CRS."""
        if self.is_global:
            around = np.hypot(points[:, 0], points[:, 1]) * (1 - _FLATTENING) ** 2
            points = np.degrees(
                np.column_stack([np.arctan2(points[:, 1], points[:, 0]), np.arctan2(points[:, 2], around)])
            )
        return reproject(points, self._working, self.crs, self.context)

    def area_scale(self, points: Array, crs: Crs) -> Array:
        """The working area of a unit square of a CRS at some of its points."""
        if self.is_planar and not differs(crs, self.crs):
            return np.ones(len(points))
        step = 1e-4 if is_geographic(crs) else 10.0
        east, north = (
            (self.locate(points + move, crs) - self.locate(points - move, crs)) for move in np.eye(2) * step / 2
        )
        return np.sqrt((east**2).sum(axis=1) * (north**2).sum(axis=1) - (east * north).sum(axis=1) ** 2) / step**2

    def warn_if_unplaced(self, layer: Features | Raster, monitor: Monitor) -> None:
        if layer.crs.isValid() != self.crs.isValid():
            monitor.warn(
                tr('Only one of the samples and "{layer}" has a CRS. They are taken to share it.', layer=layer.name)
            )
