"""Every way to store a raster gives the same values at the same places."""

import numpy as np
import pytest
from kriging_studio.core.runtime.errors import KrigingError
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.gis.reading.rasters import sample_raster
from kriging_studio.gis.reading.snapshots import Raster
from layers import MODEL, cell_centres, cells, column, coordinates, make_layer, make_raster, reprojected, run
from numpy.testing import assert_allclose, assert_array_equal
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem, QgsRasterLayer, QgsRasterRange

VALUES = np.arange(35.0).reshape(5, 7)
NORTH_UP = (1000, 10, 0, 2000, 0, -10)
ROTATED = (1000, 8, 6, 2000, 6, -8)


IS_HIDDEN = VALUES % 4 == 1


def create(path, values=VALUES, geotransform=NORTH_UP, kind=gdal.GDT_Int16, bands=1, options=()):
    file = gdal.GetDriverByName("GTiff").Create(str(path), 7, 5, bands, kind, list(options))
    if geotransform:
        file.SetGeoTransform(geotransform)
        file.SetProjection(QgsCoordinateReferenceSystem("EPSG:28992").toWkt())
    file.GetRasterBand(1).WriteArray(values)
    return file


def read(source, geotransform=NORTH_UP, monitor=None):
    """The values off the centre of each cell, after checking that the ring of cells around has none."""
    layer = source if isinstance(source, QgsRasterLayer) else QgsRasterLayer(str(source))
    rows, columns = np.indices((7, 9)).reshape(2, -1) - 1
    points = np.array([gdal.ApplyGeoTransform(geotransform, x + 0.9, y + 0.1) for x, y in zip(columns, rows)])
    values = sample_raster(Raster(layer), points, monitor or Monitor()).reshape(7, 9)
    assert np.isnan(values[[0, -1]]).all() and np.isnan(values[:, [0, -1]]).all()
    return values[1:-1, 1:-1]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "é raster.tif"


@pytest.mark.parametrize(
    "geotransform",
    [NORTH_UP, ROTATED, (1000, 10, 0, 2000, 0, 25), (1000, -10, 0, 2000, 0, -3), (1000, 10, 4, 2000, 0, -10)],
    ids=["north-up", "rotated", "south-up", "east to west", "sheared"],
)
def test_any_geotransform(path, geotransform):
    create(path, geotransform=geotransform)
    assert_array_equal(read(path, geotransform), VALUES)


def test_control_points(path):
    corners = [(0, 0), (7, 0), (0, 5), (7, 5)]
    points = [gdal.GCP(*gdal.ApplyGeoTransform(ROTATED, *corner), 0, *corner) for corner in corners]
    create(path, geotransform=None).SetGCPs(points, QgsCoordinateReferenceSystem("EPSG:28992").toWkt())
    assert_array_equal(read(path, ROTATED), VALUES)


def test_an_image_with_no_coordinates_lies_where_qgis_draws_it(path):
    create(path, geotransform=None)
    assert QgsRasterLayer(str(path)).extent().yMinimum() == -5
    assert_array_equal(read(path, (0, 1, 0, 0, 0, -1)), VALUES)


@pytest.mark.parametrize("name", ["Byte", "Int8", "UInt16", "Int32", "UInt32", "Int64", "UInt64", "Float64"])
def test_number_types(path, name):
    values = VALUES - 20 * name.startswith("Int")
    if name == "Int8" and not hasattr(gdal, "GDT_Int8"):
        create(path, values % 256, kind=gdal.GDT_Byte, options=["PIXELTYPE=SIGNEDBYTE"])
    else:
        create(path, values, kind=gdal.GetDataTypeByName(name))
    assert_array_equal(read(path), values)


@pytest.mark.parametrize("code", [np.nan, -9999.9, -3.4028234663852886e38, np.inf])
def test_nodata_of_floats(path, code):
    file = create(path, np.where(IS_HIDDEN, code, VALUES), kind=gdal.GDT_Float32)
    file.GetRasterBand(1).SetNoDataValue(code)
    del file
    assert_array_equal(read(path), np.where(IS_HIDDEN, np.nan, VALUES))


@pytest.mark.parametrize("way", ["mask", "alpha", "alpha of floats"])
@pytest.mark.parametrize("has_nodata", [False, True])
def test_masks_and_alpha_bands(path, way, has_nodata):
    file = create(path, kind=gdal.GDT_Float32 if "floats" in way else gdal.GDT_Byte, bands=1 if way == "mask" else 2)
    if way == "mask":
        file.CreateMaskBand(gdal.GMF_PER_DATASET)
        mask = file.GetRasterBand(1).GetMaskBand()
    else:
        mask = file.GetRasterBand(2)
        mask.SetColorInterpretation(gdal.GCI_AlphaBand)
    mask.WriteArray(255 * ~IS_HIDDEN)
    if has_nodata:
        file.GetRasterBand(1).SetNoDataValue(2)
    del mask, file
    monitor = Monitor()
    assert_array_equal(read(path, monitor=monitor), np.where(IS_HIDDEN | ((VALUES == 2) & has_nodata), np.nan, VALUES))
    assert not monitor.messages


def test_a_scaled_value_may_equal_the_nodata_code(path):
    file = create(path)
    band = file.GetRasterBand(1)
    band.SetScale(0.5)
    band.SetOffset(-5)
    band.SetNoDataValue(0)
    del band, file
    assert_array_equal(read(path), np.where(VALUES == 0, np.nan, VALUES / 2 - 5))


def test_nodata_that_the_project_changes(path):
    file = create(path, VALUES / 10, kind=gdal.GDT_Float32)
    file.GetRasterBand(1).SetNoDataValue(0)
    del file
    layer = QgsRasterLayer(str(path))
    layer.dataProvider().setUseSourceNoDataValue(1, False)
    between = QgsRasterRange(1, 1.2, QgsRasterRange.BoundsType.Exclusive)
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(0.3, 0.3), between, QgsRasterRange(3.3, np.nan)])
    assert_allclose(read(layer), np.where(np.isin(VALUES, [3, 11, 33, 34]), np.nan, VALUES / 10), rtol=1e-6)


@pytest.mark.parametrize("kind", ["vrt", "netcdf", "geopackage", "options", "calculated"])
def test_other_sources(path, tmp_path, kind):
    file = create(path, bands=2, kind=gdal.GDT_Float32)
    file.GetRasterBand(2).WriteArray(VALUES + 1)
    for number in (1, 2):
        file.GetRasterBand(number).SetNoDataValue(8)
    del file
    other = str(tmp_path / "other")
    expected = VALUES + 1
    if kind == "vrt":
        gdal.Translate(f"{other}.vrt", str(path), bandList=[2])
        layer = QgsRasterLayer(f"{other}.vrt")
    elif kind == "netcdf":
        gdal.Translate(f"{other}.nc", str(path))
        layer = QgsRasterLayer(f'NETCDF:"{other}.nc":Band2')
    elif kind == "geopackage":
        for band in (1, 2):
            options = [f"RASTER_TABLE=band{band}", "APPEND_SUBDATASET=YES"]
            gdal.Translate(f"{other}.gpkg", str(path), bandList=[band], creationOptions=options)
        layer = QgsRasterLayer(f"GPKG:{other}.gpkg:band2")
    elif kind == "options":
        layer = QgsRasterLayer(f"{path}|option:GEOREF_SOURCES=INTERNAL")
        expected = VALUES
    else:
        gdal.Translate(f"{other}.tif", str(path))
        box = "1000,1950,1070,2000"
        uri = f'?crs=EPSG:28992&extent={box}&width=7&height=5&formula="a@2"&a:uri={other}.tif&a:provider=gdal'
        layer = QgsRasterLayer(uri, "calculated", "virtualraster")
    assert_array_equal(read(layer), np.where(expected == 8, np.nan, expected))


def test_the_gaps_of_a_mosaic_are_not_zeros(path, tmp_path):
    create(path)
    tiles = [str(tmp_path / name) for name in ("west.tif", "east.tif")]
    gdal.Translate(tiles[0], str(path), srcWin=[0, 0, 3, 5])
    gdal.Translate(tiles[1], str(path), srcWin=[4, 2, 3, 3])
    gdal.BuildVRT(str(tmp_path / "mosaic.vrt"), tiles).FlushCache()
    expected = VALUES.copy()
    expected[:, 3] = expected[:2, 3:] = np.nan
    assert_array_equal(read(tmp_path / "mosaic.vrt"), expected)


def test_further_bands_and_undeclared_codes_are_told(path):
    create(path, np.where(IS_HIDDEN, -9999, VALUES), bands=3)
    monitor = Monitor()
    read(path, monitor=monitor)
    bands, code = (message.text for message in monitor.messages)
    assert "3 bands" in bands and "-9999" in code


@pytest.mark.parametrize("fault", ["cut short", "gone", "source gone"])
def test_a_broken_file_is_not_read_as_zeros(path, tmp_path, fault):
    make_raster(path, np.ones((300, 300)), 1000, 3000, 4)
    gdal.Translate(str(tmp_path / "view.vrt"), str(path))
    raster = Raster(QgsRasterLayer(str(tmp_path / "view.vrt" if fault == "source gone" else path)))
    if fault == "cut short":
        path.write_bytes(path.read_bytes()[:100_000])
    else:
        path.unlink()
    with pytest.raises(KrigingError, match="cannot be read"):
        sample_raster(raster, np.array([[1100.0, 1900.0]]), Monitor())


@pytest.mark.parametrize("raster_west", [-180, 0])
@pytest.mark.parametrize("samples_west", [-180, 0])
@pytest.mark.parametrize("middle", [0, 180])
def test_longitudes_may_count_from_either_meridian(path, raster_west, samples_west, middle):
    def height(longitudes):
        return (7 * np.floor(longitudes % 360)) % 11

    make_raster(path, np.tile(height(raster_west + np.arange(360)), (20, 1)), raster_west, 10, 1, 4326)
    points = np.random.default_rng(0).uniform(-5, 5, (30, 2))
    points[:, 0] = (points[:, 0] + middle - samples_west) % 360 + samples_west
    layer = make_layer(points, "EPSG:4326", z=3 * height(points[:, 0]))
    found = run("krige", INPUT=layer, FIELD="z", MODEL=MODEL, DRIFT_RASTERS=[str(path)], CELL_SIZE=0.5)["OUTPUT"]
    assert cells(found).shape[1] < 25
    assert_allclose(cells(found), 3 * height(cell_centres(found)[..., 0]), atol=1e-4)


@pytest.mark.parametrize("crs", ["", "EPSG:28992"], ids=["none", "overridden"])
def test_a_raster_s_crs_is_the_project_s_or_else_that_of_the_samples(meuse, path, crs):
    values = np.random.default_rng(0).random((60, 50))
    make_raster(path, values, 177_500.5, 334_500.5, 100)
    common = {"INPUT": meuse, "FIELD": "log_zinc", "MODEL": MODEL}
    common["TARGETS"] = reprojected(make_layer(coordinates(meuse)[:20] + 7), "EPSG:4326")
    expected = column(run("predict", **common, DRIFT_RASTERS=[str(path)])["OUTPUT"], "prediction")
    layer = QgsRasterLayer(make_raster(path.with_name("wrong.tif"), values, 177_500.5, 334_500.5, 100, 32631))
    layer.setCrs(QgsCoordinateReferenceSystem(crs))
    assert np.isfinite(expected).all()
    assert_allclose(column(run("predict", **common, DRIFT_RASTERS=[layer])["OUTPUT"], "prediction"), expected)
