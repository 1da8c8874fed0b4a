"""The box in which a run's file is chosen."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from qgis.gui import QgsFileWidget
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices

from ...core.runtime.errors import KrigingError
from ...core.runtime.translation import tr
from ..state.state import State
from .controls import Control, bind, tooltip

_SAME_ENDINGS = {".tiff": ".tif", ".png": ".pdf"}
_OUTPUT_ENDINGS = (".tif", ".tiff", ".gpkg", ".html", ".json", ".pdf", ".png", ".nc")


def file_box(state: State, key: str, advice: str) -> Any:
    box = QgsFileWidget(toolTip=tooltip(advice))
    box.setStorageMode(QgsFileWidget.StorageMode.SaveFile)
    box.setConfirmOverwrite(False)  # each run asks, and about the other outputs too
    box.lineEdit().setPlaceholderText(tr("kept in the project"))

    def show(path: str | None) -> None:
        if (path or "") != box.filePath():
            box.setFilePath(path or "")

    return bind(Control(box, [box.fileChanged], box.filePath, show), key, state)


def chosen_path(state: State, key: str, ending: str) -> Path | None:
    """With this ending, in the place of another output's. A relative name starts from the project's folder."""
    text = (state[key] or "").strip()
    if not text:
        return None
    path = Path(state.project.homePath() or Path.home(), os.path.expanduser(text))
    if os.path.isdir(path) or text.endswith(("/", os.sep)):
        raise KrigingError(
            tr("{path} is a folder. Add a file name, such as {name}.", path=path, name=f"result{ending}")
        )
    given = path.suffix.lower()
    if _SAME_ENDINGS.get(given, given) == ending:
        return path
    return path.with_suffix(ending) if given in _OUTPUT_ENDINGS else path.with_name(path.name + ending)


def open_file(path: str) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(path))
