"""From a dropped workbook to a saved map, counting the clicks. Run inside QGIS by scripts/in-qgis."""

from __future__ import annotations

import os
import re
import tempfile
from pathlib import Path

from laboratory import COUNT, write_workbook
from qgis.core import QgsProject
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QAbstractButton, QLabel
from qgis.utils import iface
from touring import check, click, drop, fail_at_any_exception, find, settle, workbench

JARGON = re.compile(r"(?i)kurtosis|skew|nugget|sill|RMSE|kriging|variance|lognormal|transform|R²|[A-Z]+_[A-Z]+")


def check_plain_words() -> None:
    widgets = workbench().findChildren((QLabel, QAbstractButton))
    found = [widget.text() for widget in widgets if widget.isVisible() and JARGON.search(widget.text())]
    check(not found, f"statistical words are in view: {found}")


def main() -> None:
    folder = Path(tempfile.mkdtemp())
    project = QgsProject.instance()
    project.setFileName(str(folder / "site.qgz"))
    iface.rasterMenu().actions()[0].trigger()
    drop(write_workbook(folder / "laboratory.xlsx"))
    clicks = ["map Lead (mg/kg)", "run"]
    for name in clicks:
        check_plain_words()
        click(name)
    check_plain_words()
    check("mg/kg" in find("overall").text(), "the mean is not in view")
    iface.actionSaveProject().trigger()
    clicks.append("save the project")

    iface.newProject(False)
    settle()
    check(project.read(str(folder / "site.qgz")), "the project was not saved")
    settle()
    (prediction,) = project.mapLayersByName("Lead (mg/kg): prediction")
    (samples,) = project.mapLayersByName("laboratory")
    check(prediction.isValid() and prediction.extent().contains(samples.extent()), "the map did not come back")
    check(sum(item.hasGeometry() for item in samples.getFeatures()) == COUNT, "the samples did not come back")
    print(f"{len(clicks)} clicks", flush=True)
    os._exit(0)


fail_at_any_exception()
QTimer.singleShot(1000, main)
