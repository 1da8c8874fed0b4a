"""GeoTIFFs written a block at a time, so that memory does not grow with the raster."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem

from ...core.runtime.arrays import Array
from ...core.samples.samples import Samples
from ..space.grid import Block, Grid
from .gdal_calls import checked

NODATA = float(np.finfo(np.float32).min)
_LARGEST_SINGLE = 1e15  # Float32 must hold the squares too
_SMALLEST_SINGLE = 1e-15
_LEAST_SPREAD = 1e-3  # of the size of the values: it leaves four digits for their differences
_SAMPLED_CELLS = 40_000  # of all the bands together, for the quantiles of their colours
_FEWEST_SAMPLED_CELLS = 1000  # of a band


def is_single_enough(values: Array) -> bool:
    """Not if Float32's seven digits would blur the values, or its range could not hold their variances."""
    size = np.abs(values).max()
    return not (size > _LARGEST_SINGLE or 0 < size < _SMALLEST_SINGLE or 0 < values.std() < _LEAST_SPREAD * size)


def number_type(samples: Samples) -> type:
    variables = (samples.only(variable).values for variable in range(len(samples.names)))
    return np.float32 if all(map(is_single_enough, variables)) else np.float64


@dataclass
class _Statistics:
    count: int = 0
    mean: float = 0.0
    squares: float = 0.0
    lowest: float = math.inf
    highest: float = -math.inf

    def add(self, values: Array) -> None:
        if values.size:
            mean = float(values.mean(dtype=float))
            count = self.count + values.size
            self.squares += values.size * (
                float(values.var(dtype=float)) + (mean - self.mean) ** 2 * self.count / count
            )
            self.mean += (mean - self.mean) * values.size / count
            self.count = count
            self.lowest = min(self.lowest, float(values.min()))
            self.highest = max(self.highest, float(values.max()))


class _Sample:
    """A random share of the values that pass by, which shrinks so that their number stays bounded."""

    def __init__(self, most: int) -> None:
        self.values = np.empty(0)
        self._most = most
        self._share = 1.0
        self._random = np.random.default_rng(0)

    def _thinned(self, values: Array, share: float) -> Array:
        return self._random.choice(values, self._random.binomial(len(values), share), replace=False)

    def add(self, values: Array) -> None:
        while len(self.values) + self._share * values.size > self._most:
            self.values = self._thinned(self.values, 0.5)
            self._share /= 2
        self.values = np.r_[self.values, self._thinned(values.ravel(), self._share)]


class GeoTiff:
    def __init__(
        self, path: str, grid: Grid, bands: tuple[str, ...], metadata: dict[str, str], numbers: type, tile: int
    ) -> None:
        self._type = numbers
        self._nodata = 0 if numbers is np.uint8 else NODATA  # classes count from 1
        self._statistics = [_Statistics() for _ in bands]
        self._samples = [_Sample(max(_SAMPLED_CELLS // len(bands), _FEWEST_SAMPLED_CELLS)) for _ in bands]
        self._cells = grid.cells
        options = [
            "TILED=YES",
            "COMPRESS=DEFLATE",
            f"PREDICTOR={1 if numbers is np.uint8 else 3}",
            "ZLEVEL=1",
            "INTERLEAVE=BAND",
            "BIGTIFF=IF_SAFER",
        ]
        options += [f"BLOCKXSIZE={tile}", f"BLOCKYSIZE={tile}"]
        options.append("SPARSE_OK=YES")  # masked blocks take no room, and a cancel need not fill the rest
        kind = gdal.GetDataTypeByName(numbers.__name__.replace("uint8", "byte"))
        driver = gdal.GetDriverByName("GTiff")
        self._file = checked(driver.Create, path, grid.width, grid.height, len(bands), kind, options)
        self._file.SetGeoTransform(grid.geotransform())
        if grid.crs.isValid():
            self._file.SetProjection(grid.crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL))
        self._file.SetMetadata(metadata)
        for number, name in enumerate(bands, 1):
            self._file.GetRasterBand(number).SetNoDataValue(self._nodata)
            self._file.GetRasterBand(number).SetDescription(name)

    def name_classes(self, names: tuple[str, ...]) -> None:
        for number, name in enumerate(names, 1):
            self._file.SetMetadataItem(f"CLASS_{number}", name)

    def describe(self, band: int, metadata: dict[str, str]) -> None:
        for name, text in metadata.items():
            self._file.GetRasterBand(band + 1).SetMetadataItem(name, text)

    def set_unit(self, unit: str) -> None:
        for number in range(self._file.RasterCount if unit else 0):
            self._file.GetRasterBand(number + 1).SetUnitType(unit)

    def write(self, block: Block, values: Array, first: int = 0) -> None:
        """Write a block's values, as (rows, columns) or (bands, rows, columns), from a band on. NaN becomes nodata."""
        with np.errstate(over="ignore"):
            values = values.astype(self._type).reshape(-1, *values.shape[-2:])
        for band, statistics, sample in zip(values, self._statistics[first:], self._samples[first:]):
            known = band > 0 if self._type is np.uint8 else np.isfinite(band)
            found = band if known.all() else band[known]
            statistics.add(found)
            sample.add(found)
            band[~known] = self._nodata
        for number, band in enumerate(values, first + 1):
            target = self._file.GetRasterBand(number)
            checked(target.WriteRaster, block.columns.start, block.rows.start, *band.shape[::-1], band.tobytes())
            checked(target.FlushCache)

    @property
    def limits(self) -> list[tuple[float, float] | None]:
        """The least and greatest value of each band, or None if it is all nodata."""
        return [(found.lowest, found.highest) if found.count else None for found in self._statistics]

    @property
    def samples(self) -> list[Array]:
        """Values from all over each band."""
        return [sample.values for sample in self._samples]

    def finish(self) -> None:
        for number, found in enumerate(self._statistics, 1):
            band = self._file.GetRasterBand(number)
            if found.count:
                band.SetStatistics(found.lowest, found.highest, found.mean, math.sqrt(found.squares / found.count))
            band.SetMetadataItem("STATISTICS_VALID_PERCENT", f"{100 * found.count / self._cells:.4g}")
        checked(self._file.FlushCache)
        checked(self.close)

    def close(self) -> None:
        self._file = None


def copy_band(source: str, band: int, target: str) -> None:
    """`band` counts from 0."""
    options = ["TILED=YES", "COMPRESS=DEFLATE", "PREDICTOR=3", "ZLEVEL=1", "BIGTIFF=IF_SAFER"]
    checked(lambda: gdal.Translate(target, source, format="GTiff", bandList=[band + 1], creationOptions=options))


def read_coarsely(source: str, band: int, grid: Grid) -> Array:
    """A band on a coarser grid of the same area, with NaN for nodata."""
    file = gdal.Open(source)
    content = file.GetRasterBand(band + 1).ReadRaster(
        buf_xsize=grid.width, buf_ysize=grid.height, buf_type=gdal.GDT_Float64
    )
    values = np.frombuffer(content).reshape(grid.height, grid.width)
    return np.where(values == NODATA, np.nan, values)


def read_metadata(path: str) -> dict[str, str]:
    """Empty for a file that cannot be read."""
    try:
        file = gdal.Open(path)
    except RuntimeError:
        return {}
    return file.GetMetadata() if file else {}
