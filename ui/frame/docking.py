"""Where the workbench lives: in a window of its own, or in a panel of QGIS's main window."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsSettings
from qgis.gui import QgsDockWidget
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import QSize, Qt

from ...gis.installation.about import NAME

_DOCKED_KEY = "krigingstudio/window/docked"
_AREA_KEY = "krigingstudio/window/area"
_WIDTH_KEY = "krigingstudio/window/dock_width"
_AREAS = {
    "left": Qt.DockWidgetArea.LeftDockWidgetArea,
    "right": Qt.DockWidgetArea.RightDockWidgetArea,
    "top": Qt.DockWidgetArea.TopDockWidgetArea,
    "bottom": Qt.DockWidgetArea.BottomDockWidgetArea,
}
_OWN_WINDOW = (
    Qt.WindowType.Dialog
    | Qt.WindowType.WindowTitleHint
    | Qt.WindowType.WindowSystemMenuHint
    | Qt.WindowType.WindowMaximizeButtonHint
    | Qt.WindowType.WindowCloseButtonHint
)
_USUAL_SIZE = QSize(1200, 690)
_SIZE_IN_LINES = QSize(72, 41)  # for large fonts
_FRAME_SIZE = QSize(20, 70)  # room for the borders and the title bar
_DOCK_SHARE = 0.47  # of the main window's width, which leaves the canvas a third beside the Layers panel


class Docking:
    """A floating dock cannot be maximised, so the content moves between a dock and a window, as attribute tables do."""

    def __init__(self, content: QtWidgets.QWidget, iface: Any) -> None:
        self._content = content
        self._iface = iface
        self._main = iface.mainWindow()
        self.dock: Any = None
        content.setParent(self._main, _OWN_WINDOW)
        wanted = _USUAL_SIZE.expandedTo(_SIZE_IN_LINES * content.fontMetrics().height())
        self._own_size = wanted.boundedTo(content.screen().availableGeometry().size() - _FRAME_SIZE)
        content.resize(self._own_size)

    @property
    def is_possible(self) -> bool:
        return isinstance(self._main, QtWidgets.QMainWindow)

    def restore(self) -> None:
        if self.is_possible and QgsSettings().value(_DOCKED_KEY, False, bool):
            self._enter_dock()

    def set_docked(self, is_docked: bool) -> None:
        if is_docked == (self.dock is not None):
            return
        QgsSettings().setValue(_DOCKED_KEY, is_docked)
        if is_docked:
            self._own_size = self._content.normalGeometry().size()
            self._enter_dock()
        else:
            self.leave_dock()
        self.set_visible(True)

    def set_visible(self, is_visible: bool) -> None:
        if self.dock is None:
            self._content.setVisible(is_visible)
        else:
            self.dock.setVisible(is_visible)
            self.dock.raise_()  # it may be a tab behind another panel

    def _enter_dock(self) -> None:
        settings = QgsSettings()
        area = _AREAS.get(settings.value(_AREA_KEY, "", str), _AREAS["right"])
        self._content.setWindowState(Qt.WindowState.WindowNoState)
        self.dock = QgsDockWidget(NAME, self._main)
        self.dock.setObjectName("krigingStudioDock")
        self.dock.setWidget(self._content)
        self._content.setVisible(True)
        neighbours = [
            other
            for other in self._main.findChildren(QtWidgets.QDockWidget)
            if other.isVisible() and not other.isFloating() and self._main.dockWidgetArea(other) == area
        ]
        self._main.addDockWidget(area, self.dock)
        if neighbours:  # it needs the whole height
            self._main.tabifyDockWidget(neighbours[0], self.dock)
        self.dock.show()
        width = settings.value(_WIDTH_KEY, round(_DOCK_SHARE * self._main.width()), int)
        self._main.resizeDocks([self.dock], [width], Qt.Orientation.Horizontal)

    def remember(self) -> None:
        if self.dock is None or self.dock.isFloating():
            return
        for name, area in _AREAS.items():
            if area == self._main.dockWidgetArea(self.dock):
                QgsSettings().setValue(_AREA_KEY, name)
                if name in ("left", "right"):
                    QgsSettings().setValue(_WIDTH_KEY, self.dock.width())

    def leave_dock(self) -> None:
        if self.dock is None:
            return
        self.remember()
        dock = self.dock
        self.dock = None
        self._content.setParent(self._main, _OWN_WINDOW)
        self._content.resize(self._own_size)
        self._main.removeDockWidget(dock)
        dock.deleteLater()
