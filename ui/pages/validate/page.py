"""The Validate page: how good the map is, and whether its error bars are honest."""

from __future__ import annotations

from ....core.runtime.formatting import short
from ....core.runtime.monitor import Monitor
from ....core.runtime.translation import tr
from ....core.study import QUICK_VALIDATION
from ....core.validation.validation import Validation
from ....gis.options.group import names_of
from ....gis.options.levels import ReadingFoldOptions
from ....plots.validation import draw_validation
from ....tools.catalogue import TOOLS
from ....tools.crossvalidate import FoldOptions
from ....tools.crossvalidate.job import folds_of
from ...running.runner import Runner, destinations_for
from ...running.session import Session, Snapshot
from ...widgets.blocks import Folded, Table, button, chooser, column, form, label, row, side_panel
from ...widgets.canvas import Canvas
from ...widgets.controls import tooltip
from ..page import Page

_TOOL = TOOLS["crossvalidate"]


def _validate(snapshot: Snapshot, monitor: Monitor) -> Validation:
    return snapshot.study.cross_validate(folds_of(snapshot.inputs), monitor, QUICK_VALIDATION)


class ValidatePage(Page):
    needs_side = True  # the verdict is there

    def __init__(self, session: Session, runner: Runner) -> None:
        super().__init__(session)
        self.canvas = Canvas("validation_plot")
        self.canvas.setToolTip(tooltip(tr("Click a point, or drag a box, to find samples on the map.")))
        self._worker = session.worker("validation", self._take)
        self._verdict = label(name="verdict")
        self._scores = Table("scores", tr("Each sample is predicted from the others. Lower errors are better."))
        residuals = button(
            "residuals",
            tr("Add the residuals as a layer"),
            tr("Shows where the map is too high or too low."),
            lambda: runner.start(_TOOL.id, destinations_for(_TOOL, ["OUTPUT"])),
        )
        state = self.state
        self._found: Validation | None = None
        self._view = chooser(
            "validation_view", [tr("Overview"), tr("All plots")], tr("More plots of the errors."), self._draw
        )
        self._figures = Folded(tr("Scores"), column(self._scores), state, tr("none"))
        folds = Folded(tr("Folds"), form(state, names_of(FoldOptions, ReadingFoldOptions)), state)
        panel = side_panel(self._verdict, self._figures, folds, residuals, width=27)
        self.lay_out(row((column(row(self._view, None), (self.canvas, 1)), 1), panel))

    def refresh(self) -> None:
        if self.is_new("validation", self.session.study, names=_TOOL.options):
            self._worker.cancel()
            self.session.submit_study(self._worker, _TOOL.options, _validate)
            self._take(None)
        elif not self.canvas.drawing:
            self.canvas.show_text(self.waiting_text)

    def _take(self, found: Validation | None) -> None:
        self._scores.fill(found.table if found else [])
        lines = found.verdict if found else []
        if found and len(found.rows) == QUICK_VALIDATION:
            lines.append(tr("These figures are for a seeded subset of {count} samples.", count=QUICK_VALIDATION))
        self._verdict.setText("\n\n".join(lines))
        self._figures.summarise(f"{tr('RMSE')} {short(found.map_scores.rmse)}" if found else "")
        self._found = found
        self._draw()

    def _draw(self) -> None:
        in_full = self._view.currentIndex() > 0
        if found := self._found:
            self.canvas.show_drawing(
                lambda figure: draw_validation(figure, found.observed, found.predictive, found.rows, in_full)
            )
        else:
            self.canvas.show_text(self.waiting_text)
