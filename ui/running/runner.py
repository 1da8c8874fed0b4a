"""Running a tool from the window, and putting its results in the project."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsPrintLayout,
    QgsProcessingUtils,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...core.runtime.errors import KrigingError
from ...core.runtime.monitor import Message
from ...core.runtime.translation import tr
from ...gis.installation.about import NAME
from ...gis.options.group import names_of
from ...gis.writing.forms import Form
from ...tools.catalogue import TOOLS
from ...tools.common import usual
from ...tools.common.description import Tool
from ...tools.common.run import run_job
from ..state.scopes import Values, layers_in
from .held_layers import Shelf
from .results import OWNER, Results, owner_of
from .session import Session
from .workers import Task

SERIES_OPTIONS = ("FIELDS", "GROUP_FIELD")  # with either, the window's own fit does not hold for the maps
_ENDINGS = {
    Form.RASTER: ".tif",
    Form.LAYER: ".gpkg",
    Form.TABLE: ".gpkg",
    Form.MODEL: ".json",
    Form.REPORT: ".html",
    Form.NETCDF: ".nc",
    Form.SHEET: ".pdf",
    Form.FOLDER: "",
}


def main_ending(tool: Tool) -> str:
    return _ENDINGS[next(output.form for output in tool.outputs if output.has_destination)]


def destinations_for(tool: Tool, wanted: Iterable[str], path: Path | None = None) -> dict[str, str]:
    """The main output's file, with the others named after it. With none they are temporary, for the project to take."""
    main = path or Path(QgsProcessingUtils.generateTempFilename(tool.id))
    destinations = {}
    for output in tool.outputs:
        if output.has_destination and output.name in wanted:
            role = "_report" if output.name == "REPORT" else output.name.removeprefix("OUTPUT").lower()
            ending = _ENDINGS[output.form]
            is_ours = path and ending and (output.form == Form.SHEET or path.suffix.lower().startswith(ending))
            if path and is_ours:  # the user's spelling, such as .TIFF, or choice, such as .png
                ending = path.suffix
            destinations[output.name] = str(main.with_name(main.stem + role + ending))
    return destinations


class Runner(QObject):
    """One run at a time."""

    progressed = pyqtSignal(float)
    busy_changed = pyqtSignal()
    succeeded = pyqtSignal(object, object, str)  # the tool, its job, and whose result it is

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._layout_name = ""  # not the layout, which the user or the project can delete
        self.results = Results(session.state)
        self._task: Task | None = None
        self._shelf = Shelf(session.state.project)
        session.state.project_replaced.connect(self._leave_project)

    @property
    def is_busy(self) -> bool:
        return self._task is not None

    @property
    def layout(self) -> QgsPrintLayout | None:
        """The one that the last run added to the project, while it is there."""
        return self._session.state.project.layoutManager().layoutByName(self._layout_name)

    def start(
        self, name: str, destinations: dict[str, str], without: Iterable[str] = (), shows_layers: bool = True
    ) -> None:
        """The user must have agreed to the files that this replaces. `without` are settings that are not to count."""
        tool = TOOLS[name]
        session = self._session
        if self._task:
            session.notices.warn("run", tr("A run is under way. Wait for it, or cancel it."))
            return
        try:
            tool.check_settings(session.state.values.get)
            names = [option for option in tool.options if option not in without]
            is_series = any(session.state[option] for option in SERIES_OPTIONS if option in names)
            inputs = session.inputs(session.parameters(names, tool.refits or is_series), tool.required)
            if not (tool.refits or is_series) and set(names_of(*usual.GUARDED_FIT)) <= set(names):
                inputs.study = session.study
            self._shelf.take(destinations.values(), layers_in(session.state.values, tool.options))
        except KrigingError as error:
            session.notices.fail("run", error)
            return
        session.notices.put("run")
        session.notices.put("result")
        session.notices.put("done")
        owner = owner_of(name, session.state) if shows_layers else ""
        record = session.record_fit() if tool.job == "krige" and "OUTPUT" in destinations else {}
        self._task = Task(
            f"{NAME}: {tool.title}",
            lambda monitor: run_job(tool, inputs, destinations, monitor),
            lambda result, messages: self._finish(tool, owner, record, result, messages),
        )
        self._task.progressChanged.connect(self.progressed)
        QgsApplication.taskManager().addTask(self._task)
        self.busy_changed.emit()

    def cancel(self) -> None:
        if self._task:
            self._task.cancel()

    def _leave_project(self) -> None:
        self._shelf = Shelf(self._session.state.project)  # the old one's layers are the old project's
        self._layout_name = ""
        self.abandon()

    def abandon(self) -> None:
        if self._task:
            self._task.abandon()
            self._task = None
            self._shelf.put_back()
            self.busy_changed.emit()

    def _finish(self, tool: Tool, owner: str, record: Values, result: Any, messages: list[Message]) -> None:
        self._task = None
        state = self._session.state
        if isinstance(result, KrigingError):
            self._shelf.put_back()
            self._session.notices.fail("run", result)
        else:
            self._shelf.discard(but=lambda properties: properties.get(OWNER) == owner)
            if owner:
                self.results.show(owner, tool, result)
            if owner == owner_of(tool.id, state):  # another field may have been chosen meanwhile
                state.update(record)
            layout = result.add_to_project and result.add_to_project(self._session.state.project)
            self._layout_name = layout.name() if layout else ""
            self.succeeded.emit(tool, result, owner)
            self._session.notices.report("result", messages)
        self.busy_changed.emit()
