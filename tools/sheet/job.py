"""Maps, laid out for print."""

from __future__ import annotations

import os
from functools import partial
from pathlib import Path

from qgis.core import QgsProcessingUtils

from ...core.runtime.formatting import file_words
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr
from ...gis.installation.main_thread import on_main_thread
from ...gis.options.mapping import LabelOptions, ThresholdOptions
from ...gis.options.samples import SampleOptions
from ...gis.space.grid import Grid
from ...gis.writing.destinations import Destination
from ...gis.writing.gdal_calls import not_written
from ...gis.writing.geotiff import read_coarsely
from ...gis.writing.layers import write_layer
from ...gis.writing.styles import Style
from ...reports.sheets.building import add_layout, editable_pages
from ...reports.sheets.content import Page, Sources
from ...reports.sheets.printing import Printer
from ..common.choices import metadata_of, sources_of
from ..common.run import Job
from ..series.making import Maker
from ..series.members import Series, read_series
from ..series.scores import log_members
from ..series.stacks import Stacks
from . import ContentOptions, SheetOptions
from .composing import Composer, Picture, check_sheet, maps_a_page
from .drafts import Draft

_PICTURE_SIDE = 600  # cells; a finer map looks the same on paper
_RASTERS = {"OUTPUT": "prediction", "OUTPUT_STD_ERROR": "std_error", "OUTPUT_PROBABILITY": "probability"}


def _file_stem(job: Job, series: Series) -> str:
    """Of the layers' files, with their folder."""
    folder = job.destinations.get("OUTPUT_LAYERS") or os.path.dirname(QgsProcessingUtils.generateTempFilename("sheet"))
    stem = Path(job.destinations["OUTPUT"]).stem
    stem = file_words([series.name])[0] if stem == "OUTPUT" else stem  # Processing's name for a temporary file
    return os.path.join(folder, stem)


def _picture(band: int, paths: dict[str, str], styles: dict[str, Style], grid: Grid) -> Picture | None:
    arrays = {name: read_coarsely(path, band, grid) for name, path in paths.items()}
    legend, error_legend = (
        (style.bands[band] if style.bands else style).legend for style in (styles["OUTPUT"], styles["OUTPUT_STD_ERROR"])
    )
    if legend is None or error_legend is None:
        return None
    return Picture(arrays["OUTPUT"], arrays["OUTPUT_STD_ERROR"], arrays.get("OUTPUT_PROBABILITY"), legend, error_legend)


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
    printer.describe_pdf(path, monitor)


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
    inputs = job.inputs
    options = inputs[SheetOptions]
    check_sheet(inputs)
    series = read_series(inputs, monitor.part(0, 0.05))
    if name := inputs[ContentOptions].sample_labels:
        inputs[SampleOptions].input.field_index(name)  # a missing field should not wait for the maps
    job.subject = series.name
    limit = sources_of(inputs).scale.threshold(inputs[ThresholdOptions].threshold)
    maker = Maker(job, series, monitor, _RASTERS)
    grid = maker.cells.grid
    stem = _file_stem(job, series)
    names = [name for name in _RASTERS if name != "OUTPUT_PROBABILITY" or limit is not None]
    paths = dict(zip(names, job.claim([f"{stem}_{_RASTERS[name]}.tif" for name in names])))
    maker.share_a_model(monitor.part(0.05, 0.1))

    drafts = []
    on_a_page = min(maps_a_page(inputs, series.is_grouped), len(series.members))
    with Stacks(job, series, grid, paths) as stacks:
        for made in maker.make(stacks.write, monitor.part(0.1, 0.45)):
            stacks.describe(made.band, metadata_of(made.study.fit, made.dataset))
            drafts.append(Draft.of(made, limit, bool(maker.pool), on_a_page == 1, monitor))
        styles = stacks.finish()
    log_members(series, monitor)

    composer = Composer(inputs, grid.for_picture(_PICTURE_SIDE), on_a_page, monitor)
    for number, draft in enumerate(drafts):
        monitor.progress(0.45 + 0.15 * number / len(drafts))
        if picture := _picture(draft.band - 1, paths, styles, composer.grid):
            composer.add(draft, picture)
    sheet = composer.sheet(series.name, series.is_grouped)
    tables = composer.tables(drawn for page in sheet.pages for drawn in page.maps)
    files = {part: f"{stem}_{part.value}.gpkg" for part in tables}
    job.claim(list(files.values()))
    for part, table in tables.items():
        write_layer(table, Destination(files[part], "GPKG"), job.staging, inputs.context, monitor)

    # From memory: QGIS would keep the staged GeoPackages open.
    pages: list[tuple[Page, Sources]] = [(page, composer.tables(page.maps)) for page in sheet.pages]
    is_pdf = job.destinations["OUTPUT"].lower().endswith(".pdf")
    printer = Printer(sheet, inputs.context, options.resolution)
    (_print_pdf if is_pdf else _print_pictures)(job, printer, pages, monitor.part(0.6, 1))
    if options.add_layout:
        if len(editable_pages(sheet)) < len(pages):
            monitor.warn(
                tr(
                    "The file has every map, but the project's layout only the first {count}.",
                    count=len(editable_pages(sheet)) * sheet.maps_a_page,
                )
            )
        name = inputs[LabelOptions].title.strip() or tr("{field}: sheet", field=series.name)
        job.add_to_project = lambda project: add_layout(project, sheet, files, name)
