"""Directions in Processing."""

import numpy as np
import pytest
from fields import scatter, simulate
from layers import Log, box, cells, column, make_layer, run
from osgeo import gdal
from qgis.core import QgsProcessingException

TEMPORARY = "TEMPORARY_OUTPUT"
POINTS = scatter(70) + 150_000
TURNS = 15 * simulate("nugget(0.05) + exponential(sill=1, range=600)", POINTS)
TURNS -= TURNS.mean()


def northerly(**more):
    return {"INPUT": make_layer(POINTS, v=TURNS % 360, w=TURNS), "FIELD": "v", "PERIOD": 360, **more}


def signed(directions):
    return (directions + 180) % 360 - 180


@pytest.mark.parametrize("more", [{}, {"CELL_BLOCKS": True}, {"TREND": 1, "NEIGHBOURS": 16, "CLIP": 2}])
def test_every_raster_of_directions_is_northerly(more):
    names = ("OUTPUT", "OUTPUT_LOWER", "OUTPUT_UPPER", "OUTPUT_TREND")
    found = run("krige", **northerly(CELL_SIZE=50, **more), **dict.fromkeys(names, TEMPORARY))
    rasters = np.array([cells(found[name]) for name in names])
    rasters = rasters[:, np.isfinite(rasters[0])]
    assert rasters.min() >= 0 and rasters.max() < 360 and np.abs(signed(rasters)).max() < 70
    prediction, lower, upper, _ = signed(rasters)
    assert (lower < prediction).all() and (prediction < upper).all()
    assert float(gdal.Open(found["OUTPUT"]).GetMetadataItem("PERIOD")) == 360


@pytest.mark.slow
def test_lines_of_equal_direction():
    shapes = [f"LineString({150_000 + 200 * step} 150000,{150_000 + 200 * step} 151000)" for step in range(5)]
    layer = make_layer(shapes, kind="LineString", v=[330.0, 350.0, 10.0, 30.0, 50.0])
    found = run("krige", **northerly(INPUT=layer, EXTENT="150200,150600,150400,150600", CELL_SIZE=200))
    assert signed(cells(found["OUTPUT"])[0]) == pytest.approx([0, 20], abs=1.5)


def test_residuals_and_scores_are_angular():
    found = run("crossvalidate", **northerly())
    residuals = column(found["OUTPUT"], "residual")
    assert residuals == pytest.approx(TURNS - signed(column(found["OUTPUT"], "prediction")))
    assert found["RMSE"] == pytest.approx(np.sqrt(np.mean(residuals**2)))
    assert found["R2"] == pytest.approx(1 - found["RMSE"] ** 2 / TURNS.var(), abs=0.02)


@pytest.mark.parametrize("neighbours", [0, 20])
def test_polygons_and_truth_match_the_plain_turns(neighbours):
    shapes = [box(150_000 + left, 150_200, 150_300 + left, 150_700) for left in (0, 300, 600)]
    targets = make_layer(shapes, kind="Polygon", v=[355.0, 5.0, 0.0], w=[-5.0, 5.0, 0.0])
    common = northerly(TARGETS=targets, MODEL="nugget(10) + exponential(sill=200, range=600)", NEIGHBOURS=neighbours)
    found = run("predict", **common, TRUTH_FIELD="v")
    plain = run("predict", **{**common, "FIELD": "w", "PERIOD": None}, TRUTH_FIELD="w")
    assert signed(column(found["OUTPUT"], "prediction")) == pytest.approx(
        column(plain["OUTPUT"], "prediction"), abs=0.3
    )
    assert column(found["OUTPUT"], "variance") == pytest.approx(column(plain["OUTPUT"], "variance"), rel=0.1)
    assert found["RMSE"] == pytest.approx(plain["RMSE"], abs=0.3)
    assert "total" not in found["OUTPUT"].fields().names()


def test_the_variogram_and_the_fit_are_those_of_the_turns():
    plain = northerly(FIELD="w", PERIOD=None)
    gamma = column(run("variogram", **northerly())["OUTPUT"], "gamma")
    assert gamma == pytest.approx(column(run("variogram", **plain)["OUTPUT"], "gamma"), rel=0.06)
    model = {"MODEL": "nugget(10) + exponential(range=600)"}
    assert run("fit", **northerly(**model))["SILL"] == pytest.approx(run("fit", **plain, **model)["SILL"], rel=0.06)


@pytest.mark.parametrize(
    "tool, more",
    [
        ("krige", {"OUTPUT_CONTOURS": TEMPORARY}),
        ("krige", {"THRESHOLD": 10}),
        ("krige", {"MINIMUM": 0}),
        ("variogram", {"TRANSFORM": 2}),
        ("cokrige", {"SECONDARY_FIELDS": ["w"]}),
    ],
)
def test_what_has_no_meaning_is_refused(tool, more):
    with pytest.raises(QgsProcessingException, match="cannot be combined: directions"):
        run(tool, **northerly(**more))


def test_the_period_is_suggested_only_when_it_is_empty():
    for period in (None, 360):
        log = Log()
        run("variogram", feedback=log, **northerly(PERIOD=period))
        assert ("looks like directions" in log.text) == (period is None)


@pytest.mark.slow
def test_the_report_speaks_of_directions(tmp_path):
    run("krige", **northerly(REPORT=str(tmp_path / "report.html")))
    page = (tmp_path / "report.html").read_text()
    assert "Mean direction" in page and "Skewness" not in page and "The map explains" in page


def test_a_tool_without_a_period_does_not_ignore_one():
    with pytest.raises(QgsProcessingException, match="cannot work with directions"):
        run("simulate", **northerly())


@pytest.mark.slow
@pytest.mark.parametrize("neighbours", [0, 16])
def test_scores_at_the_maps_distances_are_those_of_the_turns(neighbours):
    points = scatter(400, layout="lines") + 150_000
    turns = 10 * simulate("nugget(0.01) + exponential(sill=1, range=400)", points)
    common = {
        "INPUT": make_layer(points, v=turns % 360, w=turns),
        "MODEL": "nugget(1) + exponential(sill=100, range=400)",
        "NEIGHBOURS": neighbours,
    }
    found = run("crossvalidate", **common, FIELD="v", PERIOD=360)
    plain = run("crossvalidate", **common, FIELD="w")
    assert found["MAP_RMSE"] > 1.2 * found["RMSE"]
    assert (found["MAP_RMSE"], found["MAP_R2"]) == pytest.approx((plain["MAP_RMSE"], plain["MAP_R2"]), rel=0.03)


def test_the_check_takes_north_for_no_code():
    values = np.round(np.random.default_rng(0).uniform(1, 15, len(POINTS)))
    values[:4] = 360
    assert run("check", **northerly(INPUT=make_layer(POINTS, v=values)))["DOUBTFUL"] == 0
