"""The report of a series: the maps, and which of them need a look."""

from __future__ import annotations

from functools import partial

import numpy as np

from ...core.runtime.formatting import percent
from ...core.runtime.translation import tr, trn
from ...gis.space.grid import Grid
from ...gis.writing.geotiff import read_coarsely
from ...plots.legend import Colouring
from ...plots.series import COLUMNS, Panel, draw_panels, draw_scores
from ...reports.html import Report
from ...reports.methods import Methods
from ..common.run import Job
from .members import Series
from .scores import Outcome, reasons_to_look, sample_count

_MOST_PANELS = 12
_PANEL_SIDE = 200  # cells
_ROW_HEIGHT = 2.7  # inches
_FEWEST_PLOTTED = 5  # maps whose scores make a curve


def _add_panels(report: Report, job: Job, series: Series, grid: Grid, bands: list[int]) -> None:
    shared = job.styles["OUTPUT"]
    panels = []
    for band in bands:
        style = shared.bands[band] if shared.bands else shared
        values = read_coarsely(job.path("OUTPUT"), band, grid.coarsened(_PANEL_SIDE))
        panels.append(Panel(series.members[band].label, values, style.legend or Colouring().legend(values)))
    draw = partial(
        draw_panels,
        panels=panels,
        bounds=grid.bounds,
        aspect=grid.aspect,
        unit=report.unit,
        share_colours=series.is_grouped,
    )
    report.figure(tr("Maps"), draw, _ROW_HEIGHT * -(-len(panels) // COLUMNS))


def fill_report(
    report: Report, job: Job, series: Series, outcomes: list[Outcome], grid: Grid, methods: Methods | None
) -> None:
    members = series.members
    reasons = list(map(reasons_to_look, members, outcomes))
    made = [band for band, member in enumerate(members) if not member.problem]
    shown = [made[number] for number in np.unique(np.linspace(0, len(made) - 1, _MOST_PANELS).round().astype(int))]
    _add_panels(report, job, series, grid, shown)
    if len(shown) < len(made):
        report.text(tr("These are {shown} of the {count} maps, evenly spread.", shown=len(shown), count=len(made)))

    flagged = [band for band, own in enumerate(reasons) if own]
    report.heading(tr("Maps that need a look"))
    if flagged:
        report.text(
            trn("{count} of {total} needs a look.", "{count} of {total} need a look.", len(flagged), total=len(members))
        )
        rows = [(members[band].label, " ".join(reasons[band])) for band in flagged]
        report.table([(tr("Map"), tr("Why")), *rows])
    else:
        report.text(tr("None: no map has a warning or a poor validation."))
    report.put_warnings_here(but=[f"{member.label}: " for member in members])
    if methods:
        report.add_methods(methods.of_series(len(members)))

    report.heading(tr("Validation"))
    if series.is_grouped and len(made) >= _FEWEST_PLOTTED:
        labels = [member.label for member in members]
        scores = [outcome.scores for outcome in outcomes]
        report.figure(
            tr("Validation"), partial(draw_scores, labels=labels, scores=scores, flagged=flagged, unit=report.unit)
        )
    heading = [tr("Map"), tr("Samples"), tr("RMSE"), "R²", tr("In 95%"), tr("Transform"), tr("Model")]
    table = [
        [
            member.label,
            sample_count(member),
            own.rmse,
            own.r2,
            percent(own.coverage_95),
            outcome.transform,
            outcome.model,
        ]
        for member, outcome, own in zip(members, outcomes, (outcome.scores for outcome in outcomes))
    ]
    report.table([heading, *table])
