"""A validation among a job's results."""

from __future__ import annotations

from ...core.runtime.formatting import listed, short
from ...core.validation.validation import Validation
from ...core.validation.zones import ZoneValidation
from .run import Job


def publish_scores(job: Job, validation: Validation, **others: float) -> None:
    values = {name.upper(): value for name, value in validation.scores._asdict().items()}
    if validation.alone:
        values.update(KRIGING_RMSE=validation.alone.rmse, GAIN=validation.gain)
    if validation.by_barriers:
        values["BARRIER_GAIN"] = -validation.by_barriers.share
    if isinstance(validation, ZoneValidation):
        values["AREA_GAIN"] = -validation.split.change.share
    values.update(others)
    job.values.update(values)
    job.monitor.inform(listed(f"{name} {short(value)}" for name, value in values.items()))
