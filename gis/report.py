"""One self-contained HTML file that an office can keep with a map."""

from __future__ import annotations

import base64
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from html import escape
from pathlib import Path
from typing import Any, Callable

from ..core.diagnostics import summary_statistics
from ..core.errors import KrigingError
from ..core.fitting.degree import Degree
from ..core.kriging.predictor import Kriging
from ..core.model.structures import Model
from ..core.samples import Samples
from ..core.text import short
from ..core.translation import tr
from ..core.variogram.cross import all_variograms
from ..core.variogram.empirical import empirical_variogram
from ..plots.explore import draw_degrees, draw_exploration
from ..plots.export import new_figure, picture
from ..plots.maps import Preview, draw_preview
from ..plots.multivariate import draw_circles, draw_variogram_matrix
from ..plots.style import Theme, finish
from ..plots.validation import draw_validation
from ..plots.variogram import draw_directions, draw_variogram
from .about import NAME, version
from .analysis import QUICK_VALIDATION, Validation, validate
from .components import Components
from .reading.dataset import Dataset
from .run import Job
from .settings import OPTIONS
from .study import Study, lags_of

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; max-width: 60em; margin: 2em auto; padding: 0 1em }
h2 { border-bottom: 1px solid #ccc; margin-top: 1.8em; break-after: avoid }
img { max-width: 100%; break-inside: avoid }
table { border-collapse: collapse; margin: 1em 0 }
th, td { border-bottom: 1px solid #e2e2e2; padding: .2em 1.2em .2em 0; text-align: left; overflow-wrap: anywhere }
code { background: #f2f2f2; padding: .3em .5em; display: block; overflow-wrap: anywhere }
"""


class Report:
    """Everything that goes in is escaped here."""

    def __init__(self, job: Job, title: str) -> None:
        self._job, self._title = job, f"{title}: {job.settings.field}"
        self._parts: list[str] = []
        self._monitor = job.monitor.quiet()

    def _add(self, tag: str, text: str) -> None:
        self._parts.append(f"<{tag}>{escape(text)}</{tag}>")

    def heading(self, text: str) -> None:
        self._add("h2", text)

    def text(self, *paragraphs: str) -> None:
        for paragraph in filter(None, paragraphs):
            self._add("p", paragraph)

    def table(self, rows: Iterable[Sequence[Any]]) -> None:
        """A table whose first row is its header."""
        self._parts.append("<table>")
        for number, row in enumerate(rows):
            self._parts.append("<tr>")
            for cell in row:
                self._add("td" if number else "th", short(cell))
            self._parts.append("</tr>")
        self._parts.append("</table>")

    def figure(
        self, description: str, draw: Callable[[Any], object], height: float = 4.5, laid_out: bool = True
    ) -> None:
        self._monitor.check()
        figure = new_figure(9.5, height, laid_out=laid_out)
        draw(figure)
        finish(figure, Theme())
        content = base64.b64encode(picture(figure, dpi=110)).decode()
        self._parts.append(f'<p><img alt="{escape(description)}" src="data:image/png;base64,{content}"></p>')

    def add_data(self, dataset: Dataset, transformed: tuple[Any, str] | None = None) -> None:
        values, settings = dataset.samples.only(0).values, self._job.settings
        self.heading(tr("Data"))
        self.text(
            f"{settings.input.name} ({dataset.frame.crs.userFriendlyIdentifier()}): {dataset.summary}.".replace(
                " ()", ""
            )
        )
        self.table([(tr("Statistic"), settings.field), *summary_statistics(values).items()])
        self.figure(
            tr("Data"),
            lambda figure: draw_exploration(figure, dataset.coordinates, values, settings.field, transformed),
        )

    def add_degrees(self, degrees: Sequence[Degree]) -> None:
        if degrees:
            self.figure(tr("Degree of the trend"), lambda figure: draw_degrees(figure, degrees), 3.2)

    def add_variogram(self, samples: Samples, model: Model | None, unit: str, title: str = "") -> None:
        self.heading(title or tr("Variogram"))
        lags, main, monitor = lags_of(self._job.settings), samples.only(0), self._monitor
        with self._optional():  # a given model can be used where there is no variogram
            together = empirical_variogram(main, replace(lags, azimuths=()), monitor)
            self.figure(tr("Variogram"), lambda figure: draw_variogram(figure.add_subplot(), together, model, unit))
            if lags.azimuths or (model and not model.is_isotropic):
                apart = empirical_variogram(main, lags.directional, monitor)
                self.figure(tr("Directions"), lambda figure: draw_directions(figure, apart, model, unit), 5.5)
            if len(samples.names) > 1:
                found = all_variograms(samples, lags, monitor)
                self.figure(
                    tr("Cross variograms"),
                    lambda figure: draw_variogram_matrix(figure, found, samples.names, model, unit),
                    7,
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
            self.figure(
                tr("Factors"), lambda figure: draw_circles(figure, scales, parts.names), 3.6 * -(-len(scales) // 3)
            )
        rows = [
            (title, number + 1, found.eigenvalues[number], f"{found.shares[number]:.1%}", *found.loadings[:, number])
            for title, found in scales.items()
            for number in range(len(found.eigenvalues))
        ]
        loadings = [tr("Loading: {name}", name=name) for name in parts.names]
        self.table([(tr("Structure"), tr("Factor"), tr("Eigenvalue"), tr("Share of the inertia"), *loadings), *rows])

    def add_study(self, study: Study) -> None:
        fit = study.fit
        self.add_data(study.dataset, study.transformed)
        self.add_degrees(fit.degrees)
        self.add_variogram(fit.residuals, fit.model, study.dataset.frame.unit)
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

    def add_validation(self, validation: Validation) -> None:
        self.heading(tr("Validation"))
        self.text(*validation.verdict)
        self.table(validation.table)
        arguments = validation.observed, validation.predictive, validation.rows
        self.figure(tr("Validation"), lambda figure: draw_validation(figure, *arguments), 7)

    def add_cross_validation(self, study: Study, kriging: Kriging) -> None:
        with self._optional():
            self.add_validation(validate(study, kriging, self._monitor, QUICK_VALIDATION, as_map=True))

    def add_maps(self, preview: Preview) -> None:
        self.heading(tr("Maps"))
        self.figure(tr("Maps"), lambda figure: draw_preview(figure, preview), 6, laid_out=False)

    def write(self) -> None:
        """Close with the settings and the log, and write the job's REPORT."""
        job = self._job
        self.heading(tr("Settings"))
        rows = [
            (OPTIONS[name].label, name, OPTIONS[name].choices[value] if OPTIONS[name].choices else _listed(value))
            for name, value in job.settings.parameters.items()
        ]
        self.table([(tr("Setting"), tr("Parameter"), tr("Value")), *rows])
        self.heading(tr("Log"))
        self.text(*(message.text for message in job.monitor.messages))
        title, made = escape(self._title), f"{NAME} {version()}, {datetime.now().astimezone():%Y-%m-%d %H:%M %Z}"
        head = (
            f'<!DOCTYPE html>\n<html><head><meta charset="utf-8"><title>{title}</title><style>{_STYLE}</style></head>'
        )
        body = "\n".join([f"<body><h1>{title}</h1><p>{escape(made)}</p>", *self._parts, "</body></html>\n"])
        Path(job.path("REPORT")).write_text(head + body, encoding="utf-8")


def _listed(value: Any) -> str:
    return ", ".join(str(item).removesuffix(".0") for item in (value if isinstance(value, list) else [value]))
