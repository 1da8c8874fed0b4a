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


def _cells_holding(band: Band, points: Array, period: float) -> Array:
    """The column and row of each point, or -1. The raster may count its longitudes from another meridian."""
    shape = np.array([band.width, band.height])
    cells = np.full(points.shape, -1, np.int64)
    left_over = np.arange(len(points))
    for shift in dict.fromkeys((0.0, period, -period)):
        places = band.places(points[left_over] + [shift, 0])
        is_inside = ((places >= -_ON_EDGE) & (places <= shape + _ON_EDGE)).all(axis=1)
        cells[left_over[is_inside]] = np.minimum((places[is_inside] + _ON_EDGE).astype(np.int64), shape - 1)
        left_over = left_over[~is_inside]
    return cells


def _warn_of_doubts(name: str, band: Band, values: Array, monitor: Monitor) -> None:
    if band.siblings:
        monitor.warn(
            tr(
                '"{layer}" has {count} bands, and only the first is used. For another, save it as a raster of its '
                'own with "Rearrange bands".',
                layer=name,
                count=band.siblings + 1,
            )
        )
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


def sample_raster(raster: Raster, points: Array, monitor: Monitor, period: float = 0.0) -> Array:
    """The value of the cell that holds each point (in the raster's CRS); NaN outside and on nodata.

    `period` is after how much the x coordinate repeats, if it does.
    """
    band = band_of(raster)
    cells = _cells_holding(band, points, period)
    inside = np.flatnonzero(cells[:, 0] >= 0)
    cells = cells[inside]
    windows = (cells // _WINDOW) @ [1, band.width]
    values = np.full(len(points), np.nan)
    for window in np.unique(windows):
        monitor.check()
        own = windows == window
        first = cells[own].min(axis=0)
        size = cells[own].max(axis=0) + 1 - first
        columns, rows = (cells[own] - first).T
        values[inside[own]] = band.read(*first.tolist(), *size.tolist())[rows, columns]
    _warn_of_doubts(raster.name, band, values, monitor)
    return values
