"""One self-contained HTML file that an office can keep with a map."""

from __future__ import annotations

import base64
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from html import escape
from typing import Any, Callable

from ..core.fitting.degree import Degree
from ..core.fitting.expectation import Expectation
from ..core.kriging.drift import Trend
from ..core.kriging.predictor import Kriging
from ..core.methods.components import Components
from ..core.model.cuts import Cut
from ..core.model.structures import Model
from ..core.runtime.errors import KrigingError
from ..core.runtime.formatting import short, with_unit
from ..core.runtime.monitor import Message, Monitor
from ..core.runtime.numerals import localised
from ..core.runtime.translation import tr
from ..core.samples.folds import Folds
from ..core.samples.samples import Samples
from ..core.study import QUICK_VALIDATION, Study
from ..core.validation.validation import Validation
from ..core.variogram.cross import all_variograms
from ..core.variogram.empirical import Variogram, empirical_variogram, level_variogram
from ..core.variogram.lags import Lags
from ..gis.installation.about import NAME, version
from ..gis.reading.cells import Cells
from ..gis.reading.dataset import Dataset
from ..gis.space.grid import Grid
from ..plots.explore import draw_degrees, draw_exploration
from ..plots.export import new_figure, picture
from ..plots.located import answer_height, draw_answer
from ..plots.multivariate import circle_rows, draw_circles, draw_variogram_matrix
from ..plots.preview import Preview
from ..plots.style import Theme, finish
from ..plots.validation import draw_validation
from ..plots.variogram import band_advice, draw_directions, draw_variogram
from .methods import Methods
from .placing import crs_title, placing_of

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; max-width: 60em; margin: 2em auto; padding: 0 1em }
h1 { margin-bottom: 0; overflow-wrap: break-word }
h2 { border-bottom: 1px solid #ccc; margin-top: 1.8em; break-after: avoid }
img { max-width: 100% }
img, tr, li, blockquote { break-inside: avoid }
table { border-collapse: collapse; margin: 1em 0 }
th, td { border-bottom: 1px solid #e2e2e2; padding: .2em 1.2em .2em 0; text-align: left; vertical-align: top }
.short { white-space: nowrap }
.unbroken { overflow-wrap: anywhere }
.note { color: #555; margin-top: 0 }
code { background: #f2f2f2; padding: .3em .5em; display: block; overflow-wrap: break-word }
ul { border-left: 4px solid #d55e00; padding-left: 1.6em }
blockquote { border-left: 4px solid #ccc; margin: 1em 0; padding-left: 1em }
@page { margin: 18mm }
@media print { body { font-size: 10pt; max-width: none; margin: 0; padding: 0 } }
"""
_SHORT_CELL = 16  # characters that stay on one line, as a date or a number should
_LONGEST_WORD = 40  # a longer one is a path or the like, which may break anywhere
_ALL_PAIRS_UP_TO = 10_000  # samples; a share of the pairs draws the same dots
_FIGURE_WIDTH = 9.5  # inches, as are the heights
_CIRCLE_HEIGHT = 3.6
_DOTS_PER_INCH = 110  # a figure then has about the width of the page


class Report:
    """Everything that goes in is escaped here."""

    def __init__(self, title: str, monitor: Monitor, unit: str = "") -> None:
        self.unit = unit  # of the values
        self._title = title
        self._monitor = monitor
        self._parts: list[str] = []
        self._warnings_place = 0
        self._told: tuple[str, ...] = ()

    def _add(self, tag: str, text: str, look: str = "") -> None:
        opening = f'{tag} class="{look}"' if look else tag
        self._parts.append(f"<{opening}>{escape(text)}</{tag}>")

    def heading(self, text: str) -> None:
        self._add("h2", text)

    def text(self, *paragraphs: str) -> None:
        for paragraph in filter(None, paragraphs):
            self._add("p", paragraph)

    def table(self, rows: Iterable[Sequence[Any]]) -> None:
        """A table whose first row is its header."""
        header, *body = rows
        self._parts.append("<table><thead>")  # which is repeated on each printed page
        self._add_row("th", header)
        self._parts.append("</thead>")
        for row in body:
            self._add_row("td", row)
        self._parts.append("</table>")

    def _add_row(self, tag: str, row: Sequence[Any]) -> None:
        self._parts.append("<tr>")
        for text in map(short, row):
            look = "short" if tag == "td" and len(text) <= _SHORT_CELL else ""
            self._add(tag, text, "unbroken" if any(len(word) > _LONGEST_WORD for word in text.split()) else look)
        self._parts.append("</tr>")

    def figure(
        self, description: str, draw: Callable[[Any], object], height: float = 4.5, laid_out: bool = True
    ) -> None:
        self._monitor.check()
        figure = new_figure(_FIGURE_WIDTH, height, laid_out=laid_out)
        draw(figure)
        finish(figure, Theme())
        content = base64.b64encode(picture(figure, dpi=_DOTS_PER_INCH)).decode()
        self._parts.append(f'<p><img alt="{escape(description)}" src="data:image/png;base64,{content}"></p>')

    def add_data(self, dataset: Dataset, transformed: tuple[Any, str] | None = None) -> None:
        values = dataset.samples.only(0).values
        field = dataset.samples.names[0]
        scale = dataset.samples.scale
        crs = dataset.frame.crs.userFriendlyIdentifier()
        layer = f"{dataset.layer_name} ({crs})" if crs else dataset.layer_name
        self.heading(tr("Data"))
        self.text(f"{layer}: {dataset.summary}.")
        self.table([(tr("Statistic"), field), *scale.statistics(values).items()])
        self.figure(
            tr("Data"),
            lambda figure: draw_exploration(
                figure, dataset.coordinates, values, field, transformed, scale, dataset.aspect
            ),
        )

    def add_degrees(self, degrees: Sequence[Degree]) -> None:
        if degrees:
            self.figure(tr("Degree of the trend"), lambda figure: draw_degrees(figure, degrees), height=3.2)

    def add_variogram(
        self, samples: Samples, lags: Lags, model: Model | None, unit: str, title: str = "", trend: Trend | None = None
    ) -> None:
        """`samples` are the residuals from `trend`."""
        self.heading(title or tr("Variogram"))
        main = samples.only(0)
        monitor = self._monitor

        def expected(variogram: Variogram) -> Expectation | None:
            if model is None or main.space.has_level:
                return None
            return Expectation.of(main, variogram, trend or Trend(), monitor).with_band(model, monitor)

        with self._optional():  # a given model can be used where there is no variogram
            together = empirical_variogram(main, replace(lags, azimuths=()), monitor, _ALL_PAIRS_UP_TO)
            self.figure(
                tr("Variogram"),
                lambda figure: draw_variogram(figure.add_subplot(), together, model, unit, expected(together)),
            )
            if main.space.has_level:
                along = level_variogram(main, lags, monitor)
                seen = model and Cut(model, is_along_level=True).model
                self.figure(
                    tr("Along the level"), lambda figure: draw_variogram(figure.add_subplot(), along, seen, None)
                )
            elif model:
                self.text(band_advice())
            if lags.azimuths or (model and not model.is_isotropic):
                apart = empirical_variogram(main, lags.directional, monitor, _ALL_PAIRS_UP_TO)
                self.figure(
                    tr("Directions"),
                    lambda figure: draw_directions(figure, apart, model, unit, expected(apart)),
                    height=5.5,
                )
            if len(samples.names) > 1:
                found = all_variograms(samples, lags, monitor)
                self.figure(
                    tr("Cross variograms"),
                    lambda figure: draw_variogram_matrix(figure, found, samples.names, model, unit),
                    height=7,
                )

    @contextmanager
    def _optional(self) -> Iterator[None]:
        """A part that cannot be made gives its reason instead, and is no reason to lose the results."""
        try:
            yield
        except KrigingError as error:
            self._monitor.check()
            self.text(str(error))

    def add_factors(self, parts: Components) -> None:
        self.heading(tr("Factors"))
        scales = {parts.title(index): found for index, found in enumerate(parts.factors) if len(found.eigenvalues)}
        if len(parts.names) > 1:
            height = _CIRCLE_HEIGHT * circle_rows(len(scales))
            self.figure(tr("Factors"), lambda figure: draw_circles(figure, scales, parts.names), height)
        rows = []
        for title, factors in scales.items():
            for index, eigenvalue in enumerate(factors.eigenvalues):
                share = localised(f"{factors.shares[index]:.1%}")
                rows.append((title, index + 1, eigenvalue, share, *factors.loadings[:, index]))
        loadings = [tr("Loading: {name}", name=name) for name in parts.names]
        self.table([(tr("Structure"), tr("Factor"), tr("Eigenvalue"), tr("Share of the inertia"), *loadings), *rows])

    def add_method(self, study: Study, is_block: bool = False) -> None:
        self.text(tr("Method: {name}.", name=study.method_name(self._monitor, is_block)))

    def add_study(self, study: Study, dataset: Dataset, lags: Lags) -> None:
        fit = study.fit
        self.add_data(dataset, study.transformed)
        self.add_degrees(fit.degrees)
        self.add_variogram(fit.residuals, lags, fit.model, dataset.frame.unit, trend=fit.trend)
        self.heading(tr("Model"))
        self._add("code", str(fit.model))
        self.text(
            tr(
                "In use: {transform}, trend of degree {degree}.", transform=fit.transform.title, degree=fit.trend.degree
            ),
            fit.explanation,
        )
        if fit.candidates:
            self.table(fit.candidate_table)

    def add_answer(self, preview: Preview, grid: Grid) -> None:
        placing = placing_of(grid)
        height = answer_height(preview, _FIGURE_WIDTH)
        self.figure(tr("Maps"), lambda figure: draw_answer(figure, preview, placing, self.unit), height)
        self._add("p", f"{crs_title(grid.crs)}. {tr('Cells of {size}.', size=grid.size_text)}", "note")

    def name_level(self, cells: Cells) -> None:
        if names := cells.level_names:
            self._add(
                "p", tr("Shown at {level}, of {count} levels.", level=names[cells.level], count=len(names)), "note"
            )

    def add_findings(
        self, study: Study, dataset: Dataset, validation: Validation | None, is_block: bool = False
    ) -> None:
        """The verdict, the warnings and the methods."""
        if validation:
            self.heading(tr("Verdict"))
            error = with_unit(short(validation.map_scores.rmse), self.unit)
            self.text(tr("A typical error is {rmse} (RMSE).", rmse=error), *validation.verdict)
        self.put_warnings_here()
        kriging = study.method_name(self._monitor, is_block)
        self.add_methods(Methods.of(study, dataset, kriging, validation).paragraph(self.unit))

    def put_warnings_here(self, but: Iterable[str] = ()) -> None:
        """Not at the top, and without those that start in some ways."""
        self._warnings_place = len(self._parts)
        self._told = tuple(but)

    def add_methods(self, paragraph: str) -> None:
        self.heading(tr("Methods"))
        self._add("blockquote", paragraph)

    def add_validation(self, validation: Validation | None, with_verdict: bool = True) -> None:
        if validation is None:
            return
        self.heading(tr("Validation"))
        self.text(*(validation.verdict if with_verdict else ()))
        self.table(validation.table)
        self.figure(
            tr("Validation"),
            lambda figure: draw_validation(figure, validation.observed, validation.predictive, validation.rows),
            height=7,
        )

    def validate(self, study: Study, kriging: Kriging | None = None) -> Validation | None:
        """Whole locations are left out, since nothing was measured at a map's cells."""
        with self._optional():
            return study.cross_validate(Folds(whole_location=True), self._monitor, QUICK_VALIDATION, kriging)
        return None

    def add_record(self, settings: Iterable[Sequence[str]], log: Sequence[Message]) -> None:
        if warnings := [item.text for item in log if item.is_warning and not item.text.startswith(self._told)]:
            items = "".join(f"<li>{escape(text)}</li>" for text in warnings)
            self._parts.insert(self._warnings_place, f"<h2>{escape(tr('Warnings'))}</h2><ul>{items}</ul>")
        self.heading(tr("Settings"))
        self.table([(tr("Setting"), tr("Parameter"), tr("Value")), *settings])
        self.heading(tr("Log"))
        self.text(*(item.text for item in log))

    def page(self) -> str:
        title = escape(self._title)
        made = escape(f"{NAME} {version()}, {datetime.now().astimezone():%Y-%m-%d %H:%M %Z}")
        head = f'<head><meta charset="utf-8"><title>{title}</title><style>{_STYLE}</style></head>'
        body = "\n".join([f"<body><h1>{title}</h1><p class='note'>{made}</p>", *self._parts, "</body>"])
        return f"<!DOCTYPE html>\n<html>{head}{body}</html>\n"
