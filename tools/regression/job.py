"""A linear model with spatially correlated residuals, beside the ordinary one."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...core.methods.regression import Analysis, analyse
from ...core.runtime.numerals import localised
from ...core.runtime.translation import tr
from ...core.study import Study
from ...gis.writing.styles import Style
from ...gis.writing.tables import new_table
from ...plots.colours import Palette
from ..common.choices import (
    dataset_of,
    plan_of,
)
from ..common.run import Job
from ..common.samples import sample_table

if TYPE_CHECKING:
    from ...reports.html import Report

_MODEL_DIGITS = 4


def _structure_columns(analysis: Analysis) -> dict[str, Any]:
    regressions, ratios, chances = zip(*analysis.ranked)
    return {
        "model": [item.fit.model.text(_MODEL_DIGITS) for item in regressions],
        "log_likelihood": [item.log_likelihood for item in regressions],
        "aic": [item.aic for item in regressions],
        "likelihood_ratio": ratios,
        "p": chances,
    }


def _describe(report: Report, analysis: Analysis, unit: str) -> None:
    before, chance = analysis.moran_before
    report.heading(tr("Coefficients"))
    titles = [tr("Estimate"), tr("Standard error"), "t", "p"]
    header = [tr("Term"), *(f"{method} {title}" for method in ("GLS", "OLS") for title in titles)]
    report.table([header, *zip(*analysis.coefficients.values())])
    report.text(
        tr(
            "AIC: {spatial:.1f} with correlated residuals, {ordinary:.1f} without. Lower is better.",
            spatial=analysis.spatial.aic,
            ordinary=analysis.ordinary.aic,
        ),
        tr(
            "Moran's I of the OLS residuals is {before:.3f} (p = {p:.2g}); with their correlation taken out it is "
            "{after:.3f}. A small p means that the OLS standard errors cannot be trusted.",
            before=before,
            p=chance,
            after=analysis.moran_after[0],
        ),
    )
    report.heading(tr("Structures"))
    header = [
        tr("Model (ranges in {unit})", unit=unit),
        tr("Log-likelihood"),
        tr("AIC"),
        tr("Likelihood ratio against OLS"),
        "p",
    ]
    rows = [
        (text, localised(f"{value:.2f}"), localised(f"{aic:.2f}"), *rest)
        for text, value, aic, *rest in zip(*_structure_columns(analysis).values())
    ]
    report.table([header, *rows])


def run(job: Job) -> None:
    monitor = job.monitor
    field = job.field
    dataset = dataset_of(job.inputs, monitor.part(0, 0.1))
    plan = plan_of(job.inputs, dataset, monitor)
    compares = job.wants("OUTPUT_STRUCTURES") or job.wants("REPORT")
    analysis = analyse(dataset.samples, plan, compares, monitor.part(0.1, 1))

    job.add_table("OUTPUT", new_table(analysis.coefficients), Style(tr("{field}: coefficients", field=field)))
    by_point = {name: dataset.by_point(values) for name, values in analysis.residuals.items()}
    residuals = sample_table(job, dataset, by_point)
    job.add_table("OUTPUT_RESIDUALS", residuals, Style(tr("{field}: residuals", field=field), Palette.SIGNED))
    structures = new_table(_structure_columns(analysis))
    job.add_table("OUTPUT_STRUCTURES", structures, Style(tr("{field}: models of the residuals", field=field)))
    spatial = analysis.spatial
    job.values.update(
        MODEL_TEXT=str(spatial.fit.model),
        AIC=spatial.aic,
        OLS_AIC=analysis.ordinary.aic,
        LOG_LIKELIHOOD=spatial.log_likelihood,
    )
    job.values["MORAN_I"], job.values["MORAN_P"] = analysis.moran_before
    if report := job.report(tr("Spatial regression")):
        _describe(report, analysis, dataset.frame.unit)
        report.add_study(Study(spatial.fit), dataset, plan.lags)
        job.write_report(report)
