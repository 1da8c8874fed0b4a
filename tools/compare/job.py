"""Several models, ranked beside the alternatives to kriging."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...core.comparison import judgement
from ...core.comparison.chance import LEVEL
from ...core.runtime.errors import KrigingError
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr
from ...core.validation.scores import Scores
from ...gis.options.inputs import Inputs
from ...gis.writing.styles import Style
from ...gis.writing.tables import Table, new_table
from ...plots.colours import Palette
from ..common.choices import dataset_of, saved_model, sources_of
from ..common.rasters import Layout, write_rasters
from ..common.run import Job
from ..crossvalidate.job import folds_of
from . import CompareOptions
from .contest import Compared, Contest, Fitted, contest_of, fit_entry
from .difference import Subtraction, difference_of
from .entries import Entry, Varied, given_entries, usual_entries

if TYPE_CHECKING:
    from ...reports.html import Report

_MOST_SCORED = 50_000  # samples; the triangulation takes a third of a millisecond for each
_REPORT_SIDE = 200  # cells
_FIRST_SIDE = 60  # cells of the map that sets the raster's colours
_BAR_HEIGHT = 0.4  # inches


def _hold(inputs: Inputs, monitor: Monitor) -> tuple[Sequence[Entry], Contest]:
    entries = given_entries(inputs)  # a typing error should not wait for a large layer to be read
    shared = dataset_of(Varied(inputs, {"MODEL": None}), monitor.part(0, 0.05))
    entries = entries or usual_entries(inputs, shared)
    fitting = monitor.part(0.05, 0.65)

    def reading(own: Inputs) -> list[dict[str, Any]]:
        return [vars(group) for group in sources_of(own)]

    fits: list[Fitted | KrigingError] = []
    for row, entry in enumerate(entries):
        is_alike = isinstance(entry.inputs, Inputs) and reading(entry.inputs) == reading(inputs)
        part = fitting.part(row / len(entries), (row + 1) / len(entries))
        fits.append(fit_entry(entry, row, part, shared if is_alike else None))
    return entries, contest_of(entries, fits, folds_of(inputs), monitor.part(0.65, 1), _MOST_SCORED)


def _row(number: float, contest: Contest) -> int:
    scored = sorted(contest.ranking.order)
    if number - 1 not in scored:
        raise KrigingError(
            tr(
                "There is no scored row {number:g}. Choose among {rows}.",
                number=number,
                rows=", ".join(str(row + 1) for row in scored),
            )
        )
    return int(number) - 1


def _model_text(contest: Contest, row: int) -> str:
    return str(contest.fitted[row].entrant.study.fit.model) if row in contest.fitted else ""


def _table(contest: Contest, against: int) -> Table:
    ranking = contest.ranking
    order = ranking.order
    scores = np.array([ranking.standings[row].scores for row in order], float)
    chances = ranking.chances[order, against]
    return new_table(
        {
            "rank": np.arange(1, len(order) + 1),
            "name": [contest.names[row] for row in order],
            **dict(zip(Scores._fields, scores.T)),
            "difference": scores[:, 0] - ranking.rmse(against),
            "p_value": np.where(np.equal(order, against), np.nan, chances),
            "clear": (chances <= LEVEL).astype(int),
            "verdict": [judgement.outcome(ranking, row, against) for row in order],
            "samples": [len(ranking.rows)] * len(order),
            "row": np.add(order, 1),
            "method": [ranking.standings[row].method for row in order],
            "model": [_model_text(contest, row) for row in order],
        }
    )


def _pair_title(contest: Contest, pair: Sequence[int]) -> str:
    return tr('"{first}" minus "{second}"', first=contest.names[pair[0]], second=contest.names[pair[1]])


def _write_difference(job: Job, subtraction: Subtraction, title: str, monitor: Monitor) -> None:
    name = "OUTPUT_DIFFERENCE"
    layouts = {name: Layout(Style(f"{job.field}: {title}", Palette.SIGNED))}
    subtraction.preview(_FIRST_SIDE)  # fills the rows' tables before threads share them
    write_rasters(job, subtraction.cells, layouts, lambda block: {name: subtraction.compute(block)}, monitor, {})


def _report(
    job: Job, report: Report, entries: Sequence[Entry], contest: Contest, against: int, pair: Sequence[int]
) -> None:
    from ...plots.ranking import draw_difference, draw_ranking  # only a report needs Matplotlib

    ranking = contest.ranking
    names = contest.names
    order = ranking.order
    report.text(f"{contest.dataset.layer_name}: {contest.dataset.summary}.")
    report.heading(tr("Verdict"))
    report.text(*judgement.verdict(ranking, names, against))
    rows = [[names[row], *judgement.cells(ranking, row, against)] for row in order]
    report.table([[tr("Name"), *judgement.headings()], *rows])
    height = 1 + _BAR_HEIGHT * len(order)
    report.figure(tr("Ranking"), lambda figure: draw_ranking(figure, ranking, names, against), height)
    report.text(folds_of(job.inputs).description, *judgement.notes(ranking))

    report.heading(tr("Difference"))
    report.text(_pair_title(contest, pair))
    try:
        difference = difference_of(job.inputs, entries, contest, pair, _REPORT_SIDE, job.monitor.quiet())
    except KrigingError as error:  # no reason to lose the ranking
        job.monitor.check()
        report.text(str(error))
    else:
        report.figure(tr("Difference"), lambda figure: draw_difference(figure, difference), height=6)

    report.heading(tr("Methods"))
    methods = [[row + 1, names[row], ranking.standings[row].method, _model_text(contest, row)] for row in sorted(order)]
    report.table([[tr("Row"), tr("Name"), tr("Method"), tr("Model")], *methods])
    job.write_report(report)


def run(job: Job) -> None:
    inputs = job.inputs
    monitor = job.monitor
    options = inputs[CompareOptions]
    if len(options.difference_rows) not in (0, 2):
        raise KrigingError(tr("Give two row numbers for the difference, such as 2,1, or none."))
    ranked = 0.6 if job.wants("OUTPUT_DIFFERENCE") else 0.95
    if isinstance(inputs, Compared):
        entries, contest = inputs.entries, inputs.contest
    else:
        entries, contest = _hold(inputs, monitor.part(0, ranked))
    ranking = contest.ranking
    against = _row(options.reference_row, contest) if options.reference_row else ranking.order[0]
    pair = [_row(number, contest) for number in options.difference_rows] or ranking.order[:2]

    for line in judgement.problems(ranking, contest.names):
        monitor.warn(line)
    for line in [*judgement.verdict(ranking, contest.names, against), *judgement.notes(ranking)]:
        if line not in judgement.problems(ranking, contest.names):
            monitor.inform(line)
    job.add_table("OUTPUT", _table(contest, against), Style(tr("{field}: ranking", field=job.field)))
    best = ranking.best_kriging
    job.values.update(
        BEST=contest.names[ranking.order[0]], MODEL_TEXT=_model_text(contest, best), RMSE=ranking.rmse(best)
    )
    if job.wants("OUTPUT_MODEL"):
        dataset, entrant = contest.fitted[best]
        Path(job.path("OUTPUT_MODEL")).write_text(saved_model(entrant.study.fit, dataset).to_json(), encoding="utf-8")
    if job.wants("OUTPUT_DIFFERENCE"):
        subtraction = Subtraction(inputs, entries, contest, pair, monitor)
        _write_difference(job, subtraction, _pair_title(contest, pair), monitor.part(ranked, 1))
    if report := job.report(tr("Comparison")):
        _report(job, report, entries, contest, against, pair)
