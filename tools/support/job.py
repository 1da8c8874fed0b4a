"""What averaging over squares does to the variogram and the variance."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...core.methods.support import Support, change_support
from ...core.runtime.translation import tr
from ...gis.writing.styles import Style
from ...gis.writing.tables import new_table
from ..common.choices import (
    dataset_of,
    lags_of,
    plain_study_of,
)
from ..common.run import Job
from . import DispersionOptions

if TYPE_CHECKING:
    from ...reports.html import Report


def _curve_columns(found: Support) -> dict[str, Any]:
    series = [("model", size, found.distances, gamma) for size, gamma in found.curves.items()]
    series += [("observed", size, item.distance, item.gamma) for size, item in found.observed.items()]
    rows = [(source, size, *point) for source, size, *values in series for point in zip(*values)]
    return dict(zip(("source", "size", "distance", "gamma"), zip(*rows)))


def _describe(report: Report, found: Support, unit: str) -> None:
    from ...plots.support import draw_regularisation

    report.figure(
        tr("Change of support"),
        lambda figure: draw_regularisation(figure, found.distances, found.curves, found.observed, unit),
    )
    titles = (
        tr("Block size ({unit})", unit=unit),
        tr("Block variance"),
        tr("Points within a block"),
        tr("Blocks within the next size"),
        tr("Blocks within the domain"),
        tr("Observed: points within a block"),
        tr("Observed: blocks within the next size"),
        tr("Observed: blocks within the domain"),
        tr("Samples a block"),
    )
    report.table([title, *map(float, values)] for title, values in zip(titles, found.table.values()))
    report.text(
        tr("With few samples a block, the observed variance is too low within blocks and too high between them.")
    )


def run(job: Job) -> None:
    monitor = job.monitor
    dataset = dataset_of(job.inputs, monitor.part(0, 0.15))
    study = plain_study_of(job.inputs, dataset, monitor.part(0.15, 0.5))
    lags = lags_of(job.inputs)
    sizes = job.inputs[DispersionOptions].block_sizes
    found = change_support(study.fit, sizes, lags, dataset.frame.unit, monitor.part(0.5, 1))
    job.add_table("OUTPUT", new_table(found.table), Style(tr("{field}: variance by block size", field=job.field)))
    curves = new_table(_curve_columns(found))
    job.add_table("OUTPUT_VARIOGRAM", curves, Style(tr("{field}: block variograms", field=job.field)))
    job.values["MODEL_TEXT"] = str(study.fit.model)
    if report := job.report(tr("Change of support")):
        _describe(report, found, dataset.frame.unit)
        report.add_study(study, dataset, lags)
        job.write_report(report)
