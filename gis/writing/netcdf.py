"""Rasters with a band a date, as one NetCDF file that follows the CF conventions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal, osr

from ...core.runtime.arrays import Array, slices
from ...core.runtime.errors import KrigingError
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr
from ..space.frame import Crs, is_geographic
from ..space.grid import Grid
from .gdal_calls import checked
from .geotiff import NODATA

_CHUNK = 256  # cells a side


class Variable(NamedTuple):
    name: str
    title: str
    unit: str
    source: str  # a GeoTIFF


def _set_attributes(owner: Any, **texts: str) -> None:
    for name, text in texts.items():
        if text:
            owner.CreateAttribute(name, [], gdal.ExtendedDataType.CreateString()).WriteString(text)


def _add_axis(root: Any, name: str, values: Array, **attributes: str) -> Any:
    dimension = root.CreateDimension(name, None, None, len(values))
    array = root.CreateMDArray(name, [dimension], gdal.ExtendedDataType.Create(gdal.GDT_Float64))
    _set_attributes(array, **attributes)
    checked(array.Write, np.asarray(values, float).tobytes())
    return dimension


def _add_axes(root: Any, days: Sequence[float], grid: Grid, reference: osr.SpatialReference | None) -> list[Any]:
    x = grid.left + (np.arange(grid.width) + 0.5) * grid.cell_width
    y = grid.top - (np.arange(grid.height) + 0.5) * grid.cell_height
    units = "days since 1970-01-01 00:00:00"
    time = _add_axis(root, "time", np.array(days), standard_name="time", units=units, calendar="standard", axis="T")
    if is_geographic(grid.crs):
        return [
            time,
            _add_axis(root, "lat", y, standard_name="latitude", units="degrees_north", axis="Y"),
            _add_axis(root, "lon", x, standard_name="longitude", units="degrees_east", axis="X"),
        ]
    metres = reference.GetLinearUnits() if reference else 0
    units = {0: "", 1: "m"}.get(metres, f"{metres!r} m")
    return [
        time,
        _add_axis(root, "y", y, standard_name="projection_y_coordinate", units=units, axis="Y"),
        _add_axis(root, "x", x, standard_name="projection_x_coordinate", units=units, axis="X"),
    ]


def _copy(source: gdal.Dataset, array: Any, grid: Grid, monitor: Monitor) -> None:
    for number in range(source.RasterCount):
        band = source.GetRasterBand(number + 1)
        for rows in slices(grid.height, _CHUNK):
            monitor.progress(number / source.RasterCount)
            height = rows.stop - rows.start
            content = checked(band.ReadRaster, 0, rows.start, grid.width, height)
            checked(array.Write, bytes(content), [number, rows.start, 0], [1, height, grid.width])
            band.FlushCache()  # or GDAL would keep what it has read


def write_netcdf(
    path: str,
    variables: Sequence[Variable],
    days: Sequence[float],
    grid: Grid,
    attributes: dict[str, str],
    monitor: Monitor,
) -> None:
    """`days` count from 1970."""
    driver = gdal.GetDriverByName("netCDF")
    if driver is None:
        raise KrigingError(tr("The GDAL of this QGIS cannot write NetCDF. Skip that output."))
    file = checked(driver.CreateMultiDimensional, path, [], ["CONVENTIONS=CF-1.8"])
    root = file.GetRootGroup()
    _set_attributes(root, **attributes)
    reference = None
    if grid.crs.isValid():
        reference = osr.SpatialReference(grid.crs.toWkt(Crs.WktVariant.WKT_PREFERRED_GDAL))
        reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    dimensions = _add_axes(root, days, grid, reference)
    chunk = f"BLOCKSIZE=1,{min(grid.height, _CHUNK)},{min(grid.width, _CHUNK)}"
    for number, variable in enumerate(variables):
        source = gdal.Open(variable.source)
        kind = gdal.ExtendedDataType.Create(source.GetRasterBand(1).DataType)
        array = checked(root.CreateMDArray, variable.name, dimensions, kind, [chunk, "COMPRESS=DEFLATE", "ZLEVEL=1"])
        array.SetNoDataValueDouble(NODATA)
        _set_attributes(array, long_name=variable.title, units=variable.unit)
        if reference:
            array.SetSpatialRef(reference)
        _copy(source, array, grid, monitor.part(number / len(variables), (number + 1) / len(variables)))
