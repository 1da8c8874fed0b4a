"""What surrounds the pages: messages, the dock, keys, the selection's tag, and the plots' edges."""

import numpy as np
import pytest
from driver import PLAIN, Driver
from kriging_studio.core.runtime.errors import KrigingError
from kriging_studio.ui.running.notices import Action
from kriging_studio.ui.widgets.canvas import Canvas
from kriging_studio.ui.widgets.checklist import Checklist
from kriging_studio.ui.widgets.placeholders import contrast, keep_placeholders_readable
from kriging_studio.ui.window import Window
from layers import MODEL, reprojected
from qgis.core import QgsSettings
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QPoint, QRect, Qt
from qgis.PyQt.QtGui import QColor, QKeySequence, QPalette
from qgis.PyQt.QtTest import QTest

LONG = " ".join(f"This is sentence {number} of a warning that goes on for a good while." for number in range(9))


def places(window):
    names = "INPUT", "FIELD", "summary", "kriging_name", "files", "help", "cancel", "run"
    widgets = [window.tabs, *(window.findChild(QtWidgets.QWidget, name) for name in names)]
    return [QRect(widget.mapTo(window, QPoint()), widget.size()) for widget in widgets]


@pytest.mark.slow
def test_messages_move_nothing_and_can_be_read_whole(zinc_bench):
    bench, window = zinc_bench, zinc_bench.window
    before, pressed = places(window), []
    notices = bench.session.notices
    notices.warn("first", LONG, Action("remedy", "Mend", lambda: pressed.append(True)))
    notices.fail("second", KrigingError("<b>An error</b>"))
    for name in ("progress", "USE_Z"):
        bench[name].show()
    bench.settle()
    assert places(window) == before and bench["notice"].text() == "<b>An error</b>"
    bench.click("read_all")
    (whole,) = [item for item in bench["all_notices"].findChildren(QtWidgets.QLabel) if item.text() == LONG]
    assert (
        whole.height() >= whole.heightForWidth(whole.width()) and whole.visibleRegion().boundingRect() == whole.rect()
    )
    bench.click("remedy")
    assert pressed and places(window) == before
    notices.clear()
    assert not bench["all_notices"].isVisible() and bench.window.findChild(QtWidgets.QWidget, "notice") is None


@pytest.mark.slow
def test_the_method_is_named_and_follows_the_settings(zinc_bench):
    name = zinc_bench["kriging_name"]
    assert name.text() == "Ordinary kriging, all 155 samples"
    zinc_bench.set(BLOCK_SIZE=50, NEIGHBOURS=12)
    assert "block" in name.text() and "12" in name.text()
    zinc_bench.state.update({"FIELD": "lead"})
    assert not name.text()


@pytest.mark.slow
def test_leave_out_stands_beside_the_picked_sample(zinc_bench):
    bench = zinc_bench
    bench.page("Validate")
    canvas, before = bench["validation_plot"], places(bench.window)
    axes, positions, _ = canvas.marks[0]
    bench.drag(axes, positions[3])
    x, y = axes.transData.transform(positions[3]) / canvas.devicePixelRatioF()
    mark = QPoint(round(x), round(canvas.height() - y))
    tag = bench.window.selection.geometry()
    assert canvas.rect().contains(tag) and not tag.contains(mark) and tag.adjusted(-25, -25, 25, 25).contains(mark)
    bench.click("leave_out")
    assert "1 left out" in bench["summary"].text() and not bench["leave_out"].isVisible()
    assert places(bench.window) == before


@pytest.fixture
def open_window(qgis_iface, project, meuse, monkeypatch):
    """Opens workbenches in a main window of a small laptop's size."""
    main = QtWidgets.QMainWindow()
    main.setCentralWidget(QtWidgets.QPushButton())
    main.resize(1366, 640)
    main.show()
    monkeypatch.setattr(type(qgis_iface), "mainWindow", lambda self: main)
    monkeypatch.setattr(type(qgis_iface), "activeLayer", lambda self: None)
    project.addMapLayer(meuse)

    def opened():
        bench = Driver(Window(qgis_iface))
        bench.window.show()
        bench.set(INPUT=meuse.id(), FIELD="log_zinc", MODEL=MODEL)
        return bench, main

    yield opened
    for window in main.findChildren(Window):
        close(window)
    main.close()
    QgsSettings().remove("krigingstudio/window")


def close(window):
    window.shut_down()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.mark.slow
def test_it_docks_beside_the_canvas_and_remembers(open_window):
    bench, main = open_window()
    assert bench.window.isWindow()
    bench.click("dock")
    assert bench.window.window() is main and main.width() == 1366 and main.centralWidget().width() > 550
    bench.page("Details")
    plot, side = bench["map_plot"], bench.window.tabs.currentWidget().side
    assert not side.isVisible()
    height = plot.height()
    bench.click("unfold")
    assert side.y() > plot.geometry().bottom() and plot.height() < height
    QTest.keyClick(bench.window, Qt.Key.Key_Escape)
    assert bench.window.isVisible()
    bench.window.hide()
    assert not main.findChild(QtWidgets.QDockWidget).isVisible()
    close(bench.window)
    assert not main.findChildren(QtWidgets.QDockWidget) and not main.findChildren(Window)

    bench, _ = open_window()
    assert bench.window.window() is main and bench.window.isVisible() and bench["dock"].isChecked()
    bench.click("dock")
    assert bench.window.isWindow() and bench.window.isVisible() and bench.session.study
    assert bench.window.windowFlags() & Qt.WindowType.WindowMaximizeButtonHint
    close(bench.window)
    assert open_window()[0].window.isWindow()


@pytest.mark.slow
def test_keys_belong_to_whoever_has_the_focus(open_window):
    bench, main = open_window()
    bench.click("dock")
    bench.page("Variogram")
    undone = []
    QtWidgets.QShortcut(QKeySequence("Ctrl+Z"), main).activated.connect(lambda: undone.append(True))
    bench.set(MODEL="nugget(0.1) + spherical(0.5, range=700)")
    main.activateWindow()
    bench.settle()

    def press(widget, key, modifier):
        widget.setFocus()
        QTest.keyClick(widget, key, modifier)
        bench.settle()

    control, alt = Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.AltModifier
    press(main.centralWidget(), Qt.Key.Key_Z, control)
    press(main.centralWidget(), Qt.Key.Key_1, alt)
    assert len(undone) == 1 and bench.state["MODEL"] != MODEL and bench.window.tabs.currentIndex() == 2
    press(bench["help"], Qt.Key.Key_Z, control)
    assert len(undone) == 1 and bench.state["MODEL"] == MODEL
    text = bench["model_text"].text()
    press(bench["model_text"], Qt.Key.Key_4, alt)
    assert bench.window.tabs.currentIndex() == 3 and bench["model_text"].text() == text
    press(bench["FIELD"], Qt.Key.Key_Return, control)
    assert bench.layer("log_zinc: prediction").isValid()
    press(bench["FIELD"], Qt.Key.Key_F1, PLAIN)
    assert bench["manual"].isVisible() and bench["manual"].place == "tutorial.md#4-validate"


def test_a_long_tick_list_has_a_scroll_bar():
    box = Checklist()
    box.show_items({str(number): f"field {number}" for number in range(60)}, [])
    box.show()
    box.showPopup()
    QtWidgets.QApplication.processEvents()
    bar = box.view().verticalScrollBar()
    assert bar.isVisible() and bar.maximum() > 0
    box.hidePopup()
    box.close()


@pytest.mark.slow
def test_a_plot_is_painted_to_its_edges_at_any_size():
    holder = QtWidgets.QWidget()
    palette = holder.palette()
    palette.setColor(QPalette.ColorRole.Base, QColor("#203040"))
    holder.setPalette(palette)
    canvas = Canvas("plot")
    canvas.setParent(holder)
    canvas.show_text("Text")
    holder.show()
    for side in range(200, 240):  # 201 / 100 * 100 is below 201
        canvas.resize(side, side)
        image = canvas.grab().toImage()
        last = image.width() - 1
        edges = {image.pixelColor(*spot).name() for at in range(last + 1) for spot in ((last, at), (at, last), (at, 0))}
        assert edges == {"#203040"} and np.asarray(canvas.buffer_rgba()).shape[1] >= image.width()
    holder.close()


@pytest.mark.slow
def test_a_more_tool_saves_to_files_and_asks_before_replacing(zinc_bench, project, tmp_path):
    bench = zinc_bench
    bench.set(CELL_SIZE=150, tool_file=str(tmp_path / "parts.gpkg"))
    assert "variation within 897 m (structure 2)" in bench.run_tool("Factorial kriging")
    assert bench.layer("log_zinc: variation within 897 m (structure 2)").source() == str(tmp_path / "parts.tif")
    assert {"parts_loadings.gpkg", "parts_report.html"} <= {file.name for file in tmp_path.iterdir()}
    bench.command("keep_copy")
    stamp = (tmp_path / "parts.tif").stat().st_mtime_ns
    with bench.answering("rename") as texts:
        bench.click("run_tool")
    assert "parts_factors.tif" in texts[0] and (tmp_path / "parts.tif").stat().st_mtime_ns == stamp
    assert bench.state["tool_file"] == str(tmp_path / "parts_log_zinc.tif")
    bench.click("run_tool")
    means = sorted(layer.name() for layer in project.mapLayers().values() if "local mean" in layer.name())
    assert not bench.errors and means == ["log_zinc: local mean", "log_zinc: local mean (copy 1)"]
    bench.set(tool_file=str(tmp_path / "blocks"))
    assert "Block size (m)" in bench.run_tool("Change of support") and (tmp_path / "blocks.gpkg").exists()
    assert project.write(str(tmp_path / "project.qgz")) and project.read(str(tmp_path / "project.qgz"))
    bench.settle()
    assert bench.state["tool_file"] == str(tmp_path / "blocks")
    bench.set(tool_file=str(tmp_path))
    bench.click("run_tool")
    assert "is a folder" in bench.errors


def test_boxes_show_their_unit_and_take_metres_for_degrees(zinc_bench, project, meuse):
    bench = zinc_bench
    bench.page("Details")
    assert (bench["CELL_SIZE"].unit, bench["RADIUS"].unit) == ("m", "m") and bench["CELL_SIZE"].isVisible()
    bench.set(INPUT=project.addMapLayer(reprojected(meuse, "EPSG:4326")).id(), FIELD="log_zinc", MODEL=MODEL)
    assert bench["CELL_SIZE_METRES"].isVisible() and not bench["CELL_SIZE"].isVisible()
    bench.type("CELL_SIZE_METRES", "100")
    bench.click("run")
    assert bench.layer("log_zinc: prediction").rasterUnitsPerPixelY() == pytest.approx(100 / 111_250, rel=2e-3)
    bench.set(CELL_SIZE=0.001)  # as an older project has it
    assert bench["CELL_SIZE"].isVisible() and bench["CELL_SIZE"].unit == "°" and not bench.state["CELL_SIZE_METRES"]


@pytest.mark.parametrize(
    ("text", "background"), [("#000000", "#ffffff"), ("#eeeeee", "#535353"), ("#111", "#888"), ("gray", "#888")]
)
def test_placeholders_can_be_read_in_any_theme(text, background):
    box = QtWidgets.QLineEdit(placeholderText="none", styleSheet=f"color: {text}; background-color: {background}")
    keep_placeholders_readable(box)
    box.show()
    assert contrast(box.palette().color(QPalette.ColorRole.PlaceholderText), QColor(background)) >= 4.5
