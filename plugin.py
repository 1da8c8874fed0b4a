"""What QGIS loads: the Processing provider and the menu entries. Everything heavy is imported on first use."""

from __future__ import annotations

from html import escape
from typing import Any

from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QLocale
from qgis.PyQt.QtGui import QIcon

from .core.runtime.errors import KrigingError
from .core.runtime.numerals import Numerals, set_numerals
from .core.runtime.translation import set_language, tr
from .gis.installation.about import ICON, NAME
from .gis.installation.requirements import check_requirements, explained_imports
from .gis.writing.playing import frame_new_series, show_time


def numerals_of(locale: QLocale) -> Numerals:
    if locale.numberOptions() & QLocale.NumberOption.OmitGroupSeparator:
        return Numerals(locale.decimalPoint())
    return Numerals(locale.decimalPoint(), locale.groupSeparator())


class Plugin:
    def __init__(self, iface: Any) -> None:
        # Before the modules whose labels are translated on import.
        set_language(QgsApplication.instance().translation() or QgsApplication.locale())
        # QGIS sets the default locale from its options for numbers, which are apart from the language.
        set_numerals(numerals_of(QLocale()))
        self.iface = iface
        self.provider: Any = None
        self.action: Any = None
        self.window: Any = None

    def initProcessing(self) -> None:
        from .algorithms.provider import Provider

        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        from qgis.PyQt.QtWidgets import QAction

        self.initProcessing()
        self.action = QAction(QIcon(ICON), f"{NAME}…", self.iface.mainWindow())
        self.action.setObjectName("krigingStudioAction")
        self.action.setToolTip(tr("Kriging Studio: variograms and kriged maps from points"))
        self.action.triggered.connect(self.show_window)
        menu = self.iface.rasterMenu()
        menu.insertAction(next(iter(menu.actions()), None), self.action)
        self.iface.addToolBarIcon(self.action)
        self.iface.mapCanvas().temporalRangeChanged.connect(self._show_time)
        self.iface.mapCanvas().renderStarting.connect(self._show_time)  # a series may be added or restyled in a frame

    def _show_time(self) -> None:
        frame_new_series(QgsProject.instance(), self.iface.mapCanvas().temporalController())
        show_time(QgsProject.instance(), self.iface.mapCanvas().temporalRange())

    def show_window(self) -> None:
        try:
            check_requirements()
            with explained_imports():
                from .ui.window import Window

                if self.window is None:
                    self.window = Window(self.iface)
        except KrigingError as error:
            self.iface.messageBar().pushCritical(NAME, escape(str(error), quote=False))
            return
        self.window.show()
        self.window.raise_()
        self.window.activateWindow()
        if not self.window.isWindow():  # activating QGIS does not bring the keys to a dock
            self.window.setFocus()

    def unload(self) -> None:
        if self.window is not None:
            self.window.shut_down()
        if self.action is not None:
            self.iface.rasterMenu().removeAction(self.action)
            self.iface.mapCanvas().temporalRangeChanged.disconnect(self._show_time)
            self.iface.mapCanvas().renderStarting.disconnect(self._show_time)
            self.iface.removeToolBarIcon(self.action)
            self.action.deleteLater()
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
        self.provider = None
        self.action = None
        self.window = None
