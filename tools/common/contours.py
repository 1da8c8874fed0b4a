"""The contours of a job's maps."""

from __future__ import annotations

from collections.abc import Sequence

from ...core.runtime.errors import KrigingError
from ...core.runtime.translation import tr
from ...gis.options.mapping import ContourOptions
from ...gis.space.grid import Grid
from ...gis.writing.contours import Traced, contour_table, filled_table
from ...gis.writing.levels import MOST_LEVELS, Levels, even_levels, given_levels
from ...gis.writing.styles import Palette, Style
from ..common.run import Job


def _wants_contours(job: Job) -> bool:
    return job.wants("OUTPUT_CONTOURS") or job.wants("OUTPUT_FILLED_CONTOURS")


def check_contours(job: Job) -> None:
    if not _wants_contours(job):
        return
    options = job.inputs[ContourOptions]
    if options.contour_interval and options.contour_levels:
        raise KrigingError(tr("There is both a contour interval and a list of contour levels. Clear one of them."))
    if len(options.contour_levels) > MOST_LEVELS:
        raise KrigingError(tr("There are over {count} contour levels. Give fewer.", count=MOST_LEVELS))


def _levels(job: Job, style: Style, limits: tuple[float, float]) -> Levels:
    options = job.inputs[ContourOptions]
    uneven = options.contour_levels or style.breaks
    if uneven and not options.contour_interval:
        return given_levels(limits, uneven, job.monitor)
    return even_levels(limits, options.contour_interval, job.monitor)


def add_contours(job: Job, grid: Grid, labels: Sequence[str] = ()) -> None:
    """Those that are wanted of the finished prediction. `labels` name its bands, if it has any."""
    if not _wants_contours(job):
        return
    shared = job.styles["OUTPUT"]
    styles = shared.bands or [shared] * (len(labels) or 1)
    maps = [
        Traced(band, label, _levels(job, style, style.limits))
        for band, (label, style) in enumerate(zip(labels or [""], styles), 1)
        if style.limits
    ]
    if job.wants("OUTPUT_CONTOURS"):
        lines = contour_table(job.path("OUTPUT"), grid.crs, maps, job.monitor)
        style = Style(tr("{field}: contours", field=job.field), is_contours=True, groups=tuple(labels))
        job.add_table("OUTPUT_CONTOURS", lines, style)
    if job.wants("OUTPUT_FILLED_CONTOURS"):
        polygons, classes = filled_table(job.path("OUTPUT"), grid.crs, maps, job.monitor)
        style = Style(tr("{field}: filled contours", field=job.field), Palette.VALUES, classes=classes)
        job.add_table("OUTPUT_FILLED_CONTOURS", polygons, style)
