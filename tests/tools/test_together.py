"""Features that are used together do what each is for."""

import numpy as np
import pytest
from fields import scatter
from kriging_studio import core as api
from layers import box, cells, column, make_layer, run
from numpy.testing import assert_allclose

GRID = {"EXTENT": "0,1000,0,1000", "CELL_SIZE": 25}
FAULT = np.array([[500.0, -2000], [500, 3000]])


def soil(points, depth):
    return np.sin(points[:, 0] / 150 + depth / 3) + np.cos(points[:, 1] / 170 - depth / 4)


def holes(count, depths, seed=0):
    points = np.repeat(scatter(count, seed), len(depths), axis=0)
    depth = np.resize(np.array(depths, float), len(points))
    return points, depth, soil(points, depth) + np.random.default_rng(seed).normal(0, 0.1, len(points))


def line_layer(vertices):
    return make_layer(["LineString(" + ",".join(f"{x} {y}" for x, y in vertices) + ")"], kind="LineString")


@pytest.mark.parametrize("model", ["", "nugget(0.01) + spherical(1, range=600, level_range=15)"])
def test_a_fault_through_holes_is_a_step_in_maps_and_in_realisations(model):
    points, depth, values = holes(50, range(6))
    values = values + 6 * (points[:, 0] > 500)
    given = {"INPUT": make_layer(points, z=values, d=depth), "FIELD": "z", "LEVEL_FIELD": "d", "LEVELS": "2.5", **GRID}
    given.update(MODEL=model, BARRIERS=line_layer(FAULT))
    found = run("krige", **given)
    mean, variance = cells(found["OUTPUT"]), cells(found["OUTPUT_VARIANCE"])
    assert np.diff(mean[:, 19:21]).mean() == pytest.approx(6, abs=1.5)
    draws = cells(run("simulate", **given, REALISATIONS=100)["OUTPUT"])
    assert draws.var(axis=0).mean() == pytest.approx(variance.mean(), rel=0.2)

    in_python = api.fit(points, values, model, levels=depth, barriers=[FAULT])
    assert_allclose(in_python.predict_grid((0, 1000, 0, 1000), 25, levels=2.5).prediction, mean, atol=0.25)


def test_a_lake_with_an_island_and_crossing_dikes_is_the_same_from_arrays():
    shore = np.array([[-50.0, -50], [1050, -50], [1050, 1050], [-50, 1050]])
    island = np.array([[400.0, 400], [600, 400], [600, 600], [400, 600]])
    dikes = [np.array([[200.0, -200], [200, 700]]), np.array([[60.0, 300], [350, 310]])]
    points = scatter(120, 2)
    points = points[(np.abs(points - 500) > 105).any(axis=1)]
    values = 5 + soil(points, 0)
    model = "nugget(0.02) + exponential(1, range=900)"
    rings = ",".join("(" + ",".join(f"{x} {y}" for x, y in [*ring, ring[0]]) + ")" for ring in (shore, island))
    lines = ["LineString(" + ",".join(f"{x} {y}" for x, y in dike) + ")" for dike in dikes]
    shapes = {
        "REGION": make_layer([f"Polygon({rings})"], kind="Polygon"),
        "BARRIERS": make_layer(lines, kind="LineString"),
    }
    expected = cells(
        run("krige", INPUT=make_layer(points, z=values), FIELD="z", MODEL=model, **shapes, **GRID)["OUTPUT"]
    )
    fitted = api.fit(points, values, model, barriers=dikes, region=[shore, island])
    found = fitted.predict_grid((0, 1000, 0, 1000), 25).prediction
    assert np.isnan(found[17:23, 17:23]).all()
    assert np.isnan(found).sum() == 36  # its rim is within the tolerance of the shore
    assert np.nanmax(np.abs(found - expected)) < 0.1
    assert np.nanmax(np.abs(api.fit(points, values, model).predict_grid((0, 1000, 0, 1000), 25)[0] - expected)) > 0.15

    at_the_shore = api.fit(points, values, model, region=[shore], edge_value=0).predict([[-49, 500]]).prediction
    assert abs(at_the_shore) < 1
    with pytest.raises(api.KrigingError, match="within the region"):
        api.fit(points, values, model, region=[shore / 2])


def test_a_secondary_variable_in_other_holes_helps_at_depth():
    points, depth, values = holes(12, range(6))
    others, other_depth, cheap = holes(70, range(6), seed=1)
    secondary = make_layer(np.vstack([points, others]), s=3 * np.r_[values, cheap], d=np.r_[depth, other_depth])
    targets = scatter(200, 5)
    given = {"INPUT": make_layer(points, z=values, d=depth), "FIELD": "z", "LEVEL_FIELD": "d", "TRUTH_FIELD": "z"}
    given["TARGETS"] = make_layer(targets, d=np.full(200, 2.5), z=soil(targets, 2.5))
    found = run("predict", **given, SECONDARY_INPUT=secondary, SECONDARY_FIELDS=["s"])
    assert found["RMSE"] < 0.5 * run("predict", **given)["RMSE"]


@pytest.mark.slow
def test_many_holes_get_a_map_with_no_steps():
    points, depth, values = holes(200, range(20))
    fitted = api.fit(points, values, "nugget(0.01) + exponential(1, range=900, level_range=20)", levels=depth)
    line = np.column_stack([np.linspace(100, 900, 1500), np.full(1500, 480)])
    smooth, nearest = (fitted.predict(line, levels=7.3, neighbours=count).prediction for count in (None, 64))
    assert "smooth" in " ".join(fitted.log)
    assert np.abs(np.diff(smooth, 2)).max() < np.abs(np.diff(nearest, 2)).max() / 5
    assert np.std(smooth - soil(line, 7.3)) < 1.05 * np.std(nearest - soil(line, 7.3))


def test_each_level_gets_its_contours_its_page_and_its_place_in_a_design(tmp_path):
    points, depth, values = holes(25, range(4))
    given = {"INPUT": make_layer(points, z=values + 10 * depth, d=depth), "FIELD": "z", "LEVEL_FIELD": "d", **GRID}
    given["LEVELS"] = "0,3"
    lines = run("krige", **given, CONTOUR_INTERVAL=1, OUTPUT_CONTOURS="memory:")["OUTPUT_CONTOURS"]
    assert {(row["group"], row["level"] > 15) for row in lines.getFeatures()} == {("0", False), ("3", True)}
    run("sheet", **given, RESOLUTION=50, OUTPUT=str(tmp_path / "slices.png"))
    assert sorted(path.name for path in tmp_path.glob("*.png")) == ["slices.png", "slices_2.png"]
    assert set(column(run("design", **given, NEW_SAMPLES=6)["OUTPUT"], "level")) == {0, 3}
    compared = run("compare", **given, MODELS="auto", OUTPUT_DIFFERENCE="TEMPORARY_OUTPUT")
    assert [row["name"] for row in compared["OUTPUT"].getFeatures()][1:] == ["Inverse distance"]
    assert np.isfinite(cells(compared["OUTPUT_DIFFERENCE"])).shape == (2, 40, 40)


def test_each_field_of_a_series_has_contours_at_its_own_levels():
    points = scatter(40)
    layer = make_layer(points, low=soil(points, 0), high=500 + 100 * soil(points, 2))
    lines = run("series", INPUT=layer, FIELDS=["low", "high"], **GRID, OUTPUT_CONTOURS="memory:")["OUTPUT_CONTOURS"]
    assert {(row["group"], row["level"] > 100) for row in lines.getFeatures()} == {("low", False), ("high", True)}


def test_directions_turn_to_the_value_at_the_edge():
    points = 100 + 0.8 * scatter(60)
    given = {"INPUT": make_layer(points, z=(10 * soil(points, 0) - 5) % 360), "FIELD": "z", "PERIOD": 360}
    given.update(REGION=make_layer([box(0, 0, 1000, 1000)], kind="Polygon"), TARGETS=make_layer([(2, 500), (500, 500)]))
    at_the_edge, inside = column(run("predict", **given, EDGE_VALUE=60)["OUTPUT"], "prediction")
    assert at_the_edge == pytest.approx(60, abs=10)
    assert not 30 < inside < 330
