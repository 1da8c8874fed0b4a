"""Signs that coordinates are not what they claim to be."""

from __future__ import annotations

import numpy as np

from ...core.runtime.arrays import Array
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr
from ..space.frame import Crs, is_geographic


def strays_at_origin(coordinates: Array, monitor: Monitor) -> Array:
    """Points at exactly (0, 0) when the others are far from it: what an import makes of missing coordinates."""
    at_origin = (coordinates[:, 0] == 0) & (coordinates[:, 1] == 0)
    if at_origin.any():
        others = coordinates[~at_origin & np.isfinite(coordinates).all(axis=1)]
        if len(others) >= 3 and np.hypot(*others.T).min() > 2 * np.hypot(*np.ptp(others, axis=0)):
            monitor.warn(
                tr(
                    "{count} samples at (0, 0), far from all the others, were left out.",
                    count=np.count_nonzero(at_origin),
                )
            )
            return at_origin
    return np.zeros(len(coordinates), bool)


def warn_of_odd_places(coordinates: Array, located: Array, crs: Crs, monitor: Monitor) -> None:
    """`located` are the same points in working coordinates."""
    could_be_degrees = (np.abs(coordinates).max(axis=0) <= [180, 90]).all() and not np.allclose(
        coordinates, coordinates.round(2), rtol=0
    )
    if could_be_degrees and not is_geographic(crs):
        monitor.warn(
            tr(
                "The coordinates could be degrees, but the layer's CRS does not say so. If they are, set its CRS to"
                " EPSG:4326."
            )
        )
    if len(located) >= 20:
        distances = np.linalg.norm(located - np.median(located[:: len(located) // 50_000 + 1], axis=0), axis=1)
        if far := np.count_nonzero(distances > 20 * np.quantile(distances, 0.9)):
            monitor.warn(
                tr(
                    "{count} samples lie far from all the others. Check their coordinates, or give an extent.",
                    count=far,
                )
            )
