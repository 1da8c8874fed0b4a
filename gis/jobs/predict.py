"""Kriging at the features of another layer."""

from __future__ import annotations

from ...core.scores import score
from ...core.transforms import Predictive, Transform
from ...core.translation import tr
from ..reading.numbers import to_numbers
from ..reading.points import read_points
from ..run import Job
from ..study import Study
from ..writing.styles import Style
from ..writing.tables import extended_table
from .crossvalidate import publish_scores


def run(job: Job) -> None:
    settings, monitor = job.settings, job.monitor
    truth = settings.truth_field
    targets = read_points(settings.targets, [truth] if truth else [], monitor.part(0, 0.1))
    study = Study.of(settings, monitor.part(0.1, 0.4))
    points = study.dataset.frame.locate(targets.coordinates, settings.targets.crs)
    found = study.kriging(monitor).predictor().at_points(points, None, monitor.part(0.4, 1))
    job.tables["OUTPUT"] = extended_table(settings.targets, targets.ids, found._asdict(), monitor)
    job.styles["OUTPUT"] = Style(tr("{field}: prediction", field=settings.field))
    job.values["MODEL_TEXT"] = str(study.fit.model)
    if truth:
        publish_scores(job, score(to_numbers(targets.columns[truth], truth), Predictive(*found, Transform())))
