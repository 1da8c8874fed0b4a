"""The empirical variogram as a table."""

from __future__ import annotations

from ...core.translation import tr
from ...core.variogram.empirical import empirical_variogram
from ..reading.dataset import read_dataset
from ..run import Job
from ..study import lags_of
from ..writing.styles import Style
from ..writing.tables import new_table


def run(job: Job) -> None:
    dataset = read_dataset(job.settings, job.monitor.part(0, 0.2))
    found = empirical_variogram(dataset.samples, lags_of(job.settings), job.monitor.part(0.2, 1))
    job.tables["OUTPUT"] = new_table({name: getattr(found, name) for name in ("azimuth", "distance", "gamma", "pairs")})
    job.styles["OUTPUT"] = Style(tr("{field}: variogram", field=job.settings.field))
    if report := job.report(tr("Variogram")):
        report.add_data(dataset)
        report.add_variogram(dataset.samples, None, dataset.frame.unit, found)
        report.write()
