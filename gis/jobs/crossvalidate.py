"""Cross-validation of the samples."""

from __future__ import annotations

from ...core.scores import standardised
from ...core.text import short
from ...core.translation import tr
from ..analysis import Validation, validate
from ..run import Job
from ..study import Study
from ..writing.styles import Palette, Style
from ..writing.tables import extended_table


def publish_scores(job: Job, validation: Validation) -> None:
    values = {name.upper(): value for name, value in validation.scores._asdict().items()}
    if validation.alone:
        values.update(KRIGING_RMSE=validation.alone.rmse, GAIN=validation.gain)
    job.values.update(values)
    job.monitor.inform(", ".join(f"{name} {short(value)}" for name, value in values.items()))


def run(job: Job) -> None:
    settings, monitor = job.settings, job.monitor
    study = Study.of(settings, monitor.part(0, 0.3))
    dataset = study.dataset
    validation = validate(study, study.kriging(monitor, is_draft=True), monitor.part(0.3, 1))
    prediction, variance = study.estimates(validation.predictive)
    columns = {"prediction": dataset.by_point(prediction), "variance": dataset.by_point(variance)}
    columns["residual"] = dataset.observed - columns["prediction"]
    columns["zscore"] = standardised(columns["residual"], columns["variance"])
    job.tables["OUTPUT"] = extended_table(settings.input, dataset.ids, columns, monitor)
    job.styles["OUTPUT"] = Style(tr("{field}: residuals", field=settings.field), Palette.SIGNED)
    job.values["MODEL_TEXT"] = str(study.fit.model)
    publish_scores(job, validation)
    if report := job.report(tr("Cross-validation")):
        report.add_study(study)
        report.add_validation(validation)
        report.write()
