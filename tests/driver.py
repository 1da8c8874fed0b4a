"""Drives the real window with mouse and keyboard events."""

import time
from contextlib import contextmanager

from kriging_studio.ui.widgets.blocks import Folded
from qgis.PyQt.QtCore import QEvent, QMimeData, QPoint, QPointF, Qt, QTimer, QUrl
from qgis.PyQt.QtGui import QDragEnterEvent, QDropEvent, QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QApplication, QCheckBox, QPushButton, QWidget

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
PAGES = ("Map", "Explore", "Variogram", "Validate", "Details", "Compare", "More")


class Driver:
    def __init__(self, window):
        self.window, self.state, self.session = window, window.state, window.session

    def __getitem__(self, name):
        found = self.window.findChildren(QWidget, name)
        on_page = [widget for widget in found if self.window.tabs.currentWidget().isAncestorOf(widget)]
        for box in self.window.tabs.currentWidget().findChildren(Folded):
            if box.isCollapsed() and any(map(box.isAncestorOf, on_page)):
                box.setCollapsed(False)
                QApplication.processEvents()
        return next((widget for widget in found if widget.isVisible()), (on_page or found)[0])

    def drop(self, content):
        """A file, or what a drag carries."""
        data = content if isinstance(content, QMimeData) else QMimeData()
        if data is not content:
            data.setUrls([QUrl.fromLocalFile(str(content))])
        details = Qt.DropAction.CopyAction, data, LEFT, PLAIN
        QApplication.sendEvent(self.window, QDragEnterEvent(QPoint(9, 9), *details))
        QApplication.sendEvent(self.window, QDropEvent(QPointF(9, 9), *details))
        self.settle()

    def press(self, label):
        """A button of a finding."""
        (found,) = [item for item in self["finding_list"].widget().findChildren(QPushButton) if item.text() == label]
        QTest.mouseClick(found, LEFT)
        self.settle()

    def settle(self):
        deadline, quiet = time.time() + 120, 0
        while quiet < 3:
            assert time.time() < deadline, "the window never became idle"
            QApplication.processEvents()
            workers = self.session, self.window.runner, self.window.opener
            quiet = 0 if any(worker.is_busy for worker in workers) else quiet + 1
            time.sleep(0.003)

    @property
    def errors(self):
        return " ".join(self.session.notices.errors)

    def tick(self, name, text):
        """Tick an item of a checkable combo box."""
        self[name].toggleItemCheckState(self[name].findText(text))
        self.settle()

    def run_tool(self, title):
        """Run a tool of the More page, and give the text of its report."""
        self.page("More")
        self.choose("tool", title)
        self.click("run_tool")
        assert not self.errors
        return self["tool_report"].toPlainText()

    def page(self, title):
        bar = self.window.tabs.tabBar()
        index = PAGES.index(title)
        QTest.mouseClick(bar, LEFT, PLAIN, bar.tabRect(index).center())
        self.settle()

    def click(self, name, wait=True):
        widget = self[name]
        assert widget.isVisible() and widget.isEnabled(), name
        spot = QPoint(8, widget.height() // 2) if isinstance(widget, QCheckBox) else widget.rect().center()
        QTest.mouseClick(widget, LEFT, PLAIN, spot)
        if wait:
            self.settle()

    @contextmanager
    def answering(self, name):
        """Press a button of the question that the block brings up. Gives a list that then holds its texts."""
        texts, timer = [], QTimer(interval=5)

        def answer():
            if box := QApplication.activeModalWidget():
                texts.extend([box.text(), box.defaultButton().text()])
                box.findChild(QWidget, name).click()

        timer.timeout.connect(answer)
        timer.start()
        yield texts
        timer.stop()
        assert len(texts) == 2, "there was not exactly one question"

    def command(self, name):
        """Use an entry of the "Save and copy" menu."""
        self.window.files.findChild(QAction, name).trigger()
        self.settle()

    @property
    def warnings(self):
        return " ".join(notice.message.text for notice in self.session.notices.listed if notice.severity)

    def choose(self, name, text):
        box = self[name]
        assert box.findText(text) >= 0, text
        box.showPopup()
        index = box.model().index(box.findText(text), 0)
        box.view().scrollTo(index)
        box.view().setCurrentIndex(index)
        QTest.keyClick(box.view(), Qt.Key.Key_Return)
        self.settle()

    def type(self, name, text):
        self[name].selectAll()
        QTest.keyClick(self[name], Qt.Key.Key_Delete)
        QTest.keyClicks(self[name], text)
        QTest.keyClick(self[name], Qt.Key.Key_Return)
        self.settle()

    def set(self, **values):
        self.state.update(values)
        self.settle()

    def drag(self, axes, start, stop=None):
        """Press at one place of a plot, in its data coordinates, and let go at another."""
        canvas = axes.figure.canvas

        def pixel(place):
            x, y = axes.transData.transform(place) / canvas.devicePixelRatioF()
            return QPoint(round(x), round(canvas.height() - y))

        first, last = pixel(start), pixel(start if stop is None else stop)
        QTest.mousePress(canvas, LEFT, PLAIN, first)
        for spot in ((first + last) / 2, last):
            QApplication.sendEvent(
                canvas, QMouseEvent(QEvent.Type.MouseMove, QPointF(spot), Qt.MouseButton.NoButton, LEFT, PLAIN)
            )
        QTest.mouseRelease(canvas, LEFT, PLAIN, last)
        self.settle()

    def layer(self, name):
        assert not self.errors
        return self.state.project.mapLayersByName(name)[-1]

    def rows(self, name):
        table = self[name]
        return [
            [table.item(row, column).text() for column in range(table.columnCount())] for row in range(table.rowCount())
        ]
