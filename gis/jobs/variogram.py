"""The empirical variogram as a table."""

from __future__ import annotations

import numpy as np

from ...core.arrays import Array
from ...core.fitting.fit import choose_degree, settle_transform
from ...core.fitting.plan import detrended
from ...core.translation import tr
from ...core.variogram.cross import Variograms, all_variograms
from ...core.variogram.empirical import warn_of_trend
from ..reading.dataset import read_dataset
from ..run import Job
from ..study import plan_of
from ..writing.styles import Style
from ..writing.tables import new_table


def _columns(variograms: Variograms, names: tuple[str, ...]) -> dict[str, Array]:
    parts = variograms.values()
    columns = {
        name: np.concatenate([getattr(item, name) for item in parts])
        for name in ("azimuth", "distance", "gamma", "pairs")
    }
    if len(names) > 1:
        sizes = [len(item.pairs) for item in parts]
        is_covariance, values = np.repeat([item.is_covariance for item in parts], sizes), columns["gamma"]
        columns.update(
            gamma=np.where(is_covariance, np.nan, values), covariance=np.where(is_covariance, values, np.nan)
        )
        columns["first"], columns["second"] = np.array(names)[np.repeat(list(variograms), sizes, axis=0).T]
    return columns


def run(job: Job) -> None:
    monitor = job.monitor
    dataset = read_dataset(job.settings, monitor.part(0, 0.1))
    plan, degrees = choose_degree(dataset.samples, plan_of(job.settings, dataset, monitor), monitor.part(0.1, 0.15))
    transform = settle_transform(dataset.samples, plan, monitor.part(0.15, 0.2))
    residuals = detrended(transform.apply(dataset.samples), plan.trend)
    found = all_variograms(residuals, plan.lags, monitor.part(0.2, 1))
    warn_of_trend(found[0, 0], monitor)
    job.tables["OUTPUT"] = new_table(_columns(found, residuals.names))
    job.styles["OUTPUT"] = Style(tr("{field}: variogram", field=job.settings.field))
    if report := job.report(tr("Variogram")):
        report.add_data(dataset)
        report.add_degrees(degrees)
        report.add_variogram(residuals, None, dataset.frame.unit)
        report.write()
