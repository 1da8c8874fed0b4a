"""The automatic mode's safeguards, through Processing and the window."""

import json
from pathlib import Path

import numpy as np
import pytest
from driver import PAGES
from fields import lattice, scatter, simulate
from layers import Log, box, cells, column, make_layer, run
from numpy.testing import assert_allclose
from qgis.PyQt.QtWidgets import QApplication
from scipy.stats import norm

POINTS = scatter(90, 4)
FIELD = simulate("nugget(0.03) + matern(1, range=500, smoothness=1.5)", POINTS, 4)
CLEAN = 20 + 2 * FIELD
SLIPPED = np.where(np.arange(90) == 10, 213.5, CLEAN)
UNEVEN = 20 + np.random.default_rng(0).normal(size=90) * np.where(POINTS[:, 0] < 500, 0.2, 3)
MODEL = "nugget(0.12) + matern(4, range=500, smoothness=1.5)"
GRID = {"EXTENT": "0,1000,0,1000", "CELL_SIZE": 100}
CENTRES = lattice(10, 10, 100).reshape(2, -1).T
TOOLS = ["krige", "predict", "crossvalidate", "fit", "simulate"]
NEW = "TEMPORARY_OUTPUT"


def numbers(tool, layer, log=None, **parameters):
    """A tool's main result."""
    own = {"krige": GRID, "simulate": {**GRID, "REALISATIONS": 3}}.get(tool, {})
    if tool == "predict":
        own = {"TARGETS": make_layer(CENTRES)}
    results = run(tool, log, INPUT=layer, FIELD="z", **own, **parameters)
    if tool == "fit":
        return np.array([results["NUGGET"], results["SILL"], results["LOG_LIKELIHOOD"]])
    if tool in ("krige", "simulate"):
        return cells(results["OUTPUT"])
    return column(results["OUTPUT"], "prediction")


@pytest.mark.slow_after_first
@pytest.mark.parametrize("model", ["", MODEL])
@pytest.mark.parametrize("tool", TOOLS)
def test_each_rule_for_outliers(tool, model, tmp_path):
    # A feature with no value and a repeated one come first, so that ids are not rows.
    layer = make_layer([(5, 5), POINTS[0], *POINTS], z=np.r_[np.nan, CLEAN[0], SLIPPED])
    found = {}
    for rule in range(4):
        log = Log()
        report = {"REPORT": str(tmp_path / "report.html")} if rule == 2 and model else {}
        found[rule] = numbers(tool, layer, log, MODEL=model, OUTLIERS=rule, **report)
        assert ("id 13, value 213.5" in log.text) == (rule > 1 or not (rule or model))
    assert_allclose(found[0], found[1 if model else 3])
    assert not np.allclose(found[1], found[3])

    without = make_layer([(5, 5), POINTS[0], *POINTS], z=np.r_[np.nan, CLEAN[0], CLEAN[:10], np.nan, CLEAN[11:]])
    assert_allclose(found[2], numbers(tool, without, MODEL=model), rtol=1e-6)


def test_a_left_out_outlier_is_not_in_the_scores():
    found = run("crossvalidate", INPUT=make_layer(POINTS, z=SLIPPED), FIELD="z", MODEL=MODEL, OUTLIERS=2, FOLDS=5)
    assert found["RMSE"] == pytest.approx(np.sqrt(np.nanmean(column(found["OUTPUT"], "residual") ** 2)))
    assert found["RMSE"] < CLEAN.std()


def test_a_slip_among_repeated_measurements_is_named_and_stays_local():
    values = np.r_[SLIPPED, CLEAN + np.random.default_rng(1).normal(0, 0.3, 90)]
    log = Log()
    found = numbers("krige", make_layer([*POINTS, *POINTS], z=values), log, DUPLICATES=5)
    assert "1 sample is far from what its neighbours suggest: id 11, value 213.5" in log.text
    assert_allclose(found, numbers("krige", make_layer(POINTS, z=CLEAN)), atol=1)


@pytest.mark.parametrize("block", [None, 100])
def test_local_error_bars_reach_every_raster_alike(block):
    common = {"INPUT": make_layer(POINTS, z=UNEVEN), "FIELD": "z", "MODEL": "nugget(3) + exponential(1, range=300)"}
    common.update(GRID, BLOCK_SIZE=block)
    names = ("OUTPUT", "OUTPUT_VARIANCE", "OUTPUT_STD_ERROR", "OUTPUT_LOWER", "OUTPUT_UPPER", "OUTPUT_PROBABILITY")
    results = run("krige", **common, **dict.fromkeys(names, NEW), ERROR_BARS=2, THRESHOLD=21, CONFIDENCE=90)
    mean, variance, error, lower, upper, probability = (cells(results[name]) for name in names)
    factors = variance / cells(run("krige", **common)["OUTPUT_VARIANCE"])
    assert factors[:, :2].mean() < 0.5 < 1.3 < factors[:, -2:].mean()
    assert_allclose(error**2, variance, rtol=1e-5)
    assert np.median((upper - lower) / np.ptp(norm.interval(0.9, mean, error), axis=0)) == pytest.approx(1, abs=0.1)
    assert_allclose(probability > 0.05, upper > 21)
    assert_allclose(probability > 0.95, lower > 21)


@pytest.mark.parametrize("transform", [1, 2])
def test_a_square_polygon_gets_the_safeguards_of_its_block(transform):
    values = np.where(np.arange(90) == 10, 200, UNEVEN)
    common = {"INPUT": make_layer(POINTS, z=values), "FIELD": "z", "TRANSFORM": transform, "OUTLIERS": 3}
    model = ("nugget(3) + exponential(1, range=300)", "nugget(0.008) + exponential(0.003, range=300)")[transform - 1]
    common.update(MODEL=model, ERROR_BARS=2, EXTRAPOLATION=2, CONFIDENCE=90)
    centres = np.array([[150, 500], [850, 500], POINTS[10]])
    squares = make_layer([box(*(centre - 40), *(centre + 40)) for centre in centres], kind="Polygon")
    polygons = run("predict", **common, TARGETS=squares)["OUTPUT"]
    blocks = run("predict", **common, TARGETS=make_layer(centres), BLOCK_SIZE=80)["OUTPUT"]
    assert column(polygons, "prediction")[2] > 22
    on_the_map = column(polygons, "prediction") - column(polygons, "allowance") / 80**2
    assert_allclose(on_the_map, column(blocks, "prediction"), rtol=0.02)
    for name, tolerance in (("lower", 0.02), ("upper", 0.02), ("variance", 0.15)):
        assert_allclose(column(polygons, name)[:2], column(blocks, name)[:2], rtol=tolerance)


@pytest.mark.slow
def test_the_file_of_an_automatic_fit_gives_the_automatic_map(tmp_path):
    height = np.sin(np.arange(90))
    soil = ["clay", "sand", "peat"] * 30
    layer = make_layer(POINTS, z=SLIPPED + 4 * height**2 + np.arange(90) % 3, height=height, soil=soil)
    common = {"INPUT": layer, "FIELD": "z", "DRIFT_FIELDS": ["height", "soil"]}
    path = run("fit", **common, OUTPUT_MODEL=str(tmp_path / "model.json"))["OUTPUT_MODEL"]
    common["TARGETS"] = make_layer(POINTS + 9, height=height[::-1], soil=soil)
    automatic = run("predict", **common)["OUTPUT"]
    saved = run("predict", **common, MODEL_FILE=path)["OUTPUT"]
    for name in ("prediction", "variance"):
        assert_allclose(column(saved, name), column(automatic, name))


@pytest.mark.parametrize(("tool", "options"), [("krige", {}), ("indicator", {"THRESHOLDS": "0"})])
def test_a_sample_makes_a_spike_only_on_a_grid_that_the_user_placed(tool, options):
    values = np.random.default_rng(2).normal(size=100)
    common = {"FIELD": "z", "MODEL": "nugget(1) + exponential(0.2, range=400)", "CELL_SIZE": 20, **options}
    placed = cells(run(tool, INPUT=make_layer(CENTRES, z=values), EXTENT="0,1000,0,1000", **common)["OUTPUT"])
    at_samples = placed[..., 2::5, 2::5].ravel()
    assert_allclose(at_samples, values if tool == "krige" else values > 0, atol=1e-6)

    # Two samples set the bounds, so that the others lie on the centres of the cells that the plugin chooses.
    layer = make_layer([*CENTRES, (0, 0), (1000, 1000)], z=np.r_[values, 0.1, -0.1])
    chosen = cells(run(tool, INPUT=layer, **common)["OUTPUT"])
    assert np.abs(np.diff(chosen)).max() < 0.15 * np.abs(np.diff(placed)).max()


CONSTANT = {
    "automatic": {},
    "open model": {"MODEL": "spherical"},
    "trend": {"TREND": 1},
    "log": {"TRANSFORM": 2},
    "normal score": {"TRANSFORM": 4},
    "given model": {"MODEL": MODEL},
    "given model, normal score": {"MODEL": MODEL, "TRANSFORM": 4},
    "given model, open lambda": {"MODEL": MODEL, "TRANSFORM": 3},
    "given model, open trend": {"MODEL": MODEL, "TREND": -1},
    "given model, safeguards": {"MODEL": MODEL, "TRANSFORM": 2, "OUTLIERS": 3, "ERROR_BARS": 2, "EXTRAPOLATION": 2},
}


@pytest.mark.parametrize("value", [0.0, 7.5])
@pytest.mark.parametrize("tool", TOOLS)
def test_a_constant_field_gives_a_constant_result_and_a_warning(tool, value):
    layer = make_layer(POINTS[:30], z=np.full(30, value))
    for case, options in CONSTANT.items():
        log = Log()
        found = numbers(tool, layer, log, **options)
        assert f'Every value of "z" is {value:g}' in log.text, case
        is_scattered = (tool, case) == ("simulate", "given model")  # as that model says
        if tool != "fit" and not is_scattered:
            assert_allclose(found, value, atol=1e-9, err_msg=case)


@pytest.mark.slow
@pytest.mark.parametrize("value", [0.0, 7.5])
@pytest.mark.parametrize("tool", TOOLS)
def test_a_constant_field_has_a_report(tool, value, tmp_path):
    path = tmp_path / "report.html"
    numbers(tool, make_layer(POINTS[:30], z=np.full(30, value)), REPORT=str(path))
    assert f"is {value:g}, so the map is too" in path.read_text()


def open_in(bench, project, values, **settings):
    layer = project.addMapLayer(make_layer(POINTS[: len(values)], z=values))
    bench.set(INPUT=layer.id(), FIELD="z")
    bench.set(CELL_SIZE=100, **settings)


def run_in(bench):
    bench.click("run")
    return [cells(bench.layer(f"z: {name}").source()) for name in ("prediction", "variance")]


@pytest.mark.slow
@pytest.mark.parametrize(("value", "case"), [(0.0, "automatic"), (7.5, "open model"), (7.5, "log"), (0.0, "trend")])
def test_the_window_shows_a_constant_field_on_every_page(bench, project, value, case):
    open_in(bench, project, np.full(30, value), **CONSTANT[case])
    for page in PAGES[:5]:
        bench.page(page)
        assert not bench.errors
    assert "Every value" in bench.warnings
    prediction = run_in(bench)[0]
    assert_allclose(prediction[np.isfinite(prediction)], value, atol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{}, {"OUTLIERS": 2}, {"TREND": 1}, {"TRANSFORM": 4}])
@pytest.mark.parametrize("odd", [2000, -999])
def test_the_window_s_preview_run_and_command_agree(bench, project, odd, settings):
    open_in(bench, project, np.where(np.arange(90) == 10, odd, 50 * np.exp(0.7 * FIELD)), **settings)
    bench.page("Details")
    preview = bench.window.previewers[1].request()
    expected = [preview.prediction, preview.variance]
    assert_allclose(run_in(bench), expected, rtol=1e-5)

    bench.command("copy_python")
    names = {}
    exec(QApplication.clipboard().text(), names)
    assert_allclose([cells(names["results"][name]) for name in ("OUTPUT", "OUTPUT_VARIANCE")], expected, rtol=1e-5)


@pytest.mark.slow
def test_saving_and_loading_in_the_window_keeps_the_safeguards(bench, project, tmp_path):
    path = str(tmp_path / "model.json")
    open_in(bench, project, SLIPPED)
    expected = run_in(bench)
    bench.window.files.save_model(path)
    bench.settle()
    safeguards = json.loads(Path(path).read_text())["safeguards"]
    assert safeguards == {"outliers": "hold", "local_error_bars": True, "tamed": True}
    bench.window.files.load_model(path)
    bench.settle()
    assert bench.state["MODEL"]
    assert_allclose(run_in(bench), expected, rtol=1e-6)
