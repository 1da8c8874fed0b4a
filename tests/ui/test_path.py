"""The analyst's path through the real widgets."""

import csv

import numpy as np
import pytest
from driver import PAGES
from kriging_studio.ui.frame.commands import python_command
from kriging_studio.ui.pages.variogram.views import VIEWS
from layers import MODEL, cells, column, coordinates, make_layer, run
from numpy.testing import assert_allclose, assert_array_equal
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest


def test_three_clicks_give_what_processing_gives(bench, project, meuse):
    project.addMapLayer(meuse)
    bench.choose("INPUT", "meuse")
    bench.choose("FIELD", "om")
    bench.click("run")
    assert bench["summary"].text() == "155 samples, 2 without a value"
    results = run("krige", INPUT=meuse, FIELD="om", CLIP=1)
    group = project.layerTreeRoot().findGroup("Kriging: om")
    assert [node.name() for node in group.children()] == ["om: prediction", "om: variance"]
    for node, name in zip(group.children(), ("OUTPUT", "OUTPUT_VARIANCE")):
        assert node.layer().renderer().type() == "singlebandpseudocolor"
        assert_array_equal(cells(node.layer().source()), cells(results[name]))


def test_an_empty_project_offers_the_sample(bench):
    assert not bench["run"].isEnabled()
    bench.click("load_sample")
    assert not bench["load_sample"].isVisible()
    bench.page("Explore")
    assert dict(row[:2] for row in bench.rows("statistics"))["Skewness"] == "1.472"  # as scipy.stats.skew gives


def test_dragging_typing_locking_refitting_and_undoing(zinc_bench):
    bench, plot = zinc_bench, zinc_bench.window.variogram_page.plot
    bench.drag(plot.axes, (897, 0.64), (600, 0.5))
    model = bench.session.model
    assert (model.nugget, model.sill, model.range) == (0.05, pytest.approx(0.45, abs=0.01), pytest.approx(600, abs=8))
    bench.drag(plot.axes, (0, 0.05), (0, 0.2))
    assert (bench.session.model.nugget, bench.session.model.sill) == pytest.approx((0.2, 0.3), abs=0.01)
    bench.click("undo")
    bench.click("undo")
    assert bench["model_text"].text() == MODEL

    bench.type("range1", "700,5")
    bench.click("lock_range1")
    bench.drag(plot.axes, (700.5, 0.64), (1200, 0.4))
    bench.choose("METHOD", "Ordinary least squares (OLS)")
    bench.click("refit")
    expected = run(
        "fit", INPUT=bench.state.layer(), FIELD="log_zinc", MODEL="nugget + spherical(range=700.5)", METHOD=1
    )
    assert bench["model_text"].text() == expected["MODEL_TEXT"]


def test_structures_and_model_text(zinc_bench):
    bench = zinc_bench
    bench.click("add_structure")
    bench.choose("family2", "Matérn")
    bench.click("anisotropic2")
    bench.click("remove1")
    assert (
        bench["model_text"].text() == "nugget(0.05) + matern(sill=0.295, range=299, smoothness=1, azimuth=0, ratio=0.5)"
    )
    bench.type("ratio1", "3")
    assert "ratio is 3" in bench.errors and bench["ratio1"].text() == "0.5"
    bench.type("model_text", "nugget(0.1) + gausian")
    assert "Did you mean" in bench.errors and bench["model_text"].text().endswith("gausian")
    bench.type("model_text", "nugget(0.1) + gaussian")
    assert not bench.errors and bench.session.model.is_complete and bench.session.locks == {(0, "sill")}


@pytest.mark.slow
def test_families_are_ranked_and_a_click_adopts_one(zinc_bench):
    bench = zinc_bench
    bench.set(METHOD=2)
    bench.click("compare")
    rows, table = bench.rows("ranking"), bench["ranking"]
    errors = [float(row[4]) for row in rows]
    assert len(rows) == 12 and errors == sorted(errors)
    QTest.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=table.visualItemRect(table.item(1, 0)).center())
    bench.settle()
    assert bench["family1"].currentText() == rows[1][0]


@pytest.mark.slow
def test_every_view_draws_and_exports(zinc_bench, tmp_path):
    for view in VIEWS[:-1]:  # the last needs a level
        zinc_bench.choose("view", view.title)
        zinc_bench.window.files.export_plot(str(tmp_path / "plot.csv"))
        assert len((tmp_path / "plot.csv").read_text().splitlines()) > 15, view.title
    zinc_bench.choose("view", "Variogram")
    for ending in ("csv", "png", "svg"):
        zinc_bench.window.files.export_plot(str(tmp_path / f"plot.{ending}"))
    with open(tmp_path / "plot.csv", encoding="utf-8-sig") as file:
        lags = [float(row["y"]) for row in csv.DictReader(file) if row["series"].startswith("Lags")]
    assert_allclose(lags, column(run("variogram", INPUT=zinc_bench.state.layer(), FIELD="log_zinc")["OUTPUT"], "gamma"))
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG") and "<svg" in (tmp_path / "plot.svg").read_text()


@pytest.mark.slow
def test_an_outlier_is_found_in_the_cloud_and_left_out(bench, project, meuse):
    values = column(meuse, "log_zinc")
    values[40] = 60
    layer = project.addMapLayer(make_layer(coordinates(meuse), z=values))
    bench.set(INPUT=layer.id(), FIELD="z", MODEL=MODEL)
    bench.page("Variogram")
    bench.choose("view", "Cloud")
    bench.drag(bench["variogram_plot"].marks[0].axes, (20, 30), (900, 39.5))
    points = bench.window.selection.bands[0].asGeometry().asMultiPoint()
    assert tuple(coordinates(meuse)[40]) in {tuple(point) for point in points}
    assert bench["selection"].text().startswith("feature 41, value 60")
    bench.click("leave_out")
    assert bench["summary"].text() == "155 samples, 1 left out by choice" and layer.featureCount() == 155
    assert bench.session.dataset.samples.values.max() < 8 and not bench.window.selection.bands
    bench.click("restore")
    bench.page("Explore")
    bench.choose("explore_view", "Distribution and trends")
    marks = bench["explore_plot"].marks[0]
    bench.drag(marks.axes, marks.positions[40])
    assert bench["selection"].text() == "feature 41, value 60"


def test_validation_gives_a_verdict_and_a_layer(zinc_bench):
    bench = zinc_bench
    bench.page("Validate")
    assert bench.rows("scores")[0][:2] == ["Root mean squared error", "0.3917"]  # as gstat gives
    assert "about right" in bench["verdict"].text()
    bench.set(MODEL="nugget(0.005) + spherical(sill=0.059, range=897)")
    assert "too narrow" in bench["verdict"].text()
    bench.click("residuals")
    assert np.sqrt(np.mean(column(bench.layer("log_zinc: residuals"), "residual") ** 2)) == pytest.approx(
        0.39175, abs=1e-5
    )


def test_the_map_page_previews_explains_and_contours(zinc_bench):
    bench = zinc_bench
    bench.page("Details")
    size = bench["size"].text()

    def shown():
        return bench["map_plot"].marks[1].axes.images[0].get_array()

    before = shown()
    bench.set(MODEL="nugget(0.1) + spherical(sill=1.18, range=897)", NEIGHBOURS=155)
    assert_allclose(shown(), 2 * before, rtol=1e-6)
    bench.set(NEIGHBOURS=9)
    bench.drag(bench["map_plot"].marks[0].axes, (179800, 331500))
    assert len(bench.rows("weights")) == 9 and sum(float(row[3]) for row in bench.rows("weights")) == pytest.approx(
        1, abs=1e-3
    )
    bench.choose("map_view", "Perspective")
    assert bench["map_plot"].figure.axes[0].name == "3d"
    bench.click("output_contours")
    bench.type("CONTOUR_INTERVAL", "0.5")
    bench.click("run")
    values = cells(bench.layer("log_zinc: prediction").source())
    levels = {level for level in np.arange(0, 9, 0.5) if np.nanmin(values) < level < np.nanmax(values)}
    assert set(column(bench.layer("log_zinc: contours"), "level")) == levels
    height, width = values.shape
    assert size.startswith(f"{width} x {height} cells of size 40")
    bench.type("CELL_SIZE", "wide")
    assert "Cell size: give a number" in bench.errors


def test_copied_python_reproduces_the_raster(zinc_bench):
    bench, layer = zinc_bench, zinc_bench.state.layer()
    layer.selectByExpression("zinc < 900")
    bench.click("selected_only")
    bench.set(MODEL="nugget + exponential", EXTENT="179000,181000,330000,333000 [EPSG:28992]", NEIGHBOURS=20)
    bench.click("run")
    bench.window.files.copy(python_command)
    script = {}
    exec(QtWidgets.QApplication.clipboard().text(), script)
    assert len(bench.session.dataset.samples) == layer.selectedFeatureCount() < 155
    assert_array_equal(cells(script["results"]["OUTPUT"]), cells(bench.layer("log_zinc: prediction").source()))


def test_a_saved_model_and_a_report(zinc_bench, tmp_path):
    bench, files = zinc_bench, zinc_bench.window.files
    files.save_model(str(tmp_path / "model.json"))
    bench.settle()
    bench.type("sill0", "0.3")
    files.load_model(str(tmp_path / "model.json"))
    bench.settle()
    assert bench["model_text"].text() == MODEL
    files.save_report(str(tmp_path / "report.html"))
    bench.settle()
    report = (tmp_path / "report.html").read_text()
    assert all(
        f"<h2>{title}</h2>" in report for title in ("Data", "Variogram", "Model", "Validation", "Verdict", "Settings")
    )
    assert report.count("src=") == report.count('src="data:image/png') == 4 and "href=" not in report


def test_it_fits_a_small_screen_and_every_control_has_a_tooltip(zinc_bench):
    window = zinc_bench.window
    for page in PAGES:
        zinc_bench.page(page)
        assert window.minimumSizeHint().width() <= 1346 and window.minimumSizeHint().height() <= 700
    kinds = QtWidgets.QPushButton, QtWidgets.QCheckBox, QtWidgets.QComboBox, QtWidgets.QLineEdit
    named = [
        widget
        for widget in window.findChildren(kinds)
        if widget.objectName() and not widget.objectName().startswith(("m", "qt"))
    ]
    assert len(named) > 30 and [widget.objectName() for widget in named if not widget.toolTip()] == []
