"""Reading a raster's first band at any points."""

from __future__ import annotations

import numpy as np

from ...core.runtime.arrays import Array
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr
from .bands import Band, band_of
from .snapshots import Raster

_WINDOW = 1024  # cells a side that are read at once
_ON_EDGE = 1e-7  # of a cell; rounding must not decide which cell holds a point on an edge
_USUAL_CODES = (-9999, -32768, -99999)
_HUGE = 1e30  # beyond any measurement, but below the codes that programs put in rasters of floats


def _places_in(band: Band, points: Array, period: float) -> Array:
    """The column and row of each point, or NaN. The raster may count its longitudes from another meridian."""
    shape = np.array([band.width, band.height])
    found = np.full(points.shape, np.nan)
    left_over = np.arange(len(points))
    for shift in dict.fromkeys((0.0, period, -period)):
        places = band.places(points[left_over] + [shift, 0])
        is_inside = ((places >= -_ON_EDGE) & (places <= shape + _ON_EDGE)).all(axis=1)
        found[left_over[is_inside]] = places[is_inside]
        left_over = left_over[~is_inside]
    return found


def _warn_of_doubts(name: str, band: Band, values: Array, monitor: Monitor) -> None:
    if len(band.numbers) > 1:
        monitor.warn(
            tr(
                '"{layer}" has {count} bands, and only the first is used. For another, save it as a raster of its '
                'own with "Rearrange bands".',
                layer=name,
                count=len(band.numbers),
            )
        )
    warn_of_codes(name, values, monitor)


def warn_of_codes(name: str, values: Array, monitor: Monitor) -> None:
    codes = values[np.isin(values, _USUAL_CODES) | (np.abs(values) > _HUGE)]
    if len(codes):
        monitor.warn(
            tr(
                '"{layer}" holds {value:g}, which is used as a value. If it means no data, say so under '
                "Transparency in the layer's properties.",
                layer=name,
                value=codes.min(),
            )
        )


def _cubic_weights(fractions: Array) -> Array:
    """Keys's cubic convolution, for the cells from one before to two after. It is exact at their centres."""
    offsets = np.array([fractions, 1 - fractions])
    inner = 1 + offsets**2 * (1.5 * offsets - 2.5)
    outer = -0.5 * offsets * (1 - offsets) ** 2
    return np.array([outer[0], inner[0], inner[1], outer[1]])


def _smoothly(band: Band, places: Array, nearest: Array) -> Array:
    """At places in one window. A neighbouring cell with no value counts as the one that holds the place."""
    shape = np.array([band.width, band.height])
    before = np.floor(places - 0.5).astype(np.int64)
    first = np.maximum(before.min(axis=0) - 1, 0)
    last = np.minimum(before.max(axis=0) + 2, shape - 1)
    values = band.read(*first.tolist(), *(last + 1 - first).tolist())
    across, down = map(_cubic_weights, (places - 0.5 - before).T)
    total = np.zeros(len(places))
    for steps in np.ndindex(4, 4):
        columns, rows = (np.clip(before + steps - 1, first, last) - first).T
        own = values[rows, columns]
        total += across[steps[0]] * down[steps[1]] * np.where(np.isnan(own), nearest, own)
    return np.where(np.isnan(nearest), np.nan, total)


def sample_raster(
    raster: Raster, points: Array, monitor: Monitor, period: float = 0.0, is_smooth: bool = False
) -> Array:
    """The value of the cell that holds each point (in the raster's CRS); NaN outside and on nodata.

    `period` is after how much the x coordinate repeats, if it does. `is_smooth` interpolates between the cells.
    """
    band = band_of(raster)
    places = _places_in(band, points, period)
    inside = np.flatnonzero(np.isfinite(places[:, 0]))
    places = places[inside]
    cells = np.minimum((places + _ON_EDGE).astype(np.int64), [band.width - 1, band.height - 1])
    windows = (cells // _WINDOW) @ [1, band.width]
    values = np.full(len(points), np.nan)
    for window in np.unique(windows):
        monitor.check()
        own = windows == window
        first = cells[own].min(axis=0)
        size = cells[own].max(axis=0) + 1 - first
        columns, rows = (cells[own] - first).T
        values[inside[own]] = band.read(*first.tolist(), *size.tolist())[rows, columns]
        if is_smooth:
            values[inside[own]] = _smoothly(band, places[own], values[inside[own]])
    _warn_of_doubts(raster.name, band, values, monitor)
    return values
