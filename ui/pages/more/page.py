"""The More page: the other tools, run with the window's samples, model, search and grid."""

from __future__ import annotations

import base64
import re
from pathlib import Path
from typing import Any

from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import QBuffer, Qt, pyqtSignal
from qgis.PyQt.QtGui import QImage

from ....core.runtime.errors import KrigingError
from ....core.runtime.translation import tr
from ....gis.writing.forms import Form
from ....tools.catalogue import TOOLS
from ....tools.common.description import Tool
from ....tools.common.run import Job
from ...running.replacing import agreed_path
from ...running.results import owner_of
from ...running.runner import Runner, destinations_for, main_ending
from ...running.session import MAP_OPTIONS, Session
from ...widgets.blocks import button, chooser, column, form, group, label, row, side_panel
from ...widgets.controls import bind, shrinkable, tick, tooltip
from ...widgets.file_choice import chosen_path, file_box
from ..page import Page

_STYLE = "<style>td, th { padding: 2px 8px 2px 0; text-align: left } h1 { font-size: x-large }</style>"
_TOOLS = [tool for tool in TOOLS.values() if not tool.has_page]
_PICTURE_MARGIN = 40  # pixels
_FILE_KEY = "tool_file"
_FILTERS = {".tif": "GeoTIFF (*.tif *.tiff)", ".gpkg": "GeoPackage (*.gpkg)", ".pdf": "PDF (*.pdf);;PNG (*.png)"}


class ToolsPage(Page):
    save_requested = pyqtSignal(str)  # a report
    needs_side = True
    stacked_shares = 1, 2  # the form matters more than the report

    def __init__(self, session: Session, runner: Runner) -> None:
        super().__init__(session)
        self._runner = runner
        self._report = ""
        self._forms = [self._form(tool) for tool in _TOOLS]
        self._choice = chooser(
            "tool", [tool.title for tool in _TOOLS], tr("What else to do with these samples."), self.refresh
        )
        self._browser = QtWidgets.QTextBrowser(objectName="tool_report", openLinks=False)
        self._browser.setStyleSheet("QTextBrowser { background: white; color: #222 }")  # it is a printed page
        self._browser.setPlaceholderText(tr("The tool's report appears here, and its layers in the project."))
        self._start = button(
            "run_tool",
            tr("Run this tool"),
            tr("It uses the settings of the other pages too."),
            self._run,
            "/mActionStart.svg",
        )
        self._save = button("save_tool_report", tr("Save its report…"), tr("As one HTML file."), self._keep)
        advice = tr("The main result's file. The other outputs and the report go beside it, named after it.")
        self._file = file_box(self.state, _FILE_KEY, advice)
        self.side = QtWidgets.QWidget()
        self.side.setLayout(
            column(
                shrinkable(self._choice),
                (side_panel(*self._forms, width=25), 1),
                row(QtWidgets.QLabel(tr("File")), (self._file, 1)),
                row(self._start, self._save),
            )
        )
        self.lay_out(row((self._browser, 1), self.side))
        runner.succeeded.connect(self._show)
        runner.busy_changed.connect(self.refresh)

    @property
    def tool(self) -> Tool:
        return _TOOLS[self._choice.currentIndex()]

    def _form(self, tool: Tool) -> Any:
        parts = [label(tool.help)]
        if names := [name for name in tool.options if name not in MAP_OPTIONS or name in tool.shown]:
            parts.append(group(tr("Settings"), form(self.state, names)))
        boxes = [
            bind(
                tick(QtWidgets.QCheckBox(output.label, toolTip=tooltip(output.help))),
                f"{tool.id}_{output.name.lower()}",
                self.state,
            )
            for output in tool.outputs
            if output.has_destination and not output.by_default and output.form != Form.REPORT
        ]
        widget = QtWidgets.QWidget()
        widget.setLayout(column(*parts, *boxes))
        return widget

    def refresh(self) -> None:
        for number, widget in enumerate(self._forms):
            widget.setVisible(number == self._choice.currentIndex())
        self._file.setFilter(_FILTERS.get(main_ending(self.tool), ""))
        has_fields = self.state.layer() is not None and self.state["FIELDS"] and "FIELDS" in self.tool.options
        self._start.setEnabled(bool(self.session.has_choice or has_fields) and not self._runner.is_busy)
        self._save.setEnabled(bool(self._report))

    def _run(self) -> None:
        tool = self.tool
        wanted = [
            output.name
            for output in tool.outputs
            if output.by_default or output.form == Form.REPORT or self.state[f"{tool.id}_{output.name.lower()}"]
        ]
        try:
            chosen = chosen_path(self.state, _FILE_KEY, main_ending(tool))
        except KrigingError as error:
            self.session.notices.fail("run", error)
            return

        def files(path: Path) -> list[str]:
            return list(destinations_for(tool, wanted, path).values())

        is_own = chosen and self._runner.results.may_replace(owner_of(tool.id, self.state), files(chosen))
        path = chosen if is_own else chosen and agreed_path(self, self.state, chosen, files)
        if chosen and not path:
            return
        if path != chosen:
            self.state.update({_FILE_KEY: str(path)})
        self._runner.start(tool.id, destinations_for(tool, wanted, path))

    def _show(self, tool: Tool, job: Job, owner: str) -> None:
        if tool.has_page or not job.wants("REPORT"):
            return
        path = job.values.get("REPORT")
        self._report = Path(path).read_text(encoding="utf-8") if path else ""
        # Qt's text view knows too little CSS for the report's own style, and scales pictures crudely.
        page = re.sub(r"<style>.*?</style>", _STYLE, self._report, count=1, flags=re.DOTALL)
        self._browser.setHtml(re.sub(r'src="data:image/png;base64,([^"]*)"', self._fitted_picture, page))

    def _fitted_picture(self, found: re.Match) -> str:
        width = self._browser.viewport().width() - _PICTURE_MARGIN
        content = QBuffer()
        pixels = round(width * self.devicePixelRatioF())
        picture = QImage.fromData(base64.b64decode(found[1]))
        picture.scaledToWidth(pixels, Qt.TransformationMode.SmoothTransformation).save(content, "PNG")
        return f'width="{width}" src="data:image/png;base64,{base64.b64encode(bytes(content.data())).decode()}"'

    def _keep(self) -> None:
        self.save_requested.emit(self._report)
