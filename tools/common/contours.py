"""The lines and the arrows that are drawn over a job's maps."""

from __future__ import annotations

from collections.abc import Sequence

from ...core.runtime.errors import KrigingError
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr
from ...gis.options.mapping import ContourOptions, ThresholdOptions
from ...gis.space.grid import Grid
from ...gis.writing.arrows import arrow_table
from ...gis.writing.contours import Traced, contour_table, filled_table
from ...gis.writing.levels import MOST_LEVELS, Levels, even_levels, given_levels
from ...gis.writing.styles import Style
from ...plots.colours import Legend, break_text
from ..common.run import Job
from .choices import colouring_of, sources_of


def _wants_contours(job: Job) -> bool:
    return job.wants("OUTPUT_CONTOURS") or job.wants("OUTPUT_FILLED_CONTOURS")


def check_contours(job: Job) -> None:
    if job.wants("OUTPUT_LIMIT") and job.inputs[ThresholdOptions].threshold is None:
        raise KrigingError(tr("The limit's line needs a limit. Give one, or skip that output."))
    if job.wants("OUTPUT_ARROWS") and not sources_of(job.inputs).scale.is_compass:
        raise KrigingError(tr("Arrows are for directions with a period of 360 or 180. Set it, or skip that output."))
    if _wants_contours(job):
        check_contour_options(job.inputs[ContourOptions])


def check_contour_options(options: ContourOptions) -> None:
    if options.contour_interval and options.contour_levels:
        raise KrigingError(tr("There is both a contour interval and a list of contour levels. Clear one of them."))
    if len(options.contour_levels) > MOST_LEVELS:
        raise KrigingError(tr("There are over {count} contour levels. Give fewer.", count=MOST_LEVELS))


def contour_levels(
    options: ContourOptions, legend: Legend | None, limits: tuple[float, float], monitor: Monitor
) -> Levels:
    """Unless the user has chosen them, they follow the legend."""
    if options.contour_levels:
        return given_levels(limits, options.contour_levels, monitor)
    if options.contour_interval or legend is None or legend.step:
        return even_levels(limits, options.contour_interval or (legend.step if legend else None), monitor)
    return given_levels(limits, legend.breaks, monitor)


def _add_limit(job: Job, grid: Grid, labels: Sequence[str]) -> None:
    limit = job.inputs[ThresholdOptions].threshold or 0.0
    margin = abs(limit) or 1.0
    levels = Levels((limit - margin, limit, limit + margin))
    maps = [Traced(band, label, levels) for band, label in enumerate(labels or [""], 1)]
    title = tr("{field}: limit of {limit}", field=job.field, limit=break_text(limit))
    lines = contour_table(job.path("OUTPUT"), grid.crs, maps, job.monitor)
    job.add_table("OUTPUT_LIMIT", lines, Style(title, is_limit=True, groups=tuple(labels)))


def _add_arrows(job: Job, grid: Grid, labels: Sequence[str]) -> None:
    is_axial = sources_of(job.inputs).scale.is_axial
    style = Style(tr("{field}: arrows", field=job.field), is_arrows=True, is_axial=is_axial, groups=tuple(labels))
    job.add_table("OUTPUT_ARROWS", arrow_table(job.path("OUTPUT"), grid, labels, job.monitor), style)


def add_contours(job: Job, grid: Grid, labels: Sequence[str] = ()) -> None:
    """Those that are wanted of the finished prediction. `labels` name its bands, if it has any."""
    if job.wants("OUTPUT_LIMIT"):
        _add_limit(job, grid, labels)
    if job.wants("OUTPUT_ARROWS"):
        _add_arrows(job, grid, labels)
    if not _wants_contours(job):
        return
    shared = job.styles["OUTPUT"]
    styles = shared.bands or [shared] * (len(labels) or 1)
    maps = [
        Traced(
            band,
            label,
            contour_levels(
                job.inputs[ContourOptions], None if style.period else style.legend, style.limits, job.monitor
            ),
        )
        for band, (label, style) in enumerate(zip(labels or [""], styles), 1)
        if style.limits
    ]
    if job.wants("OUTPUT_CONTOURS"):
        lines = contour_table(job.path("OUTPUT"), grid.crs, maps, job.monitor)
        style = Style(tr("{field}: contours", field=job.field), is_contours=True, groups=tuple(labels))
        job.add_table("OUTPUT_CONTOURS", lines, style)
    if job.wants("OUTPUT_FILLED_CONTOURS"):
        polygons, classes = filled_table(job.path("OUTPUT"), grid.crs, maps, job.monitor)
        *breaks, _ = classes.values()
        limit = colouring_of(job.inputs).limit
        legend = Legend(tuple(breaks), colouring_of(job.inputs).ramp, limit if limit in breaks else None)
        style = Style(tr("{field}: filled contours", field=job.field), legend=legend, classes=tuple(classes))
        job.add_table("OUTPUT_FILLED_CONTOURS", polygons, style)
