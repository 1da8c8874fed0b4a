"""Each layer and field keeps its settings, in the window and in the project."""

import json
import shutil

import numpy as np
import pytest
from driver import PAGES
from harness import ROOT
from kriging_studio.ui.state.state import State
from layers import DATA, MODEL, cells, column, open_csv, run
from qgis.core import QgsRasterLayer
from qgis.PyQt.QtWidgets import QFileDialog

ENTRY = "KrigingStudio", "workbench"
OTHER_MODEL = "nugget(0.1) + exponential(sill=0.5, range=700)"


@pytest.fixture
def state(project):
    state = State(project)
    yield state
    state.shut_down()


@pytest.mark.slow
def test_a_hand_made_model_and_its_undo_survive_a_look_at_another_field(zinc_bench):
    bench = zinc_bench
    bench.type("range1", "700")
    bench.click("lock_range1")
    bench.set(THRESHOLD=6, EXCLUDE="3")
    before = dict(bench.state.values)
    bench.choose("FIELD", "copper")
    assert not (bench.state["MODEL"] or bench.state["THRESHOLD"] or bench["undo"].isEnabled())
    assert bench.state["CELL_SIZE"] == 40
    bench.type("model_text", OTHER_MODEL)
    bench.click("restore")
    bench.choose("FIELD", "log_zinc")
    assert bench.state.values == before and bench["range1"].text() == "700" and bench["lock_range1"].isChecked()
    bench.click("undo")
    bench.click("undo")
    assert bench["model_text"].text() == MODEL
    bench.choose("FIELD", "copper")
    assert bench["model_text"].text() == OTHER_MODEL and bench["summary"].text() == "155 samples"


@pytest.mark.slow
def test_nothing_follows_to_another_layer_and_all_comes_back(zinc_bench, project):
    bench, area = zinc_bench, project.addMapLayer(open_csv("meuse_area.csv"))
    raster = project.addMapLayer(QgsRasterLayer(str(DATA / "project_1" / "slope.tif"), "slope"))
    jura = project.addMapLayer(open_csv("jura_train.csv"))
    bench.set(MASK=area.id(), DRIFT_RASTERS=[raster.id()], MODEL=MODEL, OUTPUT_CRS="EPSG:32631", BLOCK_SIZE=50)
    bench.set(EXTENT="179000,181000,330000,333000 [EPSG:28992]", MIN_AREA=1e4, TARGETS=area.id(), RADIUS=900)
    before = dict(bench.state.values)
    bench.choose("INPUT", "jura_train")
    assert bench.state.values == {"INPUT": jura.id()}
    assert bench["MASK"].currentLayer() is None and not bench["OUTPUT_CRS"].crs().isValid()
    assert (bench["CELL_SIZE"].text(), bench["EXTENT"].text(), bench["DRIFT_RASTERS"].currentText()) == ("", "", "none")
    bench.choose("INPUT", "meuse")
    assert bench.state.values == before and bench["MASK"].currentLayer() is area and not bench.errors


def test_any_walk_over_layers_and_fields_finds_each_as_it_was_left(state, project, tmp_path):
    layers = [project.addMapLayer(open_csv("meuse.csv")).id() for _ in range(3)]
    random, models, sizes = np.random.default_rng(0), {}, {}
    for step in range(1, 150):
        place = layers[random.integers(3)], ("zinc", "lead", "om")[random.integers(3)]
        state.update({"INPUT": place[0]})
        state.update({"FIELD": place[1]})
        assert (state["MODEL"], state["CELL_SIZE"]) == (models.get(place, ""), sizes.get(place[0]))
        if random.random() < 0.4:
            models[place], sizes[place[0]] = f"nugget({step})", step
            state.update({"MODEL": models[place], "CELL_SIZE": step})
        if step % 50 == 0:
            assert project.write(str(tmp_path / "walk.qgs")) and project.read(str(tmp_path / "walk.qgs"))


def test_what_is_set_before_the_layer_and_field_are_chosen_stays(state, project, meuse):
    state.update({"CELL_SIZE": 50, "TRANSFORM": 2})
    state.update({"INPUT": project.addMapLayer(meuse).id()})
    state.update({"FIELD": "zinc", "SECONDARY_FIELDS": ["lead", "om"]})
    assert (state["CELL_SIZE"], state["TRANSFORM"]) == (50, 2)
    state.update({"FIELD": "lead"})
    assert state["SECONDARY_FIELDS"] == ["om"]


@pytest.mark.parametrize(
    "change",
    [{"TRANSFORM": 2}, {"TREND": 1}, {"DRIFT_FIELDS": ["dist"]}, {"SECONDARY_FIELDS": ["om"]}, {"ERROR_FIELD": "om"}],
)
def test_a_model_that_is_set_aside_is_said_and_can_be_undone_even_after_saving(state, project, meuse, tmp_path, change):
    state.update({"INPUT": project.addMapLayer(meuse).id(), "FIELD": "zinc", "MODEL": MODEL, "locks": [[0, "sill"]]})
    before = dict(state.values)
    state.update(change)
    assert not state["MODEL"] and "Undo" in state.lost_model
    assert project.write(str(tmp_path / "p.qgs")) and project.read(str(tmp_path / "p.qgs"))
    state.undo()
    assert state.values == before


@pytest.mark.slow
def test_layers_that_are_removed_and_added_again_get_their_settings_back(bench, project):
    bench.window.load_sample()
    bench.set(MODEL=MODEL, EXCLUDE="5")
    project.removeAllMapLayers()
    bench.settle()
    assert bench.state.values == {}
    area = project.addMapLayer(open_csv("meuse_area.csv"))
    project.addMapLayer(open_csv("meuse.csv"))
    bench.choose("INPUT", "meuse")
    assert (bench.state["FIELD"], bench.state["MODEL"], bench.state["EXCLUDE"]) == ("zinc", MODEL, "5")
    assert bench["MASK"].currentLayer() is area


@pytest.mark.slow
def test_closing_a_project_leaves_nothing_in_the_next(zinc_bench, project):
    project.clear()
    zinc_bench.settle()
    assert not project.readEntry(*ENTRY)[0] and not project.isDirty() and not zinc_bench.warnings


def test_only_a_change_modifies_the_project(bench, project, meuse, qgis_iface, monkeypatch):
    project.addMapLayer(meuse)
    project.setDirty(False)
    monkeypatch.setattr(type(qgis_iface), "activeLayer", lambda self: meuse)
    bench.window.hide()
    bench.window.show()
    bench.type("TREND", "0")
    assert bench["INPUT"].currentLayer() is meuse and not project.isDirty()
    bench.type("CELL_SIZE", "50")
    assert project.isDirty()


@pytest.mark.slow
def test_a_project_of_the_first_release_opens_whole(bench, project, tmp_path):
    shutil.copytree(ROOT / "resources" / "sample", tmp_path / "resources" / "sample")
    folder = shutil.copytree(DATA / "project_1", tmp_path / "tests" / "data" / "project_1")
    assert project.read(str(folder / "project.qgs"))
    bench.settle()
    stored = json.loads(project.readEntry(*ENTRY)[0])
    values = stored["values"]
    assert stored["version"] == 1 and len(values) > 35
    assert bench.state.values == {**values, "CLIP": 0}
    assert not project.isDirty() and not bench.errors and not bench.state.problem
    assert (bench["SECONDARY_FIELDS"].currentText(), bench["DRIFT_RASTERS"].currentText()) == ("om", "slope")
    assert bench["ramp"].colorRamp().color2().name() == "#000080"
    assert bench["LEAVE_OUT"].currentText() == "The whole location"
    bench.click("run")
    found = cells(folder / "zinc.tif")
    assert (found.shape, np.nanmean(found)) == ((41, 30), pytest.approx(435.12453, rel=1e-5))  # as that release gave
    bench.set(FIELD="lead")
    assert project.write() and project.read()
    assert json.loads(project.readEntry(*ENTRY)[0])["version"] == 2
    bench.set(FIELD="zinc")
    assert bench.state.values == {**values, "CLIP": 0}


@pytest.mark.slow
def test_a_project_of_the_second_release_opens_whole(bench, project, tmp_path):
    shutil.copytree(ROOT / "resources" / "sample", tmp_path / "resources" / "sample")
    folder = shutil.copytree(DATA / "project_2", tmp_path / "tests" / "data" / "project_2")
    assert project.read(str(folder / "project.qgs"))
    bench.settle()
    stored = json.loads(project.readEntry(*ENTRY)[0])
    (layer,) = stored["layers"].values()
    assert stored["version"] == 2 and not project.isDirty() and not bench.errors and not bench.state.problem
    for name in ("lead", "zinc"):
        bench.set(FIELD=name)
        assert bench.state.values == {
            **stored["shared"],
            **layer["values"],
            **layer["fields"][name]["values"],
            "FIELD": name,
        }
    bench.click("run")
    found = cells(folder / "zinc.tif")
    assert (found.shape, found[28:34, 9:15].mean()) == ((43, 32), pytest.approx(256.62819))  # as that release gave


def test_settings_of_a_newer_version_are_never_overwritten(bench, project, meuse):
    newer = json.dumps({"version": 3, "values": {"INPUT": project.addMapLayer(meuse).id(), "FIELD": "lead"}})
    project.writeEntry(*ENTRY, newer)
    bench.state.restore()
    assert bench["FIELD"].currentField() == "" and "newer version" in bench.warnings
    bench.set(INPUT=meuse.id(), FIELD="zinc", MODEL=MODEL)
    bench.state.restore()
    assert project.readEntry(*ENTRY)[0] == newer and bench.state["MODEL"] == MODEL


@pytest.mark.parametrize(
    "text",
    ["{", "[]", "7", '{"version": "1"}', '{"version": 1, "values": 3}', '{"version": 2, "shared": {}, "sources": 1}'],
)
def test_damaged_settings_are_said_and_kept(state, project, text):
    project.writeEntry(*ENTRY, text)
    state.restore()
    assert state.values == {} and "damaged" in state.problem
    state.update({"SEED": 1})
    assert project.readEntry("KrigingStudio", "workbench_damaged")[0] == text and not state.problem


@pytest.mark.slow
def test_stored_values_of_the_wrong_type_cost_only_themselves(bench, project, meuse):
    good = {"INPUT": project.addMapLayer(meuse).id(), "FIELD": "zinc", "MODEL": MODEL}
    bad = {"TRANSFORM": "log", "METHOD": 99, "MASK": 4, "DRIFT_FIELDS": "om", "locks": [1], "EXTENT": [1], "file": 3}
    project.writeEntry(*ENTRY, json.dumps({"version": 1, "values": {**good, **bad, "CELL_SIZE": {"a": 1}}}))
    bench.state.restore()
    for page in PAGES[:5]:
        bench.page(page)
    assert bench.state.values == {**good, "CLIP": 0} and "Cell size" in bench.warnings and not bench.errors


@pytest.mark.slow
def test_a_model_file_that_does_not_suit_loses_nothing(zinc_bench, tmp_path, monkeypatch):
    bench, path = zinc_bench, str(tmp_path / "model.json")
    run("fit", INPUT=bench.state.layer(), FIELD="log_zinc", DRIFT_FIELDS=["dist"], MODEL=OTHER_MODEL, OUTPUT_MODEL=path)
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *details: (path, ""))
    before = dict(bench.state.values)
    bench.command("load_model")
    assert "covariates [dist]" in bench.errors and bench.state.values == before
    run("fit", INPUT=bench.state.layer(), FIELD="log_zinc", MEAN=6, MODEL=OTHER_MODEL, OUTPUT_MODEL=path)
    bench.command("load_model")
    assert not bench.errors and bench["MEAN"].text() == "6" and bench["model_text"].text() == OTHER_MODEL
    bench.click("undo")
    assert bench.state.values == before


@pytest.mark.slow
def test_cokriging_is_validated_as_the_map_is_used(zinc_bench):
    bench = zinc_bench
    model = "nugget([[0.05,0.1],[0.1,4]]) + spherical(sill=[[0.59,1.9],[1.9,9]], range=900)"
    bench.set(SECONDARY_FIELDS=["om"], MODEL=model)
    bench.page("Validate")
    bench.click("residuals")
    given = {"INPUT": bench.state.layer(), "FIELD": "log_zinc", "SECONDARY_FIELDS": ["om"], "MODEL": model}
    whole, alone = (run("crossvalidate", **given, LEAVE_OUT=choice)["RMSE"] for choice in (1, 0))
    residuals = column(bench.layer("log_zinc: residuals"), "residual")
    assert float(bench.rows("scores")[0][1]) == pytest.approx(whole, abs=1e-4) and alone < 0.9 * whole
    assert np.sqrt(np.mean(residuals**2)) == pytest.approx(whole)
    bench.choose("LEAVE_OUT", "The main variable")
    assert float(bench.rows("scores")[0][1]) == pytest.approx(alone, abs=1e-4)
