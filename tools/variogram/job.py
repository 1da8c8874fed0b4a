"""The empirical variogram as a table."""

from __future__ import annotations

import numpy as np

from ...core.fitting.degree import best_degree
from ...core.fitting.fit import residuals_under
from ...core.runtime.arrays import Array
from ...core.runtime.translation import tr
from ...core.variogram.cross import Variograms, all_variograms
from ...core.variogram.empirical import level_variogram, warn_of_trend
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
    return columns


def run(job: Job) -> None:
    monitor = job.monitor
    dataset = dataset_of(job.inputs, monitor.part(0, 0.1))
    plan = plan_of(job.inputs, dataset, monitor)
    residuals, degrees = residuals_under(dataset.samples, plan, monitor.part(0.1, 0.2))
    found = all_variograms(residuals, plan.lags, monitor.part(0.2, 1))
    warn_of_trend(found[0, 0], best_degree(degrees) if degrees else plan.trend.degree, monitor)
    style = Style(tr("{field}: variogram", field=job.field))
    columns = _columns(found, residuals.names)
    if residuals.space.has_level:
        both = found[0, 0].joined(level_variogram(residuals, plan.lags, monitor))
        columns = _columns({(0, 0): both}, residuals.names)
        columns["along"] = np.repeat(
            ["plane", "level"], [len(found[0, 0].pairs), len(both.pairs) - len(found[0, 0].pairs)]
        )
    job.add_table("OUTPUT", new_table(columns), style)
    if report := job.report(tr("Variogram")):
        report.add_data(dataset)
        report.add_degrees(degrees)
        report.add_variogram(residuals, plan.lags, None, dataset.frame.unit)
        job.write_report(report)
