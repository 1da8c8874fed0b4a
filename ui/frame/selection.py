"""Samples picked in a plot: shown on the map canvas, and left out on request."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from qgis.core import QgsCsException, QgsGeometry, QgsPointXY, QgsWkbTypes
from qgis.gui import QgsRubberBand
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import QRect, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor

from ...core.runtime.arrays import Array
from ...core.runtime.formatting import short
from ...core.runtime.translation import tr, trn
from ...core.variogram.suspects import likeliest_outlier
from ...plots.style import ORANGE
from ..running.session import Session
from ..widgets.blocks import button, label, row
from ..widgets.canvas import Canvas
from ..widgets.controls import workbench_of

_NOTHING = np.empty(0, int)
_MOST_POINTS = 2000  # that are highlighted on QGIS's map
_MOST_LINES = 500
_MARKER_SIZE = 11  # pixels
_GAP = 14  # pixels between the marks and the tag


class Selection(QtWidgets.QFrame):
    """A tag that lies on the plot, beside the selected marks."""

    changed = pyqtSignal(object)

    def __init__(self, session: Session, map_canvas: Any, parent: QtWidgets.QWidget) -> None:
        super().__init__(parent)
        self.setFrameShape(QtWidgets.QFrame.Shape.StyledPanel)
        self.setAutoFillBackground(True)
        self.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)
        self.hide()
        self._session = session
        self._canvas = map_canvas
        self._dataset = session.dataset
        self.rows = _NOTHING
        self._unused = _NOTHING  # points that are selected though they are no samples
        self.bands: list[QgsRubberBand] = []
        self._text = label(name="selection")
        self._leave = button(
            "leave_out", tr("Leave out"), tr("Ignore the selected samples. The layer is not changed."), self._leave_out
        )
        self.setLayout(row(self._leave, (self._text, 1)))
        self.layout().setContentsMargins(3, 3, 6, 3)
        session.changed.connect(self._follow)
        self.select(_NOTHING)

    def _follow(self) -> None:
        if self._dataset is not self._session.dataset:
            self._dataset = self._session.dataset
            self.select(_NOTHING)

    def stand_on(self, canvas: Canvas | None) -> None:
        """Under the ringed marks, or over them where there is no room."""
        if canvas is None or not len(self.rows):
            self.hide()
            return
        if self.parent() is not canvas:
            self.setParent(canvas)
            self.setPalette(workbench_of(canvas).palette())  # Matplotlib's is white
        margins = self.layout().contentsMargins()
        text_width = self.fontMetrics().horizontalAdvance(self._text.text())
        width = self._leave.sizeHint().width() + text_width + margins.left() + margins.right() + _GAP
        width = min(width, canvas.width())
        height = self.heightForWidth(width)
        marks = canvas.ringed_box() or QRect(canvas.width(), -_GAP, 1, 1)
        top = marks.bottom() + _GAP
        if top + height > canvas.height():
            top = max(marks.top() - _GAP - height, 0)
        self.setGeometry(max(min(marks.left(), canvas.width() - width), 0), top, width, height)
        self.show()

    @property
    def _suspects(self) -> Array:
        """The selected samples; of pairs, the one that is likeliest to be at fault."""
        if self.rows.ndim == 1 or not self._dataset or not len(self.rows):
            return self.rows.ravel()
        return likeliest_outlier(self.rows, self._dataset.samples.only(0).values)

    def select_points(self, points: Array) -> None:
        """Of the layer, whether they are used or not."""
        if dataset := self._dataset:
            points = points[points < len(dataset.rows)]  # a list may be a moment behind an edit
            rows = dataset.rows[points]
            self.select(np.unique(rows[rows >= 0]), points[rows < 0])

    def select_ids(self, ids: Sequence[int]) -> None:
        if dataset := self._dataset:
            self.select_points(np.flatnonzero(np.isin(dataset.ids, ids)))

    def select(self, rows: Array, unused: Array = _NOTHING) -> None:
        self.rows = rows
        self._unused = unused
        self._highlight()
        self._text.setText(self._describe())
        self.changed.emit(rows)

    def _describe(self) -> str:
        dataset = self._dataset
        suspects = self._suspects
        if dataset is None or not len(suspects):
            return ""
        if len(suspects) > 1:
            return tr("{count} samples selected", count=len(suspects))
        identifier = dataset.ids[dataset.rows == suspects[0]][0]
        value = float(dataset.samples.values[suspects[0]])
        sample = tr("feature {id}, value {value}", id=identifier, value=short(value))
        if self.rows.ndim == 1:
            return sample
        shared = np.count_nonzero(self.rows == suspects[0])
        return trn(
            "{sample}, is in {shared} of the {count} selected pair",
            "{sample}, is in {shared} of the {count} selected pairs",
            len(self.rows),
            sample=sample,
            shared=shared,
        )

    def _highlight(self) -> None:
        while self.bands:
            self._canvas.scene().removeItem(self.bands.pop())
        if self._dataset is None or not (len(self.rows) or len(self._unused)):
            return
        coordinates = self._dataset.coordinates
        places = np.concatenate([coordinates[np.unique(self.rows)], self._dataset.locations[self._unused]])
        kinds = QgsWkbTypes.GeometryType
        points = [QgsPointXY(*point) for point in places[:_MOST_POINTS].tolist()]
        shapes = [(kinds.PointGeometry, QgsGeometry.fromMultiPointXY(points))]
        if self.rows.ndim == 2:
            lines = [[QgsPointXY(*end) for end in pair] for pair in coordinates[self.rows[:_MOST_LINES]].tolist()]
            shapes.append((kinds.LineGeometry, QgsGeometry.fromMultiPolylineXY(lines)))
        for kind, shape in shapes:
            band = QgsRubberBand(self._canvas, kind)
            band.setColor(QColor(ORANGE))
            band.setWidth(2)
            band.setIconSize(_MARKER_SIZE)
            with suppress(QgsCsException):  # the samples may have no place in the canvas's CRS
                band.setToGeometry(shape, self._dataset.frame.crs)
            self.bands.append(band)

    def _leave_out(self) -> None:
        if dataset := self._dataset:
            state = self._session.state
            ids = np.unique(dataset.ids[np.isin(dataset.rows, self._suspects)])
            state.update({"EXCLUDE": ",".join(filter(None, [state["EXCLUDE"], *map(str, ids)]))})

    def clear(self) -> None:
        self.select(_NOTHING)
