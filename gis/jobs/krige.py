"""Kriged rasters."""

from __future__ import annotations

import numpy as np

from ...core.arrays import Array
from ...core.errors import KrigingError
from ...core.model.text import parse_model
from ...core.translation import tr
from ..analysis import preview
from ..cells import CellBlock, Cells
from ..reading.dataset import read_dataset
from ..run import Job
from ..study import Study
from ..writing.contours import contour_table
from ..writing.geotiff import number_type
from ..writing.rasters import Layout, check_disk, write_rasters
from ..writing.styles import Palette, Style


def check_threshold(job: Job) -> None:
    if job.wants("OUTPUT_PROBABILITY") and job.settings.threshold is None:
        raise KrigingError(tr("The probability raster needs a threshold. Give one, or skip that output."))


def _layouts(field: str, threshold: float | None) -> dict[str, Layout]:
    styles = {
        "OUTPUT": Style(tr("{field}: prediction", field=field), Palette.VALUES),
        "OUTPUT_VARIANCE": Style(tr("{field}: variance", field=field), Palette.UNCERTAINTY),
        "OUTPUT_STD_ERROR": Style(tr("{field}: standard error", field=field), Palette.UNCERTAINTY),
        "OUTPUT_LOWER": Style(tr("{field}: lower bound", field=field), Palette.VALUES),
        "OUTPUT_UPPER": Style(tr("{field}: upper bound", field=field), Palette.VALUES),
        "OUTPUT_PROBABILITY": Style(f"P({field} > {threshold or 0:g})", Palette.PROBABILITY, (0, 1)),
        "OUTPUT_TREND": Style(tr("{field}: trend", field=field), Palette.VALUES),
    }
    return {name: Layout(style) for name, style in styles.items()}


def run(job: Job) -> None:
    settings, monitor, layouts = job.settings, job.monitor, _layouts(job.settings.field, job.settings.threshold)
    check_threshold(job)
    extras = [name for name in ("lower", "upper", "probability") if job.wants(f"OUTPUT_{name.upper()}")]
    read = 0.1 if settings.input.count > 50_000 else 0.02  # the shares of the progress bar
    fitted = read + (0.02 if settings.model_file or parse_model(settings.model).is_complete else 0.35)
    dataset = read_dataset(settings, monitor.part(0, read))
    cells = Cells(settings, dataset, monitor)
    check_disk(job, cells.grid, layouts)  # before the fit, which can take a while
    study = Study.of(settings, monitor.part(read, fitted), dataset)
    kriging = study.kriging(monitor)
    predictor = study.predictor(monitor, kriging, cells.block_size)
    predictor.prepare_for_blocks()
    coefficients = predictor.trend_coefficients(monitor) if job.wants("OUTPUT_TREND") else None

    def compute(block: CellBlock) -> dict[str, Array]:
        found = predictor.at_cells(block.points, block.covariates, block.active, monitor)
        values = dict(zip(("OUTPUT", "OUTPUT_VARIANCE"), study.estimates(found)))
        values.update({f"OUTPUT_{name.upper()}": item for name, item in study.uncertainty(found, extras).items()})
        if job.wants("OUTPUT_STD_ERROR"):
            values["OUTPUT_STD_ERROR"] = np.sqrt(values["OUTPUT_VARIANCE"])
        if coefficients is not None:
            trend = predictor.trend_at(coefficients, block.points, block.covariates)
            values["OUTPUT_TREND"] = np.where(block.active, trend, np.nan)
        return values

    write_rasters(
        job, cells, layouts, compute, monitor.part(fitted, 1), study.metadata, number_type(dataset.samples.only(0))
    )
    job.values["MODEL_TEXT"] = str(study.fit.model)
    limits = job.styles["OUTPUT"].limits if job.wants("OUTPUT") else None
    if limits:
        study.review(limits[0], limits[1], monitor)
    if job.wants("OUTPUT_CONTOURS") and limits:
        interval, crs = settings.contour_interval, cells.grid.crs
        job.tables["OUTPUT_CONTOURS"] = contour_table(job.path("OUTPUT"), crs, limits, interval, monitor)
        job.styles["OUTPUT_CONTOURS"] = Style(tr("{field}: contours", field=settings.field))
    if report := job.report(tr("Kriged map")):
        report.add_study(study)
        report.add_cross_validation(study, kriging)
        report.add_maps(preview(study, predictor, cells, monitor.quiet(), 300))
        report.write()
