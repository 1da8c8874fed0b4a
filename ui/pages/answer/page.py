"""The Map page: a large map, how far to trust it, and the few settings that everyone needs."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import QTimer, pyqtSignal

from ....core.runtime.formatting import percent, rounded, short, with_unit
from ....core.runtime.translation import tr
from ....core.values.labels import Labels, labels_in
from ....gis.options.group import names_of
from ....gis.options.mapping import LabelOptions, ThresholdOptions
from ....gis.options.zones import CountOptions, ZoneOptions
from ....plots.colours import break_text
from ....plots.maps import draw_large_map
from ....plots.preview import MapView, Preview
from ...running.previewer import Previewer
from ...running.session import Session
from ...state.guesses import has_polygons
from ...widgets.blocks import button, column, form, row, side_panel
from ...widgets.canvas import Canvas
from ...widgets.controls import tooltip
from ...widgets.elided import Elided
from ...widgets.slider import SliceSlider
from ..page import Page
from .fields import FieldButtons
from .summary import Summary

_SETTINGS = (*names_of(LabelOptions), "MASK", "CELL_SIZE", *names_of(ThresholdOptions))
_OF_POLYGONS = names_of(ZoneOptions, CountOptions)
_CONFIDENCE = 95.0
_RESIZE_PAUSE = 80  # milliseconds
_DIGITS = 3
_SHARP = 50  # standard errors; a value beyond so many needs more digits
_PANEL_WIDTHS = 19, 16  # in lines of text; the second in a narrow window


def _reading(preview: Preview, cell: int, unit: str) -> str:
    def text(value: float) -> str:
        return short(rounded(float(value), _DIGITS if abs(value) < _SHARP * preview.error.flat[cell] else 2 * _DIGITS))

    value = with_unit(text(preview.prediction.flat[cell]), unit)
    if preview.predictive is None:
        return value
    lower, upper = (text(bound[0]) for bound in preview.predictive.take(np.array([cell])).interval(_CONFIDENCE))
    reading = tr("{value} (95% range {lower} to {upper})", value=value, lower=lower, upper=upper)
    if preview.chance is None:
        return reading
    return tr("{reading}; {chance} chance of exceeding", reading=reading, chance=percent(preview.chance.flat[cell]))


class AnswerPage(Page):
    sheet_requested = pyqtSignal()

    def __init__(self, session: Session, previewer: Previewer) -> None:
        super().__init__(session)
        self._previewer = previewer
        self._preview: Preview | None = None
        self._reading = Elided("reading")
        self.canvas = Canvas("answer_plot", laid_out=False)
        self.canvas.mpl_connect("motion_notify_event", self._read_at)
        self.canvas.mpl_connect("figure_leave_event", lambda event: self._reading.setText(""))
        self._fields = FieldButtons(self.state)
        self._slider = SliceSlider(session.show_slice)
        self._views = QtWidgets.QButtonGroup(self)
        for view, name, title, advice in (
            (MapView.VALUES, "show_values", tr("Map"), tr("The best estimate at each place.")),
            (MapView.ERROR, "show_error", tr("Uncertainty"), tr("How far off the map typically is at each place.")),
            (MapView.CHANCE, "show_chance", tr("Chance"), tr("Of exceeding the limit.")),
        ):
            switch = QtWidgets.QToolButton(self, objectName=name, text=title, toolTip=tooltip(advice), checkable=True)
            switch.setChecked(view == MapView.VALUES)
            switch.clicked.connect(self._follow)
            self._views.addButton(switch, view.value)
        switches = row(*self._views.buttons())
        switches.setSpacing(0)
        self.summary = Summary(self)
        self._form = form(self.state, _SETTINGS, least_width=7)
        self._of_polygons = QtWidgets.QWidget(objectName="of_polygons")
        self._of_polygons.setLayout(form(self.state, _OF_POLYGONS, least_width=7))
        self._of_polygons.layout().setContentsMargins(0, 0, 0, 0)
        advice = tr("This map laid out for print, as PDF or PNG and as a layout.")
        self._sheet = button("make_sheet", tr("Sheet…"), advice, self.sheet_requested.emit, "/mActionNewLayout.svg")
        self._panel = side_panel(
            self._of_polygons, self._form, self.summary.figures, self.summary.verdict, self.summary.plot
        )
        top = row(switches, (self._reading, 1), self._sheet)
        self.lay_out(row((column(top, (self.canvas, 1), (self._fields, 1), self._slider), 1), self._panel))
        self.side = None  # the answer is never folded away
        previewer.changed.connect(self._follow)
        self._resizing = QTimer(self, singleShot=True, interval=_RESIZE_PAUSE, timeout=self._follow)
        self.canvas.resized.connect(self._resizing.start)  # the key goes where it leaves the map most room
        self.state.changed.connect(self._follow_limit)

    def arrange(self, is_narrow: bool, shows_side: bool) -> None:
        super().arrange(is_narrow, shows_side)
        self._panel.setFixedWidth(_PANEL_WIDTHS[is_narrow] * self.fontMetrics().height())

    @property
    def _labels(self) -> Labels:
        read = labels_in(self.state.field)
        return Labels(self.state["TITLE"] or read.title, self.state["UNIT"] or read.unit)

    def _follow_limit(self, keys: set[str]) -> None:
        """Who types a limit wants to know where it is exceeded."""
        if "THRESHOLD" in keys and "FIELD" not in keys and self.state["THRESHOLD"] is not None:
            self._views.button(MapView.CHANCE).setChecked(True)
            self._follow()

    def _ask_of_polygons(self) -> None:
        """Each question only while its answer counts."""
        state = self.state
        self._of_polygons.setVisible(has_polygons(state.layer()))
        questions = self._of_polygons.layout()
        for name, is_asked in {
            "AREA_VALUES": not state["DENOMINATOR_FIELD"],
            "WEIGHTS": not state["WEIGHT_RASTER"] or state["WEIGHTS"],
            "WEIGHT_FIELD": state["WEIGHTS"],
            "WEIGHT_RASTER": not state["WEIGHTS"] or state["WEIGHT_RASTER"],
        }.items():
            box = self._of_polygons.findChild(QtWidgets.QWidget, name)
            for widget in (box, questions.labelForField(box)):
                widget.setVisible(bool(is_asked))

    def refresh(self) -> None:
        session = self.session
        self._fields.setVisible(not session.has_choice)
        self.canvas.setVisible(session.has_choice)
        self._ask_of_polygons()
        if not session.has_choice:
            self._fields.refresh()
        read = labels_in(self.state.field)
        self._panel.findChild(QtWidgets.QLineEdit, "TITLE").setPlaceholderText(read.title)
        self._panel.findChild(QtWidgets.QLineEdit, "UNIT").setPlaceholderText(read.unit or tr("none"))
        has_limit = self.state["THRESHOLD"] is not None and not self.state["PERIOD"]
        chance = self._views.button(MapView.CHANCE)
        chance.setVisible(has_limit)
        if chance.isChecked() and not has_limit:
            self._views.button(MapView.VALUES).setChecked(True)
        self._sheet.setEnabled(session.has_choice and not session.notices.bar_the_map)
        self.summary.refresh(self._labels.unit)
        self._preview = preview = self._previewer.request()
        self._slider.setVisible(session.has_level or session.is_series)
        self._slider.follow(preview, session.slice)
        view = MapView(self._views.checkedId())
        if not self.is_new(
            "plot", view, preview or self.waiting_text, self._labels, tuple(self.canvas.figure.get_size_inches())
        ):
            return
        if preview is None:
            self.canvas.show_text(self.waiting_text)
        else:
            self.canvas.show_drawing(
                partial(draw_large_map, preview=preview, view=view, key_title=self._key_title(preview, view))
            )

    def _key_title(self, preview: Preview, view: MapView) -> str:
        labels = self._labels.of_cells(preview.scale.are_totals, self.state["DENOMINATOR_FIELD"] or "")
        if view == MapView.CHANCE and preview.chance is not None and preview.colouring.limit is not None:
            limit = with_unit(break_text(preview.colouring.limit), labels.unit)
            return tr("Chance of exceeding {limit}", limit=limit)
        return (labels._replace(title=tr("Typical error")) if view == MapView.ERROR else labels).together

    def _read_at(self, event: Any) -> None:
        preview = self._preview
        cell = preview.cell_at(event.xdata, event.ydata) if preview and event.inaxes else None
        self._reading.setText(_reading(preview, cell, self._labels.unit) if preview and cell is not None else "")
