"""The Explore page: the data before any model, its transform and its trend."""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum

from ....core.fitting.degree import Degree, rate_degrees
from ....core.runtime.formatting import short
from ....core.runtime.monitor import Monitor
from ....core.runtime.translation import tr
from ....core.values.statistics import summary_statistics
from ....gis.options.barriers import BarrierOptions, EdgeOptions
from ....gis.options.directions import DirectionOptions
from ....gis.options.group import names_of
from ....gis.options.levels import LevelTrendOptions
from ....gis.options.lines import LineOptions
from ....gis.options.modelling import CoregionalisationOptions
from ....gis.options.samples import (
    CleaningOptions,
    CovariateOptions,
    NumberOptions,
    SampleOptions,
    SecondaryMeanOptions,
    SecondaryOptions,
    TransformOptions,
    TrendOptions,
)
from ....gis.options.zones import CountOptions
from ....plots.explore import draw_degrees, draw_exploration
from ....tools.common import usual
from ...running.runner import Runner
from ...running.session import Session, Snapshot
from ...state.state import CHOICE_KEYS
from ...widgets.blocks import Folded, Table, button, chooser, column, form, label, row, side_panel
from ...widgets.canvas import Canvas
from ...widgets.controls import tooltip
from ..page import Page
from .doubts import DoubtView
from .usefulness import VALIDATION_OPTIONS, UsefulnessNotes


class _View(IntEnum):
    OVERVIEW = 0
    DEGREE = 1
    DOUBTS = 2
    EVERYTHING = 3


def _degrees(snapshot: Snapshot, monitor: Monitor) -> Sequence[Degree]:
    fit = snapshot.study.fit
    return fit.degrees or rate_degrees(fit.transformed.only(0), monitor)


class ExplorePage(Page):
    def __init__(self, session: Session, runner: Runner) -> None:
        super().__init__(session)
        self.doubts = DoubtView(session, runner)
        self.doubts.hide()
        self.canvas = Canvas("explore_plot")
        self.canvas.setToolTip(tooltip(tr("Click a point, or drag a box, to find samples on the map.")))
        self._rater = session.worker("degrees", self._take_degrees)
        views = [tr("Overview"), tr("Degree of the trend"), tr("Doubtful samples"), tr("Distribution and trends")]
        self._view = chooser(
            "explore_view",
            views,
            tr("The values, the degree of their trend, or the likely mistakes."),
            self.refresh,
        )
        self._note = label(name="explore_note")
        advice = tr("A skewness beyond 1 or -1 suggests a transform. A high kurtosis points to outliers.")
        self._statistics = Table("statistics", advice)
        reading = names_of(SampleOptions, LineOptions, NumberOptions, CleaningOptions)
        cleaning = [name for name in reading if name not in CHOICE_KEYS]
        self._usefulness = UsefulnessNotes(session)
        covariates = form(self.state, names_of(TrendOptions, CovariateOptions))
        covariates.addRow(self._usefulness.covariates)
        secondary = form(self.state, names_of(SecondaryOptions, SecondaryMeanOptions, CoregionalisationOptions))
        secondary.insertRow(1, self._usefulness.secondary)
        state = self.state
        none = tr("none")
        self._figures = Folded(tr("Statistics"), column(self._statistics), state, none)
        self._transform = Folded(
            tr("Transform"), form(state, names_of(TransformOptions, DirectionOptions, CountOptions)), state
        )
        panel = side_panel(
            self._figures,
            self._transform,
            Folded(tr("Trend and covariates"), covariates, state, none),
            Folded(tr("Depth or time"), form(state, names_of(*usual.LEVEL, LevelTrendOptions)), state, none),
            Folded(tr("Barriers and shores"), form(state, names_of(BarrierOptions, EdgeOptions)), state, none),
            Folded(tr("More variables"), secondary, state, none),
            Folded(tr("Samples"), form(state, cleaning), state, tr("as read")),
        )
        self._headline = button(
            "show_doubts",
            "",
            tr("Codes, stray places, outliers, duplicates that conflict, and twins."),
            self.show_doubts,
        )
        self.doubts.changed.connect(self._show_headline)
        top = row(self._view, (self._note, 1), self._headline)
        self.lay_out(row((column(top, (self.canvas, 1), (self.doubts, 1)), 1), panel))

    def show_doubts(self) -> None:
        self._view.setCurrentIndex(_View.DOUBTS)

    def _show_headline(self) -> None:
        self._headline.setText(self.doubts.headline)
        self._headline.setVisible(bool(self.doubts.headline))

    def forget(self) -> None:
        super().forget()
        self.doubts.forget()

    @property
    def shown_canvas(self) -> Canvas:
        return self.doubts.canvas if self._view.currentIndex() == _View.DOUBTS else self.canvas

    def refresh(self) -> None:
        self.canvas.setVisible(self.shown_canvas is self.canvas)
        self.doubts.setVisible(self.shown_canvas is not self.canvas)
        self._show_headline()
        if self.is_new("usefulness", self.session.study, names=VALIDATION_OPTIONS):
            self._usefulness.ask()
        self._usefulness.show()
        dataset = self.session.dataset
        study = self.session.last_study
        view = self._view.currentIndex() == _View.DEGREE
        chosen = study and tr(
            "In use: {transform}, trend of degree {degree}.",
            transform=study.fit.transform.title,
            degree=study.fit.trend.degree,
        )
        self._note.setText(chosen or "")
        self._transform.summarise(study.fit.transform.title if study else "")
        if dataset is None:
            self._figures.summarise("")
            self.canvas.show_text(self.waiting_text)
            if self.session.is_fitting:
                self._statistics.clearContents()  # it keeps its room, or the pickers below it would jump
            else:
                self._statistics.fill([])
            self.forget()
            return
        transformed = study.transformed if study else None
        units = transformed and study and (transformed[1], study.fit.transform.shift)
        if not self.is_new("plot", dataset, units, self._view.currentIndex(), view and self.session.study):
            return
        values = dataset.samples.only(0).values
        name = dataset.samples.names[0]
        scale = dataset.samples.scale
        header = [tr("Statistic"), tr("Value")]
        columns = [scale.statistics(values)]
        if transformed:
            header.append(tr("Transformed"))
            columns.append(summary_statistics(transformed[0], values))
        self._statistics.fill([header, *([key, *(column[key] for column in columns)] for key in columns[0])])
        self._figures.summarise(
            tr("{lower} to {upper}", lower=short(float(values.min())), upper=short(float(values.max())))
        )
        in_full = self._view.currentIndex() == _View.EVERYTHING
        self._rater.cancel()
        if view:
            self.session.submit_study(
                self._rater,
                (),
                _degrees,
            )
            self.canvas.show_text(self.waiting_text)
        else:
            self.canvas.show_drawing(
                lambda figure: draw_exploration(
                    figure, dataset.coordinates, values, name, transformed, scale, dataset.aspect, in_full
                )
            )

    def _take_degrees(self, degrees: list[Degree] | None) -> None:
        if degrees:
            self.canvas.show_drawing(lambda figure: draw_degrees(figure, degrees))
