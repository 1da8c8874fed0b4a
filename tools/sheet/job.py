"""Maps, laid out for print."""

from __future__ import annotations

import os
from functools import partial
from pathlib import Path

from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsProcessingUtils

from ...core.runtime.formatting import file_words
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr
from ...gis.installation.main_thread import on_main_thread
from ...gis.options.mapping import LabelOptions
from ...gis.space.grid import Grid
from ...gis.writing.destinations import Destination
from ...gis.writing.gdal_calls import not_written
from ...gis.writing.layers import write_layer
from ...reports.placing import drawing_crs, has_one_scale
from ...reports.sheets.building import MOST_EDITABLE, add_layout
from ...reports.sheets.content import Orientation, Page, Paper, Sheet
from ...reports.sheets.layers import Sources
from ...reports.sheets.printing import Printer
from ...reports.sheets.template import read_template
from ..common.choices import labels_of, metadata_of
from ..common.run import Job
from ..series.making import Maker
from ..series.members import Series, read_series
from ..series.scores import log_members
from ..series.stacks import Stacks
from . import SheetOptions
from .pages import Draft, hatched_table, samples_table


def _layer_files(job: Job, series: Series) -> list[str]:
    folder = job.destinations.get("OUTPUT_LAYERS") or os.path.dirname(QgsProcessingUtils.generateTempFilename("sheet"))
    stem = Path(job.destinations["OUTPUT"]).stem
    stem = file_words([series.name])[0] if stem == "OUTPUT" else stem  # Processing's name for a temporary file
    names = "prediction.tif", "std_error.tif", "samples.gpkg", "hatched.gpkg"
    return [os.path.join(folder, f"{stem}_{name}") for name in names]


def _sheet_of(job: Job, pages: list[Page], grid: Grid, template: str) -> Sheet:
    options = job.inputs[SheetOptions]
    unit = labels_of(job.inputs, job.field).unit
    crs, note, has_graticule = drawing_crs(grid, job.inputs.context)
    return Sheet(
        tuple(pages),
        Paper(options.paper),
        Orientation(options.orientation),
        template,
        options.layout_template,
        crs.toWkt(Crs.WktVariant.WKT_PREFERRED),
        note,
        has_graticule,
        has_one_scale(grid),
        f"{tr('Standard error')} ({unit})" if unit else tr("Standard error"),
    )


def _print_pdf(job: Job, printer: Printer, pages: list[tuple[Page, Sources]], monitor: Monitor) -> None:
    path = job.path("OUTPUT")
    try:
        for number, (page, sources) in enumerate(pages):
            monitor.progress(number / len(pages))
            on_main_thread(partial(printer.add_to_pdf, path, page, sources), monitor)
    finally:
        printer.close()
    with open(path, "rb") as file:  # Qt does not report a full disk
        file.seek(-min(os.path.getsize(path), 16), os.SEEK_END)
        if b"%%EOF" not in file.read():
            raise not_written(job.destinations["OUTPUT"])


def _print_pictures(job: Job, printer: Printer, pages: list[tuple[Page, Sources]], monitor: Monitor) -> None:
    """Further pages are numbered as QGIS numbers them."""
    stem, ending = os.path.splitext(job.destinations["OUTPUT"])
    written = 0
    for number, (page, sources) in enumerate(pages):
        monitor.progress(number / len(pages))
        for picture in on_main_thread(partial(printer.pictures_of, page, sources), monitor):
            written += 1
            path = job.claim([f"{stem}_{written}{ending}"])[0] if written > 1 else job.path("OUTPUT")
            if not picture.save(path, "PNG"):
                raise not_written(job.destinations["OUTPUT"])


def run(job: Job) -> None:
    monitor = job.monitor
    options = job.inputs[SheetOptions]
    template = read_template(options.layout_template) if options.layout_template else ""
    series = read_series(job.inputs, monitor.part(0, 0.05))
    job.subject = series.name
    maker = Maker(job, series, monitor)
    grid = maker.cells.grid
    files = _layer_files(job, series)
    values, errors, *_ = job.claim(files)
    maker.share_a_model(monitor.part(0.05, 0.1))

    drafts = []
    with Stacks(job, series, grid, {"OUTPUT": values, "OUTPUT_STD_ERROR": errors}) as stacks:
        for made in maker.make(stacks.write, monitor.part(0.1, 0.5)):
            stacks.describe(made.band, metadata_of(made.study.fit, made.dataset))
            drafts.append(Draft.of(made, options.hatch_from, bool(maker.pool), monitor))
        styles = stacks.finish()
    log_members(series, monitor)
    for path, table in zip(files[2:], (samples_table(drafts, grid.crs), hatched_table(drafts, grid.crs))):
        write_layer(table, Destination(path, "GPKG"), job.staging, job.inputs.context, monitor)

    sheet = _sheet_of(job, [draft.page(series, job.inputs[LabelOptions], styles) for draft in drafts], grid, template)
    # From memory: QGIS would keep the staged GeoPackages open.
    pages = [
        (page, Sources(values, errors, samples_table([draft], grid.crs), hatched_table([draft], grid.crs)))
        for page, draft in zip(sheet.pages, drafts)
    ]
    is_pdf = job.destinations["OUTPUT"].lower().endswith(".pdf")
    printer = Printer(sheet, job.inputs.context, options.resolution)
    (_print_pdf if is_pdf else _print_pictures)(job, printer, pages, monitor.part(0.5, 1))
    if options.add_layout:
        if len(pages) > MOST_EDITABLE:
            monitor.warn(
                tr("The file has every map, but the project's layout only the first {count}.", count=MOST_EDITABLE)
            )
        name = job.inputs[LabelOptions].title.strip() or tr("{field}: sheet", field=series.name)
        job.add_to_project = lambda project: add_layout(project, sheet, Sources(*files), name)
