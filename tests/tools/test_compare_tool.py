"""Compare models, in Processing."""

from pathlib import Path

import numpy as np
import pytest
from layers import MODEL, Log, cells, column, coordinates, make_layer, make_raster, reprojected, run
from numpy.testing import assert_allclose
from qgis.core import QgsProcessingException

OTHER = "nugget(0.1) + exponential(sill=0.5, range=1500)"
SCORES = ("rmse", "mae", "bias", "r2", "msse", "coverage_95", "crps")


def by_row(result):
    return {feature["row"]: feature for feature in result["OUTPUT"].getFeatures()}


def check_scores(feature, expected):
    assert_allclose([feature[name] for name in SCORES], [expected[name.upper()] for name in SCORES], rtol=1e-9)


@pytest.mark.parametrize("folds", [{}, {"FOLDS": 5}, {"SPATIAL_FOLDS": True}])
def test_scores_are_those_of_crossvalidate(meuse, folds):
    common = {"INPUT": meuse, "FIELD": "zinc", **folds}
    result = run("compare", **common, MODELS=f"{MODEL} | transform=log\n{OTHER} | trend=1, neighbours=12; nugget(1)")
    rows = by_row(result)
    check_scores(rows[1], run("crossvalidate", **common, MODEL=MODEL, TRANSFORM=2))
    check_scores(rows[2], run("crossvalidate", **common, MODEL=OTHER, TREND=1, NEIGHBOURS=12))
    assert list(column(result["OUTPUT"], "rmse")) == sorted(row["rmse"] for row in rows.values())
    assert rows[1]["name"] == "spherical, log"
    assert rows[2]["name"] == "exponential, no transform, trend of degree 1, Neighbours: 12"
    assert [rows[row]["name"] for row in (4, 5, 6)] == ["Inverse distance", "Thin-plate spline", "Triangulation"]


@pytest.mark.slow
def test_a_layer_and_a_field_are_enough(meuse, tmp_path):
    log = Log()
    files = {"REPORT": str(tmp_path / "report.html"), "OUTPUT_MODEL": str(tmp_path / "best.json")}
    result = run("compare", log, INPUT=meuse, FIELD="zinc", **files)
    assert len(by_row(result)) == 8
    assert log.steps == sorted(log.steps)
    page = Path(files["REPORT"]).read_text(encoding="utf-8")
    assert "has the lowest error" in page and page.count("<img") == 2
    again = run("crossvalidate", INPUT=meuse, FIELD="zinc", MODEL_FILE=files["OUTPUT_MODEL"])
    assert again["RMSE"] == pytest.approx(result["RMSE"], rel=1e-3)


def test_files_bring_their_covariates_and_variables(meuse, tmp_path):
    common = {"INPUT": meuse, "FIELD": "zinc"}
    settings = [{"DRIFT_FIELDS": ["dist"], "TRANSFORM": 2}, {"TREND": 1}]
    paths = [str(tmp_path / name) for name in ("drift.json", "slope.json")]
    for path, own in zip(paths, settings):
        run("fit", **common, **own, MODEL="nugget + spherical", OUTPUT_MODEL=path)
    report = tmp_path / "report.html"
    rows = by_row(run("compare", **common, MODEL_FILES=";".join(paths), DIFFERENCE_ROWS="1,2", REPORT=str(report)))
    check_scores(rows[1], run("crossvalidate", **common, DRIFT_FIELDS=["dist"], MODEL_FILE=paths[0]))
    check_scores(rows[2], run("crossvalidate", **common, MODEL_FILE=paths[1]))
    assert rows[1]["name"] == "drift: spherical, log, with dist"
    assert report.read_text(encoding="utf-8").count("<img") == 2


@pytest.mark.parametrize("folds", [{}, {"FOLDS": 4}])
def test_only_samples_that_all_can_predict_are_scored(meuse, folds):
    values = column(meuse, "log_zinc")
    covariate = [None] * 10 + column(meuse, "dist")[10:].tolist()
    layer = make_layer(coordinates(meuse).tolist(), z=values.tolist(), c=covariate)
    common = {"INPUT": layer, "FIELD": "z", **folds}
    log = Log()
    rows = by_row(run("compare", log, **common, DRIFT_FIELDS=["c"], MODELS=[MODEL, f"{MODEL} | covariates=no"]))
    residuals = column(run("crossvalidate", **common, MODEL=MODEL)["OUTPUT"], "residual")
    assert rows[2]["rmse"] == pytest.approx(np.sqrt(np.mean(residuals[10:] ** 2)))
    assert {row["samples"] for row in rows.values()} == {145}
    assert "10 samples are dropped" in log.text


def test_cokriging_stands_beside_kriging(meuse):
    common = {"INPUT": meuse, "FIELD": "log_zinc", "FOLDS": 5, "LEAVE_OUT": 1}
    text = "nugget + spherical(range=900)"
    rows = by_row(run("compare", **common, SECONDARY_FIELDS=["dist"], MODELS=f"{text}; {text} | secondary=no"))
    check_scores(rows[1], run("crossvalidate", **common, MODEL=text, SECONDARY_FIELDS=["dist"]))
    check_scores(rows[2], run("crossvalidate", **common, MODEL=text))


@pytest.mark.parametrize("crs", ["EPSG:28992", "EPSG:4326"])
def test_the_difference_is_that_of_the_two_maps(meuse, tmp_path, crs):
    make_raster(tmp_path / "slope.tif", np.add.outer(np.arange(60.0), np.arange(60.0) ** 1.5), 177000, 335000, 100)
    common = {"INPUT": reprojected(meuse, crs), "FIELD": "log_zinc", "CELL_SIZE": 90, "OUTPUT_CRS": "EPSG:28992"}
    drift = {"DRIFT_RASTERS": [str(tmp_path / "slope.tif")]}
    rows = {"MODELS": f"{MODEL} | covariates=no; {OTHER}", "DIFFERENCE_ROWS": "1,2"}
    found = run("compare", **common, **drift, **rows, OUTPUT_DIFFERENCE=str(tmp_path / "gap.tif"))
    first = cells(run("krige", **common, MODEL=MODEL)["OUTPUT"])
    second = cells(run("krige", **common, **drift, MODEL=OTHER)["OUTPUT"])
    assert_allclose(cells(found["OUTPUT_DIFFERENCE"]), first - second, atol=1e-5)


def test_a_useless_model_is_clearly_worse_and_a_failing_one_is_named(meuse):
    log = Log()
    common = {"INPUT": meuse, "FIELD": "log_zinc", "MODELS": f"{MODEL}; nugget(1); {MODEL} | radius=1"}
    rows = by_row(run("compare", log, **common))
    assert rows[2]["verdict"] == "clearly worse" and 3 not in rows
    assert "was not scored" in log.text
    assert by_row(run("compare", **common, REFERENCE_ROW=2))[1]["verdict"] == "clearly better"


@pytest.mark.parametrize(
    "given, message",
    [
        ({"MODELS": "auto; sferical"}, 'In the row "sferical"'),
        ({"MODELS": "auto | colour=red"}, "not a setting of a row"),
        ({"MODELS": "auto | trend=9"}, "from -1 to 5"),
        ({"MODEL_FILES": "missing.json"}, "missing.json"),
        ({"MODELS": MODEL, "REFERENCE_ROW": 9}, "no scored row 9"),
        ({"DIFFERENCE_ROWS": "1"}, "two row numbers"),
    ],
)
def test_bad_rows_are_refused(meuse, given, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("compare", INPUT=meuse, FIELD="zinc", **given)


def test_a_cancel_is_not_taken_for_a_failing_row(meuse):
    log = Log(cancel_at=20)
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("compare", log, INPUT=meuse, FIELD="zinc", MODELS=f"{MODEL}; {OTHER}; nugget + gaussian")
    assert "was not scored" not in log.text
