"""The window's commands that save, load and copy."""

from __future__ import annotations

from pathlib import Path
from typing import Callable

from qgis.PyQt import QtWidgets

from ...core.runtime.errors import KrigingError
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr
from ...gis.options.group import names_of
from ...gis.options.modelling import SafeguardOptions
from ...tools.catalogue import TOOLS
from ...tools.common.choices import as_parameters, load_for
from ...tools.common.parameters import model_file_filter
from ...tools.common.run import plain_errors
from ..pages.details.page import MapPage
from ..running.held_layers import Shelf
from ..running.replacing import agreed_path, existing, file_word
from ..running.runner import SERIES_OPTIONS, Runner, destinations_for
from ..running.session import Session
from ..state.scopes import layers_in
from ..widgets.controls import commit_typing, tooltip
from .commands import python_command, shell_command
from .findings import Messages


def _no_samples() -> KrigingError:
    return KrigingError(tr("Choose a point layer and a field first, and wait until they are read."))


class FileMenu(QtWidgets.QMenu):
    """Each command takes a path, and asks for one if it is not given."""

    def __init__(
        self, session: Session, runner: Runner, messages: Messages, tabs: QtWidgets.QTabWidget, map_page: MapPage
    ) -> None:
        super().__init__(tabs)
        self._session = session
        self._runner = runner
        self._messages = messages
        self._tabs = tabs
        self._map_page = map_page
        self._folder = ""  # of the last file that was saved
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
        commit_typing(self._tabs)
        self._session.noticed.emit("run", "", False)
        try:
            with plain_errors():
                if needs_samples and not self._session.has_choice:
                    raise _no_samples()
                command()
        except KrigingError as error:
            self._session.noticed.emit("run", str(error), True)

    def _ask(self, title: str, endings: dict[str, str]) -> str:
        """A path to save to, with the chosen filter's ending if it has none of them."""
        state = self._session.state
        # With no ending, so that it cannot contradict the filter that the user picks.
        proposal = Path(self._folder or state.project.homePath() or Path.home(), file_word(state.field))
        text, chosen = QtWidgets.QFileDialog.getSaveFileName(
            self._tabs.window(), title, str(proposal), ";;".join(endings)
        )
        if not text:
            return ""
        self._folder = str(Path(text).parent)
        if Path(text).suffix.lower() in endings.values():
            return text
        # The dialog has asked only about the name without the ending.
        path = Path(text + endings.get(chosen, next(iter(endings.values()))))
        return str(agreed_path(self._tabs.window(), state, path, lambda file: [str(file)]) or "")

    def save_report(self, path: str = "") -> None:
        if path := path or self._ask(tr("Save a report"), {"HTML (*.html)": ".html"}):
            self._runner.start(self._session.map_tool, {"REPORT": path})

    def save_sheet(self) -> None:
        def start() -> None:
            text = self._ask(tr("Save a map sheet"), {"PDF (*.pdf)": ".pdf", "PNG (*.png)": ".png"})
            if text:
                destinations = destinations_for(TOOLS["sheet"], ("OUTPUT", "OUTPUT_LAYERS"), Path(text))
                self._runner.start("sheet", destinations, without=SERIES_OPTIONS)

        self._guarded(start)

    def save_page(self, html: str) -> None:
        def write() -> None:
            if path := self._ask(tr("Save a report"), {"HTML (*.html)": ".html"}):
                Path(path).write_text(html, encoding="utf-8")

        self._guarded(write, needs_samples=False)

    def save_model(self, path: str = "") -> None:
        if path := path or self._ask(tr("Save the model"), {model_file_filter(): ".json"}):
            self._runner.start("fit", {"OUTPUT_MODEL": path})

    def load_model(self, path: str = "") -> None:
        path = (
            path
            or QtWidgets.QFileDialog.getOpenFileName(self._tabs.window(), tr("Load a model"), "", model_file_filter())[
                0
            ]
        )
        if not path:
            return
        state = self._session.state
        if self._session.dataset is None:
            raise _no_samples()
        monitor = Monitor()
        saved = load_for(path, self._session.dataset, monitor)
        choices = as_parameters(saved)
        for name in names_of(SafeguardOptions):
            choices[name] = state[name] or choices[name]  # as in Processing, the user's own setting wins
        if saved.effects is not None:
            monitor.warn(
                tr(
                    "The window gives each covariate a straight effect. For the file's own effects, give it to a "
                    "Processing tool."
                )
            )
        if state["MEAN"] is not None and choices["MEAN"] is None:
            monitor.warn(tr("The model file has no known mean, so the one that was set here is cleared."))
        state.update({**choices, "locks": None})
        self._session.noticed.emit("run", " ".join(message.text for message in monitor.messages), False)

    def export_plot(self, path: str = "") -> None:
        canvas = self._tabs.currentWidget().shown_canvas
        if canvas is None or not canvas.drawing:
            raise KrigingError(tr("This page has no plot yet."))
        endings = {"PNG (*.png)": ".png", "SVG (*.svg)": ".svg", "CSV (*.csv)": ".csv"}
        if path := path or self._ask(tr("Export this plot"), endings):
            shelf = Shelf(self._session.state.project)
            shelf.take([path], layers_in(self._session.state.values))
            try:
                canvas.export(path)
            except OSError:
                shelf.put_back()
                raise
            shelf.discard()
            self._messages.succeed(tr("Saved {path}", path=path))

    def copy(self, command: Callable[..., str]) -> None:
        state = self._session.state
        file = self._map_page.path
        destinations = self._map_page.destinations(file)
        taken = existing(destinations.values())
        if file is None:  # this session's temporary folder will not outlive it
            destinations = {
                name: Path(path).name if command is shell_command else "TEMPORARY_OUTPUT"
                for name, path in destinations.items()
            }
        parameters = {**self._session.parameters(TOOLS[self._session.map_tool].options), **destinations}
        QtWidgets.QApplication.clipboard().setText(command(self._session.map_tool, parameters, state.project))
        if taken:
            files = ", ".join(Path(path).name for path in taken)
            warning = tr("Copied to the clipboard. Running it replaces {files} without asking.", files=files)
            self._session.noticed.emit("run", warning, False)
        else:
            self._messages.succeed(tr("Copied to the clipboard."))
