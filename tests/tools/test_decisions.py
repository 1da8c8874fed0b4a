"""The numbers that people decide with, through Processing."""

import json

import numpy as np
import pytest
from fields import scatter, simulate
from layers import Log, box, column, make_layer, run
from numpy.testing import assert_allclose
from sites import CENTRES, SIDE, SITES, at_random

WHOLE = box(0, 0, SIDE, SIDE)


def survey(site, seed, count=120):
    generator = np.random.default_rng(seed)
    values = SITES[site](generator)
    rows = at_random(generator, count)
    return values, {"INPUT": make_layer(CENTRES[rows], z=values[rows]), "FIELD": "z"}


def test_predict_gives_the_area_above_a_limit_and_the_allowance_that_simulate_gives():
    _, given = survey("Spills", 0)
    polygons = make_layer([WHOLE, box(0, 0, SIDE / 2, SIDE)], kind="Polygon")
    log = Log()
    found = run("predict", log, **given, TARGETS=polygons, THRESHOLD=40, CONFIDENCE=90)["OUTPUT"]
    more = {"POLYGONS": polygons, "OUTPUT_POLYGONS": "memory:", "CELL_SIZE": 16, "REALISATIONS": 400}
    drawn = run("simulate", **given, **more, THRESHOLD=40)["OUTPUT_POLYGONS"]
    pairs = {"total": "total_mean", "above": "above_mean", "above_lower": "above_p5", "above_upper": "above_p95"}
    for closed, simulated in pairs.items():
        assert_allclose(column(found, closed), column(drawn, simulated), rtol=0.07)
    assert_allclose(column(found, "allowance"), column(drawn, "allowance_mean"), rtol=0.15)
    assert "allowance for more spots" in log.text

    without = run("predict", **given, TARGETS=polygons, OUTLIERS=2)["OUTPUT"]
    assert "allowance" not in without.fields().names()


def test_a_polygon_s_mean_is_as_good_as_the_average_of_its_many_samples():
    values, given = survey("Normal", 0, 6000)
    found = run("predict", **given, TARGETS=make_layer([WHOLE], kind="Polygon"))["OUTPUT"]
    error_of_average = values.std() / 6000**0.5
    assert abs(column(found, "prediction")[0] - values.mean()) < 1.5 * error_of_average
    assert 0.2 * error_of_average < column(found, "variance")[0] ** 0.5 < error_of_average


@pytest.mark.parametrize("side", ["<", ">"])
def test_values_beyond_a_limit_are_taken_as_limits(side):
    points = scatter(260, 2)
    logs = simulate("nugget(0.05) + exponential(1, range=500)", points, 2)
    limits = np.exp(np.quantile(logs, [0.15, 0.6] if side == "<" else [0.95, 0.6]))[np.arange(160) % 2]
    values = np.exp(logs[:160])
    is_beyond = values < limits if side == "<" else values > limits
    written = [f"{side}{limit}" if beyond else str(value) for value, limit, beyond in zip(values, limits, is_beyond)]
    given = {"INPUT": make_layer(points[:160], z=written), "FIELD": "z", "TARGETS": make_layer(points), "MEDIAN": True}
    as_limits, at_the_limit = (
        np.log(column(run("predict", **given, CENSORED=rule)["OUTPUT"], "prediction")) for rule in (5, 2)
    )
    assert abs(np.mean(as_limits - logs)) < 0.05 < abs(np.mean(at_the_limit - logs))
    assert np.std(as_limits - logs) < np.std(at_the_limit - logs)
    assert_allclose(as_limits[:160][~is_beyond], logs[:160][~is_beyond], atol=1e-4)


def test_many_covariates_help_and_travel_in_a_model_file(tmp_path):
    generator = np.random.default_rng(0)
    points = scatter(400, 1)
    covariates = generator.normal(size=(60, 400))
    values = 0.15 * covariates[:30].sum(axis=0) + simulate("nugget(0.2) + exponential(0.4, range=300)", points, 1)
    names = [f"c{number}" for number in range(60)]
    samples, targets = (
        make_layer(points[part], z=values[part], **dict(zip(names, covariates[:, part])))
        for part in (slice(200), slice(200, None))
    )
    given = {"INPUT": samples, "FIELD": "z", "DRIFT_FIELDS": names}
    scored = {"TARGETS": targets, "TRUTH_FIELD": "z"}
    found = run("predict", **given, **scored)
    assert found["RMSE"] < 0.85 * run("predict", INPUT=samples, FIELD="z", **scored)["RMSE"]
    assert found["COVERAGE_95"] > 0.9

    path = run("fit", **given, OUTPUT_MODEL=str(tmp_path / "many.json"))["OUTPUT_MODEL"]
    assert json.loads((tmp_path / "many.json").read_text())["version"] == 5
    again = run("predict", **given, **scored, MODEL_FILE=path)
    for name in ("prediction", "variance"):
        assert_allclose(column(again["OUTPUT"], name), column(found["OUTPUT"], name), rtol=1e-3, atol=1e-3)


def test_one_outlier_does_not_decide_the_verdict():
    points = scatter(120, 4)
    values = 50 + 5 * simulate("nugget(0.02) + gaussian(1, range=500)", points, 4)
    values[7] *= 100
    log = Log()
    found = run("crossvalidate", log, INPUT=make_layer(points, z=values), FIELD="z")
    assert found["R2"] < 0.1
    assert "1 outlier causes 100% of the squared error (id 8," in log.text
    assert "more densely" not in log.text


@pytest.mark.parametrize("has_bias", [True, False])
def test_a_bias_of_each_pass_is_no_direction_but_a_real_direction_along_the_passes_is(has_bias):
    points = np.array([[x, y] for y in range(0, 1000, 90) for x in range(0, 1000, 30)], float)
    shape = "" if has_bias else ", azimuth=90, ratio=0.25"
    values = simulate(f"nugget(0.15) + exponential(1, range=600{shape})", points, 1)
    values += has_bias * np.random.default_rng(1).normal(0, 0.8, 12).repeat(34)
    log = Log()
    text = run("fit", log, INPUT=make_layer(points, z=values), FIELD="z")["MODEL_TEXT"]
    assert ("each line seems to read" in log.text, "azimuth" in text) == (has_bias, not has_bias)


def test_design_samples_beside_a_hot_spot():
    points = scatter(70, 2)
    values = 20 + 2 * simulate("nugget(0.1) + exponential(1, range=400)", points, 2)
    spot = np.linalg.norm(points - 500, axis=1).argmin()
    values[spot] = 900
    found = run("design", INPUT=make_layer(points, z=values), FIELD="z", NEW_SAMPLES=3)["OUTPUT"]
    places = np.array([tuple(feature.geometry().asPoint()) for feature in found.getFeatures()])
    assert np.linalg.norm(places - points[spot], axis=1).min() < 80
