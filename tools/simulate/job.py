"""Equally likely maps that honour the samples, and what they say of polygons."""

from __future__ import annotations

import numpy as np

from ...core.kriging.predictor import Kriging
from ...core.methods.ensemble import Ensemble, share_above, variance_of
from ...core.prediction.review import review_totals
from ...core.runtime.arrays import Array
from ...core.runtime.errors import KrigingError
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr
from ...core.study import Study
from ...gis.options.inputs import Inputs
from ...gis.options.levels import SliceOptions
from ...gis.options.mapping import GridOptions, SeedOptions, ThresholdOptions
from ...gis.reading.cells import CellBlock, Cells
from ...gis.writing.geotiff import number_type
from ...gis.writing.styles import Style
from ...gis.writing.tables import extended_table, new_table
from ...plots.colours import Palette
from ..common.choices import (
    dataset_of,
    lags_of,
    metadata_of,
    study_of,
)
from ..common.rasters import Layout, check_disk, check_threshold, need_one_level, probability_layout, write_rasters
from ..common.run import Job
from . import SimulationOptions
from .tally import Tally

_OUTLINE_SIDE = 20  # cells
_MANY_REALISATIONS = 200  # a block holds them all, so beyond this it is made smaller
_MOST_REPORTED = 200  # polygons
_BLOCK_SIDE = 128  # cells
_SMALL_BLOCK_SIDE = 64
_USUAL_PERCENTS = (5.0, 50.0, 95.0)
_SHOWN_REALISATIONS = 4
_FIGURE_HEIGHT = 3.6  # inches


def _layouts(job: Job, count: int, percents: tuple[float, ...]) -> dict[str, Layout]:
    field = job.field
    return {
        "OUTPUT": Layout(
            Style(tr("{field}: realisation", field=field), Palette.VALUES),
            tuple(tr("{field}: realisation {number}", field=field, number=number + 1) for number in range(count)),
        ),
        "OUTPUT_MEAN": Layout(Style(tr("{field}: mean of the realisations", field=field), Palette.VALUES)),
        "OUTPUT_VARIANCE": Layout(Style(tr("{field}: variance of the realisations", field=field), Palette.UNCERTAINTY)),
        "OUTPUT_QUANTILES": Layout(
            Style(tr("{field}: quantiles", field=field), Palette.VALUES),
            tuple(tr("{field}: {percent}% quantile", field=field, percent=f"{percent:g}") for percent in percents),
        ),
        "OUTPUT_PROBABILITY": probability_layout(job),
    }


def _ensemble(study: Study, kriging: Kriging, cells: Cells, inputs: Inputs, monitor: Monitor) -> Ensemble:
    points = cells.coarsened(_OUTLINE_SIDE).read_all().points
    outline = points.reshape(len(points), -1).T
    count = inputs[SimulationOptions].realisations
    return Ensemble(study, kriging, count, inputs[SeedOptions].seed, outline, cells.typical_cell_area**0.5, monitor)


def _add_totals(job: Job, tally: Tally, summary: dict[str, Array]) -> None:
    totals = extended_table(tally.layer, tally.ids, summary, job.monitor)
    job.add_table("OUTPUT_POLYGONS", totals, Style(tr("{field}: polygon totals", field=job.field), is_outline=True))
    style = Style(tr("{field}: totals by realisation", field=job.field))
    job.add_table("OUTPUT_DRAWS", new_table(tally.draws()), style)


def run(job: Job) -> None:
    inputs = job.inputs
    options = inputs[SimulationOptions]
    threshold = inputs[ThresholdOptions].threshold
    monitor = job.monitor
    check_threshold(job)
    percents = options.quantiles or _USUAL_PERCENTS
    if not all(0 <= percent <= 100 for percent in percents):
        raise KrigingError(tr("Give the quantiles as percentages from 0 to 100, such as 5,50,95."))
    dataset = dataset_of(inputs, monitor.part(0, 0.05))
    cells = Cells(inputs[GridOptions], dataset, monitor, options.polygons, inputs[SliceOptions].levels)
    if options.polygons:
        need_one_level(cells, tr("Polygon totals"))
    cells.block_side = _BLOCK_SIDE if options.realisations <= _MANY_REALISATIONS else _SMALL_BLOCK_SIDE
    layouts = _layouts(job, options.realisations, percents)
    check_disk(job, cells.grid, layouts, len(cells.levels))
    study = study_of(inputs, dataset, monitor.part(0.05, 0.15))
    kriging = study.kriging(monitor)
    ensemble = _ensemble(study, kriging, cells, inputs, monitor.part(0.15, 0.2))
    tally = Tally(options.polygons, cells, ensemble, threshold, monitor) if options.polygons else None

    def compute(block: CellBlock) -> dict[str, Array]:
        corner = block.block.rows.start, block.block.columns.start
        draws = ensemble.draw(block.targets, (*corner, block.level) if block.level else corner, monitor)
        values = {"OUTPUT": draws, "OUTPUT_MEAN": draws.mean(axis=0), "OUTPUT_VARIANCE": variance_of(draws)}
        if job.wants("OUTPUT_QUANTILES"):
            values["OUTPUT_QUANTILES"] = np.percentile(draws, percents, axis=0)
        if threshold is not None:
            values["OUTPUT_PROBABILITY"] = share_above(draws, threshold)
        return values

    metadata = metadata_of(study.fit, dataset)
    observe = tally.add if tally else None
    write_rasters(job, cells, layouts, compute, monitor.part(0.2, 1), metadata, number_type(dataset.samples), observe)
    if extremes := ensemble.extremes:
        study.review(extremes, monitor)
        if tally:
            review_totals(study.fit, bool(ensemble.allowance), monitor)
    job.values["MODEL_TEXT"] = str(study.fit.model)
    summary = tally.summary(percents) if tally else {}
    if tally:
        _add_totals(job, tally, summary)
    if report := job.report(tr("Simulation")):
        report.add_method(study)
        from ...plots.maps import draw_realisations

        coarse = cells.coarsened(cells.block_side)
        shown = ensemble.draw(coarse.read_all(), (0, 0), monitor)[:_SHOWN_REALISATIONS]
        report.text(
            tr("Each realisation honours the samples and the variogram. Where they differ, the truth is unknown.")
        )
        report.name_level(cells)
        report.figure(
            tr("Realisations"),
            lambda figure: draw_realisations(figure, shown, coarse.grid.bounds, coarse.grid.aspect),
            _FIGURE_HEIGHT,
        )
        if tally:
            report.text(
                tr(
                    "Areas are in {unit}². A total is in the unit of {field} times {unit}².",
                    unit=dataset.frame.unit,
                    field=job.field,
                )
            )
            report.table([(tr("Feature"), *summary), *list(zip(tally.ids, *summary.values()))[:_MOST_REPORTED]])
        report.add_study(study, dataset, lags_of(inputs))
        job.write_report(report)
