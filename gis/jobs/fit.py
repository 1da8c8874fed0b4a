"""A fitted model, as text, numbers and a file."""

from __future__ import annotations

from pathlib import Path

from ...core.fitting.fit import likelihood_and_aic
from ...core.translation import tr
from ..run import Job
from ..study import Study


def run(job: Job) -> None:
    study = Study.of(job.settings, job.monitor.part(0, 0.9))
    model = study.fit.model
    job.values.update(MODEL_TEXT=str(model), NUGGET=model.nugget, SILL=model.sill, RANGE=model.range)
    job.values["LOG_LIKELIHOOD"], job.values["AIC"] = likelihood_and_aic(study.fit, job.monitor)
    if job.wants("OUTPUT_MODEL"):
        Path(job.path("OUTPUT_MODEL")).write_text(study.saved().to_json(), encoding="utf-8")
    if report := job.report(tr("Variogram model")):
        report.add_study(study)
        report.add_cross_validation(study, study.kriging(job.monitor.quiet()))
        report.write()
