"""GeoTIFFs written a block at a time, so that memory does not grow with the raster."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem

from ...core.arrays import Array
from ...core.errors import KrigingError
from ...core.translation import tr
from ..grid import Block, Grid

NODATA = float(np.finfo(np.float32).min)


def needs_double(values: Array) -> bool:
    """Whether Float32's seven digits would blur these values, or its range could not hold their variances."""
    size, spread = np.abs(values).max(), values.std()
    return bool(size > 1e15 or 0 < size < 1e-15 or 0 < spread < 1e-3 * size)


@dataclass
class _Statistics:
    count: int = 0
    mean: float = 0.0
    squares: float = 0.0
    lowest: float = math.inf
    highest: float = -math.inf

    def add(self, values: Array) -> None:
        if values.size:
            mean, count = float(values.mean(dtype=float)), self.count + values.size
            self.squares += values.size * (
                float(values.var(dtype=float)) + (mean - self.mean) ** 2 * self.count / count
            )
            self.mean += (mean - self.mean) * values.size / count
            self.count = count
            self.lowest, self.highest = min(self.lowest, float(values.min())), max(self.highest, float(values.max()))


class GeoTiff:
    def __init__(
        self, path: str, grid: Grid, bands: tuple[str, ...], metadata: dict[str, str], is_double: bool
    ) -> None:
        self._type = np.float64 if is_double else np.float32
        self._statistics = [_Statistics() for _ in bands]
        self._cells = grid.cells
        options = ["TILED=YES", "COMPRESS=DEFLATE", "PREDICTOR=3", "ZLEVEL=1", "INTERLEAVE=BAND", "BIGTIFF=IF_SAFER"]
        options.append("SPARSE_OK=YES")  # masked blocks take no room, and a cancel need not fill the rest
        kind = gdal.GDT_Float64 if is_double else gdal.GDT_Float32
        driver = gdal.GetDriverByName("GTiff")
        self._file = self._checked(driver.Create, path, grid.width, grid.height, len(bands), kind, options)
        self._file.SetGeoTransform(grid.geotransform())
        if grid.crs.isValid():
            self._file.SetProjection(grid.crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL))
        self._file.SetMetadata(metadata)
        for number, name in enumerate(bands, 1):
            self._file.GetRasterBand(number).SetNoDataValue(NODATA)
            self._file.GetRasterBand(number).SetDescription(name)

    @staticmethod
    def _checked(function: Callable[..., Any], *arguments: Any) -> Any:
        """Whether GDAL raises is a setting shared with other plugins, so both ways are handled."""
        gdal.ErrorReset()
        try:
            result = function(*arguments)
            reason = gdal.GetLastErrorMsg() if gdal.GetLastErrorType() >= gdal.CE_Failure else ""
        except RuntimeError as error:
            reason = str(error)
        if reason:
            raise KrigingError(
                tr(
                    "A file could not be written ({reason}). Free some disk space, or choose another folder.",
                    reason=reason,
                )
            )
        return result

    def write(self, block: Block, values: Array) -> None:
        """Write a block's values, as (rows, columns) or (bands, rows, columns). NaN becomes nodata."""
        with np.errstate(over="ignore"):
            values = values.astype(self._type).reshape(-1, *values.shape[-2:])
        for band, statistics in zip(values, self._statistics):
            known = np.isfinite(band)
            statistics.add(band if known.all() else band[known])
            band[~known] = NODATA
        self._checked(
            self._file.WriteRaster, block.columns.start, block.rows.start, *values.shape[:0:-1], values.tobytes()
        )
        self._checked(self._file.FlushCache)

    @property
    def limits(self) -> tuple[float, float] | None:
        """The least and greatest value of the first band, or None if it is all nodata."""
        first = self._statistics[0]
        return (first.lowest, first.highest) if first.count else None

    def finish(self) -> None:
        for number, found in enumerate(self._statistics, 1):
            band = self._file.GetRasterBand(number)
            if found.count:
                band.SetStatistics(found.lowest, found.highest, found.mean, math.sqrt(found.squares / found.count))
            band.SetMetadataItem("STATISTICS_VALID_PERCENT", f"{100 * found.count / self._cells:.4g}")
        self._checked(self._file.FlushCache)
        self._checked(self.close)

    def close(self) -> None:
        self._file = None
