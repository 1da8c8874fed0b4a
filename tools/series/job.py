"""Several fields, or the groups of one, as the bands of one grid."""

from __future__ import annotations

import os
from dataclasses import replace
from datetime import datetime, timezone
from pathlib import Path

from ...core.runtime.formatting import file_words
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr, trn
from ...gis.options.mapping import LabelOptions
from ...gis.space.grid import Grid
from ...gis.writing.cf_units import NO_UNIT
from ...gis.writing.geotiff import copy_band
from ...gis.writing.netcdf import Variable, write_netcdf
from ...gis.writing.styles import Style
from ...reports.methods import Methods
from ..common.choices import metadata_of
from ..common.contours import add_contours, check_contours
from ..common.rasters import Layout, check_disk, check_threshold, with_record
from ..common.run import Job
from .making import Maker
from .members import Series, read_series
from .scores import Outcome, log_members, reasons_to_look, scores_table
from .stacks import Stacks, stack_layouts


def _role(output: str) -> str:
    return output.removeprefix("OUTPUT").lower()


def _claim_files(job: Job, series: Series, outputs: list[str]) -> dict[tuple[str, int], str]:
    """Where to write each band of each output. They are named after the main raster."""
    if not job.wants("OUTPUT_FILES"):
        return {}
    stem = Path(job.destinations["OUTPUT"]).stem
    stem = file_words([series.name])[0] if stem == "OUTPUT" else stem  # Processing's name for a temporary file
    words = file_words([member.label for member in series.members])
    bands = [(name, band) for name in outputs for band in range(len(words))]
    folder = job.destinations["OUTPUT_FILES"]
    paths = [os.path.join(folder, f"{stem}_{words[band]}{_role(name)}.tif") for name, band in bands]
    return dict(zip(bands, job.claim(paths)))


def _write_netcdf(job: Job, series: Series, grid: Grid, layouts: dict[str, Layout], monitor: Monitor) -> None:
    if not series.moments:
        monitor.inform(tr("The maps are not of dates, so no NetCDF file is written."))
        return
    units = {name: layout.unit for name, layout in layouts.items()} | {"OUTPUT_PROBABILITY": NO_UNIT}
    variables = [
        Variable(_role(name).lstrip("_") or "prediction", layout.style.title, units[name], job.path(name))
        for name, layout in layouts.items()
    ]
    attributes = {name.lower(): text for name, text in with_record(job, {}).items()}
    attributes["title"] = job.inputs[LabelOptions].title.strip() or series.name
    attributes["history"] = f"{datetime.now(timezone.utc):%Y-%m-%dT%H:%M:%SZ} {attributes['software']}: series"
    days = [moment.days for moment in series.moments]
    write_netcdf(job.path("OUTPUT_NETCDF"), variables, days, grid, attributes, monitor)


def run(job: Job) -> None:
    monitor = job.monitor
    check_threshold(job)
    check_contours(job)
    series = read_series(job.inputs, monitor.part(0, 0.05))
    job.subject = series.name
    maker = Maker(job, series, monitor, job.destinations)
    grid = maker.cells.grid
    layouts = {name: layout for name, layout in stack_layouts(job, series).items() if job.wants(name)}
    check_disk(job, grid, layouts)
    files = _claim_files(job, series, list(layouts))
    maker.share_a_model(monitor.part(0.05, 0.1))

    outcomes = [Outcome()] * len(series.members)
    methods = None
    with Stacks(job, series, grid, {name: job.path(name) for name in layouts}) as stacks:
        for made in maker.make(stacks.write, monitor.part(0.1, 0.85)):
            outcomes[made.band] = Outcome.of(made)
            stacks.describe(made.band, metadata_of(made.study.fit, made.dataset))
            if made.validation:
                methods = methods or Methods.of(made.study, made.dataset, made.method, made.validation)
        job.styles.update(stacks.finish())
    log_members(series, monitor)
    add_contours(job, grid, [member.label for member in series.members])
    flagged = sum(bool(reasons) for reasons in map(reasons_to_look, series.members, outcomes))
    monitor.inform(
        trn("{count} map; {flagged} to look at.", "{count} maps; {flagged} to look at.", len(outcomes), flagged=flagged)
    )
    job.add_table("OUTPUT_SCORES", scores_table(series, outcomes), Style(tr("{field}: scores", field=series.name)))

    copying = monitor.part(0.85, 0.92)
    for number, ((name, band), path) in enumerate(files.items()):
        copying.progress(number / len(files))
        copy_band(job.path(name), band, path)
    if job.wants("OUTPUT_NETCDF"):
        _write_netcdf(job, series, grid, layouts, monitor.part(0.92, 0.99))
    if report := job.report(tr("Series of maps")):
        from .report import fill_report  # only a report needs Matplotlib

        fill_report(report, job, series, outcomes, grid, methods and replace(methods, is_pooled=bool(maker.pool)))
        job.write_report(report)
