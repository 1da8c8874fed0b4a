"""The list of doubtful samples."""

from __future__ import annotations

from qgis.PyQt import QtWidgets

from .session import Session


class DoubtList(QtWidgets.QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
