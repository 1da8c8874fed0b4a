"""What the tours of real QGIS share. They run inside it, started by scripts/in-qgis."""

import os
import sys
import threading
import time
import traceback
from pathlib import Path
from typing import Callable

from harness import watch_log
from qgis.PyQt.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from qgis.PyQt.QtGui import QDropEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QWidget
from qgis.utils import plugins

PLUGIN = "kriging_studio"


def fail(*details: object) -> None:
    print("".join(traceback.format_exception(*details)), file=sys.__stderr__, flush=True)
    os._exit(1)


def fail_at_any_exception(stop: Callable[..., None] = fail) -> None:
    """Also at one in another thread, or one that was caught and only logged."""
    sys.excepthook = stop
    threading.excepthook = lambda details: stop(*details[:3])
    watch_log(lambda text: stop(RuntimeError, RuntimeError(f"QGIS's log has an exception:\n{text}"), None))


def wait_until(is_done: Callable[[], bool], complaint: str) -> None:
    deadline = time.time() + 60
    while not is_done():
        if time.time() > deadline:
            raise RuntimeError(complaint)
        QTest.qWait(20)
        time.sleep(0.02)


def workbench() -> QWidget:
    return plugins[PLUGIN].window


def find(name: str) -> QWidget:
    """The one in view, if several pages have it."""
    found = workbench().findChildren(QWidget, name)
    return next((widget for widget in found if widget.isVisible()), found[0] if found else None)


def drop(path: Path) -> None:
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path))])
    keys = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    workbench().dropEvent(QDropEvent(QPointF(99, 99), Qt.DropAction.CopyAction, data, *keys))
    settle()


def is_busy(window: QWidget) -> bool:
    return window.session.is_busy or window.runner.is_busy or window.opener.is_busy


def settle() -> None:
    """Wait until the window is idle. An error in its message bar ends the tour."""
    window = workbench()
    quiet_since = time.time()
    while time.time() - quiet_since < 0.6:
        QTest.qWait(20)
        time.sleep(0.02)
        if is_busy(window):
            quiet_since = time.time()
    if errors := window.session.notices.errors:
        raise RuntimeError(errors)


def click(name: str, x: float = 0.5, y: float = 0.5) -> None:
    widget = find(name)
    QTest.mouseClick(widget, Qt.MouseButton.LeftButton, pos=QPoint(int(x * widget.width()), int(y * widget.height())))
    settle()


def check(is_right: object, complaint: str) -> None:
    if not is_right:
        raise RuntimeError(complaint)
