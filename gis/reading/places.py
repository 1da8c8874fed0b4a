"""Signs that coordinates are not what they claim to be."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem as Crs

from ...core.runtime.arrays import Array
from ...core.runtime.formatting import typeable
from ...core.runtime.monitor import Monitor
from ...core.runtime.remedies import Remedy, leaving_out
from ...core.runtime.translation import tr, trn
from ...core.screening.doubt import Doubt
from ...core.screening.findings import Finding
from ...core.screening.strays import Stray, find_strays
from ..space.frame import world_width
from ..space.labels import is_geographic
from .points import Points

_FEWEST_OTHERS = 3
_FAR_ORIGIN = 2  # in diagonals of the other samples
_LOCAL_DECIMALS = 2  # coordinates in degrees have more
_MOST_NAMED = 5
_DIGITS = 8  # of a coordinate in a message


def _reason(kind: Stray) -> str:
    return {
        Stray.APART: tr("a long way from most other samples"),
        Stray.TOTAL: tr("its coordinates are the total of the others"),
        Stray.SWAPPED: tr("x and y seem to be swapped"),
        Stray.SIGN: tr("a coordinate seems to have the wrong sign"),
        Stray.OFF_THE_GLOBE: tr("no such longitude and latitude exist"),
    }[kind]


def strays_at_origin(coordinates: Array, monitor: Monitor, is_wanted: Array | None = None) -> Finding:
    """Points at exactly (0, 0) when the others are far from it: what an import makes of missing coordinates."""
    at_origin = (coordinates[:, 0] == 0) & (coordinates[:, 1] == 0)
    others = coordinates[~at_origin & np.isfinite(coordinates).all(axis=1)] if at_origin.any() else coordinates[:0]
    others = others[find_strays(others).kinds == Stray.NONE]  # or one stray would hide another
    is_far = len(others) >= _FEWEST_OTHERS and np.hypot(*others.T).min() > _FAR_ORIGIN * np.hypot(*np.ptp(others, 0))
    reason = tr("at (0, 0), which stands for a missing place")
    finding = Finding.of(Doubt.STRAY, np.flatnonzero(at_origin & is_far), reason, True, is_wanted)
    if len(finding.left_out):
        monitor.warn(
            trn(
                "{count} sample at (0, 0), far from all the others, was left out.",
                "{count} samples at (0, 0), far from all the others, were left out.",
                len(finding.left_out),
            )
        )
    return finding


def _named(points: Points, rows: Array, kinds: Array) -> str:
    names = []
    for row in rows[:_MOST_NAMED]:
        x, y = (typeable(value, _DIGITS) for value in points.coordinates[row])
        reason = _reason(Stray(kinds[row]))
        names.append(tr("id {id} at x {x}, y {y} ({reason})", id=str(points.ids[row]), x=x, y=y, reason=reason))
    return "; ".join([*names, "…"] if len(rows) > _MOST_NAMED else names)


def screen_places(
    points: Points, usable: Array, crs: Crs, is_wanted: Array, monitor: Monitor
) -> tuple[Finding, Finding]:
    """Among the usable points: the sure strays, which are left out unless wanted, and those that may be real."""
    kinds = np.zeros(len(usable), np.int8)
    is_sure = np.zeros(len(usable), bool)
    kinds[usable], is_sure[usable] = find_strays(points.coordinates[usable], world_width(crs), is_geographic(crs))

    def finding_of(rows: Array, is_left_out: bool) -> Finding:
        own = kinds[rows]
        return Finding.of(Doubt.STRAY, rows, lambda index: _reason(Stray(own[index])), is_left_out, is_wanted)

    strays = finding_of(np.flatnonzero(is_sure), True)
    apart = finding_of(np.flatnonzero((kinds != Stray.NONE) & ~is_sure), False)
    if len(strays.left_out):
        monitor.warn(
            trn(
                "{count} sample lies far from all the others, and is left out: {names}.",
                "{count} samples lie far from all the others, and are left out: {names}.",
                len(strays.left_out),
                names=_named(points, strays.left_out, kinds),
            ),
            Remedy(tr("The place is right"), {"KEEP_STRAYS": True}),
        )
    if len(kept := apart.rows[~is_wanted[apart.rows]]):
        monitor.warn(
            trn(
                "{count} far sample is used, but does not set the map's extent: {names}.",
                "{count} far samples are used, but do not set the map's extent: {names}.",
                len(kept),
                names=_named(points, kept, kinds),
            ),
            leaving_out(points.ids[kept]),
            Remedy(tr("Widen the map"), {"KEEP_STRAYS": True}),
        )
    return strays, apart


def are_near(coordinates: Array, crs: Crs) -> Array:
    """Which of some places are no strays of any kind."""
    return find_strays(coordinates, world_width(crs)).kinds == Stray.NONE


def warn_of_degrees(coordinates: Array, crs: Crs, monitor: Monitor) -> None:
    fits_the_globe = (np.abs(coordinates).max(axis=0) <= [180, 90]).all()
    could_be_degrees = fits_the_globe and not np.allclose(coordinates, coordinates.round(_LOCAL_DECIMALS), rtol=0)
    if could_be_degrees and not is_geographic(crs):
        monitor.warn(
            tr("The coordinates could be degrees, but the samples' CRS does not say so."),
            Remedy(tr("They are degrees"), {"INPUT_CRS": "EPSG:4326"}),
        )
