"""The empirical variogram as a table."""

from __future__ import annotations

from ...core.fitting.fit import choose_degree, settle_transform
from ...core.fitting.plan import detrended
from ...core.translation import tr
from ...core.variogram.empirical import empirical_variogram, warn_of_trend
from ..reading.dataset import read_dataset
from ..run import Job
from ..study import plan_of
from ..writing.styles import Style
from ..writing.tables import new_table


def run(job: Job) -> None:
    monitor = job.monitor
    dataset = read_dataset(job.settings, monitor.part(0, 0.1))
    plan, degrees = choose_degree(dataset.samples, plan_of(job.settings, dataset, monitor), monitor.part(0.1, 0.15))
    transform = settle_transform(dataset.samples, plan, monitor.part(0.15, 0.2))
    residuals = detrended(transform.apply(dataset.samples), plan.trend)
    found = empirical_variogram(residuals, plan.lags, monitor.part(0.2, 1))
    warn_of_trend(found, monitor)
    job.tables["OUTPUT"] = new_table({name: getattr(found, name) for name in ("azimuth", "distance", "gamma", "pairs")})
    job.styles["OUTPUT"] = Style(tr("{field}: variogram", field=job.settings.field))
    if report := job.report(tr("Variogram")):
        report.add_data(dataset)
        report.add_degrees(degrees)
        report.add_variogram(residuals, None, dataset.frame.unit, found)
        report.write()
