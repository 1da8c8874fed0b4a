"""The Details page: the grid, the search and the outputs, with the weights, a perspective view and profiles."""

from __future__ import annotations

from enum import IntEnum
from functools import partial
from typing import Any

from qgis.core import QgsSymbolLayerUtils
from qgis.gui import QgsColorRampButton
from qgis.PyQt import QtWidgets

from ....core.runtime.monitor import Monitor
from ....core.runtime.translation import tr
from ....gis.options.group import names_of
from ....gis.options.levels import SliceOptions
from ....gis.options.mapping import (
    BlockOptions,
    BoundOptions,
    CellBlockOptions,
    ColourOptions,
    ConfidenceOptions,
    ContourOptions,
    GridOptions,
    MedianOptions,
    NuggetOptions,
    SearchOptions,
)
from ....gis.writing.forms import Form
from ....gis.writing.styles import colour_ramp
from ....plots.colours import Palette
from ....plots.maps import draw_perspective, draw_preview, draw_weights
from ....plots.profile import draw_profile
from ....tools.catalogue import TOOLS
from ....tools.common.choices import cells_of
from ....tools.common.preview import estimate_seconds
from ...running.map_files import WHEN_THEY_APPLY
from ...running.previewer import Previewer
from ...running.session import MAP_OPTIONS, Session, Snapshot
from ...widgets.blocks import Folded, chooser, column, form, row, side_panel
from ...widgets.canvas import Canvas
from ...widgets.controls import Control, bind, tick, tooltip
from ...widgets.elided import Elided
from ...widgets.file_choice import file_box
from ...widgets.slider import SliceSlider
from ..page import Page
from .profile import PROFILE_OPTIONS, ProfilePanel
from .weights import WeightsPanel

_TOOLS = ("krige", "cokrige")
_MOST_SECONDS = 90  # longer times are told in minutes
_MEGABYTES_A_CELL = 4e-6  # Float32, before compression
_LEAST_MEGABYTES = 0.1  # less would be shown as 0.0
_SIZING_PAUSE = 300  # milliseconds; the preview comes first


class _View(IntEnum):
    MAPS = 0
    PERSPECTIVE = 1
    PROFILE = 2


def _duration(seconds: float) -> str:
    if seconds < _MOST_SECONDS:
        return tr("about {count} s", count=max(1, round(seconds)))
    return tr("about {count} min", count=round(seconds / 60))


def _size_text(snapshot: Snapshot, monitor: Monitor) -> str:
    monitor = monitor.quiet()  # the preview gives the same warnings
    cells = cells_of(snapshot.inputs, snapshot.dataset, monitor)
    return tr(
        "{width} x {height} cells of size {size}, up to {megabytes:.1f} MB a raster; {time}",
        width=cells.grid.width,
        height=cells.grid.height,
        size=cells.size_text,
        megabytes=max(_MEGABYTES_A_CELL * cells.grid.cells * (len(cells.levels) or 1), _LEAST_MEGABYTES),
        time=_duration(estimate_seconds(snapshot.study, snapshot.dataset, cells, monitor)),
    )


class DetailsPage(Page):
    def __init__(self, session: Session, previewer: Previewer, map_canvas: Any) -> None:
        super().__init__(session)
        self._previewer = previewer
        self.canvas = Canvas("map_plot", laid_out=False, selects=False)
        self.canvas.clicked.connect(self._clicked)
        self.canvas.mpl_connect("motion_notify_event", self._pointed)
        self._size = Elided("size", 2)
        self._sizer = session.worker("size", lambda text: self._size.setText(text or ""), pause=_SIZING_PAUSE)
        advice = tr("The perspective view turns when dragged. A profile follows a line on QGIS's map.")
        self._view = chooser("map_view", [tr("Maps"), tr("Perspective"), tr("Profile")], advice, self.refresh)
        self._slider = SliceSlider(session.show_slice)
        self._weights = WeightsPanel(session)
        self._profile = ProfilePanel(session, map_canvas)
        self.canvas.mpl_connect("figure_leave_event", lambda event: self._profile.point_at(None))
        self._extras: dict[str, QtWidgets.QCheckBox] = {}
        state = self.state
        self._levels = Folded(tr("Levels"), form(state, names_of(SliceOptions)), state)
        estimated = names_of(BlockOptions, NuggetOptions, CellBlockOptions, MedianOptions, BoundOptions)
        panel = side_panel(
            self._levels,
            Folded(tr("Grid"), form(state, names_of(GridOptions)), state),
            Folded(tr("Search"), form(state, names_of(SearchOptions)), state),
            Folded(tr("What is estimated"), form(state, estimated), state, tr("points")),
            Folded(tr("Colours and contours"), self._looks(), state),
            Folded(tr("Outputs"), self._outputs(), state, tr("the usual")),
            width=22,
        )
        panel.findChild(QtWidgets.QWidget, "EXTENT").setMapCanvas(map_canvas)
        views = column(row(self._view, (self._size, 1)), (self.canvas, 1), self._slider, self._weights, self._profile)
        self.lay_out(row((views, 1), panel))
        for source in (previewer, self._weights, self._profile):
            source.changed.connect(self._follow)

    def _looks(self) -> Any:
        state = self.state
        layout = form(state, [name for name in names_of(ColourOptions, ContourOptions) if name != "COLOURS"])
        ramp = self._ramp = QgsColorRampButton()
        ramp.setToolTip(tooltip(tr("The colours of the prediction layer. The default suits colour-blind readers.")))

        def show_ramp(stored: Any) -> None:
            chosen = QgsSymbolLayerUtils.loadColorRamp(stored) if stored else None
            ramp.setColorRamp(chosen or colour_ramp(Palette.VALUES.value))

        def get_ramp() -> Any:
            return None if ramp.isNull() else QgsSymbolLayerUtils.colorRampToVariant("", ramp.colorRamp())

        bind(Control(ramp, [ramp.colorRampChanged], get_ramp, show_ramp), "ramp", state)
        layout.insertRow(0, tr("Colours"), ramp)
        return layout

    def _outputs(self) -> Any:
        state = self.state
        layout = form(state, names_of(ConfidenceOptions))
        file = file_box(state, "file", tr("The prediction's file. The other outputs go beside it, named after it."))
        file.setFilter("GeoTIFF (*.tif *.tiff)")
        layout.insertRow(0, tr("File"), file)
        outputs = {output.name: output for tool in _TOOLS for output in TOOLS[tool].outputs}
        extras = [
            output
            for output in outputs.values()
            if output.form in (Form.RASTER, Form.LAYER) and not output.by_default and output.name not in WHEN_THEY_APPLY
        ]
        boxes = QtWidgets.QGridLayout()
        for number, output in enumerate(extras):
            box = QtWidgets.QCheckBox(output.label, toolTip=tooltip(output.help))
            bind(tick(box), output.name.lower(), state)
            self._extras[output.name] = box
            boxes.addWidget(box, number // 2, number % 2)
        layout.insertRow(1, boxes)
        return layout

    def refresh(self) -> None:
        session = self.session
        self._ramp.setEnabled(not self.state["PERIOD"])  # directions need colours that end as they begin
        offered = {output.name for output in TOOLS[session.map_tool].outputs}
        for name, box in self._extras.items():
            box.setVisible(name in offered)
        if self.is_new("size", session.study, bool(session.sketch), session.grid_edits, names=MAP_OPTIONS):
            self._sizer.cancel()
            self._size.setText(
                tr("A first look at some of the samples. The real fit is on its way…") if session.sketch else ""
            )
            self._weights.clear()
            session.submit_study(self._sizer, MAP_OPTIONS, _size_text)
        if self.is_new("level", session.slice):
            self._weights.clear()
        self._levels.setVisible(session.has_level or bool(self.state["LEVELS"]))
        self._slider.setVisible((session.has_level or session.is_series) and self._view.currentIndex() != _View.PROFILE)
        self._weights.setVisible(self._view.currentIndex() == _View.MAPS)
        self._profile.setVisible(self._view.currentIndex() == _View.PROFILE)
        if self._view.currentIndex() == _View.PROFILE:
            self._draw_profile()
        else:
            self._draw_preview()

    def _draw_profile(self) -> None:
        session = self.session
        if self.is_new("profile", session.study, session.last_study, session.grid_edits, names=PROFILE_OPTIONS):
            self._profile.update_profile()
        section = self._profile.section
        text = self.waiting_text
        if session.has_choice and not self._profile.has_line:
            text = tr("Draw a line on QGIS's map, or use a selected one.")
        if not self.is_new("plot", _View.PROFILE, section or text):
            return
        if section is None:
            self.canvas.show_text(text)
        else:
            self.canvas.show_drawing(partial(draw_profile, section=section))

    def _draw_preview(self) -> None:
        preview = self._previewer.request()
        self._slider.follow(preview, self.session.slice)
        probe = self._weights.probe
        view = self._view.currentIndex()
        if not self.is_new("plot", view, preview or self.waiting_text, probe):
            return
        if preview is None:
            self.canvas.show_text(self.waiting_text)
            return

        def draw(figure: Any) -> Any:
            marks = draw_preview(figure, preview)
            if probe and (main := probe.solution.rows < len(preview.samples)).any():
                solution = probe.solution
                draw_weights(marks[0].axes, probe.spot, preview.samples[solution.rows[main]], solution.weights[main])
            return marks

        self.canvas.show_drawing(draw if view == _View.MAPS else lambda figure: draw_perspective(figure, preview))

    def _clicked(self, x: float, y: float) -> None:
        if self._view.currentIndex() == _View.MAPS:
            self._weights.ask(x, y, self.session.slice)

    def _pointed(self, event: Any) -> None:
        if self._view.currentIndex() == _View.PROFILE:
            self._profile.point_at(event.xdata)
