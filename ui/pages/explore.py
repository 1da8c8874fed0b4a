"""The Explore page: the data before any model."""

from __future__ import annotations

from ...core.diagnostics import summary_statistics
from ...core.translation import tr
from ...plots.explore import draw_exploration
from ..canvas import Canvas
from ..controls import tooltip
from ..session import Session
from ..widgets import Table, form, group, row, side_panel
from .page import Page


class ExplorePage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.canvas = Canvas("explore_plot")
        self.canvas.setToolTip(tooltip(tr("Click a point, or drag a box, to find samples on the map.")))
        advice = tr("A skewness beyond 1 or -1 suggests a transform. A high kurtosis points to outliers.")
        self._statistics = Table("statistics", advice)
        panel = side_panel(self._statistics, group(tr("Samples"), form(self.state, ["DUPLICATES", "EXCLUDE"]), True))
        self.lay_out(row((self.canvas, 1), panel))

    def refresh(self) -> None:
        dataset, study = self.session.dataset, self.session.last_study
        if dataset is None:
            self.canvas.show_text(self.waiting_text)
            self._statistics.fill([])
            self.forget()
        elif self.is_new("plot", dataset, study and study.transformed and study.transformed[1]):
            values, name = dataset.samples.only(0).values, dataset.samples.names[0]
            transformed = study.transformed if study else None
            self.canvas.show_drawing(
                lambda figure: draw_exploration(figure, dataset.coordinates, values, name, transformed)
            )
            columns = [summary_statistics(values), *([summary_statistics(transformed[0])] if transformed else [])]
            header = [tr("Statistic"), tr("Value"), tr("Transformed")][: len(columns) + 1]
            self._statistics.fill([header, *([key, *(column[key] for column in columns)] for key in columns[0])])
