"""Longitudes and latitudes on WGS 84 as true metres: on a local plane for a region, or else in space.

The plane is the azimuthal equidistant projection: a place lies at its geodesic distance from the centre, in the
direction in which the geodesic sets out. Geodesics follow Vincenty (1975), who maps them to great circles on a sphere
of reduced latitudes, and corrects their lengths and longitudes with short series.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..runtime.arrays import Array, slices
from ..runtime.monitor import Monitor
from ..runtime.translation import tr

RADIUS = 6378137.0
DEGREE_STEP = 1e-4  # about 10 m: short enough to be flat, and long enough to outweigh rounding
_FLATTENING = 1 / 298.257223563
_POLAR_RADIUS = RADIUS * (1 - _FLATTENING)
_SQUEEZE = (1 - _FLATTENING) ** 2
_REGION_DEGREES = 15  # from the centre; there the equidistant projection stretches distances by 1.1%
_PROBES = 20_000  # samples that are enough to tell a region's centre and size
_ROUNDS = 4  # each divides the error by about 300; a fixed number keeps the projection smooth
_POINTS_A_PART = 20_000  # bounds the memory of the intermediate arrays


def _on_globe(degrees: Array) -> Array:
    """NaN for what is no place."""
    is_place = np.isfinite(degrees[:, :1]) & (np.abs(degrees[:, 1:]) <= 90)
    return np.where(is_place, degrees, np.nan)


def _geocentric(degrees: Array) -> Array:
    """Longitudes and latitudes as metres from the centre of the Earth."""
    longitude, latitude = np.radians(_on_globe(degrees)).T
    normal = RADIUS / np.sqrt(1 - (1 - _SQUEEZE) * np.sin(latitude) ** 2)
    from_axis = normal * np.cos(latitude)
    from_equator = normal * _SQUEEZE * np.sin(latitude)
    return np.column_stack([from_axis * np.cos(longitude), from_axis * np.sin(longitude), from_equator])


def _geographic(points: Array) -> Array:
    """The longitudes and latitudes at which the lines from the Earth's centre to points meet its surface."""
    x, y, z = points.T
    longitude = np.arctan2(y, x)
    latitude = np.arctan2(z, np.hypot(x, y) * _SQUEEZE)
    return np.degrees(np.column_stack([longitude, latitude]))


def _reduced(latitude: Array | float) -> tuple[Array, Array]:
    """The sine and cosine of the reduced latitude, from degrees."""
    angle = np.arctan((1 - _FLATTENING) * np.tan(np.radians(latitude)))
    return np.sin(angle), np.cos(angle)


class _Geodesics:
    """Those that leave one latitude at some azimuths. An arc is the angle travelled on the sphere."""

    def __init__(self, latitude: float, azimuth: Array) -> None:
        sine, cosine = _reduced(latitude)
        self._eastward = cosine * np.sin(azimuth)  # the sine of the azimuth at the equator
        self._tilt = 1 - self._eastward**2
        self._start = np.arctan2(sine, cosine * np.cos(azimuth))  # the arc from the equator
        self._stretch = self._tilt * (1 / _SQUEEZE - 1)

    @property
    def radius(self) -> Array:
        """The mean length of a radian of arc."""
        stretch = self._stretch
        return _POLAR_RADIUS * (1 + stretch / 16384 * (4096 + stretch * (-768 + stretch * (320 - 175 * stretch))))

    def arc_excess(self, arc: Array) -> Array:
        """The arc less its length over `radius`."""
        stretch = self._stretch
        weight = stretch / 1024 * (256 + stretch * (-128 + stretch * (74 - 47 * stretch)))
        middle = np.cos(2 * self._start + arc)
        sine = np.sin(arc)
        second = np.cos(arc) * (2 * middle**2 - 1)
        third = middle * (4 * sine**2 - 3) * (4 * middle**2 - 3)
        return weight * sine * (middle + weight / 4 * (second - weight / 6 * third))

    def longitude_excess(self, arc: Array) -> Array:
        """The change of longitude on the sphere less that on the ellipsoid."""
        weight = _FLATTENING / 16 * self._tilt * (4 + _FLATTENING * (4 - 3 * self._tilt))
        middle = np.cos(2 * self._start + arc)
        wave = np.sin(arc) * (middle + weight * np.cos(arc) * (2 * middle**2 - 1))
        return (1 - weight) * _FLATTENING * self._eastward * (arc + weight * wave)


def _project(degrees: Array, centre: tuple[float, float]) -> Array:
    longitude, latitude = _on_globe(degrees).T
    centre_sine, centre_cosine = _reduced(centre[1])
    sine, cosine = _reduced(latitude)
    turn = np.radians(longitude - centre[0])

    def great_circle(turn_on_sphere: Array) -> tuple[Array, Array]:
        along = cosine * np.cos(turn_on_sphere)
        east = cosine * np.sin(turn_on_sphere)
        north = centre_cosine * sine - centre_sine * along
        up = centre_sine * sine + centre_cosine * along
        return np.arctan2(east, north), np.arctan2(np.hypot(east, north), up)

    azimuth, arc = great_circle(turn)
    for _ in range(_ROUNDS):
        azimuth, arc = great_circle(turn + _Geodesics(centre[1], azimuth).longitude_excess(arc))
    geodesics = _Geodesics(centre[1], azimuth)
    distance = geodesics.radius * (arc - geodesics.arc_excess(arc))
    return np.column_stack([distance * np.sin(azimuth), distance * np.cos(azimuth)])


def _unproject(points: Array, centre: tuple[float, float]) -> Array:
    x, y = np.where(np.isfinite(points), points, np.nan).T
    azimuth = np.arctan2(x, y)
    geodesics = _Geodesics(centre[1], azimuth)
    mean_arc = np.hypot(x, y) / geodesics.radius
    arc = mean_arc
    for _ in range(_ROUNDS):
        arc = mean_arc + geodesics.arc_excess(arc)

    centre_sine, centre_cosine = _reduced(centre[1])
    east = np.sin(arc) * np.sin(azimuth)
    north = np.sin(arc) * np.cos(azimuth)
    along = centre_cosine * np.cos(arc) - centre_sine * north
    sine = centre_sine * np.cos(arc) + centre_cosine * north
    latitude = np.degrees(np.arctan2(sine, (1 - _FLATTENING) * np.hypot(east, along)))
    longitude = centre[0] + np.degrees(np.arctan2(east, along) - geodesics.longitude_excess(arc))
    return np.column_stack([(longitude + 180) % 360 - 180, latitude])


def _in_parts(convert: Callable[..., Array], points: Array, centre: tuple[float, float]) -> Array:
    result = np.empty(points.shape)
    for part in slices(len(points), _POINTS_A_PART):
        result[part] = convert(points[part], centre)
    return result


@dataclass(frozen=True)
class Globe:
    """The working coordinates of longitudes and latitudes."""

    centre: tuple[float, float] | None  # of the plane, in degrees; None for chords through space

    def locate(self, degrees: Array) -> Array:
        """Longitudes and latitudes (n, 2) as metres (n, 2 or 3); NaN beyond the poles."""
        if self.centre is None:
            return _geocentric(degrees)
        return _in_parts(_project, degrees, self.centre)

    def restore(self, points: Array) -> Array:
        """The inverse of `locate`, with longitudes from -180 to 180."""
        if self.centre is None:
            return _geographic(points)
        return _in_parts(_unproject, points, self.centre)


def probes_of(points: Array) -> Array:
    """Enough of some points (n, 2) for `choose_globe`, with the outermost."""
    extremes = np.concatenate([points.argmin(axis=0), points.argmax(axis=0)])
    step = len(points) // _PROBES + 1
    return np.concatenate([points[::step], points[extremes]])


def choose_globe(degrees: Array, monitor: Monitor) -> Globe:
    """A plane around the samples if that distorts little, or else chords."""
    directions = _geocentric(degrees) / RADIUS
    middle = np.nanmin(directions, axis=0) + np.nanmax(directions, axis=0)
    if np.nanmin(directions @ middle) <= math.cos(math.radians(_REGION_DEGREES)) * np.linalg.norm(middle):
        monitor.inform(tr("The samples span much of the globe: distances are chords through it, in metres."))
        return Globe(None)
    # Rounded, so that the log tells the projection exactly.
    longitude, latitude = (round(angle, 2) for angle in _geographic(middle[np.newaxis])[0].tolist())
    monitor.inform(
        tr(
            "Distances are true metres, in an equidistant projection centred on longitude {x:g}, latitude {y:g}.",
            x=longitude,
            y=latitude,
        )
    )
    return Globe((longitude, latitude))


def area_scale(locate: Callable[[Array], Array], points: Array, step: float) -> Array:
    """The area that `locate` gives to a unit square at some points (n, 2), from a square with a side of `step`."""
    east, north = (locate(points + move) - locate(points - move) for move in np.eye(2) * step / 2)
    squared_sides = (east**2).sum(axis=1) * (north**2).sum(axis=1)
    skew = (east * north).sum(axis=1)
    return np.sqrt(squared_sides - skew**2) / step**2
