"""The Details page's profile and kriging system, with real events."""

import csv

import numpy as np
import pytest
from driver import LEFT, PLAIN
from layers import MODEL, column, make_layer, run
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform
from qgis.gui import QgsMapCanvas, QgsMapToolPan, QgsRubberBand, QgsVertexMarker
from qgis.PyQt.QtCore import QEvent, QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication

pytestmark = pytest.mark.slow
PIXELS = [QPoint(100, 300), QPoint(200, 200), QPoint(260, 80)]


@pytest.fixture
def canvas(qgis_iface, project, meuse, monkeypatch):
    canvas = QgsMapCanvas()
    monkeypatch.setattr(type(qgis_iface), "mapCanvas", lambda self: canvas)
    mercator = QgsCoordinateReferenceSystem("EPSG:3857")
    canvas.setDestinationCrs(mercator)
    canvas.resize(400, 400)
    canvas.show()
    QApplication.processEvents()
    canvas.setExtent(QgsCoordinateTransform(meuse.crs(), mercator, project).transformBoundingBox(meuse.extent()))
    tool = QgsMapToolPan(canvas)
    canvas.setMapTool(tool)
    yield canvas
    canvas.unsetMapTool(tool)
    canvas.hide()


def items(canvas, kind=(QgsRubberBand, QgsVertexMarker)):
    return [item for item in canvas.scene().items() if isinstance(item, kind)]


def start_line(bench, canvas):
    bench.click("draw_profile")
    for pixel in PIXELS:
        QTest.mouseClick(canvas.viewport(), LEFT, PLAIN, pixel)


def exported(bench, path, series):
    bench["map_plot"].export(str(path))
    rows = csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines())
    return np.array([(float(row["x"]), float(row["y"])) for row in rows if row["series"] == series])


def test_a_drawn_line_gives_the_tools_profile_and_leaves_nothing_behind(canvas, zinc_bench, meuse, project, tmp_path):
    bench = zinc_bench
    pan = canvas.mapTool()
    bench.page("Details")
    bench.choose("map_view", "Profile")
    start_line(bench, canvas)
    assert len(items(canvas)) == 1
    QTest.keyClick(canvas, Qt.Key.Key_Escape)
    assert canvas.mapTool() is pan and not items(canvas) and not bench["draw_profile"].isChecked()

    start_line(bench, canvas)
    QTest.mouseClick(canvas.viewport(), Qt.MouseButton.RightButton, PLAIN, QPoint(5, 5))
    bench.settle()
    assert canvas.mapTool() is pan
    vertices = [canvas.getCoordinateTransform().toMapCoordinates(pixel) for pixel in PIXELS]
    text = ", ".join(f"{point.x()} {point.y()}" for point in vertices)
    line = make_layer([f"LineString({text})"], "EPSG:3857", "LineString")
    for model in (MODEL, "exponential(sill=1, range=300)"):
        bench.set(MODEL=model)
        points = run("profile", INPUT=meuse, FIELD="log_zinc", MODEL=model, LINES=line)["OUTPUT"]
        for series, name in (("Prediction", "prediction"), ("Upper bound", "upper")):
            expected = np.column_stack([column(points, "distance"), column(points, name)])
            assert exported(bench, tmp_path / "plot.csv", series) == pytest.approx(expected)
    near = len(exported(bench, tmp_path / "plot.csv", "Samples"))
    bench.set(CORRIDOR=0.001)
    assert not len(exported(bench, tmp_path / "plot.csv", "Samples"))
    bench.set(CORRIDOR=50_000)
    assert 10 < near < len(exported(bench, tmp_path / "plot.csv", "Samples")) == 155

    plot = bench["map_plot"]
    plot.draw()
    none = Qt.MouseButton.NoButton
    QApplication.sendEvent(plot, QMouseEvent(QEvent.Type.MouseMove, QPointF(plot.rect().center()), none, none, PLAIN))
    (marker,) = items(canvas, QgsVertexMarker)
    assert next(line.getFeatures()).geometry().closestSegmentWithContext(marker.center())[0] < 1e-6
    assert bench["profile_note"].text().startswith("At ")
    canvas.setDestinationCrs(meuse.crs())
    assert meuse.extent().intersects(items(canvas, QgsRubberBand)[0].asGeometry().boundingBox())

    start_line(bench, canvas)
    bench.window.close()
    assert canvas.mapTool() is pan and not items(canvas)


def test_a_double_click_or_a_selection_gives_a_line_which_goes_with_the_layer(canvas, zinc_bench, project):
    bench = zinc_bench
    pan = canvas.mapTool()
    extent = canvas.extent()
    bench.page("Details")
    bench.choose("map_view", "Profile")
    start_line(bench, canvas)
    for kind in (QEvent.Type.MouseButtonDblClick, QEvent.Type.MouseButtonRelease):
        QApplication.sendEvent(canvas.viewport(), QMouseEvent(kind, QPointF(PIXELS[-1]), LEFT, LEFT, PLAIN))
    bench.settle()
    assert canvas.mapTool() is pan and canvas.extent() == extent and "long" in bench["profile_note"].text()

    line = make_layer(["LineString(179000 330000, 179600 330800)"], kind="LineString")
    project.addMapLayer(line)
    bench.click("take_profile")
    assert "Select one" in bench.warnings
    line.selectAll()
    bench.click("take_profile")
    assert "1000 m long" in bench["profile_note"].text().replace(",", "") and "Select one" not in bench.warnings

    other = make_layer([(0, 0), (1, 0), (0, 1)], v=[1, 2, 3])
    project.addMapLayer(other)
    start_line(bench, canvas)
    bench.set(INPUT=other.id(), FIELD="v", MODEL=MODEL)
    assert canvas.mapTool() is pan and not items(canvas) and bench["map_plot"].drawing is None


def test_a_click_shows_the_weights_and_their_system_can_be_copied(zinc_bench):
    bench = zinc_bench
    bench.set(NEIGHBOURS=6)
    bench.page("Details")
    assert not bench["weights"].isVisible()
    assert "cells of size 40 m" in bench["size"].text()
    bench.drag(bench["map_plot"].marks[0].axes, (179800, 331500))
    assert bench["weights"].isVisible()
    bench.click("show_system")
    assert bench["system_table"].model().rowCount() == 7
    bench.click("copy_system")
    lines = [line.split("\t") for line in QApplication.clipboard().text().splitlines()[1:8]]
    numbers = np.array([line[1:9] for line in lines], float)
    solved = dict(zip((line[0] for line in lines), np.linalg.solve(numbers[:, :7], numbers[:, 7])))
    for variable, feature, _, weight in bench.rows("weights"):
        assert solved[f"{variable} {feature}"] == pytest.approx(float(weight), rel=1e-3)
    bench.set(NEIGHBOURS=7)
    assert bench["system_table"].model().rowCount() == 0
    for view in ("Perspective", "Profile"):
        bench.choose("map_view", view)
        assert not bench["weights"].isVisible()
    assert not bench["system_window"].isVisible()
