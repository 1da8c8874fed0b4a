"""Run inside QGIS by scripts/wander: seeded clicks among layers, tables and their fields, seldom waiting for a result.

A result is stale if it was first seen under another layer or field, or if it differs from what a new window works
out from the same settings.
"""

import os
import random
import re
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from kriging_studio.plots.export import numbers
from kriging_studio.ui.widgets.blocks import Folded
from kriging_studio.ui.widgets.canvas import Canvas
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import QPoint, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.utils import iface, plugins
from touring import PLUGIN, check, fail, fail_at_any_exception, find, is_busy, wait_until, workbench

SEED, STEPS = int(os.environ["SEED"]), int(os.environ["STEPS"])
STEPS_A_COMPARISON = 25
FIELDS = ("smooth", "skewed", "noisy")
LAYERS = {  # the CRS, the corner, the side and the number of samples
    "projected": ("EPSG:32631", (500_000, 5_000_000), 2000, 160),
    "in degrees": ("EPSG:4326", (10, 59), 0.4, 90),
    "no CRS": ("", (0, 0), 80, 330),
}
TABLES = {  # the names of the coordinates, the separator, the corner, the side and the number of samples
    "survey": ("Easting,Northing", ",", (2_600_000, 1_200_000), 3000, 120),
    "wells": ("lon;lat", ";", (-3, 40), 0.5, 70),
}
RESULT_LABELS = ("verdict", "explanation", "live_rmse", "overall", "plain_verdict")
BUTTONS = ("automatic", "refit", "undo", "add_structure", "leave_out", "restore", "pin", "show_doubts", "run", "cancel")
LEFT = Qt.MouseButton.LeftButton
generator = random.Random(SEED)
owners: dict[str, tuple[str, str]] = {}
trail: list[str] = []
folder = Path(tempfile.mkdtemp(dir=QgsProcessingUtils.tempFolder()))


def survey(corner: tuple[float, float], side: float, count: int) -> np.ndarray:
    """A row a sample: x, y and the fields."""
    draws = np.random.default_rng(count)
    places = draws.random((count, 2))
    wave = np.sin(7 * places[:, 0]) * np.cos(5 * places[:, 1])
    noise = draws.normal(size=(3, count))
    values = [20 + 3 * wave + 0.3 * noise[0], np.exp(2 + wave + 0.4 * noise[1]), wave + noise[2]]
    for number, column in enumerate(values):
        column[number] = np.nan  # so that even a plot of the places tells the fields apart
    return np.column_stack([corner + side * places, *values])


def add_layer(name: str) -> None:
    crs, *design = LAYERS[name]
    layer = QgsVectorLayer("Point?crs=EPSG:4326" + "".join(f"&field={item}:double" for item in FIELDS), name, "memory")
    layer.setCrs(QgsCoordinateReferenceSystem(crs))
    for x, y, *row in survey(*design).tolist():
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromWkt(f"Point({x} {y})"))
        feature.setAttributes(row)
        layer.dataProvider().addFeature(feature)
    layer.updateExtents()
    QgsProject.instance().addMapLayer(layer)


def pause(seconds: float) -> None:
    """With short sleeps, since Qt's own wait would starve Python's threads."""
    deadline = time.time() + seconds
    while time.time() < deadline:
        QTest.qWait(5)
        time.sleep(0.01)


def wait_until_idle(window: Any) -> None:
    for _ in range(3):
        wait_until(lambda: not is_busy(window), "the window never became idle")
        pause(0.1)


def in_view(kind: type) -> list[Any]:
    widgets = workbench().tabs.currentWidget().findChildren(kind)
    return [widget for widget in widgets if widget.isVisible() and widget.isEnabled()]


def pick(box: Any, index: int) -> str:
    box.showPopup()
    box.view().setCurrentIndex(box.model().index(index, 0))
    QTest.keyClick(box.view(), Qt.Key.Key_Return)
    return f"{box.objectName()} = {box.currentText()}"


def switch_layer() -> str:
    box = find("INPUT")
    names = [name for name in (*LAYERS, *TABLES) if box.findText(name) >= 0]
    return pick(box, box.findText(generator.choice(names))) + ", " + (workbench().state.field or switch_field())


def switch_field() -> str:
    box = find("FIELD")
    return pick(box, box.findText(generator.choice(FIELDS)))


def switch_page() -> str:
    bar = workbench().tabs.tabBar()
    index = generator.randrange(bar.count())
    QTest.mouseClick(bar, LEFT, pos=bar.tabRect(index).center())
    return f"page {index}"


def unfold() -> str:
    boxes = in_view(Folded)
    if not boxes:
        return "nothing folded"
    generator.choice(boxes).toggleCollapsed()
    return "fold or unfold"


def switch_view() -> str:
    boxes = [box for box in in_view(QtWidgets.QComboBox) if box.objectName().endswith("view")]
    return pick(boxes[0], generator.randrange(boxes[0].count())) if boxes else "no view"


def change_setting() -> str:
    name, values = generator.choice(
        [("TRANSFORM", (0, 1, 4)), ("TREND", (0, 1)), ("NEIGHBOURS", (None, 12)), ("FOLDS", (None, 5))]
    )
    value = generator.choice(values)
    workbench().state.update({name: value})
    return f"{name} = {value}"


def drag_on_a_plot() -> str:
    plots = in_view(Canvas)
    if not plots:
        return "no plot"
    plot = generator.choice(plots)
    start, stop = (QPoint(*(round(size * generator.random()) for size in (plot.width(), plot.height()))) for _ in "ab")
    model_plot = workbench().variogram_page.plot
    if plot.objectName() == "variogram_plot" and model_plot.axes in plot.figure.axes and workbench().session.model:
        handle = generator.choice(list(model_plot.handles(workbench().session.model)))
        x, y = model_plot.axes.transData.transform(handle) / plot.devicePixelRatioF()
        start = QPoint(round(x), round(plot.height() - y))
    stop = generator.choice([start, stop])
    QTest.mousePress(plot, LEFT, pos=start)
    QTest.mouseMove(plot, stop)
    pause(0.03)
    QTest.mouseRelease(plot, LEFT, pos=stop)
    return f"drag on {plot.objectName()}"


def press_a_button() -> str:
    buttons = [item for item in map(find, BUTTONS) if item is not None and item.isVisible() and item.isEnabled()]
    if not buttons:
        return "no button"
    button = generator.choice(buttons)
    QTest.mouseClick(button, LEFT)
    if button.objectName() == "cancel":  # it leaves the work undone until something changes
        return f"cancel, {change_to_another_field()}"
    return button.objectName()


def change_to_another_field() -> str:
    box = find("FIELD")
    return pick(box, box.findText(generator.choice([name for name in FIELDS if name != workbench().state.field])))


def open_a_table() -> str:
    name = generator.choice(list(TABLES))
    path = folder / f"{name}.csv"
    if not path.exists():
        axes, separator, *design = TABLES[name]
        np.savetxt(path, survey(*design), "%.6f", separator, header=separator.join([axes, *FIELDS]), comments="")
    with patch.object(QtWidgets.QFileDialog, "getOpenFileName", return_value=(str(path), "")):
        QTest.mouseClick(find("browse_table"), LEFT)
    wait_until(lambda: not workbench().opener.is_busy, "the table never opened")
    check(workbench().state.layer().name() == name, "the table was not chosen")
    return f"open {name}, {workbench().state.field or switch_field()}"


def make_a_sheet() -> str:
    window = workbench()
    wait_until(lambda: not window.runner.is_busy, "the run never ended")
    window.tabs.setCurrentWidget(window.answer_page)
    path = folder / f"sheet {len(trail)}.{generator.choice(['pdf', 'png'])}"
    QTest.mouseClick(find("make_sheet"), LEFT)
    wait_until(lambda: not window.session.is_busy, "the sheet's preview never came")
    with patch.object(QtWidgets.QFileDialog, "getSaveFileName", return_value=(str(path), "")):
        QTest.mouseClick(find("export_sheet"), LEFT)
    if generator.random() < 1 / 2:  # or else its preview follows what comes next
        QTest.mouseClick(find("close_sheet"), LEFT)
    if generator.random() < 1 / 3:
        return "start a sheet"
    wait_until(lambda: not window.runner.is_busy, "the sheet was never made")
    check(path.exists(), f"there is no sheet: {window.session.notices.errors}")
    return f"make a sheet, {generator.choice([delete_results, new_project, switch_field])()}"


def delete_results() -> str:
    project = QgsProject.instance()
    project.layoutManager().clear()
    root = project.layerTreeRoot()
    for group in root.findGroups():
        root.removeChildNode(group)
    return "delete the layouts and groups"


def replace_the_layer() -> str:
    name = workbench().state.layer().name()
    QgsProject.instance().removeMapLayer(workbench().state["INPUT"])
    pause(0.05)
    if name in LAYERS:
        add_layer(name)
    return f"remove {name}, {switch_layer()}"


def new_project() -> str:
    iface.newProject(False)
    pause(0.05)
    for name in LAYERS:
        add_layer(name)
    return f"new project, {switch_layer()}"


ACTIONS = {
    switch_layer: 3,
    switch_field: 3,
    switch_page: 4,
    switch_view: 1,
    unfold: 2,
    change_setting: 1,
    drag_on_a_plot: 2,
    press_a_button: 2,
    open_a_table: 1,
    make_a_sheet: 0.5,
    delete_results: 0.3,
    replace_the_layer: 0.4,
    new_project: 0.3,
}


def results(window: Any) -> Iterator[tuple[str, str]]:
    """The name and the content of each plot, table and verdict in view."""
    for widget in window.tabs.currentWidget().findChildren(QtWidgets.QWidget):
        content = ""
        if not widget.isVisible():
            continue
        if isinstance(widget, Canvas) and widget.drawing:
            content = numbers(widget.figure).decode()
        elif isinstance(widget, QtWidgets.QTableView):
            model = widget.model()
            cells = np.ndindex(model.rowCount(), model.columnCount())
            content = " ".join(str(model.index(*cell).data()) for cell in cells)
        elif widget.objectName() in RESULT_LABELS:
            content = widget.text()
        if content:
            yield widget.objectName(), content


def look() -> None:
    window = workbench()
    subject = window.state.layer().name(), window.state.field
    if dataset := window.session.dataset:
        check((dataset.layer_name, dataset.samples.names[0]) == subject, "the samples are another field's")
    for name, content in results(window):
        # A few round figures can be the same by chance.
        if len(re.findall(r"\d", content)) > 20:
            owner = owners.setdefault(content, subject)
            check(owner == subject, f"{name} shows {owner} under {subject}")


def compare_with_a_new_window() -> None:
    """It reads the same settings from the project."""
    old = workbench()
    wait_until_idle(old)
    look()
    shown = dict(results(old))
    page = old.tabs.currentIndex()
    views = {box.objectName(): box.currentIndex() for box in old.tabs.findChildren(QtWidgets.QComboBox)}
    old.shut_down()
    plugins[PLUGIN].window = None
    plugins[PLUGIN].show_window()
    new = workbench()
    new.tabs.setCurrentIndex(page)
    for name, index in views.items():
        if name.endswith("view"):
            find(name).setCurrentIndex(index)
    wait_until_idle(new)
    fresh = dict(results(new))
    check(not new.session.notices.errors or not shown, "an error is in view")
    for name, content in fresh.items():
        # What a click added, such as the weights, is only in the old one.
        old_lines, new_lines = set(shown.get(name, "").splitlines()), set(content.splitlines())
        missing, other = sorted(new_lines - old_lines), sorted(old_lines - new_lines)
        check(not missing, f"{name} lacks {len(missing)} lines of a new window: {missing[:1]}, not {other[:1]}")
    trail.append(f"the same in a new window: {', '.join(fresh)}")


def main() -> None:
    iface.mainWindow().setGeometry(0, 0, 1366, 768)
    for name in LAYERS:
        add_layer(name)
    iface.rasterMenu().actions()[0].trigger()
    trail.append(switch_layer())
    interrupted = 0
    untried = generator.sample(list(ACTIONS), len(ACTIONS))  # so that even a short tour does everything
    for step in range(1, STEPS + 1):
        action = untried.pop() if untried else generator.choices(list(ACTIONS), list(ACTIONS.values()))[0]
        interrupted += workbench().session.is_busy
        trail.append(action())
        look()
        for _ in range(generator.choice([0, 1, 2, 6])):
            pause(0.1)
            look()
        if not step % STEPS_A_COMPARISON:
            compare_with_a_new_window()
    check(interrupted > STEPS / 10 and len(owners) > STEPS / 20, "the tour saw too little to prove anything")
    summary = f"{STEPS} steps, {interrupted} of them during a computation; {len(owners)} different results, none stale"
    print(summary, file=sys.__stdout__, flush=True)
    os._exit(0)


def fail_with_trail(*details: Any) -> None:
    print(f"Seed {SEED}, after:", *trail[-30:], sep="\n  ", file=sys.__stderr__)
    fail(*details)


fail_at_any_exception(fail_with_trail)
QTimer.singleShot(1000, main)
