"""The next sample locations."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY, QgsWkbTypes

from ...core.methods.design import design_for, gain
from ...core.runtime.arrays import Array
from ...core.runtime.errors import KrigingError
from ...core.runtime.translation import tr, trn
from ...gis.options.mapping import ThresholdOptions
from ...gis.reading.cells import Cells
from ...gis.space.frame import reproject
from ...gis.writing.styles import Style
from ...gis.writing.tables import new_table
from ..common.choices import (
    cells_of,
    dataset_of,
    lags_of,
    study_of,
)
from ..common.run import Job
from . import DesignOptions

_CANDIDATES = 2000
_PROBE_SIDE = 200  # cells
_FINEST_SIDE = 1000  # cells
_FEWEST_PLACES_A_SAMPLE = 2  # with fewer there is hardly a choice


def _candidates(cells: Cells) -> tuple[Array, Array, Array | None]:
    """Cell centres inside the area, at each level: in the grid's CRS, in working coordinates, and their covariates."""
    probe = cells.coarsened(_PROBE_SIDE)
    active_count = max(probe.active(probe.grid.whole, by_centre=True).sum(), 1)
    share = active_count / max(probe.grid.whole.shape) ** 2
    side = int((_CANDIDATES / (len(cells.levels) or 1) / share) ** 0.5)
    coarse = cells.coarsened(min(side, _FINEST_SIDE))
    blocks = [item.targets for item in coarse.read_levels(coarse.grid.whole)]
    points, covariates, _ = blocks[0]
    inside = coarse.active(coarse.grid.whole, by_centre=True) & np.isfinite(points).all(axis=0)
    if covariates is not None:
        inside &= np.isfinite(covariates).all(axis=0)
        covariates = np.tile(covariates[:, inside], len(blocks)).T
    places = np.tile(coarse.grid.centres(coarse.grid.whole)[:, inside], len(blocks)).T
    return places, np.hstack([item.points[:, inside] for item in blocks]).T, covariates


def run(job: Job) -> None:
    inputs = job.inputs
    monitor = job.monitor
    count = inputs[DesignOptions].new_samples
    threshold = inputs[ThresholdOptions].threshold
    dataset = dataset_of(inputs, monitor.part(0, 0.1))
    if obstacles := dataset.obstacles:  # a part that has no sample is where one is needed most
        dataset = replace(dataset, obstacles=replace(obstacles, is_sampled=np.ones_like(obstacles.is_sampled)))
    cells = cells_of(inputs, dataset, monitor)
    places, points, covariates = _candidates(cells)
    if len(places) < _FEWEST_PLACES_A_SAMPLE * count:
        raise KrigingError(
            trn(
                "The area has only {count} place to choose from. Use smaller cells, or ask for fewer samples.",
                "The area has only {count} places to choose from. Use smaller cells, or ask for fewer samples.",
                len(places),
            )
        )
    study = study_of(inputs, dataset, monitor.part(0.1, 0.3))
    design = design_for(study.fit, points, covariates, threshold, monitor)
    chosen = design.propose(count, monitor.part(0.3, 0.9))
    curves = design.curves(chosen, monitor)

    shapes = [QgsGeometry.fromPointXY(QgsPointXY(*place)) for place in places[chosen].tolist()]
    columns: dict[str, Any] = {"rank": curves["added"][1:], "criterion": curves["proposed"][1:]}
    if axis := dataset.level_axis:
        columns["level"] = axis.labels(points[chosen, -1]) if axis.is_time else points[chosen, -1]
    proposed = new_table(columns, shapes, QgsWkbTypes.Type.Point, cells.grid.crs)
    job.add_table("OUTPUT", proposed, Style(tr("{field}: proposed samples", field=job.field)))
    job.add_table(
        "OUTPUT_CURVE", new_table(curves), Style(tr("{field}: gain by number of new samples", field=job.field))
    )
    gains = {name: gain(curves[name]) for name in ("proposed", "regular", "random")}
    criterion = tr("Mean kriging variance") if threshold is None else tr("Share of the area on the wrong side")
    summary = tr(
        "{criterion}: down by {proposed:.1%}, against {regular:.1%} for a regular pattern and {random:.1%} at random.",
        criterion=criterion,
        **gains,
    )
    monitor.inform(summary)
    job.values.update(MODEL_TEXT=str(study.fit.model), GAIN=gains["proposed"])
    if report := job.report(tr("Sampling design")):
        report.add_method(study)
        from ...plots.design import draw_design

        samples = reproject(dataset.coordinates, dataset.frame.crs, cells.grid.crs, dataset.frame.context)
        report.text(summary)
        report.figure(
            tr("Sampling design"),
            lambda figure: draw_design(figure, places, samples, places[chosen], curves, criterion, cells.grid.aspect),
        )
        report.add_study(study, dataset, lags_of(inputs))
        job.write_report(report)
