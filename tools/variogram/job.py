"""The empirical variogram as a table."""

from __future__ import annotations

import numpy as np

from ...core.fitting.degree import best_degree
from ...core.fitting.fit import residuals_under
from ...core.runtime.arrays import Array
from ...core.runtime.translation import tr
from ...core.variogram.cross import Variograms, all_variograms
from ...core.variogram.empirical import warn_of_trend
from ...gis.writing.styles import Style
from ...gis.writing.tables import new_table
from ..common.choices import (
    dataset_of,
    plan_of,
)
from ..common.run import Job


def _columns(variograms: Variograms, names: tuple[str, ...]) -> dict[str, Array]:
    parts = variograms.values()
    columns = {
        name: np.concatenate([getattr(item, name) for item in parts])
        for name in ("azimuth", "distance", "gamma", "pairs")
    }
    if len(names) > 1:
        sizes = [len(item.pairs) for item in parts]
        is_covariance = np.repeat([item.is_covariance for item in parts], sizes)
        columns["covariance"] = np.where(is_covariance, columns["gamma"], np.nan)
        columns["gamma"] = np.where(is_covariance, np.nan, columns["gamma"])
        pairs = np.repeat(list(variograms), sizes, axis=0)
        columns["first"], columns["second"] = np.array(names)[pairs.T]
    if len(variograms[0, 0].views) > 1:
        columns["along"] = np.where(np.concatenate([item.views[0] for item in parts]), "plane", "level")
    return columns


def run(job: Job) -> None:
    monitor = job.monitor
    dataset = dataset_of(job.inputs, monitor.part(0, 0.1))
    plan = plan_of(job.inputs, dataset, monitor)
    residuals, degrees = residuals_under(dataset.samples, plan, monitor.part(0.1, 0.2))
    found = all_variograms(residuals, plan.lags, monitor.part(0.2, 1), with_level=True)
    warn_of_trend(found[0, 0], best_degree(degrees) if degrees else plan.trend.degree, monitor)
    style = Style(tr("{field}: variogram", field=job.field))
    job.add_table("OUTPUT", new_table(_columns(found, residuals.names)), style)
    if report := job.report(tr("Variogram")):
        report.add_data(dataset)
        report.add_degrees(degrees)
        report.add_variogram(residuals, plan.lags, None, dataset.frame.unit)
        job.write_report(report)
