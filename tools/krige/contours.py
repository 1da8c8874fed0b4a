"""The contours of a kriged raster."""

from __future__ import annotations

from ...core.runtime.errors import KrigingError
from ...core.runtime.translation import tr
from ...core.values.directions import meaningless
from ...gis.options.directions import DirectionOptions
from ...gis.space.grid import Grid
from ...gis.writing.contours import contour_table, filled_table
from ...gis.writing.levels import MOST_LEVELS, Levels, even_levels, given_levels
from ...gis.writing.styles import Palette, Style
from ..common.run import Job
from . import ContourOptions


def _wants_contours(job: Job) -> bool:
    return job.wants("OUTPUT_CONTOURS") or job.wants("OUTPUT_FILLED_CONTOURS")


def check_contours(job: Job) -> None:
    if not _wants_contours(job):
        return
    if job.inputs[DirectionOptions].period:
        raise meaningless(tr("contours"))
    options = job.inputs[ContourOptions]
    if options.contour_interval and options.contour_levels:
        raise KrigingError(tr("There is both a contour interval and a list of contour levels. Clear one of them."))
    if len(options.contour_levels) > MOST_LEVELS:
        raise KrigingError(tr("There are over {count} contour levels. Give fewer.", count=MOST_LEVELS))


def _levels(job: Job, limits: tuple[float, float]) -> Levels:
    options = job.inputs[ContourOptions]
    uneven = options.contour_levels or job.styles["OUTPUT"].breaks
    if uneven and not options.contour_interval:
        return given_levels(limits, uneven, job.monitor)
    return even_levels(limits, options.contour_interval, job.monitor)


def add_contours(job: Job, grid: Grid, limits: tuple[float, float]) -> None:
    """The lines and polygons of the job's finished prediction, if they are wanted."""
    if not _wants_contours(job):
        return
    levels = _levels(job, limits)
    if job.wants("OUTPUT_CONTOURS"):
        lines = contour_table(job.path("OUTPUT"), grid.crs, levels, job.monitor)
        job.add_table("OUTPUT_CONTOURS", lines, Style(tr("{field}: contours", field=job.field), is_contours=True))
    if job.wants("OUTPUT_FILLED_CONTOURS"):
        polygons, labels = filled_table(job.path("OUTPUT"), grid.crs, levels, job.monitor)
        style = Style(tr("{field}: filled contours", field=job.field), Palette.VALUES, classes=labels)
        job.add_table("OUTPUT_FILLED_CONTOURS", polygons, style)
