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
from ..running.held_layers import Shelf
from ..running.map_files import map_destinations, map_path
from ..running.notices import Notice, Severity
from ..running.replacing import agreed_path, existing, file_word
from ..running.results import owner_of
from ..running.runner import SERIES_OPTIONS, Runner, destinations_for
from ..running.session import Session
from ..state.scopes import layers_in
from ..widgets.controls import commit_typing, tooltip
from .commands import python_command, shell_command


def _no_samples() -> KrigingError:
    return KrigingError(tr("Choose a point layer and a field first, and wait until they are read."))


class FileMenu(QtWidgets.QMenu):
    """Each command takes a path, and asks for one if it is not given."""

    def __init__(self, session: Session, runner: Runner, tabs: QtWidgets.QTabWidget) -> None:
        super().__init__(tabs)
        self._session = session
        self._runner = runner
        self._tabs = tabs
        self._folder = ""  # of the last file that was saved
        self.setToolTipsVisible(True)
        for name, text, advice, command in (
            ("save_map", tr("Save the map as…"), tr("As a GeoTIFF, with the other outputs beside it."), self.save_map),
            (
                "keep_copy",
                tr("Keep a copy of the result"),
                tr("The next run is then added beside it, and does not update it."),
                self.keep_copy,
            ),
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
            action = self.addAction(text, lambda command=command: self.guarded(command))
            action.setObjectName(name)
            action.setToolTip(tooltip(advice))

    def guarded(self, command: Callable[[], None], needs_samples: bool = True) -> None:
        commit_typing(self._tabs)
        self._session.notices.put("run")
        try:
            with plain_errors():
                if needs_samples and not self._session.has_choice:
                    raise _no_samples()
                command()
        except KrigingError as error:
            self._session.notices.fail("run", error)

    def _ask(self, title: str, endings: dict[str, str], asks_later: bool = False) -> str:
        """A path to save to, with the chosen filter's ending if it has none of them."""
        state = self._session.state
        # With no ending, so that it cannot contradict the filter that the user picks.
        proposal = Path(self._folder or state.project.homePath() or Path.home(), file_word(state.field))
        options = {"options": QtWidgets.QFileDialog.Option.DontConfirmOverwrite} if asks_later else {}
        text, chosen = QtWidgets.QFileDialog.getSaveFileName(
            self._tabs.window(), title, str(proposal), ";;".join(endings), **options
        )
        if not text:
            return ""
        self._folder = str(Path(text).parent)
        if Path(text).suffix.lower() in endings.values():
            return text
        # The dialog has asked only about the name without the ending.
        path = Path(text + endings.get(chosen, next(iter(endings.values()))))
        return (
            str(path)
            if asks_later
            else str(agreed_path(self._tabs.window(), state, path, lambda file: [str(file)]) or "")
        )

    def _tell(self, text: str) -> None:
        self._session.notices.put("done", Notice.of(text, Severity.DONE))

    def make_map(self) -> None:
        """It asks before it replaces any file but those of the field's current map."""
        session = self._session
        state = session.state
        session.check_model_text()

        def files(path: Path) -> list[str]:
            return list(map_destinations(session, path).values())

        path = wanted = map_path(state)
        if wanted and not self._runner.results.may_replace(owner_of(session.map_tool, state), files(wanted)):
            path = agreed_path(self._tabs.window(), state, wanted, files)
            if path is None:
                return
        if path != wanted:
            state.update({"file": str(path)})
        self._runner.start(session.map_tool, map_destinations(session, path))

    def save_map(self) -> None:
        if path := self._ask(tr("Save the map"), {"GeoTIFF (*.tif)": ".tif"}, asks_later=True):
            self._session.state.update({"file": path})
            self.make_map()

    def keep_copy(self, owner: str = "") -> None:
        """Of the result of the tool that is in view, unless another is given."""
        tool = getattr(self._tabs.currentWidget(), "tool", TOOLS[self._session.map_tool])
        owner = owner or owner_of(tool.id, self._session.state)
        if not self._runner.results.layers(owner):
            raise KrigingError(tr("There is no result to keep yet. Make it first."))
        self._tell(tr('Kept as "{name}".', name=self._runner.results.keep_copy(owner)))

    def save_report(self, path: str = "") -> None:
        if path := path or self._ask(tr("Save a report"), {"HTML (*.html)": ".html"}):
            name = self._session.map_tool
            maps = destinations_for(TOOLS[name], ["OUTPUT"]) if self._session.is_series else {}  # it reads them
            self._runner.start(name, {**maps, "REPORT": path}, shows_layers=False)

    def save_sheet(self) -> None:
        def start() -> None:
            self._session.check_model_text()
            text = self._ask(tr("Save a map sheet"), {"PDF (*.pdf)": ".pdf", "PNG (*.png)": ".png"})
            if text:
                destinations = destinations_for(TOOLS["sheet"], ("OUTPUT", "OUTPUT_LAYERS"), Path(text))
                self._runner.start(
                    "sheet", destinations, without=["FIELDS"] if self._session.is_series else SERIES_OPTIONS
                )

        self.guarded(start)

    def save_page(self, html: str) -> None:
        def write() -> None:
            if path := self._ask(tr("Save a report"), {"HTML (*.html)": ".html"}):
                Path(path).write_text(html, encoding="utf-8")

        self.guarded(write, needs_samples=False)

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
        self._session.notices.put("run", *map(Notice, monitor.messages))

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
            self._tell(tr("Saved {path}", path=path))

    def copy(self, command: Callable[..., str]) -> None:
        state = self._session.state
        file = map_path(state)
        destinations = map_destinations(self._session, file)
        taken = existing(destinations.values())
        if file is None:  # this session's temporary folder will not outlive it
            destinations = {
                name: Path(path).name if command is shell_command else "TEMPORARY_OUTPUT"
                for name, path in destinations.items()
            }
        tool = TOOLS[self._session.map_tool]
        parameters = {**self._session.parameters(tool.options, tool.refits), **destinations}
        QtWidgets.QApplication.clipboard().setText(command(self._session.map_tool, parameters, state.project))
        if taken:
            files = ", ".join(Path(path).name for path in taken)
            warning = tr("Copied to the clipboard. Running it replaces {files} without asking.", files=files)
            self._session.notices.warn("run", warning)
        else:
            self._tell(tr("Copied to the clipboard."))
