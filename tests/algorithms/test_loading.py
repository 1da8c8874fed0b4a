"""How results reach the project: their names, their legends and their CRSs."""

import threading

import numpy as np
import pytest
from kriging_studio.gis.writing.styles import reload_layers_of
from layers import MODEL, Log, cells, column, coordinates, make_layer, run
from qgis import core


@pytest.fixture
def load(project, monkeypatch):
    """Runs an algorithm as the toolbox does, and gives the layers that it adds."""
    monkeypatch.setattr("processing.gui.Postprocessing.iface", None, raising=False)  # pytest-qgis's lacks a layer tree
    import processing

    def run_and_load(algorithm, **parameters):
        before = set(project.mapLayers())
        processing.runAndLoadResults(algorithm, parameters)
        return [layer for key, layer in project.mapLayers().items() if key not in before]

    return run_and_load


def named(sink, name):
    definition = core.QgsProcessingOutputLayerDefinition(sink)
    definition.destinationName = name
    return definition


@pytest.mark.parametrize(
    "output",
    [
        lambda folder: named("TEMPORARY_OUTPUT", "Mine"),
        lambda folder: named(f"{folder}/file.gpkg", "Mine"),
        lambda folder: f"{folder}/file.shp",
        lambda folder: f"{folder}/file",
        lambda folder: f"ogr:dbname='{folder}/file.gpkg' table=\"errors\" (geom)",
    ],
)
def test_layers_are_named_as_native_ones_are(load, meuse, tmp_path, output, monkeypatch):
    for name in ("native", "temporary"):
        (tmp_path / name).mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "temporary"))  # QGIS never names a layer after a temporary file
    (expected,) = load("native:fixgeometries", INPUT=meuse, OUTPUT=output(tmp_path / "native"))
    (found,) = load("krigingstudio:crossvalidate", INPUT=meuse, FIELD="log_zinc", MODEL=MODEL, OUTPUT=output(tmp_path))
    assert (found.name(), found.featureCount()) == (expected.name(), 155)
    assert found.renderer().type() == "graduatedSymbol"


def test_a_model_names_its_outputs(load, meuse, project):
    project.addMapLayer(meuse)
    child = core.QgsProcessingModelChildAlgorithm("krigingstudio:krige")
    child.setChildId("map")
    for name, value in {"INPUT": meuse.id(), "FIELD": "log_zinc", "MODEL": MODEL, "CELL_SIZE": 200}.items():
        child.addParameterSources(name, [core.QgsProcessingModelChildParameterSource.fromStaticValue(value)])
    outputs = {"Soil": core.QgsProcessingModelOutput("Soil"), "Lines": core.QgsProcessingModelOutput("Lines")}
    for output, name in zip(outputs.values(), ("OUTPUT", "OUTPUT_CONTOURS")):
        output.setChildId("map")
        output.setChildOutputName(name)
    child.setModelOutputs(outputs)
    model = core.QgsProcessingModelAlgorithm("model")
    model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    wanted = {item.name(): "TEMPORARY_OUTPUT" for item in model.destinationParameterDefinitions()}
    layers = {layer.name(): layer for layer in load(model, **wanted)}
    assert set(layers) == {"Soil", "Lines"}
    assert layers["Soil"].renderer().type() == "singlebandpseudocolor"


def limits(layer):
    return layer.renderer().classificationMin(), layer.renderer().classificationMax()


@pytest.mark.parametrize("is_edited", [False, True])
def test_an_overwritten_raster_loses_our_legend_but_not_the_user_s(load, meuse, tmp_path, is_edited):
    common = {"INPUT": meuse, "MODEL": MODEL, "CELL_SIZE": 200, "OUTPUT": str(tmp_path / "map.tif")}
    (layer,) = load("krigingstudio:krige", **common, FIELD="log_zinc")
    layer.setName("Mine" if is_edited else "log_zinc: prediction")
    if is_edited:
        layer.renderer().setClassificationMax(9)
    before = limits(layer)
    values = cells(run("krige", **common, FIELD="copper")["OUTPUT"])
    expected = before if is_edited else pytest.approx((values.min(), values.max()))
    assert (layer.name(), limits(layer)) == ("Mine" if is_edited else "copper: prediction", expected)
    assert not load("krigingstudio:krige", **common, FIELD="copper")
    assert limits(layer) == expected


@pytest.mark.parametrize("output", ["{}/out.shp", "{}/out.gpkg", "{}/out.geojson", "{}/out.gpkg|layername=a"])
def test_a_loaded_layer_shows_what_replaced_it(meuse, project, tmp_path, output):
    common = {"MODEL": MODEL, "OUTPUT": output.format(tmp_path)}
    few = make_layer(coordinates(meuse)[:20], z=np.arange(20.0))
    layer = project.addMapLayer(core.QgsVectorLayer(run("crossvalidate", **common, INPUT=few, FIELD="z")["OUTPUT"]))
    assert len(column(layer, "z")) == 20
    run("crossvalidate", **common, INPUT=meuse, FIELD="log_zinc")
    assert np.array_equal(column(layer, "zinc"), column(meuse, "zinc"))


def test_a_layer_is_found_under_another_spelling_of_its_path(meuse, project, tmp_path):
    common = {"INPUT": meuse, "MODEL": MODEL, "CELL_SIZE": 200, "OUTPUT": str(tmp_path / "map.tif")}
    (tmp_path / "link").symlink_to(tmp_path)
    layer = core.QgsRasterLayer(run("krige", **common, FIELD="log_zinc")["OUTPUT"])
    run("krige", **{**common, "CELL_SIZE": 100}, FIELD="zinc")
    project.addMapLayer(layer)
    reload_layers_of([f"{tmp_path}//link/./map.tif"], project)
    assert layer.rasterUnitsPerPixelX() == 100


def test_unsaved_edits_survive_a_write_to_their_geopackage(meuse, project, tmp_path):
    common = {"INPUT": meuse, "FIELD": "log_zinc", "MODEL": MODEL}
    path = run("crossvalidate", **common, OUTPUT=str(tmp_path / "data.gpkg"))["OUTPUT"]
    layer = project.addMapLayer(core.QgsVectorLayer(path))
    assert layer.startEditing() and layer.deleteFeature(1)
    run("crossvalidate", **common, OUTPUT=f"{path}|layername=other")
    assert layer.commitChanges() and layer.featureCount() == 154


def test_a_memory_layer_s_custom_crs_outlives_the_worker_thread(meuse, project):
    text = "PROJ:+proj=aeqd +lat_0=50.97 +lon_0=5.741 +datum=WGS84 +units=m +no_defs"
    parameters = {"INPUT": meuse, "FIELD": "log_zinc", "MODEL": MODEL, "CELL_SIZE": 200, "OUTPUT_CRS": text}
    parameters.update(OUTPUT="TEMPORARY_OUTPUT", OUTPUT_CONTOURS="memory:")
    algorithm = core.QgsApplication.processingRegistry().createAlgorithmById("krigingstudio:krige")
    context, log, results = core.QgsProcessingContext(), Log(), {}
    assert algorithm.prepare(parameters, context, log)
    worker = threading.Thread(target=lambda: results.update(algorithm.runPrepared(parameters, context, log)))
    worker.start()
    worker.join()
    algorithm.postProcess(context, log)
    run("krige", **{**parameters, "OUTPUT_CRS": None})  # join returns before the thread's C++ half has ended
    layer = context.getMapLayer(results["OUTPUT_CONTOURS"])
    transform = core.QgsCoordinateTransform(layer.crs(), meuse.crs(), project)
    assert transform.isValid() and meuse.extent().contains(transform.transform(layer.extent().center()))
