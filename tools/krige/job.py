"""Kriged rasters."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsWkbTypes

from ...core.model.text import parse_model
from ...core.prediction.review import Extremes
from ...core.runtime.arrays import Array
from ...core.runtime.translation import tr
from ...gis.options.directions import DirectionOptions
from ...gis.options.inputs import Inputs
from ...gis.options.mapping import ConfidenceOptions, ThresholdOptions
from ...gis.options.modelling import ModelOptions
from ...gis.options.samples import SampleOptions
from ...gis.reading.cells import CellBlock
from ...gis.reading.dataset import Dataset
from ...gis.space.frame import Crs
from ...gis.space.sampled_area import sampled_area
from ...gis.writing.geotiff import number_type
from ...gis.writing.styles import Palette, Style, value_style
from ...gis.writing.tables import new_table
from ..cokrige.secondary import SecondaryMaps, secondary_layouts
from ..common.choices import (
    cells_of,
    dataset_of,
    estimator_for,
    lags_of,
    metadata_of,
    study_of,
)
from ..common.preview import preview
from ..common.rasters import Layout, check_disk, check_threshold, probability_layout, write_rasters
from ..common.run import Job
from .contours import add_contours, check_contours

_REPORT_SIDE = 300  # cells
_MANY_FEATURES = 50_000  # reading them takes a share of the time that shows
_USUAL_CONFIDENCE = 95.0  # per cent


def _layouts(job: Job) -> dict[str, Layout]:
    field = job.field
    period = job.inputs[DirectionOptions].period
    styles = {
        "OUTPUT": value_style(tr("{field}: prediction", field=field), period),
        "OUTPUT_VARIANCE": Style(tr("{field}: variance", field=field), Palette.UNCERTAINTY),
        "OUTPUT_STD_ERROR": Style(tr("{field}: standard error", field=field), Palette.UNCERTAINTY),
        "OUTPUT_LOWER": value_style(tr("{field}: lower bound", field=field), period),
        "OUTPUT_UPPER": value_style(tr("{field}: upper bound", field=field), period),
        "OUTPUT_TREND": value_style(tr("{field}: trend", field=field), period),
    }
    return {**{name: Layout(style) for name, style in styles.items()}, "OUTPUT_PROBABILITY": probability_layout(job)}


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
    layouts = _layouts(job)
    read, fitted = _progress_marks(inputs)
    dataset = dataset_of(inputs, monitor.part(0, read))
    cells = cells_of(inputs, dataset, monitor)
    layouts.update(secondary_layouts(dataset.samples))
    check_disk(job, cells.grid, layouts)  # before the fit, which can take a while
    study = study_of(inputs, dataset, monitor.part(read, fitted))
    estimator = estimator_for(cells, study, monitor)
    estimator.prepare_for_blocks()
    secondary = SecondaryMaps(job, estimator)
    coefficients = estimator.trend_coefficients(monitor) if job.wants("OUTPUT_TREND") else None
    confidence = inputs[ConfidenceOptions].confidence or _USUAL_CONFIDENCE
    threshold = inputs[ThresholdOptions].threshold

    def compute(block: CellBlock) -> dict[str, Array]:
        found = estimator.at_cells(*block.targets, monitor)
        prediction, variance = study.estimate.best(found)
        values = {"OUTPUT": prediction, "OUTPUT_VARIANCE": variance, **secondary.compute(block)}
        if job.wants("OUTPUT_STD_ERROR"):
            values["OUTPUT_STD_ERROR"] = np.sqrt(variance)
        if job.wants("OUTPUT_LOWER") or job.wants("OUTPUT_UPPER"):
            values["OUTPUT_LOWER"], values["OUTPUT_UPPER"] = found.interval(confidence)
        if job.wants("OUTPUT_PROBABILITY") and threshold is not None:
            values["OUTPUT_PROBABILITY"] = found.exceedance(threshold)
        if coefficients is not None:
            values["OUTPUT_TREND"] = estimator.trend_at(coefficients, block.targets)
        return values

    numbers = number_type(dataset.samples.only(0))
    write_rasters(job, cells, layouts, compute, monitor.part(fitted, 1), metadata_of(study.fit, dataset), numbers)
    secondary.finish()
    job.values["MODEL_TEXT"] = str(study.fit.model)
    if job.wants("OUTPUT") and (limits := job.styles["OUTPUT"].limits):
        study.review(Extremes(*limits), monitor)
        add_contours(job, cells.grid, limits)
    if job.wants("OUTPUT_AREA"):
        _add_area(job, dataset, cells.grid.crs)
    if report := job.report(tr("Kriged map")):
        report.add_method(study, bool(cells.square_size))
        report.add_study(study, dataset, lags_of(inputs))
        report.add_cross_validation(study, estimator.kriging)
        report.add_maps(preview(estimator, dataset, cells, monitor.quiet(), _REPORT_SIDE))
        job.write_report(report)
