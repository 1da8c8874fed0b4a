"""A fitted model, as text, numbers and a file."""

from __future__ import annotations

from pathlib import Path

from ...core.fitting.fit import likelihood_and_aic
from ...core.runtime.translation import tr
from ..common.choices import (
    dataset_of,
    lags_of,
    saved_model,
    study_of,
)
from ..common.run import Job


def run(job: Job) -> None:
    dataset = dataset_of(job.inputs, job.monitor.part(0, 0.25))
    study = study_of(job.inputs, dataset, job.monitor.part(0.25, 0.9))
    model = study.fit.model
    job.values.update(MODEL_TEXT=str(model), NUGGET=model.nugget, SILL=model.sill, RANGE=model.range)
    job.values["LOG_LIKELIHOOD"], job.values["AIC"] = likelihood_and_aic(study.fit, job.monitor)
    if job.wants("OUTPUT_MODEL"):
        Path(job.path("OUTPUT_MODEL")).write_text(saved_model(study.fit, dataset).to_json(), encoding="utf-8")
    if report := job.report(tr("Variogram model")):
        validation = report.validate(study)
        report.add_findings(study, dataset, validation)
        report.add_study(study, dataset, lags_of(job.inputs))
        report.add_validation(validation, with_verdict=False)
        job.write_report(report)
