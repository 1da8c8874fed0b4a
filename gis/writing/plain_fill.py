"""GDAL's own filling, as a yardstick."""

from __future__ import annotations

import numpy as np
from osgeo import gdal

from ...core.runtime.arrays import Array
from .gdal_calls import checked


def filled_by_gdal(values: Array) -> Array:
    """As "Fill nodata" does it, with no limit on the distance."""
    height, width = values.shape
    file = gdal.GetDriverByName("MEM").Create("", width, height, 2, gdal.GDT_Float64)
    band, known = file.GetRasterBand(1), file.GetRasterBand(2)
    level = np.nanmean(values)  # it works in single precision
    band.WriteRaster(0, 0, width, height, np.nan_to_num(values - level).tobytes())
    known.WriteRaster(0, 0, width, height, np.isfinite(values).astype(float).tobytes())
    checked(gdal.FillNodata, band, known, height + width, 0, ["TEMP_FILE_DRIVER=MEM"])
    return np.frombuffer(band.ReadRaster()).reshape(values.shape) + level
