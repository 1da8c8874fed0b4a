"""Kriged rasters."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsWkbTypes

from ...core.model.text import parse_model
from ...core.prediction.review import Extremes, review_shares
from ...core.runtime.arrays import Array
from ...core.runtime.translation import tr
from ...gis.options.inputs import Inputs
from ...gis.options.mapping import ThresholdOptions
from ...gis.options.modelling import ModelOptions
from ...gis.options.samples import SampleOptions
from ...gis.reading.cells import CellBlock
from ...gis.reading.dataset import Dataset
from ...gis.space.sampled_area import sampled_area
from ...gis.writing.geotiff import number_type
from ...gis.writing.styles import Style
from ...gis.writing.tables import new_table
from ..cokrige.secondary import SecondaryMaps, secondary_layouts
from ..common.choices import (
    cells_of,
    colouring_of,
    dataset_of,
    estimator_for,
    lags_of,
    metadata_of,
    study_of,
)
from ..common.contours import add_contours, check_contours
from ..common.overall import overall_of
from ..common.preview import Miniature, preview
from ..common.rasters import check_disk, check_threshold, write_rasters
from ..common.run import Job
from .layers import layouts_of, values_of

_BALANCING = 0.4  # the share of the time that the first pass over the zones takes
_REPORT_SIDE = 400  # cells
_MANY_FEATURES = 50_000  # reading them takes a share of the time that shows


def _progress_marks(inputs: Inputs) -> tuple[float, float]:
    """Where on the progress bar the reading ends, and the fit."""
    read = 0.1 if inputs[SampleOptions].input.count > _MANY_FEATURES else 0.02
    options = inputs[ModelOptions]
    is_given = bool(options.model_file) or parse_model(options.model).is_complete
    fitting = 0.02 if is_given else 0.35
    return read, read + fitting


def _add_area(job: Job, dataset: Dataset, crs: Crs) -> None:
    """A feature for each separate part, the largest first."""
    shape = sampled_area(dataset, crs, job.monitor)
    parts = sorted(shape.asGeometryCollection(), key=lambda part: -part.area())
    if not parts:
        job.monitor.warn(
            tr("The sampled area is empty: the samples are at one place, or the output CRS cannot show their outline.")
        )
    table = new_table({"part": np.arange(1, len(parts) + 1)}, parts, QgsWkbTypes.Type.Polygon, crs)
    job.add_table("OUTPUT_AREA", table, Style(tr("{field}: sampled area", field=job.field), is_outline=True))


def run(job: Job) -> None:
    inputs = job.inputs
    monitor = job.monitor
    check_threshold(job)
    check_contours(job)
    layouts = layouts_of(job, job.field)
    read, fitted = _progress_marks(inputs)
    dataset = dataset_of(inputs, monitor.part(0, read))
    cells = cells_of(inputs, dataset, monitor)
    layouts.update(secondary_layouts(dataset.samples))
    check_disk(job, cells.grid, layouts, len(cells.levels))  # before the fit, which can take a while
    study = study_of(inputs, dataset, monitor.part(read, fitted))
    estimator = estimator_for(cells, study, monitor)
    estimator.prepare_for_blocks()
    balanced = fitted + (1 - fitted) * (_BALANCING if dataset.zones else 0)
    estimator = cells.balanced(estimator, monitor.part(fitted, balanced))
    sums: list[float] = []
    miniature = Miniature(estimator, dataset, cells, _REPORT_SIDE, colouring_of(inputs))
    secondary = SecondaryMaps(job, estimator)
    coefficients = estimator.trend_coefficients(monitor) if job.wants("OUTPUT_TREND") else None

    def compute(block: CellBlock) -> dict[str, Array]:
        found = block.estimated(estimator, monitor)
        values = {**values_of(inputs, job.destinations, study.estimate, found), **secondary.compute(block)}
        sums.append(float(np.nansum(values["OUTPUT"])))
        if job.wants("REPORT"):
            miniature.add(block, found, values["OUTPUT"], values["OUTPUT_VARIANCE"])
        if coefficients is not None:
            values["OUTPUT_TREND"] = estimator.trend_at(coefficients, block.targets)
        return values

    numbers = number_type(dataset.samples.only(0))
    write_rasters(job, cells, layouts, compute, monitor.part(balanced, 1), metadata_of(study.fit, dataset), numbers)
    secondary.finish()
    if sums:
        review_shares(dataset.samples, sum(sums), monitor)
    job.values["MODEL_TEXT"] = str(study.fit.model)
    if job.wants("OUTPUT") and (limits := job.styles["OUTPUT"].limits):
        study.review(Extremes(*limits, extrapolated=estimator.extrapolated), monitor)
        add_contours(job, cells.grid, cells.level_labels)
    if job.wants("OUTPUT_AREA"):
        _add_area(job, dataset, cells.grid.crs)
    if report := job.report(tr("Kriged map")):
        validation = report.validate(study, estimator.kriging)
        if miniature.is_empty:
            shown = preview(estimator, dataset, cells, monitor.quiet(), _REPORT_SIDE, colouring_of(inputs))
        else:
            shown = miniature.preview(monitor.quiet())
        report.add_answer(shown, cells.grid)
        report.name_level(cells)
        if overall := overall_of(study, dataset, cells, inputs[ThresholdOptions].threshold, monitor, estimator.kriging):
            report.text(*overall.sentences(report.unit))
        report.add_findings(study, dataset, validation, bool(cells.square_size))
        report.add_study(study, dataset, lags_of(inputs))
        report.add_validation(validation, with_verdict=False)
        job.write_report(report)
