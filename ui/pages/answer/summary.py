"""What stands beside the map: the verdict, the figures to decide with, and a small variogram."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from qgis.PyQt.QtCore import QObject, Qt, pyqtSignal

from ....core.fitting.expectation import Expectation
from ....core.model.cuts import Cut
from ....core.model.structures import Model
from ....core.prediction.review import review_totals
from ....core.runtime.errors import KrigingError
from ....core.runtime.monitor import Monitor
from ....core.runtime.translation import tr
from ....core.samples.folds import Folds
from ....core.study import QUICK_VALIDATION
from ....core.validation.validation import Validation
from ....core.variogram.empirical import Variogram, empirical_variogram
from ....gis.options.group import names_of
from ....gis.options.mapping import (
    BoundOptions,
    ColourOptions,
    ContourOptions,
    LabelOptions,
    MedianOptions,
    SearchOptions,
    ThresholdOptions,
)
from ....plots.variogram import draw_small_variogram
from ....tools.common.choices import cells_of, lags_of
from ....tools.common.overall import OfZones, Overall, overall_of
from ...running.session import MAP_OPTIONS, Snapshot
from ...widgets.blocks import label
from ...widgets.canvas import Canvas
from ...widgets.controls import tooltip
from ..page import Page

_PAUSE = 120  # milliseconds; the map comes first
_QUICK_SAMPLES = 20_000  # up to which every pair is used
_OVERALL_OPTIONS = [name for name in MAP_OPTIONS if name not in names_of(LabelOptions, ColourOptions, ContourOptions)]
_VALIDATION_OPTIONS = names_of(SearchOptions, MedianOptions, BoundOptions)
_PLOT_LINES = 8


def _validate(snapshot: Snapshot, monitor: Monitor) -> Validation | None:
    """Whole locations are left out, as in a report. Samples that allow no test can still be mapped."""
    try:
        return snapshot.study.cross_validate(Folds(whole_location=True), monitor.quiet(), QUICK_VALIDATION)
    except KrigingError:
        monitor.check()
        return None


def _overall(level: int | None, snapshot: Snapshot, monitor: Monitor) -> Overall | OfZones | None:
    inputs, dataset, study = snapshot
    quiet = monitor.quiet()
    try:
        cells = cells_of(inputs, dataset, quiet).at_level(level)
        found = overall_of(
            study, dataset, cells, inputs[ThresholdOptions].threshold, quiet, study.kriging(quiet, is_draft=True)
        )
    except KrigingError:  # the preview gives the same error
        monitor.check()
        return None
    if found:
        review_totals(study.fit, False, monitor)
    return found


def _variogram(snapshot: Snapshot, monitor: Monitor) -> tuple[Variogram, Expectation | None] | None:
    """The dots of zones lie well below the point model, so they come with what it expects of them."""
    lags = replace(lags_of(snapshot.inputs), azimuths=())
    fit = snapshot.study.fit
    try:
        found = empirical_variogram(fit.residuals.only(0), lags, monitor.quiet(), _QUICK_SAMPLES)
        return found, Expectation.of(
            fit.residuals, found, fit.trend, monitor.quiet()
        ) if snapshot.dataset.zones else None
    except KrigingError:  # a given model can be used where there are no pairs
        monitor.check()
        return None


class Summary(QObject):
    variogram_clicked = pyqtSignal()

    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._page = page
        self._session = session = page.session
        self._unit = ""
        self._validation: Validation | None = None
        self._overall: Overall | OfZones | None = None
        self._validator = session.worker("verdict", self._take_validation, _PAUSE)
        self._averager = session.worker("overall", self._take_overall, _PAUSE)
        self._pairer = session.worker("small variogram", self._take_variogram, _PAUSE)
        self.verdict = label(name="plain_verdict")
        self.figures = label(name="overall")
        font = self.figures.font()
        font.setBold(True)
        self.figures.setFont(font)
        for text in (self.verdict, self.figures):
            text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            text.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.plot = Canvas("small_variogram", laid_out=False, selects=False)
        self.plot.setMinimumSize(1, 1)
        self.plot.setFixedHeight(_PLOT_LINES * self.plot.fontMetrics().height())
        self.plot.setCursor(Qt.CursorShape.PointingHandCursor)
        self.plot.setToolTip(
            tooltip(tr("How samples differ more with distance, and the curve that the map rests on. Click to edit it."))
        )
        self.plot.mpl_connect("button_release_event", lambda event: self.variogram_clicked.emit())

    def refresh(self, unit: str) -> None:
        session = self._session
        self._unit = unit
        self.plot.setVisible(session.has_choice)
        is_new = self._page.is_new
        if is_new("verdict", session.study, names=_VALIDATION_OPTIONS):
            self._validator.cancel()
            self._validation = None
            session.submit_study(self._validator, _VALIDATION_OPTIONS, _validate)
        if is_new("overall", session.study, session.grid_edits, session.slice, names=_OVERALL_OPTIONS):
            self._averager.cancel()
            self._overall = None
            session.notices.put("overall")
            session.submit_study(self._averager, _OVERALL_OPTIONS, partial(_overall, session.slice))
        if is_new("small variogram", session.study, id(session.sketch)):
            self._pairer.cancel()
            session.submit_study(self._pairer, (), _variogram)
            if sketch := session.sketch:
                self._draw(sketch.variogram, sketch.model, sketch.unit)
            elif session.last_study is None:
                self.plot.show_text("")
        self._tell()

    def _tell(self) -> None:
        session = self._session
        lines = self._validation.plain_verdict(self._unit) if self._validation else []
        if session.sketch:
            lines = [tr("A first look at some of the samples. The real fit is on its way…")]
        elif not lines and (session.is_fitting or self._validator.is_busy):
            lines = [tr("Working…")]
        self.verdict.setText(" ".join(lines))
        self.figures.setText("\n".join(self._overall.sentences(self._unit)) if self._overall else "")

    def _take_validation(self, found: Validation | None) -> None:
        self._validation = found
        self._tell()

    def _take_overall(self, found: Overall | OfZones | None) -> None:
        self._overall = found
        self._tell()

    def _take_variogram(self, found: tuple[Variogram, Expectation | None] | None) -> None:
        study = self._session.study
        dataset = self._session.dataset
        if found and study and dataset:
            self._draw(found[0], Cut(study.fit.model.only(0)).model, dataset.frame.unit, found[1])
        else:
            self.plot.show_text("")

    def _draw(self, variogram: Variogram, model: Model, unit: str, expectation: Expectation | None = None) -> None:
        self.plot.show_drawing(lambda figure: draw_small_variogram(figure, variogram, model, unit, expectation))
