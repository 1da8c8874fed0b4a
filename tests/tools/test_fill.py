"""Filling a raster's holes through Processing."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from kriging_studio import core
from layers import Log, box, cells, make_layer, make_raster, run
from numpy.testing import assert_allclose, assert_array_equal
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingException
from rasters_with_holes import clouds, disc, holed, rmse, terrain
from scipy import ndimage

TRUTH = terrain((48, 60))
HOLES = disc(TRUTH.shape, 20, 20, 6) | disc(TRUTH.shape, 30, 45, 3) | disc(TRUTH.shape, 0, 50, 4)
MODEL = "nugget(0.1) + matern(sill=900, scale=240, smoothness=1.5)"
UPRIGHT = (150_000, 30, 0, 400_000, 0, -30)


@pytest.fixture
def written(tmp_path):
    def write(*bands, kind=gdal.GDT_Float32, place=UPRIGHT, code=28992):
        path = str(tmp_path / "ground.tif")
        file = gdal.GetDriverByName("GTiff").Create(path, *bands[0].shape[::-1], len(bands), kind)
        file.SetGeoTransform(place)
        file.SetProjection(QgsCoordinateReferenceSystem(f"EPSG:{code}").toWkt())
        for number, values in enumerate(bands, 1):
            file.GetRasterBand(number).SetNoDataValue(-999)
            file.GetRasterBand(number).WriteArray(np.nan_to_num(values, nan=-999))
        return path

    return write


@pytest.fixture
def fill(tmp_path):
    def filled(source, log=None, **given):
        outputs = {"OUTPUT": str(tmp_path / "whole.tif"), "OUTPUT_VARIANCE": str(tmp_path / "variance.tif")}
        return run("fill", log, INPUT=source, **outputs, **given)

    return filled


@pytest.mark.slow
def test_the_automatic_filling_beats_gdal_s_and_says_so(written, fill, tmp_path):
    truth = terrain((90, 110))
    holes = clouds(truth.shape)
    log = Log()
    found = fill(written(holed(truth, holes)), log, REPORT=str(tmp_path / "report.html"))
    assert found["RMSE"] == pytest.approx(rmse((cells(found["OUTPUT"]) - truth)[holes]), rel=0.4)
    assert found["RMSE"] < 0.8 * found["GDAL_RMSE"] and "GDAL's fill is off by" in log.text
    assert log.steps == sorted(log.steps) and "<img" in Path(found["REPORT"]).read_text()


@pytest.mark.parametrize(
    ("place", "code", "arguments"),
    [
        ((150_000, 30, 0, 400_000, 0, -45), 28992, {"cell_size": (30, 45)}),
        ((150_000, 30, 0, 400_000, 0, 30), 28992, {"cell_size": 30}),
        ((10, 0.0005, 0, 60, 0, -0.0003), 4326, {"cell_size": (0.0005, 0.0003), "corner": (10, 60), "unit": "degrees"}),
    ],
)
def test_it_keeps_the_grid_and_agrees_with_the_python_api(written, fill, place, code, arguments):
    values = holed(TRUTH, HOLES).astype(np.float32)
    found = fill(written(values, place=place, code=code), MODEL=MODEL)
    expected = core.fill(values, MODEL, **arguments)
    assert gdal.Open(found["OUTPUT"]).GetGeoTransform() == place
    assert_array_equal(cells(found["OUTPUT"])[~HOLES], values[~HOLES])
    assert_allclose(cells(found["OUTPUT"]), expected.values, rtol=1e-6)
    assert_allclose(cells(found["OUTPUT_VARIANCE"]), expected.variance, rtol=1e-4)


FEATURES = {
    "log": {"TRANSFORM": 2},
    "mean": {"MEAN": TRUTH.mean() + 500},  # a NumPy number, as scripts often give
    "trend": {"TREND": 1},
    "gls": {"METHOD": 3},
    "covariate": {"DRIFT_RASTERS": ...},
    "local": {"ERROR_BARS": 2},
}


@pytest.mark.parametrize("pair", list(itertools.combinations(FEATURES, 2)), ids="-".join)
@pytest.mark.slow_after_first
def test_a_pair_of_features_fills_well_or_is_refused(written, fill, tmp_path, pair):
    truth = (TRUTH + 500).astype(np.float32)
    given = {"MODEL": "nugget + matern(scale=240, smoothness=1.5)", **FEATURES[pair[0]], **FEATURES[pair[1]]}
    if "covariate" in pair:
        blurred = ndimage.uniform_filter(truth, 9)
        given["DRIFT_RASTERS"] = [make_raster(tmp_path / "blurred.tif", blurred, 150_000, 400_000, 30)]
    if pair == ("log", "mean"):
        given["MEAN"] = np.log(given["MEAN"])
    source = written(holed(truth, HOLES))
    if pair in (("mean", "trend"), ("mean", "covariate")):
        with pytest.raises(QgsProcessingException, match="cannot be combined"):
            fill(source, **given)
        return
    found = cells(fill(source, **given)["OUTPUT"])
    assert_array_equal(found[~HOLES], truth[~HOLES])
    assert rmse((found - truth)[HOLES]) < 0.5 * truth.std()


def test_each_band_has_its_own_holes_and_large_integers_stay_exact(written, fill):
    large = (2**26 + 100_000 * TRUTH).round()
    source = written(holed(TRUTH.round(), HOLES), holed(large, HOLES[::-1]), kind=gdal.GDT_Int32)
    both = gdal.Open(fill(source, MODEL=MODEL)["OUTPUT"]).ReadAsArray()
    assert_array_equal(both[1][~HOLES[::-1]], large[~HOLES[::-1]])
    assert np.abs(both[0] - TRUTH).max() < 60
    assert_array_equal(cells(fill(source, MODEL=MODEL, BAND=2)["OUTPUT"]), both[1])
    with pytest.raises(QgsProcessingException, match="no band 3"):
        fill(source, BAND=3)


def test_the_mask_and_the_enclosed_holes(written, fill):
    source = written(holed(TRUTH, HOLES))
    assert_array_equal(np.isnan(cells(fill(source, MODEL=MODEL, FILL=1)["OUTPUT"])), disc(TRUTH.shape, 0, 50, 4))
    mask = make_layer([box(151_000, 398_000, 152_000, 401_000)], kind="Polygon")
    found = fill(source, MODEL=MODEL, MASK=mask)
    for name in ("OUTPUT", "OUTPUT_VARIANCE"):
        assert_array_equal(np.isnan(cells(found[name])), disc(TRUTH.shape, 20, 20, 6))


def test_a_coarser_terrain_helps_and_leaves_no_steps(written, fill, tmp_path):
    holes = disc(TRUTH.shape, 24, 30, 15)
    coarse = make_raster(tmp_path / "coarse.tif", TRUTH.reshape(12, 4, 15, 4).mean(axis=(1, 3)), 150_000, 400_000, 120)
    source = written(holed(TRUTH, holes))
    alone, helped = (cells(fill(source, DRIFT_RASTERS=given)["OUTPUT"]) for given in ([], [coarse]))
    assert rmse((helped - TRUTH)[holes]) < 0.4 * rmse((alone - TRUTH)[holes])
    assert rmse(ndimage.laplace(helped)[holes]) < rmse(ndimage.laplace(TRUTH)[holes])


def test_what_cannot_be_filled_is_told(written, fill, tmp_path):
    log = Log()
    values = TRUTH.copy()
    values[HOLES] = -9999
    fill(written(values), log, MODEL=MODEL)
    assert "has no cell to fill" in log.text and "holds -9999" in log.text
    with pytest.raises(QgsProcessingException, match="rotated"):
        fill(written(TRUTH, place=(150_000, 30, 4, 400_000, 4, -30)))


def test_a_cancel_leaves_no_file(written, fill, tmp_path):
    with pytest.raises(QgsProcessingException):
        fill(written(holed(TRUTH, HOLES)), Log(cancel_at=20), MODEL=MODEL)
    assert not (tmp_path / "whole.tif").exists()
