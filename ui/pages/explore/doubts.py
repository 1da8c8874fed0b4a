"""The Explore page's view of the doubtful samples."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import pyqtSignal

from ....core.fitting.plan import Fit
from ....core.runtime.arrays import Array
from ....core.runtime.formatting import short
from ....core.runtime.monitor import Message, Monitor
from ....core.runtime.remedies import leaving_out
from ....core.runtime.translation import tr, trn
from ....core.safeguards.rules import OutlierRule
from ....core.screening.doubt import Doubt
from ....gis.reading.dataset import Dataset
from ....plots.doubts import draw_doubts
from ....tools.catalogue import TOOLS
from ....tools.check.doubts import Doubts, automatic_fit, find_doubts
from ...running.notices import Action, Notice, Severity
from ...running.runner import Runner, destinations_for
from ...running.session import Session
from ...state.verdicts import ids_in
from ...widgets.blocks import button, column, label, row
from ...widgets.canvas import Canvas
from ...widgets.controls import tooltip
from .doubt_table import DoubtTable, Entry, entries_of, set_used

_PAUSE = 200  # milliseconds; the preview comes first
_TOOL = TOOLS["check"]


class _Checked(NamedTuple):
    dataset: Dataset
    doubts: Doubts
    entries: list[Entry]
    worst: int | None  # the id of the outlier that matters most to the map


def _check(dataset: Dataset, fit: Fit | None, left_out: set[int], monitor: Monitor) -> _Checked:
    doubts = find_doubts(dataset, fit or automatic_fit(dataset, monitor.quiet()), monitor)
    worst = None
    if fit and (outliers := fit.outliers):
        excess = np.abs(fit.original.values[outliers.rows] - outliers.caps)
        worst = int(dataset.sample_ids[outliers.rows[excess.argmax()]])
    return _Checked(dataset, doubts, entries_of(dataset, doubts, left_out), worst)


class DoubtView(QtWidgets.QWidget):
    changed = pyqtSignal()
    wanted = pyqtSignal()  # by a click on its finding
    pointed = pyqtSignal(object)  # rows of the layer's points

    def __init__(self, session: Session, runner: Runner) -> None:
        super().__init__()
        self._session = session
        self._worker = session.worker("doubts", self._take, _PAUSE)
        self._asked: Dataset | None = None
        self._checked: _Checked | None = None
        self._subject: tuple = ()
        self.canvas = Canvas("doubt_plot")
        self.canvas.setToolTip(tooltip(tr("Click a mark to find it in the list. A stray is drawn at the edge.")))
        self._table = DoubtTable(session.state)
        self._summary = label(name="doubt_summary")
        self._leave = button(
            "leave_outliers",
            tr("Leave out the outliers"),
            tr("All at once, as for a yield monitor's spikes. The layer is not changed."),
            self._leave_outliers,
        )
        as_layer = button(
            "doubts_as_layer",
            tr("Add as a layer"),
            tr("All the samples, with a reason beside each doubtful one."),
            lambda: runner.start(_TOOL.id, destinations_for(_TOOL, ["OUTPUT"])),
        )
        listing = column(self._summary, (self._table, 1), row(self._leave, as_layer, None))
        self.setLayout(row((self.canvas, 2), (listing, 3)))
        self.canvas.selected.connect(self._table.select_points)
        self._table.pointed.connect(self.canvas.ring)
        self._table.pointed.connect(self.pointed)
        session.changed.connect(self.refresh)

    @property
    def headline(self) -> str:
        if self._checked is None:
            return tr("Checking…") if self._session.is_busy else ""
        count = len(self._checked.doubts)
        return trn("{count} doubtful sample", "{count} doubtful samples", count) if count else tr("No doubtful samples")

    def forget(self) -> None:
        self._asked = None

    def refresh(self) -> None:
        """The list stays while a tick's change is read, so that several can be ticked in a row."""
        session = self._session
        state = session.state
        subject = state["INPUT"], state.field
        if subject != self._subject or (session.dataset is None and not session.is_fitting):
            self._subject = subject
            self._take(None)
        if session.dataset is not self._asked and session.dataset and not session.is_fitting:
            self._asked = session.dataset
            fit = session.study.fit if session.study else None
            if fit and fit.outlier_rule not in (OutlierRule.HOLD, OutlierRule.LEAVE_OUT):
                fit = None  # it has not looked for outliers
            self._worker.submit(partial(_check, session.dataset, fit, ids_in(state["EXCLUDE"])))

    def _take(self, checked: _Checked | None) -> None:
        self._checked = checked
        self._table.show_entries(checked.entries if checked else [])
        self._leave.setEnabled(len(self._outliers) > 0)
        self._summary.setText(checked.doubts.summary if checked else "")
        if checked:
            dataset, doubts, *_ = checked
            arrays = dataset.locations, dataset.observed, doubts.rows_by_doubt, dataset.is_framed, dataset.aspect
            self.canvas.show_drawing(lambda figure: draw_doubts(figure, *arrays))
        else:
            self.canvas.show_text("")
        self._session.notices.put("doubtful", *([self._notice(checked)] if checked and len(checked.doubts) else []))
        self.changed.emit()

    def _notice(self, checked: _Checked) -> Notice:
        """The window's one count of them, in place of the fit's own warning of outliers."""
        show = Action("show_doubtful", tr("Show me"), self.wanted.emit)
        count = len(checked.doubts)
        worst = next((entry for entry in checked.entries if entry.id == checked.worst), None)
        if worst is None:
            text = trn("{count} sample looks doubtful.", "{count} samples look doubtful.", count)
            return Notice.of(f"{text} {checked.doubts.summary}", Severity.NOTE, show)
        text = trn(
            "{count} sample looks doubtful: id {id}, value {value} ({reason}).",
            "{count} samples look doubtful, most of all id {id}, value {value} ({reason}).",
            count,
            id=str(worst.id),
            value=short(worst.value),
            reason=worst.reason,
        )
        return Notice(Message(text, True, (leaving_out([worst.id]),)), Severity.WARNING, (show,))

    @property
    def _outliers(self) -> Array:
        """Their ids."""
        if self._checked is None:
            return np.arange(0)
        dataset, doubts, *_ = self._checked
        return dataset.ids[doubts.rows_by_doubt.get(Doubt.OUTLIER, np.arange(0))]

    def _leave_outliers(self) -> None:
        set_used(self._session.state, set(self._outliers.tolist()), False)
