"""No file is replaced unless the user has agreed to it."""

from pathlib import Path

import numpy as np
import pytest
from kriging_studio.ui.running.replacing import free_name
from layers import MODEL, cells, column
from qgis.core import QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtWidgets import QFileDialog


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.suffix != ".xml"}


def names(project):
    return sorted(layer.name() for layer in project.mapLayers().values())


@pytest.fixture
def saved(bench, project, meuse, tmp_path):
    """Zinc has been saved to zinc.tif, and the field is now copper."""
    project.addMapLayer(meuse)
    bench.set(INPUT=meuse.id(), FIELD="zinc", MODEL=MODEL, CELL_SIZE=200, file=str(tmp_path / "zinc.tif"))
    bench.click("run")
    bench.set(FIELD="copper", MODEL=MODEL)
    return bench


def test_cancel_changes_nothing_and_the_offered_name_follows_the_field(saved, project, tmp_path):
    before = contents(tmp_path)
    with saved.answering("cancel") as texts:
        saved.click("run")
    assert all(name in texts[0] for name in ("zinc.tif", "zinc_variance.tif", "zinc: prediction"))
    assert texts[1] == "Save as copper.tif" and contents(tmp_path) == before
    with saved.answering("rename"):
        saved.click("run")
    assert before.items() < contents(tmp_path).items()
    assert saved.layer("copper: prediction").source() == saved["file"].filePath() == str(tmp_path / "copper.tif")
    saved.choose("FIELD", "zinc")
    assert saved["file"].filePath() == saved.layer("zinc: prediction").source()


def test_replacing_leaves_no_layer_under_the_old_name_and_legend(saved, project, tmp_path):
    project.addMapLayer(QgsRasterLayer(f"{tmp_path}/../{tmp_path.name}/zinc.tif", "my own view"))
    with saved.answering("replace"):
        saved.click("run")
    assert names(project) == ["copper: prediction", "copper: variance", "meuse"]
    assert [group.name() for group in project.layerTreeRoot().findGroups()] == ["Kriging: copper"]
    assert np.nanmax(cells(tmp_path / "zinc.tif")) < 140  # copper reaches 128, and zinc 1839
    assert saved.layer("copper: prediction").renderer().classificationMax() < 140


def test_a_failed_replacement_puts_the_layers_back_as_they_were(saved, project, tmp_path):
    def look():
        nodes = project.layerTreeRoot().findGroup("Kriging: zinc").children()
        return [
            (node.layerId(), node.name(), node.isVisible(), round(node.layer().renderer().classificationMax(), 2))
            for node in nodes
            if node.layer().isValid()
        ]

    before = look(), contents(tmp_path)
    saved.set(output_probability=True)
    with saved.answering("replace"):
        saved.click("run")
    assert "threshold" in saved.errors and (look(), contents(tmp_path)) == before and len(look()) == 2


def test_contours_outlast_a_cancel_but_not_a_replacement_and_their_edits_stop_it(zinc_bench, project, tmp_path):
    bench = zinc_bench
    bench.set(file=str(tmp_path / "map.tif"), output_contours=True, CONTOUR_INTERVAL=0.5)
    bench.click("run")
    before = names(project), bench.layer("log_zinc: contours").featureCount()
    bench.set(CELL_SIZE=0.5)
    bench.click("run", wait=False)
    bench.click("cancel")
    contours = bench.layer("log_zinc: contours")
    assert (names(project), contours.featureCount()) == before
    bench.set(CELL_SIZE=40, CONTOUR_INTERVAL=1)
    contours.startEditing()
    contours.deleteFeature(1)
    with bench.answering("replace"):
        bench.click("run")
    assert "unsaved edits" in bench.errors and contours.rollBack()
    with bench.answering("replace"):
        bench.click("run")
    assert names(project) == before[0] and set(column(bench.layer("log_zinc: contours"), "level")) == {5, 6, 7}


def test_a_file_that_the_run_reads_is_not_replaced(saved, project, tmp_path):
    template, before = saved.layer("zinc: prediction").id(), contents(tmp_path)
    saved.set(TEMPLATE=template)
    with saved.answering("replace"):
        saved.click("run")
    assert "cannot be replaced" in saved.errors and contents(tmp_path) == before and saved.state["TEMPLATE"] == template


@pytest.mark.parametrize(
    ("typed", "there"),
    [("map", "map.tif"), ("map.tiff", "map.tiff"), ("map.tif", "map_variance.tif"), ("map.tif", "map_contours.gpkg")],
)
def test_added_endings_side_outputs_and_relative_names_are_asked_about(zinc_bench, project, tmp_path, typed, there):
    (tmp_path / there).write_text("mine")
    project.setFileName(str(tmp_path / "project.qgz"))
    zinc_bench.set(file=typed, output_contours=True)
    with zinc_bench.answering("cancel") as texts:
        zinc_bench.click("run")
    assert texts[0].endswith(f" {there}") and contents(tmp_path) == {there: b"mine"}


def test_a_folder_is_no_file(zinc_bench, tmp_path):
    zinc_bench.set(file=str(tmp_path))
    zinc_bench.click("run")
    assert "is a folder" in zinc_bench.errors


@pytest.mark.slow_after_first
@pytest.mark.parametrize(("command", "ending"), [("save_model", "json"), ("report", "html"), ("export", "png")])
def test_an_ending_added_after_the_file_dialog_is_asked_about(zinc_bench, tmp_path, monkeypatch, command, ending):
    (tmp_path / f"old.{ending}").write_text("mine")
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *details: (str(tmp_path / "old"), ""))
    with zinc_bench.answering("rename"):
        zinc_bench.command(command)
    found = contents(tmp_path)
    assert found.pop(f"old.{ending}") == b"mine" and list(found) == [f"old_log_zinc.{ending}"]


def test_an_exported_table_does_not_replace_the_samples(bench, project, tmp_path, monkeypatch):
    path = tmp_path / "samples.csv"
    path.write_text(text := "x,y,z\n" + "".join(f"{n},{n * n % 7},{n % 5}\n" for n in range(20)))
    layer = project.addMapLayer(QgsVectorLayer(f"{path.as_uri()}?xField=x&yField=y", "samples", "delimitedtext"))
    bench.set(INPUT=layer.id(), FIELD="z", MODEL=MODEL)
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *details: (str(path), ""))
    bench.command("export")
    assert "cannot be replaced" in bench.errors and path.read_text() == text


def test_a_copied_command_says_what_it_would_replace(saved):
    saved.command("copy_python")
    assert "replaces zinc.tif, zinc_variance.tif" in saved.warnings


@pytest.mark.parametrize(
    ("name", "field", "offer"),
    [
        ("zinc", "copper", "copper"),
        ("Meuse_Zinc2020", "copper", "Meuse_copper2020"),
        ("log_zinc", "zinc", "zinc"),
        ("zinc", "zinc", "zinc_2"),
        ("zinc_2", "zinc", "zinc_3"),
        ("zinc_2020", "zinc", "zinc_2020_2"),
        ("zincite", "om", "zincite_om"),
        ("map", "Cu (mg/kg)", "map_Cu_mg_kg"),
    ],
)
def test_offered_names(tmp_path, name, field, offer):
    path = tmp_path / f"{name}.tif"
    path.touch()
    assert free_name(path, field, {"zinc", "log_zinc"}, lambda file: [file]) == Path(tmp_path, f"{offer}.tif")
