"""The Explore page's notes on whether each covariate and secondary field helps."""

from __future__ import annotations

from qgis.PyQt import QtWidgets

from ....core.comparison.usefulness import Usefulness, judge_variables
from ....core.runtime.monitor import Monitor
from ....core.runtime.translation import tr
from ....gis.options.group import names_of
from ....gis.options.samples import CovariateOptions
from ....tools.catalogue import TOOLS
from ....tools.common.choices import plan_of
from ....tools.crossvalidate.job import folds_of
from ...running.session import Session, Snapshot
from ...widgets.controls import tooltip

VALIDATION_OPTIONS = TOOLS["crossvalidate"].options
_LINES = 5  # of text that a note keeps room for; more scroll


def _judge(snapshot: Snapshot, monitor: Monitor) -> Usefulness:
    plan = plan_of(snapshot.inputs, snapshot.dataset, monitor.quiet())
    return judge_variables(snapshot.study, plan, folds_of(snapshot.inputs), monitor)


def _note(name: str) -> QtWidgets.QPlainTextEdit:
    advice = tr(
        "The change in the cross-validation RMSE against leaving this one out, on the same folds. "
        "Whole locations are left out, as for a map."
    )
    note = QtWidgets.QPlainTextEdit(objectName=name, readOnly=True, toolTip=tooltip(advice))
    note.setFrameShape(QtWidgets.QFrame.Shape.NoFrame)
    note.viewport().setAutoFillBackground(False)
    note.document().setDocumentMargin(0)
    note.setFixedHeight(_LINES * note.fontMetrics().lineSpacing() + 2)
    return note


class UsefulnessNotes:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._worker = session.worker("usefulness", self._take)
        self._found: Usefulness | None = None
        self.covariates = _note("covariate_note")
        self.secondary = _note("secondary_note")
        self._worker.busy_changed.connect(self.show)

    def ask(self) -> None:
        """Drop what was found, and judge the present study."""
        self._found = None
        self._worker.cancel()
        study = self._session.study
        if study and (study.fit.original.covariate_names or len(study.fit.original.names) > 1):
            self._session.submit_study(self._worker, VALIDATION_OPTIONS, _judge)

    def _take(self, found: Usefulness | None) -> None:
        self._found = found
        self.show()

    def show(self) -> None:
        state = self._session.state
        is_working = self._worker.is_busy or self._session.is_fitting
        waiting = tr("Working…") if is_working else ""
        hint = tr("Choose one to see here whether it helps.")
        has_covariates = any(state[name] for name in names_of(CovariateOptions))
        covariates, secondary = self._found or ([], [])
        notes = (self.covariates, covariates, has_covariates), (self.secondary, secondary, state["SECONDARY_FIELDS"])
        for note, lines, is_chosen in notes:
            text = "\n".join(lines) or (waiting if is_chosen else hint)
            if text != note.toPlainText():  # or it would scroll back to the top
                note.setPlainText(text)
