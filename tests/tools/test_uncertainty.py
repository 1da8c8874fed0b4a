import numpy as np
import pytest
from layers import MODEL, box, cell_centres, cells, column, coordinates, make_layer, open_csv, run
from numpy.testing import assert_allclose, assert_array_equal
from osgeo import gdal
from qgis.core import QgsProcessingException
from scipy.stats import norm

GRID = {"EXTENT": "178600,181400,329700,333700", "CELL_SIZE": 100}


def temporary(*names):
    return {f"OUTPUT_{name}": "TEMPORARY_OUTPUT" for name in names}


@pytest.mark.parametrize("confidence", [80, 0.8])
def test_bounds_and_probability_under_a_log(meuse, confidence):
    logs = run("krige", INPUT=meuse, FIELD="log_zinc", MODEL=MODEL, **GRID)
    normal = norm(cells(logs["OUTPUT"]), cells(logs["OUTPUT_VARIANCE"]) ** 0.5)
    common = {
        "INPUT": meuse,
        "FIELD": "zinc",
        "MODEL": MODEL,
        "TRANSFORM": 2,
        "CONFIDENCE": confidence,
        "THRESHOLD": 500,
    }
    found = run("krige", **common, **GRID, **temporary("STD_ERROR", "LOWER", "UPPER", "PROBABILITY"))
    points = run("predict", **common, TARGETS=make_layer(cell_centres(found["OUTPUT"])[5]))["OUTPUT"]
    for name, expected in (
        ("LOWER", np.exp(normal.ppf(0.1))),
        ("UPPER", np.exp(normal.ppf(0.9))),
        ("PROBABILITY", normal.sf(np.log(500))),
    ):
        assert_allclose(cells(found[f"OUTPUT_{name}"]), expected, rtol=1e-4)
        assert_allclose(column(points, name.lower()), expected[5], rtol=1e-4)
    assert_allclose(cells(found["OUTPUT_STD_ERROR"]) ** 2, cells(found["OUTPUT_VARIANCE"]), rtol=1e-6)


def test_indicators_are_ordered_and_are_kriged_ones_and_zeros(meuse):
    found = run("indicator", INPUT=meuse, FIELD="zinc", THRESHOLDS="800,200,400", **GRID, **temporary("CLASS"))
    probabilities = cells(found["OUTPUT"])
    assert (np.diff(probabilities, axis=0) <= 0).all() and 0 <= probabilities.min() < probabilities.max() <= 1
    assert (cells(found["OUTPUT_CLASS"])[probabilities[2] > 0.5] == 4).all()
    alone = run("indicator", INPUT=meuse, FIELD="zinc", THRESHOLDS="400", MODEL=MODEL, **GRID)["OUTPUT"]
    ones = make_layer(coordinates(meuse), z=1.0 * (column(meuse, "zinc") > 400))
    assert_allclose(
        cells(alone), cells(run("krige", INPUT=ones, FIELD="z", MODEL=MODEL, **GRID)["OUTPUT"]).clip(0, 1), atol=1e-6
    )


@pytest.mark.slow
def test_rock_types_add_up_to_one_and_are_mostly_right_at_the_test_sites():
    test = open_csv("jura_test.csv")
    grid = {"EXTENT": "0,6000,0,6000", "CELL_SIZE": 50, "MODEL": "nugget + exponential"}
    found = run("indicator", INPUT=open_csv("jura_train.csv"), FIELD="rock", **grid, **temporary("CLASS"))
    assert_allclose(cells(found["OUTPUT"]).sum(axis=0), 1, atol=1e-6)
    x, y = coordinates(test).T
    classes, raster = (
        cells(found["OUTPUT_CLASS"])[((6000 - y) // 50).astype(int), (x // 50).astype(int)],
        gdal.Open(found["OUTPUT_CLASS"]),
    )
    right = [
        raster.GetMetadataItem(f"CLASS_{number:.0f}") == row["rock"] for number, row in zip(classes, test.getFeatures())
    ]
    assert np.mean(right) > 0.6  # the commonest rock alone would give 0.39


def test_simulation_is_seeded_and_its_summaries_are_those_of_its_bands(meuse):
    polygons = make_layer(
        [box(179000, 330000, 180000, 331000), box(179500, 330500, 181000, 333000), box(0, 0, 9, 9)], kind="Polygon"
    )
    common = {
        "INPUT": meuse,
        "FIELD": "zinc",
        "MODEL": MODEL,
        "TRANSFORM": 2,
        "TREND": 1,
        "REALISATIONS": 60,
        **GRID,
        "CELL_SIZE": 25,
    }
    outputs = temporary("MEAN", "QUANTILES", "PROBABILITY", "POLYGONS", "DRAWS")
    found = run("simulate", **common, THRESHOLD=500, POLYGONS=polygons, **outputs)
    draws, (x, y) = cells(found["OUTPUT"]), cell_centres(found["OUTPUT"]).transpose(2, 0, 1)
    assert_array_equal(draws, cells(run("simulate", **common)["OUTPUT"]))
    assert not np.allclose(
        draws[0], cells(run("simulate", **{**common, "REALISATIONS": 2}, SEED=1)["OUTPUT"])[0], rtol=0.1
    )
    assert_allclose(cells(found["OUTPUT_MEAN"]), draws.mean(axis=0), rtol=1e-6)
    assert_allclose(cells(found["OUTPUT_QUANTILES"]), np.percentile(draws, [5, 50, 95], axis=0), rtol=1e-6)
    assert_allclose(cells(found["OUTPUT_PROBABILITY"]), (draws > 500).mean(axis=0), atol=0.02)
    own = draws[:, (x > 179500) & (x < 181000) & (y > 330500) & (y < 333000)]
    assert_allclose(column(found["OUTPUT_DRAWS"], "total")[60:], 625 * own.sum(axis=1), rtol=1e-6)
    assert_allclose(
        column(found["OUTPUT_POLYGONS"], "above_p95")[1:],
        [np.percentile(625 * (own > 500).sum(axis=1), 95), np.nan],
        rtol=1e-3,
    )
    kriged = run("krige", **{key: value for key, value in common.items() if key != "REALISATIONS"})["OUTPUT"]
    assert np.median(draws.mean(axis=0) / cells(kriged)) == pytest.approx(1, abs=0.03)


def test_proposed_samples_lie_in_the_area_and_beat_the_alternatives(meuse):
    area = open_csv("meuse_area.csv")
    found = run("design", INPUT=meuse, FIELD="log_zinc", MODEL=MODEL, MASK=area, NEW_SAMPLES=8, **temporary("CURVE"))
    outline = next(area.getFeatures()).geometry()
    assert [outline.contains(row.geometry()) for row in found["OUTPUT"].getFeatures()] == [True] * 8
    proposed, regular, random = (column(found["OUTPUT_CURVE"], name)[-1] for name in ("proposed", "regular", "random"))
    assert proposed < min(regular, random)


@pytest.mark.parametrize(
    ("algorithm", "parameters", "advice"),
    [
        ("krige", temporary("PROBABILITY"), "needs a limit"),
        ("indicator", {"THRESHOLDS": "5000"}, "from 113 to below 1839"),
        ("indicator", {"CATEGORIES": True}, "give thresholds"),
        ("simulate", {"QUANTILES": "150"}, "percentages"),
        ("design", {"CELL_SIZE": 2000}, "smaller cells"),
    ],
)
def test_bad_settings(meuse, algorithm, parameters, advice):
    with pytest.raises(QgsProcessingException, match=advice):
        run(algorithm, INPUT=meuse, FIELD="zinc", **parameters)
