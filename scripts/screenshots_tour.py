"""Run inside QGIS by scripts/screenshots. Exits with 1 if anything fails."""

import os
import sys
import time
import traceback
from pathlib import Path

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QPoint, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QWidget
from qgis.utils import iface, plugins

FOLDER = Path(os.environ["SCREENSHOTS"])


def fail(*details: object) -> None:
    print("".join(traceback.format_exception(*details)), file=sys.__stderr__, flush=True)
    os._exit(1)


def tour() -> None:
    iface.mainWindow().setGeometry(0, 0, 1366, 768)
    iface.rasterMenu().actions()[0].trigger()
    window = plugins["kriging_studio"].window

    def find(name: str) -> QWidget:
        return window.findChild(QWidget, name)

    def settle() -> None:
        quiet_since = time.time()
        while time.time() - quiet_since < 0.6:
            QTest.qWait(20)
            time.sleep(0.02)
            if window.session.is_busy or window.runner.is_busy:
                quiet_since = time.time()
        if errors := [text for text, is_error in window.messages.current.values() if is_error]:
            raise RuntimeError(errors)

    def click(name: str, x: float = 0.5, y: float = 0.5) -> None:
        widget = find(name)
        QTest.mouseClick(
            widget, Qt.MouseButton.LeftButton, pos=QPoint(int(x * widget.width()), int(y * widget.height()))
        )
        settle()

    def shoot(name: str, page: int) -> None:
        window.tabs.setCurrentIndex(page)
        settle()
        window.grab().save(str(FOLDER / f"{name}.png"))

    shoot("welcome", 0)
    click("load_sample")
    shoot("explore", 0)
    shoot("variogram", 1)
    for index, name in ((1, "cloud"), (3, "directions"), (4, "variogram-map")):
        find("view").setCurrentIndex(index)
        shoot(name, 1)
    find("view").setCurrentIndex(0)
    click("compare")
    shoot("families", 1)
    shoot("validate", 2)
    shoot("map", 3)
    click("map_plot", 0.2, 0.6)
    shoot("map", 3)
    find("map_view").setCurrentIndex(1)
    shoot("perspective", 3)
    find("output_contours").setChecked(True)
    click("run")
    if not any(layer.name().startswith("zinc") for layer in QgsProject.instance().mapLayers().values()):
        raise RuntimeError("no map was added")
    window.hide()
    iface.zoomFull()
    settle()
    iface.mapCanvas().waitWhileRendering()
    iface.mainWindow().grab().save(str(FOLDER / "result.png"))
    os._exit(0)


sys.excepthook = fail
QTimer.singleShot(1000, tour)
