"""The contours of a kriged raster."""

from __future__ import annotations

from ...core.data.directions import meaningless
from ...core.runtime.translation import tr
from ...gis.options.directions import DirectionOptions
from ...gis.space.grid import Grid
from ...gis.writing.contours import contour_table
from ...gis.writing.styles import Style
from ..common.run import Job
from . import ContourOptions


def check_contours(job: Job) -> None:
    if job.inputs[DirectionOptions].period and job.wants("OUTPUT_CONTOURS"):
        raise meaningless(tr("contours"))


def add_contours(job: Job, grid: Grid, limits: tuple[float, float]) -> None:
    """Of the job's finished prediction, if they are wanted."""
    if job.wants("OUTPUT_CONTOURS"):
        interval = job.inputs[ContourOptions].contour_interval
        contours = contour_table(job.path("OUTPUT"), grid.crs, limits, interval, job.monitor)
        job.add_table("OUTPUT_CONTOURS", contours, Style(tr("{field}: contours", field=job.field)))
