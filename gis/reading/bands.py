"""A raster's band: where its cells are, and what they hold."""

from __future__ import annotations

from typing import Any, Callable

import numpy as np
from osgeo import gdal
from qgis.core import Qgis, QgsRasterRange, QgsRectangle

from ...core.runtime.arrays import Array
from ...core.runtime.errors import KrigingError
from ...core.runtime.translation import tr
from .snapshots import Raster

_PROVIDER_TYPES = {
    getattr(Qgis.DataType, name): name.lower().replace("byte", "uint8")
    for name in ("Byte", "Int8", "UInt16", "Int16", "UInt32", "Int32", "Float32", "Float64")
    if hasattr(Qgis.DataType, name)
}
_CALCULATOR_NODATA = float(np.finfo(np.float32).min)  # QGIS's virtual rasters give it without declaring it
_UNPLACED = (0.0, 1.0, 0.0, 0.0, 0.0, -1.0)  # where QGIS draws an image that has no coordinates


class Band:
    """One thread at a time may use it."""

    width: int
    height: int
    geotransform: tuple[float, ...] | None  # None if control points place the cells
    numbers: list[int]  # of all the raster's bands of values
    has_palette = False
    unit = ""

    def __init__(self, raster: Raster, number: int) -> None:
        self._name = raster.name
        self._number = number
        self._user_nodata = raster.user_nodata[number]

    def places(self, points: Array) -> Array:
        """The columns and rows, with their fractions, of points (n, 2) in the raster's CRS."""
        terms = np.reshape(np.array(self.geotransform), (2, 3))
        return (points - terms[:, 0]) @ np.linalg.inv(terms[:, 1:]).T

    def read(self, column: int, row: int, width: int, height: int) -> Array:
        """A window's values, with NaN where there is none."""
        raise NotImplementedError

    def _without_user_nodata(self, values: Array, is_single: bool) -> Array:
        """A limit that is typed in decimals only matches single-precision values in single precision."""
        precision = np.float32 if is_single else np.float64
        kinds = QgsRasterRange.BoundsType
        for span in self._user_nodata:
            with np.errstate(over="ignore"):
                rounded = values.astype(precision)
                lowest, highest = np.array([span.min(), span.max()]).astype(precision)
            has_lowest = span.bounds() in (kinds.IncludeMinAndMax, kinds.IncludeMin)
            has_highest = span.bounds() in (kinds.IncludeMinAndMax, kinds.IncludeMax)
            # An open end is NaN, which nothing is beyond.
            is_below = rounded < lowest if has_lowest else rounded <= lowest
            is_above = rounded > highest if has_highest else rounded >= highest
            values[~(is_below | is_above)] = np.nan
        values[np.isinf(values)] = np.nan
        return values

    def _no_numbers(self) -> KrigingError:
        return KrigingError(
            tr('The raster "{layer}" holds no numbers that can be read. Export it to a GeoTIFF.', layer=self._name)
        )


class FileBand(Band):
    """Read by GDAL itself.

    QGIS's provider is made for drawing. It resamples whatever is not north-up, gives 0 where a read fails, and takes a
    scaled value for nodata if it equals the stored code.
    """

    def __init__(self, raster: Raster, number: int) -> None:
        super().__init__(raster, number)
        self._file = self._checked(gdal.OpenEx, raster.gdal_name, gdal.OF_RASTER, open_options=raster.open_options)
        bands = [self._file.GetRasterBand(number + 1) for number in range(self._file.RasterCount)]
        if not bands or gdal.DataTypeIsComplex(bands[number - 1].DataType):
            raise self._no_numbers()
        self._band = bands[number - 1]
        self.has_palette = self._band.GetColorTable() is not None
        self.unit = self._band.GetUnitType()
        self.width = self._file.RasterXSize
        self.height = self._file.RasterYSize
        self._nodata = None if raster.ignores_nodata[number] else self._band.GetNoDataValue()

        # GDAL's mask leaves out an alpha band of floats, and any alpha band beside a nodata value.
        self._masks = [band for band in bands[1:] if band.GetColorInterpretation() == gdal.GCI_AlphaBand]
        self.numbers = [band.GetBand() for band in bands if band not in self._masks]
        flags = self._band.GetMaskFlags()
        is_switched_off = flags == gdal.GMF_NODATA and raster.ignores_nodata[number]
        if not (flags & (gdal.GMF_ALL_VALID | gdal.GMF_ALPHA) or is_switched_off):
            self._masks.append(self._band.GetMaskBand())

        self.geotransform = self._file.GetGeoTransform(can_return_null=True)
        has_control = self._file.GetGCPCount() or any(map(self._file.GetMetadata, ("RPC", "GEOLOCATION")))
        if self.geotransform is None and has_control:
            self._transformer = self._checked(gdal.Transformer, self._file, None, [])
        elif self.geotransform is None:
            self.geotransform = _UNPLACED
        elif gdal.InvGeoTransform(self.geotransform) is None:
            raise self._no_numbers()

    def _checked(self, function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        """Whether GDAL raises is a setting shared with other plugins, so both ways are handled."""
        gdal.ErrorReset()
        try:
            result = function(*arguments, **options)
            reason = gdal.GetLastErrorMsg()
        except RuntimeError as error:
            result = None
            reason = str(error)
        if result is None:
            raise KrigingError(
                tr(
                    'The raster "{layer}" cannot be read ({reason}). Restore its files, or choose another.',
                    layer=self._name,
                    reason=reason or tr("it does not open"),
                )
            )
        return result

    def places(self, points: Array) -> Array:
        if self.geotransform is not None:
            return super().places(points)
        places = np.full(points.shape, np.nan)
        known = np.flatnonzero(np.isfinite(points).all(axis=1))
        if len(known):
            found, succeeded = self._transformer.TransformPoints(1, points[known].tolist())
            places[known] = np.where(np.array(succeeded, bool)[:, np.newaxis], np.array(found)[:, :2], np.nan)
        return places

    def _blank_gaps(self, values: Array, column: int, row: int) -> None:
        """A mosaic with no nodata value gives 0 between its tiles. The window is halved until it is all gap or none."""
        if values.all():
            return
        height, width = values.shape
        status = self._band.GetDataCoverageStatus(column, row, width, height)[0]
        if status == gdal.GDAL_DATA_COVERAGE_STATUS_EMPTY:
            values[values == 0] = np.nan
        elif status & gdal.GDAL_DATA_COVERAGE_STATUS_EMPTY and width > height:
            self._blank_gaps(values[:, : width // 2], column, row)
            self._blank_gaps(values[:, width // 2 :], column + width // 2, row)
        elif status & gdal.GDAL_DATA_COVERAGE_STATUS_EMPTY and height > 1:
            self._blank_gaps(values[: height // 2], column, row)
            self._blank_gaps(values[height // 2 :], column, row + height // 2)

    def read(self, column: int, row: int, width: int, height: int) -> Array:
        def window_of(band: Any) -> Array:
            data = self._checked(band.ReadRaster, column, row, width, height, buf_type=gdal.GDT_Float64)
            return np.frombuffer(data).reshape(height, width).copy()

        values = window_of(self._band)
        if self._nodata is None and self._file.GetDriver().ShortName == "VRT":
            self._blank_gaps(values, column, row)
        stored_type = self._band.DataType
        if self._band.GetMetadata("IMAGE_STRUCTURE").get("PIXELTYPE") == "SIGNEDBYTE":  # Int8 before GDAL 3.7
            values[values > 127] -= 256
        if self._nodata is not None:
            with np.errstate(over="ignore"):
                code = np.float32(self._nodata) if stored_type == gdal.GDT_Float32 else self._nodata
            values[values == float(code)] = np.nan
        for mask in self._masks:
            values[window_of(mask) == 0] = np.nan
        scale = self._band.GetScale() or 1.0
        offset = self._band.GetOffset() or 0.0
        is_scaled = (scale, offset) != (1, 0)
        is_single = stored_type == gdal.GDT_Float32 or (is_scaled and stored_type != gdal.GDT_Float64)
        return self._without_user_nodata(values * scale + offset, is_single)


class ProviderBand(Band):
    """A raster that only QGIS can read, such as a virtual one or one in a database."""

    def __init__(self, raster: Raster, number: int) -> None:
        super().__init__(raster, number)
        self._provider = raster.provider
        self.width = raster.width
        self.height = raster.height
        box = raster.extent
        self._corner = np.array([box.xMinimum(), box.yMaximum()])
        self._cell = np.array([box.width() / self.width, -box.height() / self.height])
        self.geotransform = (box.xMinimum(), float(self._cell[0]), 0.0, box.yMaximum(), 0.0, float(self._cell[1]))
        others = range(2, self._provider.bandCount() + 1)
        # QGIS numbers the colour roles as GDAL does, and shows a mask as an alpha band.
        self._masks = [band for band in others if self._provider.colorInterpretation(band) == gdal.GCI_AlphaBand]
        self.numbers = [1, *(band for band in others if band not in self._masks)]

    def read(self, column: int, row: int, width: int, height: int) -> Array:
        corners = self._corner + self._cell * [(column, row), (column + width, row + height)]
        extent = QgsRectangle(*corners.ravel().tolist())

        def window_of(band: int) -> Array:
            block = self._provider.block(band, extent, width, height)
            if not block.isValid() or block.dataType() not in _PROVIDER_TYPES:
                raise self._no_numbers()
            stored = np.frombuffer(bytes(block.data()), _PROVIDER_TYPES[block.dataType()]).reshape(height, width)
            if not block.hasNoDataValue():
                return stored
            with np.errstate(over="ignore"):
                code = stored.dtype.type(block.noDataValue()) if stored.dtype.kind == "f" else block.noDataValue()
            return np.where(stored == code, np.nan, stored)

        stored = window_of(self._number)
        values = stored.astype(float)
        values[values == _CALCULATOR_NODATA] = np.nan
        for mask in self._masks:
            values[~(window_of(mask) > 0)] = np.nan
        return self._without_user_nodata(values, stored.dtype == np.float32)


def open_band(raster: Raster, number: int) -> Band:
    return FileBand(raster, number) if raster.gdal_name else ProviderBand(raster, number)


def band_of(raster: Raster) -> Band:
    """The first. It is opened at the first use, so that a slow file does not hold up the window."""
    if raster.band is None:
        raster.band = open_band(raster, 1)
    return raster.band
