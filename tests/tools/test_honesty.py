"""Results and sentences that must not mislead."""

import numpy as np
import pytest
from kriging_studio.core.model.text import parse_model
from layers import MODEL, Log, box, cell_centres, cells, column, coordinates, make_layer, make_raster, open_csv, run
from numpy.testing import assert_allclose
from qgis.core import QgsProcessingException

GRID = {"EXTENT": "178600,181400,329700,333700", "CELL_SIZE": 200}
TEMPORARY = "TEMPORARY_OUTPUT"


@pytest.mark.slow
@pytest.mark.parametrize("method", [1, 2, 3, 4])
@pytest.mark.parametrize("field", ["zinc", "om"])
def test_another_method_with_no_model_gives_a_tame_one_and_says_what_was_checked(meuse, method, field):
    log = Log()
    found, plain = (
        run("crossvalidate", feedback, INPUT=meuse, FIELD=field, METHOD=number)
        for feedback, number in ((log, method), (None, 0))
    )
    longest = parse_model(found["MODEL_TEXT"]).longest
    assert longest.is_isotropic or (longest.ratio >= 0.2 and longest.reach < 10_000)
    assert found["RMSE"] < 1.2 * plain["RMSE"]
    assert "candidates were fitted by" in log.text and "fits best" not in log.text


@pytest.mark.slow
@pytest.mark.parametrize("offset", [0, 0.3])
def test_secondary_variables_at_the_same_places_do_not_flatter_a_map(meuse, offset, tmp_path):
    lead = make_layer(coordinates(meuse) + offset, lead=column(meuse, "lead"))
    text = "nugget([[20000,6000],[6000,2200]]) + spherical([[140000,42000],[42000,13500]], range=900)"
    given = {"INPUT": meuse, "FIELD": "zinc", "SECONDARY_INPUT": lead, "SECONDARY_FIELDS": ["lead"], "MODEL": text}
    log = Log()
    as_scripts, as_map = run("crossvalidate", log, **given), run("crossvalidate", **given, LEAVE_OUT=1)
    assert as_scripts["GAIN"] > 0.1 and abs(as_map["GAIN"]) < 0.05
    assert f"a gain of {as_map['GAIN']:+.0%}" in log.text
    run("cokrige", **given, **GRID, REPORT=str(tmp_path / "report.html"))
    assert "secondary variables do not help" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(("threshold", "expected"), [(7, 0), (8, 0), (4.9, 1)])
def test_probabilities_respect_the_possible_values(meuse, threshold, expected):
    given = {"INPUT": meuse, "FIELD": "log_zinc", "MODEL": MODEL, "MINIMUM": 5, "MAXIMUM": 7, "THRESHOLD": threshold}
    log = Log()
    for name, more in (("krige", {}), ("simulate", {"REALISATIONS": 5})):
        path = run(name, log, **given, **GRID, **more, OUTPUT_PROBABILITY=TEMPORARY)["OUTPUT_PROBABILITY"]
        assert (cells(path) == expected).all()
    assert (column(run("predict", **given, TARGETS=meuse)["OUTPUT"], "probability") == expected).all()
    assert log.text.count("samples lie beyond the lowest or highest") == 2


@pytest.mark.parametrize("transform", [{"TRANSFORM": 2}, {"TRANSFORM": 3, "LAMBDA": 0.5}, {"TRANSFORM": 4}])
def test_a_known_mean_in_the_wrong_units_is_refused(meuse, transform):
    with pytest.raises(QgsProcessingException, match=r"in transformed units.*cannot be 470"):
        run("krige", INPUT=meuse, FIELD="zinc", MODEL="nugget + spherical", MEAN=470, **transform)


def test_a_far_known_mean_is_told(meuse):
    log = Log()
    run("krige", log, INPUT=meuse, FIELD="log_zinc", MODEL=MODEL, MEAN=470, **GRID)
    assert 'known mean of "log_zinc" is 470' in log.text


@pytest.mark.parametrize(
    ("parameters", "warning"),
    [
        ({"MODEL": "spherical(160000, range=900)"}, "negative"),
        ({"MODEL": MODEL, "TRANSFORM": 2, "TREND": 2}, "far beyond the samples"),
        ({"MODEL": MODEL, "TRANSFORM": 2}, None),
    ],
)
def test_simulation_warns_as_kriging_does(meuse, parameters, warning):
    log = Log()
    run("simulate", log, INPUT=meuse, FIELD="zinc", REALISATIONS=20, **GRID, **parameters)
    assert [text for text in ("negative", "far beyond the samples") if text in log.text] == [warning] * bool(warning)


def test_fit_then_predict_over_parcels_works_on_skewed_data(meuse, tmp_path):
    given = {"INPUT": meuse, "FIELD": "zinc", "TARGETS": open_csv("meuse_parcels.csv"), "CONFIDENCE": 99}
    path = run("fit", INPUT=meuse, FIELD="zinc", OUTPUT_MODEL=str(tmp_path / "model.json"))["OUTPUT_MODEL"]
    from_file, automatic = run("predict", **given, MODEL_FILE=path)["OUTPUT"], run("predict", **given)["OUTPUT"]
    assert_allclose(column(automatic, "prediction"), column(from_file, "prediction"))
    lower, middle, upper = (column(automatic, name) for name in ("lower", "prediction", "upper"))
    assert (lower > 0).all() and (upper - middle > middle - lower).all()


def test_cells_squares_and_polygons_agree_under_a_log_with_a_covariate(meuse, tmp_path):
    x, y = np.meshgrid(178000 + 20 * np.arange(200), 334000 - 20 * np.arange(240))
    river = make_raster(tmp_path / "river.tif", np.abs(y - 330500 - 1.3 * (x - 178500)) / 1000, 178000, 334000, 20)
    given = {"INPUT": meuse, "FIELD": "zinc", "MODEL": MODEL, "TRANSFORM": 2, "DRIFT_RASTERS": [river]}
    rasters = run("krige", **given, **GRID, CELL_BLOCKS=True, OUTPUT_TREND=TEMPORARY)
    centres = cell_centres(rasters["OUTPUT"])[::5, ::5].reshape(-1, 2)
    shapes = make_layer([box(x - 100, y - 100, x + 100, y + 100) for x, y in centres], kind="Polygon")
    squares = run("predict", **given, TARGETS=make_layer(centres), BLOCK_SIZE=200)["OUTPUT"]
    polygons = run("predict", **given, TARGETS=shapes)["OUTPUT"]
    for name, output, slack in (("prediction", "OUTPUT", 0.02), ("variance", "OUTPUT_VARIANCE", 0.25)):
        assert_allclose(cells(rasters[output])[::5, ::5].ravel(), column(squares, name), rtol=1e-5)
        assert_allclose(column(squares, name), column(polygons, name), rtol=slack)
    assert np.isfinite(cells(rasters["OUTPUT_TREND"])).all()
