"""Drawing a line on QGIS's canvas, and showing it there."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsPointXY, QgsWkbTypes
from qgis.gui import QgsMapTool, QgsRubberBand, QgsVertexMarker
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor

from ....core.runtime.arrays import Array
from ....core.runtime.errors import KrigingError
from ....gis.space.frame import reproject
from ....gis.space.routes import Route
from ....plots.style import ORANGE

_WIDTH = 2  # pixels
_MARKER_SIZE = 12  # pixels


def _new_band(canvas: Any) -> QgsRubberBand:
    band = QgsRubberBand(canvas, QgsWkbTypes.GeometryType.LineGeometry)
    band.setColor(QColor(ORANGE))
    band.setSecondaryStrokeColor(QColor("white"))  # so that it shows on any map
    band.setWidth(_WIDTH)
    return band


def _show(band: QgsRubberBand, points: list[QgsPointXY]) -> None:
    band.setToGeometry(QgsGeometry.fromPolylineXY(points), QgsCoordinateReferenceSystem())


def _remove(item: Any) -> None:
    """When QGIS quits, its canvas may have gone first."""
    if item is not None and not sip.isdeleted(item) and item.scene():
        item.scene().removeItem(item)


class LineTool(QgsMapTool):
    """Takes the canvas for one line, and then gives it back to the tool that had it."""

    ended = pyqtSignal(object)  # the line in the canvas's CRS, or None if it was given up

    def __init__(self, canvas: Any) -> None:
        super().__init__(canvas)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self._previous = canvas.mapTool()
        self._points: list[QgsPointXY] = []
        self._band: QgsRubberBand | None = _new_band(canvas)
        self._is_double_click = False
        self._line: QgsGeometry | None = None
        canvas.destinationCrsChanged.connect(self.stop)

    def stop(self) -> None:
        canvas = self.canvas()
        if canvas is None or canvas.mapTool() is not self:
            return
        canvas.unsetMapTool(self)
        if self._previous is not None and not sip.isdeleted(self._previous):
            canvas.setMapTool(self._previous)

    def deactivate(self) -> None:
        """Also when the user picks another tool."""
        super().deactivate()
        if self._band is not None:
            _remove(self._band)
            self._band = None
            self.ended.emit(self._line)
            self.deleteLater()

    def canvasMoveEvent(self, event: Any) -> None:
        if self._points:
            _show(self._band, [*self._points, event.mapPoint()])

    def canvasDoubleClickEvent(self, event: Any) -> None:
        self._is_double_click = True  # its release ends the line, or the next tool would take that for a click

    def canvasReleaseEvent(self, event: Any) -> None:
        is_last = self._is_double_click
        self._is_double_click = False
        if event.button() == Qt.MouseButton.RightButton:
            self._finish()
        elif event.button() == Qt.MouseButton.LeftButton:
            if not self._points or self._points[-1] != event.mapPoint():
                self._points.append(event.mapPoint())
            _show(self._band, self._points)
            if is_last and len(self._points) > 1:
                self._finish()

    def keyPressEvent(self, event: Any) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.stop()
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._finish()

    def _finish(self) -> None:
        if len(self._points) > 1:
            self._line = QgsGeometry.fromPolylineXY(self._points)
        self.stop()


class LineOverlay(QObject):
    """A line on the canvas, with a marker that can run along it."""

    def __init__(self, canvas: Any, parent: QObject) -> None:
        super().__init__(parent)
        self._canvas = canvas
        self._route: Route | None = None
        self._band: QgsRubberBand | None = None
        self._marker: QgsVertexMarker | None = None
        canvas.destinationCrsChanged.connect(self._redraw)

    def show(self, route: Route | None) -> None:
        if route is not self._route:
            self._route = route
            self._redraw()

    def mark(self, place: Array | None) -> None:
        """A place in the line's CRS, or none."""
        points = [] if place is None else self._on_canvas(place[np.newaxis])
        if not points:
            _remove(self._marker)
            self._marker = None
            return
        if self._marker is None:
            self._marker = QgsVertexMarker(self._canvas)
            self._marker.setIconType(QgsVertexMarker.IconType.ICON_CIRCLE)
            self._marker.setIconSize(_MARKER_SIZE)
            self._marker.setPenWidth(_WIDTH)
            self._marker.setColor(QColor(ORANGE))
            self._marker.setFillColor(QColor("white"))
        self._marker.setCenter(points[0])

    def _on_canvas(self, places: Array) -> list[QgsPointXY]:
        if self._route is None:
            return []
        settings = self._canvas.mapSettings()
        try:
            moved = reproject(places, self._route.crs, settings.destinationCrs(), settings.transformContext())
        except KrigingError:  # the canvas cannot show the line's CRS at all
            return []
        return [QgsPointXY(*place) for place in moved[np.isfinite(moved).all(axis=1)].tolist()]

    def _redraw(self) -> None:
        self.mark(None)
        _remove(self._band)
        self._band = None
        if self._route is not None:
            self._band = _new_band(self._canvas)
            _show(self._band, self._on_canvas(self._route.vertices))
