"""Rasters with a band a date, as one NetCDF file that follows the CF conventions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal, osr
from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsCoordinateTransform, QgsCoordinateTransformContext

from ...core.runtime.arrays import Array, slices
from ...core.runtime.errors import KrigingError
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr
from ..space.frame import reproject
from ..space.grid import Grid
from .cf_mappings import IN_DEGREES, grid_mapping
from .cf_units import cf_unit
from .gdal_calls import checked
from .geotiff import NODATA

_CHUNK = 256  # cells a side
_PACKED = ("COMPRESS=DEFLATE", "ZLEVEL=1")
_DEGREES = "EPSG:4326"
_TIME = {"standard_name": "time", "units": "days since 1970-01-01 00:00:00", "calendar": "standard", "axis": "T"}
_LATITUDE = {"standard_name": "latitude", "units": "degrees_north"}
_LONGITUDE = {"standard_name": "longitude", "units": "degrees_east"}


class Variable(NamedTuple):
    name: str
    title: str
    unit: str
    source: str  # a GeoTIFF


def _set_attributes(owner: Any, **values: str | float | list[float]) -> None:
    for name, value in values.items():
        if not isinstance(value, str):
            numbers = np.atleast_1d(value).tolist()
            owner.CreateAttribute(name, [len(numbers)], _doubles()).WriteDoubleArray(numbers)
        elif value:
            owner.CreateAttribute(name, [], gdal.ExtendedDataType.CreateString()).WriteString(value)


def _doubles() -> gdal.ExtendedDataType:
    return gdal.ExtendedDataType.Create(gdal.GDT_Float64)


def _add_axis(root: Any, name: str, values: Array, **attributes: str) -> Any:
    dimension = root.CreateDimension(name, None, None, len(values))
    array = root.CreateMDArray(name, [dimension], _doubles())
    _set_attributes(array, **attributes)
    checked(array.Write, np.asarray(values, float).tobytes())
    return dimension


def _axis_attributes(letter: str, reference: osr.SpatialReference | None) -> dict[str, str]:
    attributes = {"long_name": f"{letter} coordinate", "axis": letter.upper()}
    if reference is None:
        return attributes
    if reference.IsGeographic():
        return {**attributes, "units": f"{reference.GetAngularUnits()!r} radian"}
    metres = reference.GetLinearUnits()
    units = "m" if metres == 1 else f"{metres!r} m"
    return {**attributes, "standard_name": f"projection_{letter}_coordinate", "units": units}


def _add_plane(root: Any, grid: Grid, reference: osr.SpatialReference | None, is_in_degrees: bool) -> list[Any]:
    x = grid.left + (np.arange(grid.width) + 0.5) * grid.cell_width
    y = grid.top - (np.arange(grid.height) + 0.5) * grid.cell_height
    if is_in_degrees:
        return [_add_axis(root, "lat", y, **_LATITUDE, axis="Y"), _add_axis(root, "lon", x, **_LONGITUDE, axis="X")]
    return [
        _add_axis(root, "y", y, **_axis_attributes("y", reference)),
        _add_axis(root, "x", x, **_axis_attributes("x", reference)),
    ]


def _add_places(root: Any, plane: list[Any], grid: Grid, options: list[str], monitor: Monitor) -> None:
    """Each cell's longitude and latitude, which is how CF places a grid that it has no mapping for."""
    arrays = [checked(root.CreateMDArray, name, plane, _doubles(), options) for name in ("lon", "lat")]
    for array, attributes in zip(arrays, (_LONGITUDE, _LATITUDE)):
        array.SetNoDataValueDouble(NODATA)
        _set_attributes(array, **attributes)
    for block in grid.blocks(_CHUNK):
        monitor.check()
        centres = grid.centres(block).reshape(2, -1).T
        places = reproject(centres, grid.crs, Crs(_DEGREES), QgsCoordinateTransformContext())
        for array, values in zip(arrays, np.nan_to_num(places.T, nan=NODATA)):
            checked(array.Write, values.tobytes(), [block.rows.start, block.columns.start], list(block.shape))


def _add_crs(root: Any, grid: Grid, wkt: str, mapping: dict[str, Any]) -> None:
    holder = checked(root.CreateMDArray, "crs", [], gdal.ExtendedDataType.Create(gdal.GDT_Int32))
    _set_attributes(holder, long_name="grid mapping", **mapping, crs_wkt=wkt)
    # Older GDALs take the WKT only from this pair.
    _set_attributes(holder, spatial_ref=wkt, GeoTransform=" ".join(f"{term:.17g}" for term in grid.geotransform()))


def _described(variable: Variable) -> dict[str, str]:
    """A unit that CF cannot spell goes with the name."""
    units = cf_unit(variable.unit)
    is_unknown = variable.unit and not units
    return {"long_name": f"{variable.title} [{variable.unit}]" if is_unknown else variable.title, "units": units}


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
    wkt = grid.crs.toWkt(Crs.WktVariant.WKT_PREFERRED_GDAL)
    reference = osr.SpatialReference(wkt) if grid.crs.isValid() else None
    mapping = grid_mapping(grid.crs, reference) if reference else {}
    to_degrees = QgsCoordinateTransform(grid.crs, Crs(_DEGREES), QgsCoordinateTransformContext())
    has_places = bool(reference) and not mapping and to_degrees.isValid()
    # CF allows no "grid_mapping" that it has no name for. GDAL, and so QGIS, also follows one in capitals.
    placing = {"grid_mapping" if mapping else "GRID_MAPPING": "crs"} if reference else {}
    if has_places:
        placing["coordinates"] = "lat lon"

    time = _add_axis(root, "time", np.array(days), **_TIME)
    plane = _add_plane(root, grid, reference, mapping.get("grid_mapping_name") == IN_DEGREES)
    chunk = f"{min(grid.height, _CHUNK)},{min(grid.width, _CHUNK)}"
    for number, variable in enumerate(variables):
        source = gdal.Open(variable.source)
        kind = gdal.ExtendedDataType.Create(source.GetRasterBand(1).DataType)
        array = checked(root.CreateMDArray, variable.name, [time, *plane], kind, [f"BLOCKSIZE=1,{chunk}", *_PACKED])
        array.SetNoDataValueDouble(NODATA)
        _set_attributes(array, **_described(variable), **placing)
        _copy(source, array, grid, monitor.part(number / len(variables), (number + 1) / len(variables)))
    if reference:
        _add_crs(root, grid, wkt, mapping)
    if has_places:
        _add_places(root, plane, grid, [f"BLOCKSIZE={chunk}", *_PACKED], monitor)
