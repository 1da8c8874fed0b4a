"""Cross-validation of the samples."""

from __future__ import annotations

from ...core.runtime.translation import tr
from ...core.samples.folds import Folds
from ...core.validation.scores import standardised
from ...gis.options.inputs import Inputs
from ...gis.options.levels import ReadingFoldOptions
from ...gis.writing.styles import Style
from ...plots.colours import Palette
from ..common.choices import (
    dataset_of,
    lags_of,
    study_of,
)
from ..common.run import Job
from ..common.samples import sample_table
from ..common.scores import publish_scores
from . import FoldOptions


def folds_of(inputs: Inputs) -> Folds:
    options = inputs[FoldOptions]
    return Folds(
        options.folds or 0, options.spatial_folds, bool(options.leave_out), inputs[ReadingFoldOptions].single_readings
    )


def run(job: Job) -> None:
    monitor = job.monitor
    dataset = dataset_of(job.inputs, monitor.part(0, 0.1))
    study = study_of(job.inputs, dataset, monitor.part(0.1, 0.3))
    validation = study.cross_validate(folds_of(job.inputs), monitor.part(0.3, 1))

    prediction, variance = map(dataset.by_point, study.estimate.best(validation.predictive))
    residual = dataset.samples.scale.difference(dataset.observed, prediction)
    columns = {
        "prediction": prediction,
        "variance": variance,
        "residual": residual,
        "zscore": standardised(residual, variance),
    }
    table = sample_table(job, dataset, columns)
    job.add_table("OUTPUT", table, Style(tr("{field}: residuals", field=job.field), Palette.SIGNED))
    job.values["MODEL_TEXT"] = str(study.fit.model)
    publish_scores(job, validation, MAP_RMSE=validation.map_scores.rmse, MAP_R2=validation.map_scores.r2)
    if report := job.report(tr("Cross-validation")):
        report.add_findings(study, dataset, validation)
        report.add_study(study, dataset, lags_of(job.inputs))
        report.add_validation(validation, with_verdict=False)
        job.write_report(report)
