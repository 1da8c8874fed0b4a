"""The Python API against gstat and geoR, against laws, and on bad input."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from api_data import EXAMPLES, LOG_ZINC, MEUSE, MODEL, POINTS, table
from harness import ROOT
from kriging_studio.core import KrigingError, empirical_variogram, fit
from kriging_studio.core.study import Study
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import norm

EXTENT = (178_600, 181_400, 329_700, 333_700)
TRANSFORMS = ("automatic", "none", "log", "box_cox", "normal_score")
NOT_IN_THE_API = {"RADIUS", "BLOCK_SIZE"}
CASES = [
    case
    for case in json.loads((ROOT / "tests" / "data" / "references.json").read_text())
    if case["algorithm"] in ("predict", "crossvalidate")
    and not NOT_IN_THE_API & case["parameters"].keys()
    and case["parameters"].get("TARGETS") != "meuse_parcels.csv"
]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_reference(case):
    given = case["parameters"]
    samples = table(given["INPUT"])
    is_known = np.isfinite(samples[given["FIELD"]])
    samples = {name: column[is_known] for name, column in samples.items()}
    drift = given.get("DRIFT_FIELDS", [])
    fitted = fit(
        samples["points"],
        samples[given["FIELD"]],
        given["MODEL"],
        transform=TRANSFORMS[given.get("TRANSFORM", 0)],
        box_cox_lambda=given.get("LAMBDA"),
        trend=given.get("TREND", 0),
        mean=given.get("MEAN"),
        covariates={name: samples[name] for name in drift},
        secondary={name: samples[name] for name in given.get("SECONDARY_FIELDS", [])},
    )
    if case["algorithm"] == "predict":
        targets = table(given["TARGETS"])
        covariates = {name: targets[name] for name in drift}
        found = fitted.predict(targets["points"], covariates=covariates, neighbours=given["NEIGHBOURS"])
    else:
        found = fitted.cross_validate(neighbours=given["NEIGHBOURS"])
    for name in found._fields:
        expected = np.array(case["expected"][name], float)
        tolerance = case["tolerance"] * abs(expected).max()
        assert_allclose(getattr(found, name)[: len(expected)], expected, rtol=0, atol=tolerance)


def test_the_documented_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in EXAMPLES:
        exec(example, names)
    assert names["maps"].shape == (10, 50, 50)
    assert "exponential(" in names["again"].model
    assert [path.name for path in tmp_path.iterdir()] == ["moisture.json"]


def test_intervals_and_probabilities_are_lognormal_under_the_log_transform():
    mean, variance = fit(POINTS, np.log(MEUSE["zinc"]), MODEL).predict_grid(EXTENT, 400)
    found = fit(POINTS, MEUSE["zinc"], MODEL, transform="log").predict_grid(EXTENT, 400)
    law = norm(mean, np.sqrt(variance))
    assert_allclose(found.interval(0.8), np.exp(law.interval(0.8)))
    assert_allclose(found.exceedance(500), law.sf(np.log(500)))
    assert_array_equal(pickle.loads(pickle.dumps(found)).interval(), found.interval(0.95))


@pytest.mark.parametrize("neighbours", [0, 12])
def test_a_grid_of_several_blocks_is_its_cells_centres(neighbours):
    x, y = np.meshgrid(178_605 + 10 * np.arange(270), 331_995 - 10 * np.arange(4))
    side = np.where(x < 180_000, "west", "east").astype(object)
    side[1, 260] = None
    fitted = fit(POINTS, LOG_ZINC, MODEL, covariates={"side": np.where(POINTS[:, 0] < 180_000, "west", "east")})
    grid = fitted.predict_grid(
        (178_600, 181_293, 331_965, 332_000), 10, covariates={"side": side}, neighbours=neighbours
    )
    points = fitted.predict(np.c_[x.ravel(), y.ravel()], covariates={"side": side.ravel()}, neighbours=neighbours)
    assert np.argwhere(np.isnan(grid.prediction)).tolist() == [[1, 260]]
    assert_allclose(grid, np.reshape(points, (2, 4, 270)), atol=1e-4)


def test_a_class_without_samples_gets_the_average_of_the_others():
    fitted = fit(POINTS, LOG_ZINC, MODEL, covariates={"flood": MEUSE["flood"]})
    classes, counts = np.unique(MEUSE["flood"], return_counts=True)
    found = fitted.predict([[180_000, 331_000]] * 5, covariates={"flood": [*classes, "new", np.nan]}).prediction
    assert_allclose(found[3], np.average(found[:3], weights=counts))
    assert np.isnan(found[4])
    assert any("have no samples" in line for line in fitted.log)


def test_a_secondary_variable_is_the_same_in_both_forms():
    model = "nugget([[0.05,0.1],[0.1,4]]) + spherical(sill=[[0.59,1.9],[1.9,9]], range=900)"
    covariates = {"flood": MEUSE["flood"]}
    elsewhere = POINTS[::-1], MEUSE["om"][::-1], {"flood": MEUSE["flood"][::-1]}
    here, there = (
        fit(POINTS, LOG_ZINC, model, covariates=covariates, secondary={"om": given}).cross_validate()
        for given in (MEUSE["om"], elsewhere)
    )
    assert here.prediction.shape == (155,)
    assert_allclose(here, there)


def test_duplicates_keep_their_rows_and_a_model_keeps_its_own_arrays():
    fitted = fit(np.r_[POINTS[5:6], POINTS], np.r_[LOG_ZINC[5], LOG_ZINC], MODEL)
    points = POINTS.copy()
    values = LOG_ZINC.copy()
    plain = fit(points, values, MODEL)
    points[:] = 0
    values[:] = 0
    assert_allclose(fitted.cross_validate(), np.array(plain.cross_validate())[:, [5, *range(155)]])
    assert "1 duplicate averaged" in fitted.log
    assert plain.predict(np.empty((0, 2))).interval()[0].shape == (0,)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"model": MODEL, "transform": "normal_score", "error_variances": 0.01},
        {"model": "nugget + exponential", "transform": "box_cox", "trend": 1, "unit": "degrees"},
        {"model": "nugget + spherical", "secondary": {"om": MEUSE["om"]}},
    ],
)
def test_a_model_pickles_without_its_set_up(options):
    points = POINTS / 10_000
    fitted = fit(points, LOG_ZINC, **options)
    expected = fitted.predict(points[:9] + 0.003)
    fitted.predict_grid((17.9, 18.1, 33, 33.3), 0.1)
    stored = pickle.dumps(fitted)
    assert len(stored) < 8 * 155**2 / 3  # a third of one matrix
    copy = pickle.loads(stored)
    assert copy.log == fitted.log
    assert_array_equal(copy.predict(points[:9] + 0.003), expected)


def test_the_set_up_is_done_once_for_a_neighbourhood(monkeypatch):
    counts = []
    kriging = Study.kriging

    def counted(study, *arguments):
        counts.append(study.search.count)
        return kriging(study, *arguments)

    fitted = fit(POINTS, LOG_ZINC, MODEL)
    monkeypatch.setattr(Study, "kriging", counted)
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(fitted.predict, [POINTS[:3]] * 3))
    fitted.predict_grid(EXTENT, 1000)
    fitted.cross_validate()
    fitted.predict(POINTS[:3], neighbours=8)
    assert counts == [None, 8]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"values": LOG_ZINC[:3]}, r"values.shape cannot be \(3,\).*\(155,\)"),
        ({"values": MEUSE["om"]}, r"values\[41\] cannot be nan"),
        ({"values": np.ma.masked_greater(LOG_ZINC, 7)}, r"values\[1\] cannot be nan"),
        ({"values": MEUSE["flood"]}, "values cannot be .*numbers"),
        ({"points": [[1, 2], [3]]}, r"points cannot be \[\[1, 2\], \[3\]\]"),
        ({"points": np.empty((0, 2)), "values": [], "unit": "degrees"}, r"\(0, 2\)"),
        ({"model": None}, "model cannot be None"),
        ({"trend": 1.5}, "trend cannot be 1.5"),
        ({"mean": np.nan}, "mean cannot be nan"),
        ({"mean": [1, 2]}, r"mean cannot be \[1, 2\]"),
        ({"unit": "miles"}, "'miles'.*degrees, m, km"),
        ({"unit": "degrees"}, r"points\[0, 0\] cannot be 181072.*longitude"),
        ({"error_variances": -1}, r"error_variances\[0\] cannot be -1"),
        ({"covariates": LOG_ZINC}, "covariates cannot be .*dictionary"),
        ({"covariates": {"om": MEUSE["om"]}}, r"covariates\['om'\]\[41\] cannot be nan"),
        ({"covariates": {"soil": ["a"] * 154 + [2]}}, "cannot be 2.*only text"),
        ({"covariates": {"soil": ["a"] * 155}}, '"soil" has 1 class'),
        ({"secondary": {"z1": LOG_ZINC}}, "other than 'z1'"),
        ({"secondary": {"om": (POINTS, [1.0])}}, r"secondary\['om'\]\[1\].shape cannot be \(1,\)"),
        ({"secondary": {"om": (POINTS, LOG_ZINC)}, "covariates": {"dist": MEUSE["dist"]}}, r"\['dist'\]"),
        ({"model_file": "model.json"}, "both model text and a model file"),
        ({"model": "", "model_file": "absent.json"}, "absent.json cannot be read"),
        ({"model": "", "model_file": 3}, "model_file cannot be 3"),
    ],
)
def test_bad_input_to_a_fit_is_named(options, message):
    with pytest.raises(KrigingError, match=message):
        fit(**{"points": POINTS, "values": LOG_ZINC, "model": MODEL, **options})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fitted: fitted.predict([1, 2]), r"targets.shape cannot be \(2,\)"),
        (lambda fitted: fitted.predict(POINTS, neighbours=-1), "neighbours cannot be -1"),
        (lambda fitted: fitted.predict(POINTS, covariates={"dist": LOG_ZINC}), r"cannot be \['dist'\]"),
        (lambda fitted: fitted.predict(POINTS).interval(95), "confidence cannot be 95"),
        (lambda fitted: fitted.predict(POINTS).exceedance(None), "threshold cannot be None"),
        (lambda fitted: fitted.predict(POINTS)._replace(variance=0).interval(), "not made by a fitted model"),
        (lambda fitted: fitted.predict_grid((0, 0, 9, 9), 1), r"extent cannot be \(0, 0, 9, 9\)"),
        (lambda fitted: fitted.predict_grid(EXTENT, 0), "cell_size cannot be 0"),
        (lambda fitted: fitted.predict_grid(EXTENT, 1e-300), "cell_size cannot be 1e-300"),
        (lambda fitted: fitted.simulate(EXTENT, 100, 0), "realisations cannot be 0"),
        (lambda fitted: fitted.simulate(EXTENT, 100, 2, seed=-1), "seed cannot be -1"),
        (lambda fitted: fitted.save(ROOT / "absent" / "model.json"), "model.json cannot be written"),
        (lambda fitted: empirical_variogram(POINTS, LOG_ZINC, cutoff="far"), "cutoff cannot be 'far'"),
    ],
)
def test_bad_input_to_a_model_is_named(call, message):
    with pytest.raises(KrigingError, match=message):
        call(fit(POINTS, LOG_ZINC, MODEL))
