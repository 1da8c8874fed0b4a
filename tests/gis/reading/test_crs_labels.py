"""CRSs that stand for none, and those that cannot be right."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
from kriging_studio.tools.common.parameters import read_inputs
from layers import MODEL, Log, box, cells, column, coordinates, make_layer, reprojected, run, save
from numpy.testing import assert_allclose
from osgeo import gdal
from qgis.core import QgsProcessingContext, QgsProcessingException, QgsVectorLayer

GENERATOR = np.random.default_rng(0)
PLOT = GENERATOR.uniform(0, 50, (30, 2))
VALUES = GENERATOR.normal(10, 1, 30).round(3)
UTM = PLOT * 20 + (500_000, 5_600_000)
SMALL = {"FIELD": "z", "MODEL": "nugget(0.1) + spherical(sill=1, range=25)"}


def undefined(path, code):
    """GeoPackages have 0 for an undefined geographic CRS, and -1 for a Cartesian one."""
    with closing(sqlite3.connect(path)) as store, store:
        tables = {name for (name,) in store.execute("select name from sqlite_master")}
        for table in tables & {"gpkg_contents", "gpkg_geometry_columns", "gpkg_tile_matrix_set"}:
            store.execute(f"update {table} set srs_id = {code}")
    return str(path)


@pytest.mark.parametrize("code", [0, -1])
def test_an_undefined_crs_is_none(tmp_path, code):
    plain = make_layer(PLOT, "", z=VALUES)
    expected = cells(run("krige", INPUT=plain, CELL_SIZE=2, **SMALL)["OUTPUT"])
    package = undefined(save(plain, tmp_path / "plot.gpkg"), code)
    gdal.VectorTranslate(str(tmp_path / "plot.shp"), package).FlushCache()
    for source in (package, str(tmp_path / "plot.shp")):
        path = run("krige", INPUT=source, CELL_SIZE=2, **SMALL)["OUTPUT"]
        assert_allclose(cells(path), expected)
        assert not gdal.Open(path).GetProjection()
    path = run("krige", INPUT=package, INPUT_CRS="EPSG:2154", CELL_SIZE=2, **SMALL)["OUTPUT"]
    assert gdal.Open(path).GetSpatialRef().GetAuthorityCode(None) == "2154"

    # A project takes the CRS of its first layer, and hands it on.
    given = {"OUTPUT_CRS": QgsVectorLayer(package).crs(), "EXTENT": package}
    assert read_inputs(given, given, QgsProcessingContext(), ()).parameters.keys() == {"EXTENT"}
    assert "[" not in read_inputs(given, given, QgsProcessingContext(), ()).parameters["EXTENT"]


@pytest.mark.parametrize("code", [0, -1])
def test_masks_and_rasters_with_an_undefined_crs_share_that_of_the_samples(tmp_path, code):
    raster = gdal.GetDriverByName("GPKG").Create(str(tmp_path / "grid.gpkg"), 10, 10, 1, gdal.GDT_Float32)
    raster.SetGeoTransform((500_000, 100, 0, 5_601_000, 0, -100))
    raster.GetRasterBand(1).WriteArray(np.random.default_rng(1).random((10, 10)))
    gdal.Translate(str(tmp_path / "grid.tif"), raster, outputSRS="EPSG:32631").FlushCache()
    del raster
    mask = make_layer([box(500_010, 5_600_010, 500_490, 5_600_990)], "EPSG:32631", "Polygon")

    def mapped(grid, outline):
        given = {"TEMPLATE": grid, "DRIFT_RASTERS": [grid], "MASK": outline, "MODEL": MODEL}
        return cells(run("krige", INPUT=make_layer(UTM, "EPSG:32631", z=VALUES), FIELD="z", **given)["OUTPUT"])

    found = mapped(undefined(tmp_path / "grid.gpkg", code), undefined(save(mask, tmp_path / "mask.gpkg"), code))
    assert_allclose(found, mapped(str(tmp_path / "grid.tif"), mask))
    assert np.isfinite(found).sum() == 50


@pytest.mark.parametrize(
    ("label", "right"), [("EPSG:4326", "EPSG:32631"), ("EPSG:32631", "EPSG:4326"), ("EPSG:28992", "EPSG:32631")]
)
def test_input_crs_replaces_a_label_that_cannot_be_right(label, right):
    places = coordinates(reprojected(make_layer(UTM, "EPSG:32631"), right))

    def predicted(crs, log=None, **more):
        layers = {"INPUT": make_layer(places, crs, z=VALUES), "TARGETS": make_layer((places[1:] + places[0]) / 2, crs)}
        return run("predict", log, FIELD="z", MODEL=MODEL, OUTPUT="memory:", **layers, **more)["OUTPUT"]

    log = Log()
    found = predicted(label, log, INPUT_CRS=right)
    assert_allclose(column(found, "prediction"), column(predicted(right), "prediction"))
    assert found.crs().authid() == right
    assert "do not suit its own CRS" in log.text and "is not used" not in log.text


@pytest.mark.parametrize(
    ("places", "label", "given"),
    [
        (UTM, "EPSG:32631", "EPSG:32632"),
        (UTM, "EPSG:32631", "EPSG:4326"),
        (PLOT * 20 + (1_750_000, 5_430_000), "EPSG:2193", "EPSG:32631"),
        (PLOT * 20 + (1_900_000, 3_900_000), "EPSG:3460", "EPSG:32631"),  # Fiji's area crosses the antimeridian
        (np.r_[[[5.0, 510.0]], PLOT[1:] / 1000 + (5, 51)], "EPSG:4326", "EPSG:32631"),  # one slip
    ],
)
def test_a_label_that_could_be_right_is_kept_with_a_warning(places, label, given):
    log = Log()
    layer = make_layer(places, label, z=VALUES)
    found = run("check", log, INPUT=layer, FIELD="z", INPUT_CRS=given, OUTPUT="memory:")["OUTPUT"]
    assert found.crs().authid() == label and '"CRS of the samples" is not used' in log.text


def test_the_refusal_names_the_cure():
    with pytest.raises(QgsProcessingException, match="Give the right CRS"):
        run("fit", INPUT=make_layer(UTM, "EPSG:4326", z=VALUES), FIELD="z")
