"""The window's commands that save, load and copy."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Callable

from qgis.PyQt import QtWidgets

from ..core.errors import KrigingError
from ..core.model.file import load_model
from ..core.monitor import Monitor
from ..core.translation import tr
from ..gis.catalogue import TOOLS
from ..gis.commands import python_command, shell_command
from ..gis.parameters import model_file_filter
from ..gis.run import plain_errors
from ..gis.study import choices_of
from .controls import tooltip

if TYPE_CHECKING:
    from .window import Window


class FileMenu(QtWidgets.QMenu):
    """Each command takes a path, and asks for one if it is not given."""

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self._window, self._session = window, window.session
        self.setToolTipsVisible(True)
        for name, text, advice, command in (
            (
                "report",
                tr("Save a report…"),
                tr("One HTML file with the data, model, validation, maps and settings."),
                self.save_report,
            ),
            (
                "export",
                tr("Export this plot…"),
                tr("As a PNG or SVG picture, or its numbers as CSV."),
                self.export_plot,
            ),
            ("save_model", tr("Save the model…"), tr("To use it again, or in Processing."), self.save_model),
            ("load_model", tr("Load a model…"), tr("With its transform and trend."), self.load_model),
            (
                "copy_shell",
                tr("Copy as qgis_process"),
                tr("A command that makes the same rasters."),
                lambda: self.copy(shell_command),
            ),
            (
                "copy_python",
                tr("Copy as Python"),
                tr("A script that makes the same rasters."),
                lambda: self.copy(python_command),
            ),
        ):
            action = self.addAction(text, lambda command=command: self._guarded(command))
            action.setObjectName(name)
            action.setToolTip(tooltip(advice))

    def _guarded(self, command: Callable[[], None], needs_samples: bool = True) -> None:
        try:
            with plain_errors():
                if needs_samples and self._session.dataset is None:
                    raise KrigingError(tr("Choose a point layer and a field first, and wait until they are read."))
                command()
        except KrigingError as error:
            self._session.noticed.emit("run", str(error), True)

    def _ask(self, title: str, endings: dict[str, str]) -> str:
        """A path to save to, with the chosen filter's ending if it has none of them."""
        path, chosen = QtWidgets.QFileDialog.getSaveFileName(self._window, title, "", ";;".join(endings))
        if path and Path(path).suffix.lower() not in endings.values():
            path += endings.get(chosen, next(iter(endings.values())))
        return path

    def save_report(self, path: str = "") -> None:
        if path := path or self._ask(tr("Save a report"), {"HTML (*.html)": ".html"}):
            self._window.runner.start(self._session.map_tool, {"REPORT": path})

    def save_page(self, html: str) -> None:
        def write() -> None:
            if path := self._ask(tr("Save a report"), {"HTML (*.html)": ".html"}):
                Path(path).write_text(html, encoding="utf-8")

        self._guarded(write, needs_samples=False)

    def save_model(self, path: str = "") -> None:
        if path := path or self._ask(tr("Save the model"), {model_file_filter(): ".json"}):
            self._window.runner.start("fit", {"OUTPUT_MODEL": path})

    def load_model(self, path: str = "") -> None:
        path = (
            path or QtWidgets.QFileDialog.getOpenFileName(self._window, tr("Load a model"), "", model_file_filter())[0]
        )
        if path and self._session.dataset:
            monitor = Monitor()
            self._session.state.update({**choices_of(load_model(path), self._session.dataset, monitor), "locks": None})
            self._session.noticed.emit("run", " ".join(message.text for message in monitor.messages), False)

    def export_plot(self, path: str = "") -> None:
        canvas = self._window.tabs.currentWidget().canvas
        if canvas is None or not canvas.drawing:
            raise KrigingError(tr("This page has no plot yet."))
        endings = {"PNG (*.png)": ".png", "SVG (*.svg)": ".svg", "CSV (*.csv)": ".csv"}
        if path := path or self._ask(tr("Export this plot"), endings):
            canvas.export(path)
            self._window.messages.succeed(tr("Saved {path}", path=path))

    def copy(self, command: Callable[..., str]) -> None:
        state, destinations = self._session.state, self._window.map_page.destinations()
        if not state["file"]:  # this session's temporary folder will not outlive it
            destinations = {
                name: Path(path).name if command is shell_command else "TEMPORARY_OUTPUT"
                for name, path in destinations.items()
            }
        parameters = {**self._session.parameters(TOOLS[self._session.map_tool].options), **destinations}
        QtWidgets.QApplication.clipboard().setText(command(self._session.map_tool, parameters, state.project))
        self._window.messages.succeed(tr("Copied to the clipboard."))
