import shutil

import numpy as np
import pytest
from fields import gammas
from kriging_studio.core.model.text import parse_model
from layers import (
    DATA,
    MODEL,
    Log,
    box,
    cell_centres,
    cells,
    column,
    coordinates,
    make_layer,
    make_raster,
    open_csv,
    reprojected,
    run,
)
from numpy.testing import assert_allclose
from osgeo import gdal
from qgis.core import QgsProcessingException

GRID = {"EXTENT": "178600,181400,329700,333700", "CELL_SIZE": 100}
# By nlme 3.1-162: gls(log_zinc ~ sqrt_dist + flood + x + y, corExp(form = ~ x + y, nugget = TRUE)), and lm.
NLME = {
    4: (
        [59.79783, -2.055180, -0.5651182, -0.5296574, -1.919964e-4],
        [20.17546, 0.2237031, 0.1045209],
        0.0035379,
        111.3405,
        138.98788,
    ),
    5: (
        [58.52904, -2.016741, -0.5659764, -0.5377271, -2.356075e-4],
        [25.85311, 0.2484482, 0.1067018],
        0.0250234,
        155.9833,
        188.33698,
    ),
}


@pytest.mark.slow_after_first
@pytest.mark.parametrize("method", NLME)
def test_regression_matches_nlme(meuse, method, tmp_path):
    estimates, errors, p, aic, ordinary_aic = NLME[method]
    outputs = {"OUTPUT_RESIDUALS": "memory:", "OUTPUT_STRUCTURES": "memory:", "REPORT": str(tmp_path / "report.html")}
    common = {"INPUT": meuse, "FIELD": "log_zinc", "DRIFT_FIELDS": ["sqrt_dist", "flood"], "TREND": 1, "METHOD": method}
    results = run("regression", **common, MODEL="nugget + exponential", **outputs)
    table, structures = results["OUTPUT"], results["OUTPUT_STRUCTURES"]
    assert [row["term"] for row in table.getFeatures()] == [
        "(intercept)",
        "sqrt_dist",
        "flood=rarely",
        "flood=sometimes",
        "x",
        "y",
    ]
    assert_allclose(column(table, "estimate")[:5], estimates, rtol=2e-3)
    assert_allclose([*column(table, "std_error")[:3], column(table, "p")[0]], [*errors, p], rtol=5e-3)
    assert_allclose([column(table, "ols_estimate")[1], column(table, "ols_std_error")[1]], [-2.135074286, 0.1671977237])
    assert_allclose([results["AIC"], results["OLS_AIC"]], [aic, ordinary_aic], atol=1e-3)
    residuals = results["OUTPUT_RESIDUALS"]
    assert_allclose(column(residuals, "fitted") + column(residuals, "residual"), column(meuse, "log_zinc"))
    assert results["MORAN_P"] < 0.001 and "Moran" in (tmp_path / "report.html").read_text()
    assert_allclose(
        column(structures, "likelihood_ratio"),
        (ordinary_aic - column(structures, "aic") + 4) * [1, 1, 1, 1, 1, 0],
        atol=1e-3,
    )


def test_elevation_as_a_raster_or_as_a_field_gives_the_same(tmp_path):
    train, test, dem = (
        open_csv("sic97_train.csv"),
        open_csv("sic97_test.csv"),
        str(shutil.copy(DATA / "sic97_dem.tif", tmp_path)),
    )
    left, width, _, top, _, height = gdal.Open(dem).GetGeoTransform()

    def with_elevation(layer):
        x, y = coordinates(layer).T
        elevation = cells(dem)[((y - top) / height).astype(int), ((x - left) / width).astype(int)]
        return make_layer(coordinates(layer), "", rainfall=column(layer, "rainfall"), elevation=elevation)

    common = {"FIELD": "rainfall", "MODEL": "spherical(sill=16000, range=47000)"}
    by_raster = run("predict", INPUT=train, TARGETS=test, DRIFT_RASTERS=[dem], **common)
    by_field = run(
        "predict", INPUT=with_elevation(train), TARGETS=with_elevation(test), DRIFT_FIELDS=["elevation"], **common
    )
    assert_allclose(column(by_raster["OUTPUT"], "prediction"), column(by_field["OUTPUT"], "prediction"))


@pytest.mark.parametrize("neighbours", [0, 10])
def test_rasters_in_another_crs_explain_the_mean_and_their_nodata_carries_over(meuse, tmp_path, neighbours):
    generator = np.random.default_rng(0)
    height, soil = generator.uniform(0, 9, (50, 40)), generator.integers(1, 4, (50, 40)).astype(float)
    height[20:24], soil[:, :12] = np.nan, 7
    paths = [
        make_raster(tmp_path / f"{name}.tif", values, 5.71, 51.0, 0.0015, 4326)
        for name, values in (("h", height), ("s", soil))
    ]

    def truth(points):
        x, y = coordinates(reprojected(make_layer(points), "EPSG:4326")).T
        where = ((51.0 - y) / 0.0015).astype(int), ((x - 5.71) / 0.0015).astype(int)
        return 3 * height[where] + soil[where] ** 2

    layer, log = make_layer(coordinates(meuse), z=np.nan_to_num(truth(coordinates(meuse)))), Log()
    given = {
        "DRIFT_RASTERS": paths[:1],
        "CATEGORY_RASTERS": paths[1:],
        "NEIGHBOURS": neighbours,
        "OUTPUT_TREND": "TEMPORARY_OUTPUT",
    }
    results = run("krige", log, INPUT=layer, FIELD="z", MODEL=MODEL, **GRID, **given)
    expected = truth(cell_centres(results["OUTPUT"]).reshape(-1, 2))
    assert np.isnan(expected).any() and 'without "h"' in log.text
    for name in ("OUTPUT", "OUTPUT_TREND"):
        assert_allclose(cells(results[name]).ravel(), expected, rtol=1e-5)


@pytest.mark.parametrize(("neighbours", "slack"), [(0, 1e-5), (20, 0.05)])
def test_the_trend_surface_is_the_gls_one(meuse, neighbours, slack):
    given = {"MODEL": MODEL, "TREND": 1, "NEIGHBOURS": neighbours, "OUTPUT_TREND": "TEMPORARY_OUTPUT"}
    path, points = run("krige", INPUT=meuse, FIELD="log_zinc", **GRID, **given)["OUTPUT_TREND"], coordinates(meuse)
    design = np.column_stack([np.ones(155), points - points[0]])
    weighted = np.linalg.solve(0.64 - gammas(parse_model(MODEL), points, points), design).T
    level, *slopes = np.linalg.solve(weighted @ design, weighted @ column(meuse, "log_zinc"))
    assert_allclose(cells(path), level + (cell_centres(path) - points[0]) @ slopes, atol=slack * 5)


@pytest.mark.parametrize("transform", [2, 3, 4])
def test_transforms_are_exact_at_samples_and_travel_in_model_files(meuse, tmp_path, transform):
    path, targets = str(tmp_path / "model.json"), open_csv("meuse_targets.csv")
    common, given = (
        {"INPUT": meuse, "FIELD": "zinc"},
        {"MODEL": "nugget + exponential", "TRANSFORM": transform, "TREND": 1},
    )
    run("fit", **common, **given, OUTPUT_MODEL=path)
    assert_allclose(
        column(run("predict", **common, MODEL_FILE=path, TARGETS=meuse)["OUTPUT"], "prediction"),
        column(meuse, "zinc"),
        rtol=1e-6,
    )
    fitted, loaded, median = (
        column(run("predict", **common, TARGETS=targets, **extra)["OUTPUT"], "prediction")
        for extra in (given, {"MODEL_FILE": path}, {"MODEL_FILE": path, "MEDIAN": True})
    )
    assert_allclose(loaded, fitted)
    assert np.mean(median < fitted) > 0.9


def test_cells_squares_and_polygons_agree_as_blocks(meuse):
    common = {"INPUT": meuse, "FIELD": "log_zinc", "MODEL": MODEL, "TREND": 2}
    rasters = run("krige", **common, **GRID, CELL_BLOCKS=True)
    centres = cell_centres(rasters["OUTPUT"])[::9, ::9].reshape(-1, 2)
    squares = run("predict", **common, TARGETS=make_layer(centres), BLOCK_SIZE=100)["OUTPUT"]
    shapes = make_layer([box(x - 50, y - 50, x + 50, y + 50) for x, y in centres], kind="Polygon")
    for layer, samples, slack in (
        (shapes, meuse, 1e-3),
        (reprojected(shapes, "EPSG:3857"), reprojected(meuse, "EPSG:4326"), 3e-3),
    ):
        polygons = run("predict", **{**common, "INPUT": samples}, TARGETS=layer)["OUTPUT"]
        for name, output in (("prediction", "OUTPUT"), ("variance", "OUTPUT_VARIANCE")):
            assert_allclose(cells(rasters[output])[::9, ::9].ravel(), column(squares, name), rtol=1e-6)
            assert_allclose(column(polygons, name), column(squares, name), rtol=5 * slack)
        assert_allclose(column(polygons, "total"), 1e4 * column(polygons, "prediction"), rtol=slack)


def test_a_polygon_with_a_neighbourhood_is_close_to_one_with_all_samples(meuse):
    common = {"INPUT": meuse, "FIELD": "log_zinc", "MODEL": MODEL, "TARGETS": open_csv("meuse_parcels.csv")}
    near, every = (run("predict", **common, NEIGHBOURS=count)["OUTPUT"] for count in (24, 0))
    assert_allclose(column(near, "prediction"), column(every, "prediction"), atol=0.03)
    assert (column(near, "variance") > column(every, "variance")).all()


@pytest.mark.parametrize(
    ("parameters", "advice"),
    [
        ({"DRIFT_FIELDS": ["dist"]}, "Give the covariate as a raster"),
        ({"MEAN": 5, "TREND": 1}, "known mean"),
    ],
)
def test_what_cannot_be_right_is_refused(meuse, parameters, advice):
    with pytest.raises(QgsProcessingException, match=advice):
        run("krige", INPUT=meuse, FIELD="zinc", MODEL=MODEL, **parameters)


def test_an_error_field_is_filtered_out(meuse):
    layer = make_layer(coordinates(meuse), z=column(meuse, "log_zinc"), error=[0.05] * 155)
    common = {"INPUT": layer, "FIELD": "z", "TARGETS": layer}
    known = run("predict", **common, MODEL="spherical(sill=0.59, range=897)", ERROR_FIELD="error")["OUTPUT"]
    assert_allclose(
        column(known, "variance"),
        column(run("predict", **common, MODEL=MODEL, NUGGET_AS_ERROR=True)["OUTPUT"], "variance"),
    )
    assert 0.01 < column(known, "variance").min() < column(known, "variance").max() < 0.05


def test_the_support_table_adds_up(meuse):
    results = run(
        "support", INPUT=meuse, FIELD="log_zinc", MODEL=MODEL, BLOCK_SIZES="400,100", OUTPUT_VARIOGRAM="memory:"
    )
    table = results["OUTPUT"]
    assert_allclose(column(table, "within") + column(table, "block_variance"), 0.64)
    for prefix in ("", "observed_"):
        assert column(table, f"{prefix}in_next")[0] == pytest.approx(-np.diff(column(table, f"{prefix}in_domain"))[0])
    assert_allclose(
        column(table, "observed_within") + column(table, "observed_in_domain"), column(meuse, "log_zinc").var()
    )
    curve = [row["gamma"] for row in results["OUTPUT_VARIOGRAM"].getFeatures("source = 'model' and size = 100")]
    assert curve[-1] == pytest.approx(column(table, "block_variance")[0])
