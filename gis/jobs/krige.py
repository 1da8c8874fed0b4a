"""Kriged rasters."""

from __future__ import annotations

from ...core.arrays import Array
from ...core.translation import tr
from ..analysis import preview
from ..cells import CellBlock, Cells
from ..reading.dataset import read_dataset
from ..run import Job
from ..study import Study
from ..writing.contours import contour_table
from ..writing.geotiff import needs_double
from ..writing.rasters import Layout, check_disk, write_rasters
from ..writing.styles import Palette, Style


def run(job: Job) -> None:
    settings, monitor, field = job.settings, job.monitor, job.settings.field
    layouts = {
        "OUTPUT": Layout(Style(tr("{field}: prediction", field=field), Palette.VALUES)),
        "OUTPUT_VARIANCE": Layout(Style(tr("{field}: variance", field=field), Palette.UNCERTAINTY)),
    }
    dataset = read_dataset(settings, monitor.part(0, 0.1))
    cells = Cells(settings, dataset, monitor)
    check_disk(job, cells.grid, dict.fromkeys(layouts, 1))
    study = Study.of(settings, monitor.part(0.1, 0.2), dataset)
    kriging = study.kriging(monitor)
    predictor = study.predictor(monitor, kriging)
    predictor.prepare_for_blocks()

    def compute(block: CellBlock) -> dict[str, Array]:
        found = predictor.at_cells(block.points, block.covariates, block.active, monitor)
        return {"OUTPUT": found.prediction, "OUTPUT_VARIANCE": found.variance}

    is_double = needs_double(dataset.samples.only(0).values)
    write_rasters(job, cells, layouts, compute, monitor.part(0.2, 1), study.metadata, is_double)
    job.values["MODEL_TEXT"] = str(study.fit.model)
    if job.wants("OUTPUT_CONTOURS") and (limits := job.styles["OUTPUT"].limits):
        interval, crs = settings.contour_interval, cells.grid.crs
        job.tables["OUTPUT_CONTOURS"] = contour_table(job.path("OUTPUT"), crs, limits, interval, monitor)
        job.styles["OUTPUT_CONTOURS"] = Style(tr("{field}: contours", field=field))
    if report := job.report(tr("Kriged map")):
        report.add_study(study)
        report.add_cross_validation(study, kriging)
        report.add_maps(preview(study, predictor, cells, monitor.quiet(), 300))
        report.write()
