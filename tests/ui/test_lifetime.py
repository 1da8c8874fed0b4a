"""What happens to the window when the world changes under it."""

import threading
import time

import numpy as np
import pytest
from kriging_studio.ui.running.workers import Task, Worker
from layers import MODEL, cells, coordinates, make_layer
from qgis.core import QgsApplication, QgsStyle
from qgis.PyQt.QtWidgets import QApplication, QFileDialog


def wait_until(condition):
    deadline = time.time() + 60
    while not condition():
        assert time.time() < deadline
        QApplication.processEvents()
        time.sleep(0.002)


def test_a_stale_result_never_replaces_a_newer_one():
    worker, results, started, release = Worker(), [], threading.Event(), threading.Event()
    worker.finished.connect(lambda result, messages: results.append(result))
    worker.submit(lambda monitor: (started.set(), release.wait(30), "old"))
    wait_until(started.is_set)
    for value in ("skipped", "new"):
        worker.submit(lambda monitor, value=value: value)
    wait_until(lambda: results)
    release.set()
    worker.shut_down()
    QApplication.processEvents()
    assert results == ["new"]


def test_a_fault_that_is_only_logged_is_seen_by_the_tests(faults):
    worker, results = Worker(), []
    worker.finished.connect(lambda result, messages: results.append(result))
    worker.submit(lambda monitor: 1 / 0)
    wait_until(lambda: results)
    assert "internal error" in str(results[0]) and "ZeroDivisionError" in faults.pop()


@pytest.mark.slow_after_first
@pytest.mark.parametrize("event", ["close the project", "delete the layout"])
def test_the_button_of_a_sheet_outlives_its_layout(zinc_bench, project, tmp_path, monkeypatch, event):
    bench = zinc_bench
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *details: (str(tmp_path / "zinc.png"), ""))
    bench.set(RESOLUTION=50)
    bench.page("Map")
    bench.click("make_sheet")
    bench.click("export_sheet")
    opened = []
    monkeypatch.setattr(type(bench.window._iface), "openLayoutDesigner", lambda _, layout: opened.append(layout), False)
    (edit,) = [action for notice in bench.session.notices.listed for action in notice.actions if action.label == "Edit"]
    edit.run()
    project.clear() if event == "close the project" else project.layoutManager().clear()
    bench.settle()
    edit.run()
    assert len(opened) == 1


def test_settings_come_back_with_the_project(zinc_bench, project, tmp_path):
    bench = zinc_bench
    bench.click("lock_range1")
    bench.set(EXTENT="179000.0,181000.0,330000.0,333000.0 [EPSG:28992]", OUTPUT_CRS="EPSG:32631", DUPLICATES=2)
    bench["ramp"].setColorRamp(QgsStyle.defaultStyle().colorRamp("Blues") or bench["ramp"].colorRamp())
    values = dict(bench.state.values)
    assert project.write(str(tmp_path / "project.qgz"))
    project.clear()
    bench.settle()
    assert bench.state.values == {} and bench.session.dataset is None
    assert project.read(str(tmp_path / "project.qgz"))
    bench.settle()
    assert bench.state.values == values and not project.isDirty()
    assert (bench["FIELD"].currentField(), bench["model_text"].text(), bench["lock_range1"].isChecked()) == (
        "log_zinc",
        MODEL,
        True,
    )
    assert bench["EXTENT"].outputExtent().width() == 2000


@pytest.mark.slow
def test_edits_of_the_layer_are_followed(bench, project, meuse):
    layer = project.addMapLayer(make_layer(coordinates(meuse), z=list(range(155))))
    bench.set(INPUT=layer.id(), FIELD="z", MODEL=MODEL)
    layer.startEditing()
    layer.deleteFeatures([1, 2, 3])
    bench.settle()
    assert bench["summary"].text() == "152 samples"
    layer.rollBack()
    bench.settle()
    assert bench["summary"].text() == "155 samples"


@pytest.mark.slow
def test_a_closed_window_rests_and_catches_up_when_opened(zinc_bench):
    zinc_bench.window.hide()
    zinc_bench.state.layer().setSubsetString("zinc > 500")
    zinc_bench.settle()
    assert zinc_bench.session.dataset is None
    zinc_bench.window.show()
    zinc_bench.settle()
    assert zinc_bench["summary"].text() == "57 samples"


@pytest.mark.slow
def test_removing_the_layer_during_a_run_still_gives_the_map(zinc_bench, project):
    zinc_bench.set(CELL_SIZE=5)
    zinc_bench.click("run", wait=False)
    project.removeMapLayer(zinc_bench.state["INPUT"])
    zinc_bench.settle()
    assert np.nanmin(cells(zinc_bench.layer("log_zinc: prediction").source())) > 4
    assert zinc_bench["INPUT"].currentLayer() is None


@pytest.mark.slow_after_first
@pytest.mark.parametrize("event", ["cancel", "close the project"])
def test_a_stopped_run_leaves_nothing(zinc_bench, project, tmp_path, event):
    zinc_bench.set(CELL_SIZE=0.5, file=str(tmp_path / "map.tif"))
    zinc_bench.click("run", wait=False)
    wait_until(lambda: zinc_bench["progress"].value() > 4)
    zinc_bench.click("cancel") if event == "cancel" else project.clear()
    wait_until(lambda: not Task.running)
    assert not list(tmp_path.iterdir()) and not project.mapLayersByName("log_zinc: prediction")


def test_unloading_during_a_run_and_reloading(provider, qgis_iface, project, meuse, tmp_path, monkeypatch):
    from driver import Driver
    from qgis.PyQt.QtWidgets import QMenu

    menu = QMenu()
    menu.addAction("Raster Calculator")
    monkeypatch.setattr(qgis_iface, "rasterMenu", lambda: menu, raising=False)  # pytest-qgis's interface lacks it
    monkeypatch.setattr(provider, "iface", qgis_iface)
    monkeypatch.setattr(type(qgis_iface), "activeLayer", lambda self: project.addMapLayer(meuse))
    provider.initGui()
    menu.actions()[0].trigger()
    bench = Driver(provider.window)
    bench.window.resize(1200, 690)
    bench.set(FIELD="log_zinc", MODEL=MODEL, CELL_SIZE=0.5, file=str(tmp_path / "map.tif"))
    bench.click("run", wait=False)
    provider.unload()
    gone = QgsApplication.processingRegistry().providerById("krigingstudio") is None
    provider.initProcessing()
    wait_until(lambda: not Task.running)
    assert gone and len(menu.actions()) == 1 and not list(tmp_path.iterdir())
