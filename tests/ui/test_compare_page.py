"""Pinning, comparing and adopting in the window."""

import numpy as np
import pytest
from kriging_studio.core.runtime.formatting import short
from kriging_studio.ui.pages.compare import entries as lineup
from layers import MODEL, column, coordinates, make_layer, make_raster, run
from qgis.core import QgsRasterLayer, edit
from qgis.PyQt.QtWidgets import QFileDialog

pytestmark = pytest.mark.slow
OTHER = "nugget(0.1) + exponential(sill=0.5, range=1500)"
NAME, RMSE, VERDICT = 2, 4, 6


def shown(bench, place):
    table = bench["standings"]
    return [table.item(row, place).text() for row in range(table.rowCount())]


def test_pin_change_compare_adopt_and_undo(zinc_bench, meuse, monkeypatch, tmp_path):
    bench = zinc_bench
    monkeypatch.setattr(lineup, "fit_entry", None)  # no pin is fitted a second time
    bench.page("Compare")
    bench.click("pin")
    assert not bench["pin"].isEnabled()
    bench.page("Details")
    bench.set(MODEL=OTHER, NEIGHBOURS=8)
    bench.page("Compare")
    assert shown(bench, NAME)[:3] == ["Pin 1: spherical", "Present: exponential, Neighbours: 8", "Inverse distance"]
    settings = {"MODEL": MODEL}, {"MODEL": OTHER, "NEIGHBOURS": 8}
    expected = [run("crossvalidate", INPUT=meuse, FIELD="log_zinc", **own)["RMSE"] for own in settings]
    assert shown(bench, RMSE)[:2] == list(map(short, expected))

    bench.choose("compare_against", "Inverse distance")
    assert shown(bench, VERDICT)[2] == "reference"
    for name in ("Thin-plate spline", "Triangulation"):
        bench.choose("difference_second", name)
        low, high = bench["difference_plot"].figure.axes[0].images[0].get_clim()
        assert low == -high < 0
    bench.click("add_difference")
    renderer = bench.layer('log_zinc: "Present: exponential, Neighbours: 8" minus "Triangulation"').renderer()
    breaks = [item.value for item in renderer.shader().rasterShaderFunction().colorRampItemList()[:-1]]
    assert breaks == [-value for value in reversed(breaks)]
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *details: (str(tmp_path / "report"), ""))
    bench.click("save_comparison")
    assert "Pin 1: spherical" in (tmp_path / "report.html").read_text(encoding="utf-8")

    bench.click("adopt_1")
    assert (bench.state["MODEL"], bench.state["NEIGHBOURS"]) == (MODEL, None)
    assert shown(bench, NAME)[:2] == ["Pin 1 (present): spherical", "Inverse distance"]
    bench.click("undo_adoption")
    assert (bench.state["MODEL"], bench.state["NEIGHBOURS"]) == (OTHER, 8)
    bench.click("unpin_1")
    assert len(shown(bench, NAME)) == 4 and not bench.errors


def test_pins_follow_their_field_its_edits_and_the_project(bench, project, meuse, tmp_path):
    fields = {"z": column(meuse, "log_zinc").tolist(), "c": column(meuse, "dist").tolist()}
    layer = project.addMapLayer(make_layer(coordinates(meuse).tolist(), **fields))
    make_raster(tmp_path / "slope.tif", np.add.outer(np.arange(60.0), np.arange(60.0)), 177000, 335000, 100)
    raster = project.addMapLayer(QgsRasterLayer(str(tmp_path / "slope.tif"), "slope"))
    bench.set(INPUT=layer.id(), FIELD="z", MODEL=MODEL, DRIFT_FIELDS=["c"])
    bench.page("Compare")
    bench.click("pin")
    assert bench["difference_plot"].drawing and not bench["add_difference"].isEnabled()
    bench.set(MODEL=MODEL, DRIFT_FIELDS=None, DRIFT_RASTERS=[raster.id()])
    bench.click("pin")
    bench.set(MODEL=MODEL, DRIFT_RASTERS=None)

    with edit(layer):
        layer.renameAttribute(layer.fields().indexOf("c"), "river")
        layer.changeAttributeValue(1, layer.fields().indexOf("z"), 12.0)
    bench.settle()
    assert shown(bench, NAME)[:2] == ["Pin 1: spherical, with river", "Pin 2: spherical, with slope"]
    expected = run("crossvalidate", INPUT=layer, FIELD="z", MODEL=MODEL, DRIFT_FIELDS=["river"])["RMSE"]
    assert shown(bench, RMSE)[0] == short(expected)

    project.removeMapLayer(raster.id())
    bench.settle()
    assert shown(bench, VERDICT)[1] == "not scored" and not bench["adopt_2"].isEnabled()
    assert "has left the project" in bench["compare_verdict"].text()
    project.addMapLayer(QgsRasterLayer(str(tmp_path / "slope.tif"), "slope"))
    bench.settle()
    assert shown(bench, RMSE)[1]

    pins = bench.state.pins
    bench.set(FIELD="river", MODEL=MODEL)
    assert len(shown(bench, NAME)) == 4
    bench.set(FIELD="z")
    bench.state.restore()
    bench.settle()
    assert bench.state.pins == pins and not bench.state.problem and not bench.errors
