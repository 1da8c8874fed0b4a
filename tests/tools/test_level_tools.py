"""A third coordinate, from Processing."""

from pathlib import Path

import numpy as np
import pytest
from layers import Log, box, cell_centres, cells, column, make_layer, make_raster, reprojected, run
from osgeo import gdal
from qgis.core import QgsProcessingException

MODEL = "nugget(0.01) + spherical(sill=1, range=900, level_range=30) + exponential(sill=2, range=inf, level_range=40)"
GRID = {"EXTENT": "150000,151000,400000,401000", "CELL_SIZE": 125}
GROUND = np.repeat(np.random.default_rng(0).uniform(0, 1000, (16, 2)), 8, axis=0) + np.array([150_000, 400_000])
DEPTH = np.tile(2.0 * np.arange(8), 16)
VALUES = 3 + np.sin(GROUND[:, 0] / 300) + np.cos(DEPTH / 5) + np.random.default_rng(1).normal(0, 0.05, 128)


def days(numbers):
    return [f"{1 + number:02.0f}/03/2021" for number in numbers]


@pytest.fixture
def holes():
    shapes = [f"PointZ({x} {y} {z})" for (x, y), z in zip(GROUND, DEPTH)]
    layer = make_layer(shapes, kind="PointZ", grade=VALUES, depth=DEPTH, day=days(DEPTH))
    return {"INPUT": layer, "FIELD": "grade", "LEVEL_FIELD": "depth", "MODEL": MODEL}


def band_names(path):
    file = gdal.Open(path)
    return [file.GetRasterBand(number + 1).GetDescription() for number in range(file.RasterCount)]


@pytest.mark.parametrize("case", ["plain", "automatic", "log", "drift", "block", "degrees", "globe", "directions"])
def test_each_band_equals_predictions_at_its_level(holes, tmp_path, case):
    drift = make_raster(tmp_path / "drift.tif", np.random.default_rng(0).random((9, 9)), 149_000, 402_000, 400)
    world = make_layer((GROUND - [150_500, 400_500]) / 8, "EPSG:4326", grade=VALUES, depth=DEPTH)
    settings = (
        holes
        | {
            "plain": {"NEIGHBOURS": 12},
            "automatic": {"MODEL": ""},
            "log": {"TRANSFORM": 2, "MODEL": "nugget + linear"},
            "drift": {"DRIFT_RASTERS": [drift], "MODEL": ""},
            "block": {"BLOCK_SIZE": 60},
            "degrees": {"INPUT": reprojected(holes["INPUT"], "EPSG:4326")},
            "globe": {"INPUT": world, "MODEL": "nugget(0.01) + exponential(1, range=4e6, level_range=30)", "TREND": 1},
            "directions": {"PERIOD": 12, "MODEL": ""},
        }[case]
    )
    grid = {"EXTENT": "-40,40,-40,40", "CELL_SIZE": 20} if case == "globe" else GRID | {"OUTPUT_CRS": "EPSG:28992"}
    path = run("krige", **settings, **grid, LEVELS="9, 3")["OUTPUT"]
    assert band_names(path) == ["9", "3"]
    centres = cell_centres(path).reshape(-1, 2)
    crs = "EPSG:4326" if case == "globe" else "EPSG:28992"
    targets = make_layer(np.tile(centres, (2, 1)), crs, depth=np.repeat([9.0, 3.0], len(centres)))
    expected = column(run("predict", **settings, TARGETS=targets)["OUTPUT"], "prediction")
    assert cells(path).ravel() == pytest.approx(expected, rel=1e-4)
    assert (cells(path)[1] - cells(path)[0]).mean() == pytest.approx(np.cos(0.6) - np.cos(1.8), abs=0.25)


def test_z_and_dates_are_levels_too(holes):
    expected = cells(run("krige", **holes, **GRID, LEVELS="2..6..2")["OUTPUT"])
    assert cells(run("krige", **holes | {"LEVEL_FIELD": "$z"}, **GRID, LEVELS="2,4,6")["OUTPUT"]) == pytest.approx(
        expected
    )
    path = run("krige", **holes | {"LEVEL_FIELD": "day"}, **GRID, LEVELS="2021-03-03..2021-03-07")["OUTPUT"]
    assert band_names(path) == ["2021-03-03", "2021-03-05", "2021-03-07"]
    assert cells(path) == pytest.approx(expected)


def test_a_polygons_mean_is_that_of_its_cells(holes):
    square = box(150_250, 400_250, 150_750, 400_750)
    targets = make_layer([square] * 2, kind="Polygon", depth=[3.0, 9.0])
    found = column(run("predict", **holes, TARGETS=targets)["OUTPUT"], "prediction")
    path = run("krige", **holes, EXTENT="150250,150750,400250,400750", CELL_SIZE=20, LEVELS="3,9")["OUTPUT"]
    assert found == pytest.approx(cells(path).mean(axis=(1, 2)), abs=0.005)


def test_simulations_and_indicators_have_bands_for_each_level(holes):
    kriged = cells(run("krige", **holes, **GRID, LEVELS="0,14")["OUTPUT"])
    found = run("simulate", **holes, **GRID, LEVELS="0,14", REALISATIONS=40, OUTPUT_MEAN="TEMPORARY_OUTPUT")
    assert band_names(found["OUTPUT"])[40] == "14: grade: realisation 1"
    assert np.abs(cells(found["OUTPUT_MEAN"]) - kriged).mean() < 0.15
    found = run("indicator", **holes | {"MODEL": ""}, **GRID, LEVELS="0,14", THRESHOLDS="3")
    above, below = cells(found["OUTPUT"]).mean(axis=(1, 2))
    assert above > 0.7 > 0.2 > below


def test_validation_variograms_profiles_and_reports(holes, tmp_path):
    report = {"REPORT": str(tmp_path / "report.html")}
    log = Log()
    whole = run("crossvalidate", log, **holes, **report)["RMSE"]
    assert "Each of 16 holes or stations is left out whole" in log.text
    assert "Along the level" in Path(report["REPORT"]).read_text()
    assert run("crossvalidate", **holes, SINGLE_READINGS=True)["RMSE"] < whole / 2
    lags = run("variogram", **{name: holes[name] for name in ("INPUT", "FIELD", "LEVEL_FIELD")})["OUTPUT"]
    assert [item["distance"] for item in lags.getFeatures() if item["along"] == "level"][:2] == pytest.approx([2, 4])
    line = make_layer(["LineString({} {}, 151000 401000)".format(*GROUND[0])], kind="LineString")
    section = run("profile", **holes, **report, LINES=line, LEVELS="0,4")["OUTPUT"]
    at_hole = column(section, "distance") == 0
    assert column(section, "level")[at_hole] == pytest.approx([0, 4])
    assert column(section, "prediction")[at_hole] == pytest.approx(VALUES[[0, 2]])


@pytest.mark.parametrize("lean", [0, 0.01])
def test_holes_without_a_level_get_a_suggestion(lean):
    shapes = [f"PointZ({x + lean * z} {y} {z})" for (x, y), z in zip(GROUND, DEPTH)]
    log = Log()
    run("fit", log, INPUT=make_layer(shapes, kind="PointZ", grade=VALUES), FIELD="grade", MODEL="nugget(1)")
    assert 'differ in "$z"' in log.text and "(LEVEL_Z)" in log.text


@pytest.mark.parametrize(
    ("tool", "settings", "advice"),
    [
        ("krige", {"LEVELS": "deep"}, "not a list of levels. Write it like 0, 14"),
        ("krige", {"LEVELS": "0..1e9..1"}, "levels at most"),
        ("krige", {"LEVELS": "1", "LEVEL_FIELD": "", "MODEL": ""}, "no level field"),
        ("krige", {"LEVEL_FIELD": "grade"}, "the same field"),
        ("krige", {"METHOD": 3}, "a level, and a fit by GLS"),
        ("support", {}, "cannot work with a level"),
    ],
)
def test_refusals(holes, tool, settings, advice):
    with pytest.raises(QgsProcessingException, match=advice):
        run(tool, **holes | settings)
