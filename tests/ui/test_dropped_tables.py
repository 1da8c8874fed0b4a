"""Tables in the window."""

import numpy as np
import pytest
from kriging_studio.ui.frame.commands import python_command
from layers import MODEL, make_layer
from qgis.core import QgsVectorLayer
from qgis.PyQt.QtWidgets import QFileDialog
from spreadsheets import PLACES, ROWS, VALUES, survey, typed


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["qgz", "qgs"])
def test_a_dropped_file_is_mapped_and_saved_with_the_project(bench, project, tmp_path, ending):
    path = tmp_path / "soil.csv"
    path.write_text("Relevés\n\n" + typed("X_L93;Y_L93;Teneur é", "{};{};{}").replace(".", ","), "cp1252")
    bench.drop(path)
    bench.choose("FIELD", "Teneur é")
    bench.set(MODEL=MODEL, INPUT_CRS="EPSG:2154", CELL_SIZE=100)
    assert (bench["X_FIELD"].automatic, bench["Y_FIELD"].automatic) == ("X_L93", "Y_L93")
    assert repr(str(path)) in python_command("krige", bench.state.parameters(["INPUT"]), project)
    saved = str(tmp_path / f"project.{ending}")
    assert project.write(saved)
    project.clear()
    path.unlink()
    assert project.read(saved)
    bench.settle()
    dataset = bench.session.dataset
    np.testing.assert_array_equal(dataset.observed, VALUES)
    assert dataset.ids.tolist() == list(range(4, 16))
    bench.click("run")
    assert not bench.errors
    rasters = [layer for layer in project.mapLayers().values() if not isinstance(layer, QgsVectorLayer)]
    assert {layer.crs().authid() for layer in rasters} == {"EPSG:2154"}


@pytest.mark.slow
def test_the_copy_follows_its_file(bench, project, tmp_path):
    path = tmp_path / "soil.csv"
    path.write_text(typed())
    bench.drop(path)
    bench.set(FIELD="zinc", MODEL=MODEL)
    bench.window.hide()
    path.write_text(typed(rows=ROWS[:9]))
    bench.window.show()
    bench.settle()
    np.testing.assert_array_equal(bench.session.dataset.observed, VALUES[:9])
    assert len(project.mapLayers()) == 1


@pytest.mark.slow
def test_the_welcome_page_opens_a_workbook(bench, tmp_path, monkeypatch):
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *details: (survey(tmp_path / "soil.xlsx"), ""))
    bench.click("open_table")
    assert bench.state.layer().fields().names() == ["row", "X (m)", "Y (m)", "zinc"]
    (tmp_path / "empty.xlsx").touch()
    bench.drop(tmp_path / "empty.xlsx")
    assert "cannot be read as a workbook" in bench.errors


@pytest.mark.slow
def test_placing_shows_where_it_applies_and_belongs_to_the_layer(bench, project):
    table = make_layer([None] * 12, "", "None", a=PLACES[:, 0], b=PLACES[:, 1], zinc=VALUES)
    points, unplaced = (make_layer(PLACES, crs, zinc=VALUES) for crs in ("EPSG:2154", ""))
    project.addMapLayers([table, points, unplaced])
    bench.set(INPUT=table.id(), FIELD="zinc", MODEL=MODEL)
    assert "No coordinates" in bench.errors
    bench.choose("X_FIELD", "a")
    bench.choose("Y_FIELD", "b")
    assert bench.session.dataset.summary == "12 samples"
    for layer, shown in ((points, [False, False]), (unplaced, [False, True]), (table, [True, True])):
        bench.set(INPUT=layer.id())
        assert [bench[name].isVisible() for name in ("X_FIELD", "INPUT_CRS")] == shown
        assert bench.state["X_FIELD"] == ("a" if layer is table else "")


def test_lines_can_be_chosen(bench, project):
    project.addMapLayer(make_layer(["LineStringZ(0 0 1,1 1 1)"], kind="LineStringZ"))
    bench.choose("INPUT", "layer")
    assert bench.window.tabs.isVisible()
    assert bench["USE_Z"].isVisible()


@pytest.mark.slow
def test_an_encoding_mends_the_names_of_a_dropped_file(bench, tmp_path):
    (tmp_path / "soil.csv").write_text(typed("x,y,цинк"), "cp1251")
    bench.drop(tmp_path / "soil.csv")
    bench.type("ENCODING", "cp1251")
    bench.choose("FIELD", "цинк")
    np.testing.assert_array_equal(bench.session.dataset.observed, VALUES)
