"""The Details page's profile: its line, its controls and its estimates."""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsFeature, QgsGeometry, QgsVectorLayer, QgsWkbTypes
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import pyqtSignal

from ....core.prediction.profile import Section
from ....core.runtime.arrays import Array
from ....core.runtime.formatting import distance_text, short
from ....core.runtime.monitor import Monitor
from ....core.runtime.translation import tr, trn
from ....gis.options.group import names_of
from ....gis.options.mapping import BlockOptions, CellBlockOptions
from ....gis.space.routes import Route, routes_of
from ....tools.common.choices import cells_of
from ....tools.profile import CorridorOptions
from ....tools.profile.sections import section_of, trace
from ...running.session import MAP_OPTIONS, Session, Snapshot
from ...widgets.blocks import button, column, form, row
from ...widgets.elided import Elided
from .line_tool import LineOverlay, LineTool

PROFILE_OPTIONS = (*MAP_OPTIONS, *names_of(CorridorOptions))


class _Found(NamedTuple):
    section: Section
    places: Array


def _compute(route: Route, snapshot: Snapshot, monitor: Monitor) -> _Found:
    inputs, dataset, study = snapshot
    monitor = monitor.quiet()
    block = inputs[BlockOptions].block_size or 0.0
    if inputs[CellBlockOptions].cell_blocks:
        block = cells_of(inputs, dataset, monitor).square_size
    (found,) = trace([route], inputs, dataset, study, monitor, block=block, is_picture=True)
    return _Found(section_of(found, inputs, dataset), found.places)


def _has_selected_lines(layer: Any) -> bool:
    is_lines = isinstance(layer, QgsVectorLayer) and layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry
    return is_lines and layer.selectedFeatureCount() > 0


class ProfilePanel(QtWidgets.QWidget):
    """It has things on QGIS's canvas only while it is in view."""

    changed = pyqtSignal()

    def __init__(self, session: Session, map_canvas: Any) -> None:
        super().__init__()
        self._session = session
        self._map_canvas = map_canvas
        self._worker = session.worker("profile", self._take)
        self._overlay = LineOverlay(map_canvas, self)
        self._tool: LineTool | None = None
        self._route: Route | None = None
        self._found: _Found | None = None
        self._draw = button(
            "draw_profile", tr("Draw a line"), tr("On QGIS's map."), self._toggle_drawing, "/mActionCaptureLine.svg"
        )
        self._draw.setCheckable(True)
        take = button(
            "take_profile", tr("Use the selected line"), tr("The one selected in a line layer."), self._take_selected
        )
        self._note = Elided("profile_note", 2)
        corridor = form(session.state, names_of(CorridorOptions))
        self.setLayout(column(self._note, row(self._draw, take, None), row(corridor, None), None))
        session.state.changed.connect(self._follow)

    @property
    def section(self) -> Section | None:
        return self._found.section if self._found else None

    @property
    def has_line(self) -> bool:
        return self._route is not None

    def update_profile(self) -> None:
        """While only the model or a setting changes, the last profile stays in view."""
        self._worker.cancel()
        if self._session.last_study is None:
            self._found = None
        if self._route is not None:
            self._session.submit_study(self._worker, PROFILE_OPTIONS, partial(_compute, self._route))
        self._describe()

    def point_at(self, distance: float | None) -> None:
        if distance is None or self._found is None:
            self._overlay.mark(None)
            self._describe()
            return
        section, places = self._found
        nearest = np.abs(section.profile.distance - distance).argmin()
        self._overlay.mark(places[nearest])
        if section.rises:  # the colours tell the values
            return
        along, prediction, _, lower, upper = (float(values[nearest]) for values in section.profile)
        self._note.setText(
            tr(
                "At {distance}: {prediction}, between {lower} and {upper}.",
                distance=distance_text(along, section.unit),
                prediction=short(prediction),
                lower=short(lower),
                upper=short(upper),
            )
        )

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._overlay.show(self._route)

    def hideEvent(self, event: Any) -> None:
        super().hideEvent(event)
        if not event.spontaneous():  # the window may be minimised just to reach the map
            self._stop_drawing()
            self._overlay.show(None)

    def _follow(self, keys: set[str]) -> None:
        if "INPUT" in keys:
            self._stop_drawing()
            self._set_route(None)

    def _set_route(self, route: Route | None) -> None:
        self._route = route
        self._found = None
        self._overlay.show(route if self.isVisible() else None)
        self.update_profile()
        self.changed.emit()

    def _take(self, found: _Found | None) -> None:
        self._found = found
        self._describe()
        self.changed.emit()

    def _describe(self) -> None:
        section = self.section
        if self._tool is not None:
            text = tr("Click the line's points on QGIS's map. A right click or a double click ends it; Esc cancels.")
        elif section is None:
            text = ""
        elif np.isnan(section.profile.prediction).all():
            text = tr("This line has no estimate: too few samples are in reach, or a covariate is missing.")
        elif section.rises:
            corridor = distance_text(section.beside.corridor, section.unit)
            text = tr("A vertical section. The dots are the samples within {corridor}.", corridor=corridor)
        else:
            text = trn(
                "The line is {length} long. {count} sample lies within {corridor}; the further off, the fainter.",
                "The line is {length} long. {count} samples lie within {corridor}; the further off, the fainter.",
                len(section.beside.rows),
                length=distance_text(section.profile.distance[-1], section.unit),
                corridor=distance_text(section.beside.corridor, section.unit),
            )
        self._note.setText(text)

    def _toggle_drawing(self) -> None:
        if self._tool is not None:
            self._stop_drawing()
            return
        self._tool = LineTool(self._map_canvas)
        self._tool.ended.connect(self._take_drawn)
        self._map_canvas.setMapTool(self._tool)
        self._map_canvas.activateWindow()  # so that Escape goes there
        self._map_canvas.setFocus()
        self._describe()

    def _stop_drawing(self) -> None:
        if self._tool is not None:
            self._tool.stop()

    def _take_drawn(self, line: QgsGeometry | None) -> None:
        self._tool = None
        self._draw.setChecked(False)
        self._describe()
        if line is not None:
            self._adopt(routes_of(line, self._map_canvas.mapSettings().destinationCrs()))

    def _take_selected(self) -> None:
        self._stop_drawing()
        layers = [self._map_canvas.currentLayer(), *self._session.state.project.mapLayers().values()]
        layer = next(filter(_has_selected_lines, layers), None)
        if layer is None or layer.selectedFeatureCount() > 1:
            self._adopt([])
        else:
            self._adopt(routes_of(next(layer.getSelectedFeatures(), QgsFeature()).geometry(), layer.crs()))

    def _adopt(self, routes: list[Route]) -> None:
        if len(routes) == 1:
            self._session.notices.put("profile")
            self._set_route(routes[0])
            return
        advice = tr('Select one unbroken line in a layer. For several, use "Profile along lines" on the More page.')
        self._session.notices.warn("profile", advice)
