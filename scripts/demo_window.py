"""Run inside QGIS by scripts/demo: opens the workbench on the sample data."""

from qgis.PyQt.QtCore import QTimer
from qgis.utils import plugins


def open_sample() -> None:
    plugins["kriging_studio"].show_window()
    plugins["kriging_studio"].window.load_sample()


QTimer.singleShot(0, open_sample)
