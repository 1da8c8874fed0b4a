import html
import json

import numpy as np
import pytest
from kriging_studio.tools.catalogue import TOOLS
from layers import MODEL, Log, column, coordinates, make_layer, open_csv, reprojected, run
from numpy.testing import assert_allclose
from qgis.core import QgsApplication, QgsProcessingException, QgsProcessingFeatureSourceDefinition


@pytest.mark.parametrize("name", TOOLS)
def test_every_algorithm_explains_itself_and_needs_little(name):
    algorithm = QgsApplication.processingRegistry().algorithmById(f"krigingstudio:{name}")
    inputs = [item for item in algorithm.parameterDefinitions() if not item.isDestination()]
    assert all(item.help() and item.description() in html.unescape(algorithm.shortHelpString()) for item in inputs)
    assert {item.name() for item in inputs if not item.flags() & item.Flag.FlagOptional} <= {
        "INPUT",
        "FIELD",
        "TARGETS",
        "LINES",
        "SECONDARY_FIELDS",
    }


def test_nulls_and_duplicates_are_counted_and_every_feature_comes_back():
    shapes = [(0, 0), (0, 0), (50, 0), (0, 70), (90, 90), None]
    layer, log = make_layer(shapes, z=[1, 3, 5, None, 4, 9], prediction=list("abcdef")), Log()
    found = run("crossvalidate", log, INPUT=layer, FIELD="z", MODEL="nugget(1)")["OUTPUT"]
    assert "6 samples, 1 without a location, 1 without a value, 1 duplicate averaged" in log.text
    assert_allclose(column(found, "prediction"), [4.5, 4.5, 3, np.nan, 3.5, np.nan])
    assert_allclose(column(found, "zscore"), np.array([-3.5, -1.5, 2, np.nan, 0.5, np.nan]) / 1.5**0.5)
    assert [feature["prediction_1"] for feature in found.getFeatures()] == list("abcdef")
    with pytest.raises(QgsProcessingException, match="1 sample repeats"):
        run("crossvalidate", INPUT=layer, FIELD="z", MODEL="nugget(1)", DUPLICATES=6)


def test_a_selection_and_left_out_ids_agree(meuse, project):
    project.addMapLayer(meuse)
    ids = [feature.id() for feature in meuse.getFeatures()]
    meuse.selectByIds(ids[20:])
    selected = run("variogram", INPUT=QgsProcessingFeatureSourceDefinition(meuse.id(), True), FIELD="zinc")
    excluded = run("variogram", INPUT=meuse, FIELD="zinc", EXCLUDE=",".join(map(str, ids[:20])))
    assert_allclose(column(selected["OUTPUT"], "gamma"), column(excluded["OUTPUT"], "gamma"))
    assert (
        column(selected["OUTPUT"], "pairs").sum()
        < column(run("variogram", INPUT=meuse, FIELD="zinc")["OUTPUT"], "pairs").sum()
    )


@pytest.mark.parametrize("ending", ["gpkg", "shp", "csv"])
def test_layers_are_written_to_files(meuse, tmp_path, ending):
    common = {"INPUT": meuse, "FIELD": "log_zinc", "MODEL": MODEL}
    path = run("crossvalidate", **common, OUTPUT=str(tmp_path / f"result.{ending}"))["OUTPUT"]
    from qgis.core import QgsVectorLayer

    written = [float(feature["residual"]) for feature in QgsVectorLayer(path).getFeatures()]
    assert_allclose(written, column(run("crossvalidate", **common)["OUTPUT"], "residual"), atol=1e-9)
    assert not list(tmp_path.glob(".*"))


def test_a_model_file_reproduces_the_fit_in_any_unit(meuse, tmp_path):
    path, targets = tmp_path / "model.json", open_csv("meuse_targets.csv")
    text = run("fit", INPUT=meuse, FIELD="log_zinc", MODEL="nugget + spherical", OUTPUT_MODEL=str(path))["MODEL_TEXT"]
    assert json.loads(path.read_text())["model"] == text
    expected = column(run("predict", INPUT=meuse, FIELD="log_zinc", MODEL=text, TARGETS=targets)["OUTPUT"], "variance")
    foot = 1200 / 3937
    in_feet = make_layer(coordinates(meuse) / foot, "EPSG:2263", z=column(meuse, "log_zinc"))
    log, targets = Log(), make_layer(coordinates(targets) / foot, "EPSG:2263")
    found = run("predict", log, INPUT=in_feet, FIELD="z", MODEL_FILE=str(path), TARGETS=targets)
    assert_allclose(column(found["OUTPUT"], "variance"), expected)
    assert "converted from m to ft" in log.text


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857"])
def test_degrees_and_web_mercator_are_measured_in_true_metres(meuse, crs):
    common, log = {"FIELD": "log_zinc", "MODEL": MODEL, "TARGETS": open_csv("meuse_targets.csv")}, Log()
    found = run("predict", log, INPUT=reprojected(meuse, crs), **common)["OUTPUT"]
    assert_allclose(
        column(found, "variance"), column(run("predict", INPUT=meuse, **common)["OUTPUT"], "variance"), rtol=1e-3
    )
    assert "equidistant" in log.text


@pytest.mark.parametrize(
    ("parameters", "advice"),
    [
        ({"FIELD": "tin"}, 'no field "tin".*zinc'),
        ({"MODEL": "nuget"}, "Did you mean"),
        ({"AZIMUTHS": "north"}, "list of numbers"),
        ({"MODEL": "nugget(0)"}, "positive sill"),
        ({"MODEL_FILE": "absent.json", "MODEL": ""}, "cannot be read"),
        ({"MODEL_FILE": "model.json"}, "Clear one"),
        ({"NEIGHBOURS": 4, "MIN_NEIGHBOURS": 5}, "Lower the one"),
        ({"CELL_SIZE": 0.001}, "over the limit.*Use 0.1 m or more"),
    ],
)
def test_bad_settings_name_the_cause_and_the_fix(meuse, parameters, advice):
    with pytest.raises(QgsProcessingException, match=advice) as error:
        run("krige", **{"INPUT": meuse, "FIELD": "zinc", "MODEL": MODEL, **parameters})
    assert "Traceback" not in str(error.value)


def test_loaded_results_are_named_and_coloured(meuse, project, monkeypatch):
    monkeypatch.setattr("processing.gui.Postprocessing.iface", None, raising=False)  # pytest-qgis's lacks a layer tree
    from processing.gui.Postprocessing import handleAlgorithmResults
    from qgis.core import QgsProcessingContext, QgsProcessingOutputLayerDefinition

    for name, title, renderer in (
        ("krige", "prediction", "singlebandpseudocolor"),
        ("crossvalidate", "residuals", "graduatedSymbol"),
    ):
        context, algorithm = (
            QgsProcessingContext(),
            QgsApplication.processingRegistry().createAlgorithmById(f"krigingstudio:{name}"),
        )
        context.setProject(project)
        output = QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", project)
        results, done = algorithm.run(
            {"INPUT": meuse, "FIELD": "log_zinc", "MODEL": MODEL, "OUTPUT": output}, context, Log()
        )
        assert done and results["MODEL_TEXT"] == MODEL
        handleAlgorithmResults(algorithm, context, Log())
        assert project.mapLayersByName(f"log_zinc: {title}")[0].renderer().type() == renderer
