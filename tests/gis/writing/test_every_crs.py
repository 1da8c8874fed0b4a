"""Every writer, in CRSs of every kind. A CRS that a library cannot express must not end QGIS or be lost."""

import sqlite3
from collections import defaultdict
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from layers import cell_centres, cells, coordinates, make_layer, run
from numpy.testing import assert_allclose, assert_array_equal
from osgeo import gdal, osr
from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsCoordinateTransform, QgsCsException, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtGui import QImage

MAPPED = {  # with some of EPSG's parameters
    "EPSG:32631": ("transverse_mercator", {"scale_factor_at_central_meridian": 0.9996, "false_easting": 500_000}),
    "EPSG:31467": ("transverse_mercator", {"longitude_of_central_meridian": 9, "semi_major_axis": 6377397.155}),
    "EPSG:2263": ("lambert_conformal_conic", {"false_easting": 984_250, "longitude_of_central_meridian": -74}),  # feet
    "EPSG:5070": (
        "albers_conical_equal_area",
        {"standard_parallel": (29.5, 45.5), "latitude_of_projection_origin": 23},
    ),
    "EPSG:3035": ("lambert_azimuthal_equal_area", {"longitude_of_projection_origin": 10, "false_northing": 3_210_000}),
    "EPSG:4326": ("latitude_longitude", {"inverse_flattening": 298.257223563}),
}
# Swiss, Czech, Hungarian, Dutch, Colombian; Equal Earth, Web Mercator; polar; westings; grads; with heights.
UNMAPPED = [f"EPSG:{code}" for code in (2056, 5514, 23700, 28992, 6244, 8857, 3857, 3031, 2053, 27572, 4807, 7415)]
UNMAPPED.append("EPSG:9311")  # a projection that CF has, but of a sphere
VECTORS = ("gpkg", "shp", "geojson", "fgb", "sqlite", "csv")
UNIT_SQUARE = np.random.default_rng(0).random((12, 2))


def sample_of_codes(count):
    """So many for each projection method and unit in PROJ's database."""
    folder = next(folder for folder in osr.GetPROJSearchPaths() if Path(folder, "proj.db").exists())
    query = """SELECT p.code, c.method_code, a.uom_code, a.orientation FROM projected_crs p
        JOIN conversion c ON c.auth_name = p.conversion_auth_name AND c.code = p.conversion_code
        JOIN axis a ON a.coordinate_system_auth_name = p.coordinate_system_auth_name
            AND a.coordinate_system_code = p.coordinate_system_code AND a.coordinate_system_order = 1
        WHERE p.auth_name = 'EPSG' AND NOT p.deprecated ORDER BY p.code"""
    kinds = defaultdict(list)
    with closing(sqlite3.connect(f"{Path(folder, 'proj.db').as_uri()}?mode=ro", uri=True)) as database:
        for code, *kind in database.execute(query):
            kinds[tuple(kind)].append(f"EPSG:{code}")
    return [code for codes in kinds.values() for code in codes[:: -(-len(codes) // count)]]


def pytest_generate_tests(metafunc):
    if "any_code" in metafunc.fixturenames:
        count = metafunc.config.getoption("crs_sample")
        metafunc.parametrize("any_code", sample_of_codes(count) if count else sample_of_codes(1)[::12])


def to_degrees(crs):
    return QgsCoordinateTransform(crs, Crs("EPSG:4326"), QgsProject.instance())


def survey(code):
    """Two days of readings, within the CRS's area of use."""
    crs = Crs(code)
    try:
        corner = QgsCoordinateTransform(Crs("EPSG:4326"), crs, QgsProject.instance()).transform(crs.bounds().center())
    except QgsCsException:  # PROJ lacks a few methods
        corner = 1000, 1000
    places = np.round(tuple(corner), 2) + UNIT_SQUARE * (0.01 if crs.isGeographic() else 1000)
    days = ["2024-03-01"] * 12 + ["2024-03-02"] * 12
    return make_layer([*places, *places], code, day=days, z=np.r_[UNIT_SQUARE[:, 0], UNIT_SQUARE[:, 1]])


def settings(code):
    cell = 0.001 if Crs(code).isGeographic() else 100
    return {"INPUT": survey(code), "FIELD": "z", "MODEL": "nugget(0.01) + linear(sill=1, scale=900)", "CELL_SIZE": cell}


def degrees_at(crs, place):
    """NaN where PROJ has no way back."""
    try:
        return tuple(to_degrees(crs).transform(*place)) if to_degrees(crs).isValid() else (np.nan, np.nan)
    except QgsCsException:
        return np.nan, np.nan


def assert_same_place(layer, code, place):
    """Formats rename a CRS or drop its heights, so it is judged by where it puts a point."""
    assert layer.crs().isValid(), layer.source()
    assert_allclose(degrees_at(layer.crs(), place), degrees_at(Crs(code), place), atol=1e-4, err_msg=layer.source())


def fits_old_wkt(code):
    """Whether WKT 1, which is all that some formats store, can name its projection."""
    return bool(Crs(code).toWkt(Crs.WktVariant.WKT1_GDAL)) and "(Spherical)" not in Crs(code).toWkt(
        Crs.WktVariant.WKT_PREFERRED
    )


def check_series(code, folder):
    given = {"OUTPUT": str(folder / "z.tif"), "OUTPUT_NETCDF": str(folder / "z.nc"), "OUTPUT_FILES": str(folder)}
    run("series", **settings(code), GROUP_FIELD="day", **given)
    address = f'NETCDF:"{given["OUTPUT_NETCDF"]}":prediction'
    assert_array_equal(cells(address), cells(given["OUTPUT"]))
    assert_allclose(cell_centres(address), cell_centres(given["OUTPUT"]), rtol=1e-9)
    for source in (given["OUTPUT"], str(folder / "z_2024-03-02.tif"), address):
        assert_same_place(QgsRasterLayer(source), code, cell_centres(source)[0, 0].tolist())
    return address


def check_layers(code, folder):
    given = settings(code)
    place = coordinates(given["INPUT"])[0].tolist()
    lines, classes = str(folder / "lines.gpkg"), str(folder / "classes.gpkg")
    run("krige", **given, OUTPUT_CONTOURS=lines, OUTPUT_FILLED_CONTOURS=classes)
    for path in (lines, classes):
        layer = QgsVectorLayer(path)
        assert layer.featureCount() > 1
        assert_same_place(layer, code, place)
    for ending in VECTORS:
        path = run("check", INPUT=given["INPUT"], FIELD="z", OUTPUT=str(folder / f"samples.{ending}"))["OUTPUT"]
        layer = QgsVectorLayer(path)
        assert layer.featureCount() == 24
        if ending in ("gpkg", "geojson", "fgb") or (ending != "csv" and fits_old_wkt(code)):
            assert_same_place(layer, code, place)


def check_sheet(code, folder):
    run("sheet", **settings(code), RESOLUTION=50, OUTPUT=str(folder / "sheet.png"))
    assert QImage(str(folder / "sheet.png")).width() > 400


@pytest.mark.parametrize("code", MAPPED)
def test_a_crs_that_cf_has_gets_its_mapping(code, tmp_path):
    assert QgsRasterLayer(check_series(code, tmp_path)).crs().authid() == code
    file = gdal.OpenEx(str(tmp_path / "z.nc"), gdal.OF_MULTIDIM_RASTER)
    found = {item.GetName(): item.Read() for item in file.GetRootGroup().OpenMDArray("crs").GetAttributes()}
    name, parameters = MAPPED[code]
    assert found["grid_mapping_name"] == name
    for key, value in parameters.items():
        assert_allclose(found[key], value)


@pytest.mark.parametrize("code", UNMAPPED)
def test_a_crs_that_cf_lacks_is_kept_and_each_cell_has_its_degrees(code, tmp_path):
    address = check_series(code, tmp_path)
    assert QgsRasterLayer(address).crs().authid() in (code, {"EPSG:7415": "EPSG:28992"}.get(code))  # less its heights
    file = gdal.OpenEx(str(tmp_path / "z.nc"), gdal.OF_MULTIDIM_RASTER)
    root = file.GetRootGroup()
    attributes = {item.GetName(): item.Read() for item in root.OpenMDArray("variance").GetAttributes()}
    assert "grid_mapping" not in attributes and attributes["coordinates"] == "lat lon"
    found = [root.OpenMDArray(name).ReadAsArray()[1, 2] for name in ("lon", "lat")]
    assert_allclose(found, tuple(to_degrees(Crs(code)).transform(*cell_centres(address)[1, 2].tolist())))


def test_a_series_with_no_crs_keeps_its_coordinates(tmp_path):
    given = settings("EPSG:32631")
    given["INPUT"].setCrs(Crs())
    found = run("series", **given, GROUP_FIELD="day", OUTPUT_NETCDF=str(tmp_path / "z.nc"))
    address = f'NETCDF:"{found["OUTPUT_NETCDF"]}":prediction'
    assert_allclose(cell_centres(address), cell_centres(found["OUTPUT"]))
    assert not gdal.Open(address).GetProjection()


@pytest.mark.slow_after_first
@pytest.mark.parametrize("code", [*UNMAPPED, "EPSG:2263"])
def test_layers_and_sheets_keep_their_crs(code, tmp_path):
    check_layers(code, tmp_path)
    check_sheet(code, tmp_path)


@pytest.mark.slow
def test_every_writer_on_a_sample_of_all_crss(any_code, tmp_path):
    check_series(any_code, tmp_path)
    check_layers(any_code, tmp_path)
    check_sheet(any_code, tmp_path)
