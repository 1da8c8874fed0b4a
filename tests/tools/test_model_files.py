import json

import numpy as np
import pytest
from layers import DATA, MODEL, Log, column, coordinates, make_layer, run
from numpy.testing import assert_allclose
from qgis.core import QgsProcessingException
from released_cases import cases

# Files that release 1.0.0 wrote, with the RMSE that its cross-validation gave for them.
RELEASED = {
    "box_cox": ({"FIELD": "zinc"}, 211.78874538595923),
    "normal_score": ({"FIELD": "zinc"}, 215.05393657614124),
    "covariates": ({"FIELD": "log_zinc", "DRIFT_FIELDS": ["sqrt_dist", "flood"]}, 0.32126961523173136),
    "secondary": ({"FIELD": "zinc", "SECONDARY_FIELDS": ["lead", "copper"]}, 64.98170827774646),
}
# Those of release 1.1.0, with their formats.
RELEASED_LATER = {
    "automatic": (2, 220.19353513461053),
    "effects": (2, 0.28773376455207683),
    "given": (2, 211.78876622855378),
    "secondary": (2, 83.69679136773863),
    "directions": (3, 22.996669779039816),
    "barriers": (4, 0.3928381881847883),
    "levels": (4, 0.7148902885398614),
}


def released(name):
    return str(DATA / "models_1" / f"{name}.json")


def saved(tmp_path, **parameters):
    return run("fit", **parameters, OUTPUT_MODEL=str(tmp_path / "model.json"))["OUTPUT_MODEL"]


def predictions(layer, log=None, **parameters):
    targets = make_layer([(179500, 330500), (181000, 333000), (190000, 340000)])
    return column(run("predict", log, INPUT=layer, TARGETS=targets, **parameters)["OUTPUT"], "prediction")


@pytest.mark.parametrize("name", RELEASED)
def test_version_1_files_give_what_they_gave(meuse, name):
    parameters, rmse = RELEASED[name]
    assert json.loads((DATA / "models_1" / f"{name}.json").read_text())["version"] == 1
    assert run("crossvalidate", INPUT=meuse, MODEL_FILE=released(name), **parameters)["RMSE"] == pytest.approx(rmse)


@pytest.mark.parametrize("name", RELEASED_LATER)
def test_files_of_versions_2_to_4_give_what_they_gave(name):
    path = DATA / "models_2" / f"{name}.json"
    version, rmse = RELEASED_LATER[name]
    stored = json.loads(path.read_text())
    found = run("crossvalidate", **cases()[name][0], MODEL_FILE=str(path))
    assert (stored["version"], stored["model"]) == (version, found["MODEL_TEXT"])
    # An automatic model has safeguards, whose way back to the data's units has been corrected since.
    assert found["RMSE"] == pytest.approx(rmse, rel=1e-6 if "MODEL" in cases()[name][1] else 0.03)


def test_variables_are_matched_by_name_with_their_means(meuse, tmp_path):
    given = {"FIELD": "zinc", "SECONDARY_FIELDS": ["lead", "copper"], "MEAN": 400, "SECONDARY_MEANS": "150,40"}
    path = saved(tmp_path, INPUT=meuse, MODEL="nugget + spherical(range=900)", **given)
    text = json.loads((tmp_path / "model.json").read_text())["model"]
    swapped = predictions(meuse, FIELD="zinc", SECONDARY_FIELDS=["copper", "lead"], MODEL_FILE=path)
    assert_allclose(swapped, predictions(meuse, MODEL=text, **given))
    assert swapped[-1] == pytest.approx(400)
    log = Log()
    assert predictions(meuse, log, FIELD="lead", MODEL_FILE=path)[-1] == pytest.approx(150)
    assert "[zinc, copper] is not used" in log.text


def test_a_mean_that_is_given_goes_before_the_file_s(meuse, tmp_path):
    path, log = saved(tmp_path, INPUT=meuse, FIELD="log_zinc", MODEL=MODEL, MEAN=5), Log()
    assert predictions(meuse, FIELD="log_zinc", MODEL_FILE=path)[-1] == pytest.approx(5)
    assert predictions(meuse, log, FIELD="log_zinc", MODEL_FILE=path, MEAN=6)[-1] == pytest.approx(6)
    assert "not the model file's" in log.text


def test_normal_scores_travel_with_the_file_but_not_to_other_values(meuse, tmp_path):
    path = saved(tmp_path, INPUT=meuse, FIELD="zinc", MODEL="spherical(1, range=900)", TRANSFORM=4, MEAN=0)
    zinc, log = column(meuse, "zinc"), Log()
    low = make_layer(coordinates(meuse)[zinc < 500], zinc=zinc[zinc < 500])
    assert predictions(low, FIELD="zinc", MODEL_FILE=path)[-1] == pytest.approx(zinc.mean(), rel=0.02)
    copper = predictions(meuse, log, FIELD="copper", MODEL_FILE=path)[-1]
    assert copper == pytest.approx(np.mean(column(meuse, "copper")), rel=0.02) and "made anew" in log.text


@pytest.mark.parametrize(
    ("name", "parameters", "advice"),
    [
        ("covariates", {"FIELD": "log_zinc"}, r"covariates \[sqrt_dist, flood\]"),
        ("covariates", {"FIELD": "log_zinc", "DRIFT_FIELDS": ["flood", "dist"]}, r"covariates \[sqrt_dist\]"),
        ("secondary", {"FIELD": "zinc", "SECONDARY_FIELDS": ["om"]}, r"is for \[zinc, lead, copper\]"),
    ],
)
def test_a_file_without_what_it_was_fitted_with_is_refused(meuse, name, parameters, advice):
    with pytest.raises(QgsProcessingException, match=advice):
        run("crossvalidate", INPUT=meuse, MODEL_FILE=released(name), **parameters)


def test_the_error_field_is_remembered(meuse, tmp_path):
    layer, log = make_layer(coordinates(meuse), z=column(meuse, "log_zinc"), noise=[0.05] * 155), Log()
    predictions(
        layer, log, FIELD="z", MODEL_FILE=saved(tmp_path, INPUT=layer, FIELD="z", MODEL=MODEL, ERROR_FIELD="noise")
    )
    assert 'leaves out the errors in "noise"' in log.text
