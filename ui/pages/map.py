"""The Map page: the grid, the search and the outputs, with a preview."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from qgis.core import QgsSymbolLayerUtils
from qgis.gui import QgsColorRampButton, QgsFileWidget
from qgis.PyQt import QtWidgets

from ...core.kriging.direct import Solution
from ...core.runtime.errors import KrigingError
from ...core.runtime.formatting import short
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr, trn
from ...gis.options.group import names_of
from ...gis.options.mapping import (
    BlockOptions,
    BoundOptions,
    CellBlockOptions,
    ConfidenceOptions,
    GridOptions,
    MedianOptions,
    NuggetOptions,
    SearchOptions,
    ThresholdOptions,
)
from ...gis.writing.forms import Form
from ...gis.writing.styles import Palette, colour_ramp
from ...plots.maps import draw_perspective, draw_preview, draw_weights
from ...tools.catalogue import TOOLS
from ...tools.common.choices import cells_of, estimator_for
from ...tools.common.preview import estimate_seconds
from ...tools.krige import ContourOptions
from ..canvas import Canvas
from ..controls import Control, bind, tick, tooltip
from ..previewer import MAP_OPTIONS, Previewer
from ..runner import destinations_for
from ..session import Session, Snapshot
from ..widgets import Table, chooser, column, form, group, label, row, side_panel
from .page import Page

_TOOL = TOOLS["krige"]
_MOST_SECONDS = 90  # longer times are told in minutes
_MEGABYTES_A_CELL = 4e-6  # Float32, before compression
_LEAST_MEGABYTES = 0.1  # less would be shown as 0.0
_SIZING_PAUSE = 300  # milliseconds; the preview comes first
_MOST_WEIGHTS = 50  # in the table


def _duration(seconds: float) -> str:
    if seconds < _MOST_SECONDS:
        return tr("about {count} s", count=max(1, round(seconds)))
    return tr("about {count} min", count=round(seconds / 60))


def _size_text(snapshot: Snapshot, monitor: Monitor) -> str:
    monitor = monitor.quiet()  # the preview gives the same warnings
    cells = cells_of(snapshot.inputs, snapshot.dataset, monitor)
    return tr(
        "{width} x {height} cells of size {size:g}, up to {megabytes:.1f} MB a raster; {time}",
        width=cells.grid.width,
        height=cells.grid.height,
        size=cells.grid.cell_width,
        megabytes=max(_MEGABYTES_A_CELL * cells.grid.cells, _LEAST_MEGABYTES),
        time=_duration(estimate_seconds(snapshot.study, snapshot.dataset, cells, monitor)),
    )


class MapPage(Page):
    def __init__(self, session: Session, previewer: Previewer, map_canvas: Any) -> None:
        super().__init__(session)
        self._previewer = previewer
        self.canvas = Canvas("map_plot", laid_out=False, selects=False)
        self.canvas.clicked.connect(self._ask_weights)
        self._sizer = session.worker("map", lambda text: self._size.setText(text or ""), pause=_SIZING_PAUSE)
        self._weigher = session.worker("weights", self._take_weights)
        self._spot: tuple[float, float] | None = None
        self._solution: Solution | None = None
        advice = tr("The perspective view turns when dragged.")
        self._view = chooser("map_view", [tr("Maps"), tr("Perspective")], advice, self.refresh)
        self._size = label(name="size")
        self._note = label(name="weights_note")
        self._weights = Table("weights", tr("The samples that count most at the clicked place."), most_rows=4)
        panel = side_panel(
            group(tr("Grid"), form(self.state, names_of(GridOptions))),
            group(tr("Search"), form(self.state, names_of(SearchOptions)), collapsed=True),
            group(
                tr("What is estimated"),
                form(self.state, names_of(BlockOptions, NuggetOptions, CellBlockOptions, MedianOptions, BoundOptions)),
                collapsed=True,
            ),
            group(tr("Outputs"), self._outputs()),
        )
        panel.findChild(QtWidgets.QWidget, "EXTENT").setMapCanvas(map_canvas)
        self.lay_out(
            row((column(row(self._view, (self._size, 1)), (self.canvas, 1), self._note, self._weights), 1), panel)
        )
        previewer.changed.connect(self._follow)

    def _outputs(self) -> Any:
        state = self.state
        layout = form(self.state, names_of(ThresholdOptions, ConfidenceOptions, ContourOptions))
        file = QgsFileWidget(
            toolTip=tooltip(tr("The prediction's file. The other outputs go beside it, named after it."))
        )
        file.setStorageMode(QgsFileWidget.StorageMode.SaveFile)
        file.setConfirmOverwrite(False)  # each run asks, and about the other outputs too
        file.setFilter("GeoTIFF (*.tif *.tiff)")
        file.lineEdit().setPlaceholderText(tr("temporary"))

        def show_path(path: str | None) -> None:
            if (path or "") != file.filePath():
                file.setFilePath(path or "")

        bind(Control(file, [file.fileChanged], file.filePath, show_path), "file", state)
        ramp = self._ramp = QgsColorRampButton()
        ramp.setToolTip(tooltip(tr("The colours of the prediction layer. The default suits colour-blind readers.")))

        def show_ramp(stored: Any) -> None:
            chosen = QgsSymbolLayerUtils.loadColorRamp(stored) if stored else None
            ramp.setColorRamp(chosen or colour_ramp(Palette.VALUES))

        def get_ramp() -> Any:
            return None if ramp.isNull() else QgsSymbolLayerUtils.colorRampToVariant("", ramp.colorRamp())

        bind(Control(ramp, [ramp.colorRampChanged], get_ramp, show_ramp), "ramp", state)
        layout.insertRow(0, tr("File"), file)
        layout.insertRow(1, tr("Colours"), ramp)
        extras = [
            output for output in _TOOL.outputs if output.form in (Form.RASTER, Form.LAYER) and not output.by_default
        ]
        boxes = QtWidgets.QGridLayout()
        for number, output in enumerate(extras):
            box = QtWidgets.QCheckBox(output.label, toolTip=tooltip(output.help))
            bind(tick(box), output.name.lower(), state)
            boxes.addWidget(box, number // 2, number % 2)
        layout.insertRow(2, boxes)
        return layout

    @property
    def path(self) -> Path | None:
        """The prediction's file. A relative name starts from the project's folder, or else the user's."""
        text = (self.state["file"] or "").strip()
        if not text:
            return None
        path = Path(self.state.project.homePath() or Path.home(), os.path.expanduser(text))
        if os.path.isdir(path) or text.endswith(("/", os.sep)):
            raise KrigingError(tr("{path} is a folder. Add a file name, such as map.tif.", path=path))
        return path if path.suffix.lower() in (".tif", ".tiff") else path.with_name(f"{path.name}.tif")

    def destinations(self, path: Path | None) -> dict[str, str]:
        wanted = [output.name for output in _TOOL.outputs if output.by_default or self.state[output.name.lower()]]
        return destinations_for(_TOOL, wanted, path)

    def refresh(self) -> None:
        self._ramp.setEnabled(not self.state["PERIOD"])  # directions need colours that end as they begin
        if self.is_new("size", self.session.study, self.session.grid_edits, names=MAP_OPTIONS):
            self._sizer.cancel()
            self._weigher.cancel()
            self._size.setText("")
            self._solution = None
            self.session.submit_study(self._sizer, MAP_OPTIONS, _size_text)
        self._draw()

    def _draw(self) -> None:
        preview = self._previewer.request()
        solution = self._solution
        spot = self._spot
        is_flat = not self._view.currentIndex()
        if solution is None:
            self._weights.fill([])
            self._note.setText(
                tr("Click a place to see its neighbours and their weights.") if preview and is_flat else ""
            )
        if not self.is_new("plot", preview or self.waiting_text, id(solution), is_flat):
            return

        if preview is None:
            self.canvas.show_text(self.waiting_text)
            return

        def draw(figure: Any) -> Any:
            marks = draw_preview(figure, preview)
            if solution and spot:
                main = solution.rows < len(preview.samples)
                draw_weights(marks[0].axes, spot, preview.samples[solution.rows[main]], solution.weights[main])
            return marks

        self.canvas.show_drawing(draw if is_flat else lambda figure: draw_perspective(figure, preview))

    def _ask_weights(self, x: float, y: float) -> None:
        def work(snapshot: Snapshot, monitor: Monitor) -> Solution | None:
            monitor = monitor.quiet()
            cells = cells_of(snapshot.inputs, snapshot.dataset, monitor)
            cell = cells.at(x, y)
            covariates = None if cell.covariates is None else cell.covariates[:, 0, 0]
            return estimator_for(cells, snapshot.study, monitor).explain(cell.points[:, 0, 0], covariates)

        self._spot = x, y
        self.session.submit_study(self._weigher, MAP_OPTIONS, work)

    def _take_weights(self, solution: Solution | None) -> None:
        self._solution = solution
        dataset = self.session.dataset
        self._draw()
        if solution is None or dataset is None:
            self._note.setText(
                tr("This place has no estimate: too few samples are in reach, or a covariate is missing.")
            )
            return
        self._note.setText(
            trn(
                "Prediction {prediction}, standard error {error}, from {count} sample. Orange weights are negative.",
                "Prediction {prediction}, standard error {error}, from {count} samples. Orange weights are negative.",
                len(solution.rows),
                prediction=short(solution.prediction),
                error=short(solution.variance**0.5),
            )
        )
        samples = dataset.samples
        ids = dict(zip(dataset.rows.tolist(), dataset.ids.tolist()))
        weighted = zip(solution.weights.tolist(), solution.rows.tolist())
        heaviest = sorted(weighted, key=lambda entry: -abs(entry[0]))[:_MOST_WEIGHTS]
        rows = [
            [samples.names[samples.variables[at]], ids.get(at, ""), float(samples.values[at]), weight]
            for weight, at in heaviest
        ]
        self._weights.fill([[tr("Variable"), tr("Feature"), tr("Value"), tr("Weight")], *rows])
