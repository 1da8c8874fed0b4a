"""The samples, with a reason beside each doubtful one."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...core.runtime.translation import tr, trn
from ...core.screening.doubt import Doubt
from ...gis.reading.dataset import Dataset
from ...gis.writing.styles import Style
from ..common.choices import dataset_of
from ..common.run import Job
from ..common.samples import sample_table
from .doubts import Doubts, automatic_fit, find_doubts

if TYPE_CHECKING:
    from ...reports.html import Report

_MOST_REPORTED = 200  # rows; the layer has them all
_ENTRIES_A_CHECK = 5000  # between looks at the Cancel button


def _add_doubts(report: Report, dataset: Dataset, doubts: Doubts) -> None:
    from ...plots.doubts import draw_doubts  # Matplotlib is slow to import

    report.heading(tr("Doubtful samples"))
    report.text(doubts.summary)
    if not len(doubts):
        return
    report.figure(
        tr("Doubtful samples"),
        lambda figure: draw_doubts(
            figure, dataset.locations, dataset.observed, doubts.rows_by_doubt, dataset.is_framed, dataset.aspect
        ),
    )
    table = [(tr("Id"), dataset.samples.names[0], tr("Doubt"), tr("Reason"), tr("Used"))]
    for entry, row in enumerate(doubts.rows[:_MOST_REPORTED]):
        used = tr("yes") if dataset.rows[row] >= 0 else tr("no")
        table.append((dataset.ids[row], dataset.observed[row], doubts.doubt(entry).title, doubts.reason(entry), used))
    report.table(table)
    if len(doubts) > _MOST_REPORTED:
        report.text(tr("These are the first {count}. The output layer has them all.", count=_MOST_REPORTED))


def run(job: Job) -> None:
    monitor = job.monitor
    dataset = dataset_of(job.inputs, monitor.part(0, 0.2))
    fit = automatic_fit(dataset, replace(monitor.quiet(), on_progress=monitor.part(0.2, 0.7).on_progress))
    doubts = find_doubts(dataset, fit, monitor.part(0.7, 0.9))

    kinds, reasons = np.full((2, len(dataset.ids)), None, object)
    for entry, row in enumerate(doubts.rows):
        if not entry % _ENTRIES_A_CHECK:
            monitor.check()
        kinds[row] = doubts.doubt(entry).value
        reasons[row] = doubts.reason(entry)
    columns = {"doubt": kinds, "reason": reasons, "used": (dataset.rows >= 0).astype(int)}
    style = Style(tr("{field}: checked samples", field=job.field), doubts=tuple(doubts.rows_by_doubt))
    job.add_table("OUTPUT", sample_table(job, dataset, columns), style)

    outliers = doubts.rows_by_doubt.get(Doubt.OUTLIER, np.arange(0))
    job.values.update(DOUBTFUL=len(doubts), OUTLIER_IDS=",".join(map(str, np.unique(dataset.ids[outliers]))))
    if len(doubts):
        monitor.warn(
            trn(
                "{count} sample is doubtful ({kinds}).",
                "{count} samples are doubtful ({kinds}).",
                len(doubts),
                kinds=doubts.summary,
            )
        )
    else:
        monitor.inform(doubts.summary)
    if report := job.report(tr("Check")):
        _add_doubts(report, dataset, doubts)
        report.add_data(dataset)
        job.write_report(report)
