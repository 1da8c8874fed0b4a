"""The window's own notices: what became of the settings, and where a finished job's result is."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.PyQt.QtCore import QObject

from ...core.runtime.translation import tr, trn
from ...tools.common.description import Tool
from ...tools.common.run import Job
from ..running.notices import Action, Notice, Severity
from ..running.runner import Runner
from ..running.session import Session
from ..state.verdicts import ids_in
from ..widgets.file_choice import open_file
from .files import FileMenu


class Announcer(QObject):
    def __init__(self, session: Session, runner: Runner, files: FileMenu, iface: Any, parent: QObject) -> None:
        super().__init__(parent)
        self._session = session
        self._runner = runner
        self._files = files
        self._iface = iface
        runner.succeeded.connect(self._announce)

    def tell_of_settings(self) -> None:
        state = self._session.state
        notices = self._session.notices
        notices.warn("project", state.problem)
        notices.warn("lost layers", state.lost_layers)
        notices.warn("lost model", state.lost_model, Action("undo_change", tr("Undo"), state.undo))
        notices.warn(
            "lost samples", state.lost_samples, Action("dismiss_lost", tr("Dismiss"), self._dismiss_lost_samples)
        )
        count = len(ids_in(state["EXCLUDE"]))
        left_out = (
            trn("You have left out {count} sample.", "You have left out {count} samples.", count) if count else ""
        )
        restore = Action("restore", tr("Use all samples"), partial(state.update, {"EXCLUDE": None}))
        notices.put("left out", Notice.of(left_out, Severity.NOTE, restore))

    def _dismiss_lost_samples(self) -> None:
        self._session.state.lost_samples = ""
        self.tell_of_settings()

    def _announce(self, tool: Tool, job: Job, owner: str) -> None:
        saved = job.values.get("OUTPUT" if tool.id == "sheet" else "OUTPUT_MODEL", "")
        actions = []
        if not owner:
            saved = job.values["REPORT"]
            actions.append(Action("open_report", tr("Open"), partial(open_file, saved)))
        elif tool.id == "sheet":
            actions.append(Action("open_sheet", tr("Open"), partial(open_file, saved)))
            if layout := self._runner.layout:
                actions.append(Action("edit_sheet", tr("Edit"), partial(self._edit_layout, layout.name())))
        if saved:
            text = tr("Saved {path}", path=saved)
        else:
            text = tr("The result is in the project, and the next run will update it.")
            keep = partial(self._files.guarded, partial(self._files.keep_copy, owner))
            actions.append(Action("keep_result", tr("Keep a copy"), keep))
        self._session.notices.put("done", Notice.of(text, Severity.DONE, *actions))

    def _edit_layout(self, name: str) -> None:
        if layout := self._session.state.project.layoutManager().layoutByName(name):
            self._iface.openLayoutDesigner(layout)
