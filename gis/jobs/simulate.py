"""Equally likely maps that honour the samples, and what they say of polygons."""

from __future__ import annotations

import numpy as np

from ...core.arrays import Array
from ...core.errors import KrigingError
from ...core.fitting.maximum import typical_spacing
from ...core.kriging.predictor import Kriging
from ...core.monitor import Monitor
from ...core.simulation import Simulator
from ...core.translation import tr
from ..analysis import preview
from ..cells import CellBlock, Cells
from ..reading.dataset import read_dataset
from ..run import Job
from ..study import Study
from ..tally import Tally
from ..writing.geotiff import number_type
from ..writing.rasters import Layout, check_disk, write_rasters
from ..writing.styles import Palette, Style
from ..writing.tables import extended_table, new_table
from .krige import check_threshold

_REVIEWED_SIDE = 100  # cells


def _layouts(field: str, count: int, percents: tuple[float, ...], threshold: float | None) -> dict[str, Layout]:
    return {
        "OUTPUT": Layout(
            Style(tr("{field}: realisation", field=field), Palette.VALUES),
            tuple(tr("{field}: realisation {number}", field=field, number=number + 1) for number in range(count)),
        ),
        "OUTPUT_MEAN": Layout(Style(tr("{field}: mean of the realisations", field=field), Palette.VALUES)),
        "OUTPUT_VARIANCE": Layout(Style(tr("{field}: variance of the realisations", field=field), Palette.UNCERTAINTY)),
        "OUTPUT_QUANTILES": Layout(
            Style(tr("{field}: quantiles", field=field), Palette.VALUES),
            tuple(tr("{field}: {percent:g}% quantile", field=field, percent=percent) for percent in percents),
        ),
        "OUTPUT_PROBABILITY": Layout(Style(f"P({field} > {threshold or 0:g})", Palette.PROBABILITY, (0, 1))),
    }


def _review(study: Study, kriging: Kriging, cells: Cells, lowest_drawn: float, monitor: Monitor) -> None:
    """Single draws may well lie beyond the samples, so wildness is judged on the kriged map that they scatter about."""
    quiet = monitor.quiet()
    expected = preview(study, study.predictor(quiet, kriging), cells, quiet, _REVIEWED_SIDE).prediction
    if np.isfinite(expected).any():
        study.review(np.nanmin(expected), np.nanmax(expected), monitor, lowest_drawn)


def _simulator(study: Study, kriging: Kriging, cells: Cells, job: Job) -> Simulator:
    settings, samples, coarse = job.settings, study.fit.samples, cells.coarsened(20)
    corners = coarse.read(coarse.grid.whole).points.reshape(samples.points.shape[1], -1).T
    distances = np.linalg.norm(corners - samples.centre, axis=1)
    extent = max(2.2 * distances[np.isfinite(distances)].max(initial=0), samples.diameter)
    spacing = typical_spacing(samples) if samples.sites.min() < samples.sites.max() else extent
    resolution = max(np.nanmin([cells.typical_cell_area**0.5, spacing / 4]), extent / 20_000)
    part = job.monitor.part(0.15, 0.2)
    return Simulator(
        kriging, settings.realisations, settings.seed, extent, resolution, not settings.nugget_as_error, part
    )


def run(job: Job) -> None:
    settings, monitor, field, threshold = job.settings, job.monitor, job.settings.field, job.settings.threshold
    check_threshold(job)
    percents = settings.quantiles or (5.0, 50.0, 95.0)
    if not all(0 <= percent <= 100 for percent in percents):
        raise KrigingError(tr("Give the quantiles as percentages from 0 to 100, such as 5,50,95."))
    dataset = read_dataset(settings, monitor.part(0, 0.05))
    cells, layouts = Cells(settings, dataset, monitor), _layouts(field, settings.realisations, percents, threshold)
    cells.block_side = 128 if settings.realisations <= 200 else 64  # a block holds every realisation
    check_disk(job, cells.grid, layouts)
    tally = Tally(settings, settings.polygons, cells, monitor) if settings.polygons else None
    study = Study.of(settings, monitor.part(0.05, 0.15), dataset)
    estimate = study.estimate
    kriging = study.kriging(monitor)
    simulator = _simulator(study, kriging, cells, job)
    least_by_block = []

    def compute(block: CellBlock) -> dict[str, Array]:
        key = block.block.rows.start, block.block.columns.start
        draws = study.fit.transform.backward(
            simulator.at_cells(block.points, block.covariates, block.active, key, monitor)
        )
        draws = draws.clip(estimate.lowest, estimate.highest)
        least_by_block.append(np.fmin.reduce(draws, axis=None))
        values = {
            "OUTPUT": draws,
            "OUTPUT_MEAN": draws.mean(axis=0),
            "OUTPUT_VARIANCE": draws.var(axis=0, ddof=len(draws) > 1),
        }
        if job.wants("OUTPUT_QUANTILES"):
            values["OUTPUT_QUANTILES"] = np.percentile(draws, percents, axis=0)
        if threshold is not None:
            values["OUTPUT_PROBABILITY"] = np.where(np.isnan(draws[0]), np.nan, (draws > threshold).mean(axis=0))
        return values

    observe = tally.add if tally else None
    write_rasters(
        job, cells, layouts, compute, monitor.part(0.2, 1), study.metadata, number_type(dataset.samples), observe
    )
    _review(study, kriging, cells, np.fmin.reduce(least_by_block, initial=np.inf), monitor)
    job.values["MODEL_TEXT"] = str(study.fit.model)
    summary = tally.summary(percents) if tally else {}
    if tally and settings.polygons:
        job.tables.update(
            OUTPUT_POLYGONS=extended_table(settings.polygons, tally.ids, summary, monitor),
            OUTPUT_DRAWS=new_table(tally.draws()),
        )
        job.styles.update(
            OUTPUT_POLYGONS=Style(tr("{field}: polygon totals", field=field), is_outline=True),
            OUTPUT_DRAWS=Style(tr("{field}: totals by realisation", field=field)),
        )
    if report := job.report(tr("Simulation")):
        from ...plots.maps import draw_realisations

        coarse = cells.coarsened(cells.block_side)
        draws = compute(coarse.read(coarse.grid.whole))["OUTPUT"]
        report.text(
            tr("Each realisation honours the samples and the variogram. Where they differ, the truth is unknown.")
        )
        report.figure(tr("Realisations"), lambda figure: draw_realisations(figure, draws[:4], coarse.grid.bounds), 3.6)
        if tally:
            report.table([(tr("Feature"), *summary), *list(zip(tally.ids, *summary.values()))[:200]])
        report.add_study(study)
        report.write()
