"""Reading a raster's first band at any points."""

from __future__ import annotations

import numpy as np
from qgis.core import Qgis, QgsRectangle

from ...core.arrays import Array
from ...core.errors import KrigingError
from ...core.monitor import Monitor
from ...core.translation import tr
from ..snapshots import Raster

_WINDOW = 1024
_NAMES = ("Byte", "Int8", "UInt16", "Int16", "UInt32", "Int32", "Float32", "Float64")
_TYPES = {
    getattr(Qgis.DataType, name): name.lower().replace("byte", "uint8")
    for name in _NAMES
    if hasattr(Qgis.DataType, name)
}


def sample_raster(raster: Raster, points: Array, monitor: Monitor) -> Array:
    """The value of the cell that holds each point (in the raster's CRS); NaN outside and on nodata."""
    box = raster.extent
    size = np.array([box.width() / raster.width, -box.height() / raster.height])
    corner, shape = np.array([box.xMinimum(), box.yMaximum()]), np.array([raster.width, raster.height])
    places = (points - corner) / size
    inside = np.flatnonzero(((places >= 0) & (places <= shape)).all(axis=1))
    cells = np.minimum(places[inside].astype(np.intp), shape - 1)
    windows, values = (cells // _WINDOW) @ [1, raster.width], np.full(len(points), np.nan)
    for window in np.unique(windows):
        monitor.check()
        own = windows == window
        low, high = cells[own].min(axis=0), cells[own].max(axis=0) + 1
        extent = QgsRectangle(*(corner + low * size).tolist(), *(corner + high * size).tolist())
        columns, rows = (cells[own] - low).T
        values[inside[own]] = _read(raster, extent, *(high - low).tolist())[rows, columns]
    return values


def _read(raster: Raster, extent: QgsRectangle, width: int, height: int) -> Array:
    block = raster.provider.block(1, extent, width, height)
    if not block.isValid() or block.dataType() not in _TYPES:
        raise KrigingError(
            tr('The raster "{layer}" holds no numbers that can be read. Export it to a GeoTIFF.', layer=raster.name)
        )
    stored = np.frombuffer(bytes(block.data()), _TYPES[block.dataType()]).reshape(height, width)
    values = stored.astype(float)
    if block.hasNoDataValue():
        with np.errstate(over="ignore"):
            values[
                stored == (stored.dtype.type(block.noDataValue()) if stored.dtype.kind == "f" else block.noDataValue())
            ] = np.nan
    for span in raster.provider.userNoDataValues(1):
        values[~((values < span.min()) | (values > span.max()))] = np.nan
    return values
