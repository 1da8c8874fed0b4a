"""Signs that coordinates are not what they claim to be."""

from __future__ import annotations

import numpy as np

from ...core.runtime.arrays import Array
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr, trn
from ..space.frame import Crs, is_geographic

_FEWEST_OTHERS = 3
_FAR_ORIGIN = 2  # in diagonals of the other samples
_LOCAL_DECIMALS = 2  # coordinates in degrees have more
_FEWEST_JUDGED = 20  # fewer samples have no bulk to be far from
_MOST_FOR_CENTRE = 50_000  # samples
_BULK = 0.9  # the share of the samples that sets the usual distance from their centre
_FAR = 20  # times that distance


def strays_at_origin(coordinates: Array, monitor: Monitor) -> Array:
    """Points at exactly (0, 0) when the others are far from it: what an import makes of missing coordinates."""
    at_origin = (coordinates[:, 0] == 0) & (coordinates[:, 1] == 0)
    if at_origin.any():
        others = coordinates[~at_origin & np.isfinite(coordinates).all(axis=1)]
        if len(others) >= _FEWEST_OTHERS and np.hypot(*others.T).min() > _FAR_ORIGIN * np.hypot(
            *np.ptp(others, axis=0)
        ):
            monitor.warn(
                trn(
                    "{count} sample at (0, 0), far from all the others, was left out.",
                    "{count} samples at (0, 0), far from all the others, were left out.",
                    np.count_nonzero(at_origin),
                )
            )
            return at_origin
    return np.zeros(len(coordinates), bool)


def warn_of_odd_places(coordinates: Array, located: Array, crs: Crs, monitor: Monitor) -> None:
    """`located` are the same points in working coordinates."""
    fits_the_globe = (np.abs(coordinates).max(axis=0) <= [180, 90]).all()
    could_be_degrees = fits_the_globe and not np.allclose(coordinates, coordinates.round(_LOCAL_DECIMALS), rtol=0)
    if could_be_degrees and not is_geographic(crs):
        monitor.warn(
            tr(
                "The coordinates could be degrees, but the layer's CRS does not say so. If they are, set its CRS to"
                " EPSG:4326."
            )
        )
    if len(located) >= _FEWEST_JUDGED:
        step = len(located) // _MOST_FOR_CENTRE + 1
        centre = np.median(located[::step], axis=0)
        distances = np.linalg.norm(located - centre, axis=1)
        if far := np.count_nonzero(distances > _FAR * np.quantile(distances, _BULK)):
            monitor.warn(
                trn(
                    "{count} sample lies far from all the others. Check its coordinates, or give an extent.",
                    "{count} samples lie far from all the others. Check their coordinates, or give an extent.",
                    far,
                )
            )
