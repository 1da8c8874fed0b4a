"""The Compare page: pinned settings beside the present ones and the alternatives to kriging."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable

from qgis.PyQt import QtWidgets

from ....core.comparison import judgement
from ....core.runtime.errors import KrigingError
from ....core.runtime.translation import tr
from ....plots.difference import Difference
from ....plots.ranking import draw_difference
from ....tools.common.run import Job, run_job
from ....tools.compare import TOOL
from ....tools.compare.contest import Compared, Contest
from ....tools.compare.difference import difference_of
from ....tools.compare.entries import MOST_ROWS
from ...running.notices import Notice, Severity
from ...running.replacing import agreed_path, file_word
from ...running.results import owner_of
from ...running.runner import Runner, destinations_for
from ...running.session import Session
from ...running.workers import Work, Worker
from ...widgets.blocks import Folded, button, chooser, column, form, label, row, side_panel
from ...widgets.canvas import Canvas
from ..page import Page
from .entries import FOLD_OPTIONS, GRID_OPTIONS, Lineup, Row
from .table import Standings

_SIDE = 110  # cells of the difference map
_DIFFERENCE = "OUTPUT_DIFFERENCE"
_CHOOSER_LETTERS = 8


class ComparePage(Page):
    def __init__(self, session: Session, runner: Runner) -> None:
        super().__init__(session)
        self._runner = runner
        self._lineup = Lineup(session)
        self._rows: list[Row] = []
        self._contest: Contest | None = None
        self._chosen: dict[str, str] = {}  # what the user picked in each chooser, by the row's key
        self._scorer = session.worker("comparison", self._take_contest)
        self._mapper = session.worker("difference", self._take_difference)
        self._writer = session.worker("comparison output", self._take_job)

        self._table = Standings()
        self._table.adopted.connect(lambda pin: self.state.adopt(self.state.pins[pin]))
        self._table.removed.connect(self.state.unpin)
        self._plot = Canvas("difference_plot", selects=False)
        self._verdict = label(name="compare_verdict")
        self._against = self._chooser("compare_against", tr("The row that the others are tested against."))
        self._first = self._chooser("difference_first", tr("The map shows this row less the other."))
        self._second = self._chooser("difference_second", tr("The row that is subtracted."))
        advice = tr("Keep the model, transform, trend, covariates and search, to compare them with what you try next.")
        self._pin = button("pin", tr("Pin the present settings"), advice, self.state.pin)
        advice = tr("Take back the last change of the model (Ctrl+Z).")
        self._undo = button("undo_adoption", tr("Undo"), advice, self.state.undo, "/mActionUndo.svg")
        advice = tr("One HTML file with the table, the verdict and the map of the difference.")
        self._save = button("save_comparison", tr("Save a report…"), advice, self.save_report)
        advice = tr("The difference as a raster, on the map's grid.")
        self._add = button("add_difference", tr("Add as a layer"), advice, self._add_difference)

        top = row(self._pin, self._undo, QtWidgets.QLabel(tr("Test against")), (self._against, 1), self._save)
        pair = row((self._first, 1), QtWidgets.QLabel(tr("minus")), (self._second, 1))
        folds = Folded(tr("Folds"), form(self.state, FOLD_OPTIONS), self.state)
        bottom = row((column(pair, (self._plot, 1)), 3), (side_panel(self._add, folds, self._verdict, width=15), 2))
        self.lay_out(column(top, (self._table, 2), (bottom, 3)))

    @property
    def shown_canvas(self) -> Any:
        return self._plot

    def _chooser(self, name: str, advice: str) -> Any:
        widget = chooser(name, [], advice, lambda: self._choose(name, widget.currentData()))
        widget.setSizeAdjustPolicy(QtWidgets.QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        widget.setMinimumContentsLength(_CHOOSER_LETTERS)
        return widget

    def _key(self, number: int | None) -> str:
        """What a row is known by while other rows come and go."""
        if number is None:
            return ""
        return self._rows[number].key if number < len(self._rows) else str(number - len(self._rows))

    def _choose(self, name: str, number: int | None) -> None:
        self._chosen[name] = self._key(number)
        self._show_scores()
        self._follow_difference()

    def _submit(self, worker: Worker, make: Callable[[], Work]) -> None:
        try:
            worker.submit(make())
        except KrigingError as error:
            worker.finished.emit(error, [])

    def refresh(self) -> None:
        session = self.session
        refused = session.dataset.samples.features.intersection(TOOL.refuses) if session.dataset else set()
        rows = [] if refused else self._lineup.rows
        is_new = not any(item.is_present and item.pin is not None for item in rows)
        self._pin.setEnabled(session.study is not None and is_new and len(rows) <= MOST_ROWS)
        self._undo.setEnabled(self.state.can_undo)
        if self.is_new("scores", rows, self._lineup.samples, session.study, session.is_fitting, names=FOLD_OPTIONS):
            self._scorer.cancel()
            self._rows = rows
            if rows and not session.is_fitting:
                self._submit(self._scorer, lambda: self._lineup.scoring(rows))
            self._take_contest(None)
        self._follow_difference()
        if refused:
            self._pin.setEnabled(False)
            self._plot.show_text(str(TOOL.refusal(min(refused, key=str))))

    def _take_contest(self, contest: Contest | None) -> None:
        self._contest = contest
        self._fill_choosers()
        self._show_scores()
        self._follow_difference()

    def _fill_choosers(self) -> None:
        order = self._contest.ranking.order if self._contest else []
        present = [number for number in order if number < len(self._rows) and self._rows[number].is_present]
        usual = iter([*present, *(number for number in order if number not in present)])
        defaults = {self._against: None, self._first: next(usual, None), self._second: next(usual, None)}
        for widget, default in defaults.items():
            widget.blockSignals(True)
            widget.clear()
            if self._contest:
                if widget is self._against:
                    widget.addItem(tr("The best row"))
                for number in sorted(order):
                    widget.addItem(self._contest.names[number], number)
                picked = [number for number in order if self._key(number) == self._chosen.get(widget.objectName())]
                wanted = picked[0] if picked else default
                widget.setCurrentIndex(0 if wanted is None else widget.findData(wanted))
            widget.setEnabled(bool(order))
            widget.blockSignals(False)

    def _reference(self, contest: Contest) -> int:
        return self._against.currentData() if self._against.currentIndex() > 0 else contest.ranking.order[0]

    @property
    def _pair(self) -> list[int]:
        return [self._first.currentData(), self._second.currentData()]

    def _show_scores(self) -> None:
        contest = self._contest
        self._save.setEnabled(contest is not None)
        self._table.show_rows(self._rows)
        lines = []
        if contest:
            against = self._reference(contest)
            self._table.show_scores(contest, against)
            lines = [*judgement.verdict(contest.ranking, contest.names, against), *judgement.notes(contest.ranking)]
        if self._rows and not self.state.pins:
            lines.insert(0, tr("Pin the present settings, change anything on the other pages, and come back."))
        self._verdict.setText("\n\n".join(lines))

    def _held(self, contest: Contest) -> Compared:
        return Compared(*self._lineup.snapshot(self._rows), contest, self._reference(contest), self._pair)

    def _follow_difference(self) -> None:
        if not self.isVisible():  # the rows may be out of date
            return
        contest = self._contest
        pair = self._pair
        if self.is_new("difference", contest, pair, self.session.grid_edits, names=GRID_OPTIONS):
            self._mapper.cancel()
            self._add.setEnabled(False)
            if contest:

                def make() -> Work:
                    held = self._held(contest)
                    return lambda monitor: difference_of(held, held.entries, contest, pair, _SIDE, monitor.quiet())

                self._submit(self._mapper, make)
            self._plot.show_text(self.waiting_text)
        elif not self._plot.drawing:
            self._plot.show_text(self.waiting_text)

    def _take_difference(self, difference: Difference | None) -> None:
        self._add.setEnabled(difference is not None and difference.bounds is not None)
        if difference is None:
            self._plot.show_text(tr("Nothing to show. See the message below."))
        else:
            self._plot.show_drawing(lambda figure: draw_difference(figure, difference))

    def _write(self, destinations: dict[str, str]) -> None:
        if contest := self._contest:

            def make() -> Work:
                held = self._held(contest)
                return lambda monitor: run_job(TOOL, held, destinations, monitor.quiet())

            self._submit(self._writer, make)

    def _add_difference(self) -> None:
        self._write(destinations_for(TOOL, [_DIFFERENCE]))

    def save_report(self) -> None:
        proposal = Path(self.state.project.homePath() or Path.home(), f"{file_word(self.state.field)}_comparison.html")
        text = QtWidgets.QFileDialog.getSaveFileName(self, tr("Save a report"), str(proposal), "HTML (*.html)")[0]
        path = Path(text) if text else None
        if path and path.suffix.lower() != ".html":  # the dialog has asked only about the name without the ending
            path = agreed_path(self, self.state, Path(f"{text}.html"), lambda file: [str(file)])
        if path:
            self._write({"REPORT": str(path)})

    def _take_job(self, job: Job | None) -> None:
        if job is None:
            return
        if job.wants("REPORT"):
            self.session.notices.put("done", Notice.of(tr("Saved {path}", path=job.values["REPORT"]), Severity.DONE))
            return
        owner = owner_of(TOOL.id, self.state)
        self._runner.results.show(owner, TOOL, job)
        self._runner.succeeded.emit(TOOL, job, owner)
