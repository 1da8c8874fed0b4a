"""The next sample locations."""

from __future__ import annotations

from dataclasses import replace
from typing import cast

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY, QgsWkbTypes
from scipy.spatial import cKDTree

from ...core.arrays import Array
from ...core.design import Design, error_covariance
from ...core.errors import KrigingError
from ...core.kriging.choice import ALL_SAMPLES_UP_TO
from ...core.kriging.covariance import Estimand
from ...core.kriging.predictor import Kriging
from ...core.kriging.search import Neighbourhood
from ...core.kriging.whole import WholeSolver
from ...core.monitor import Monitor
from ...core.translation import tr
from ..cells import Cells
from ..frame import reproject
from ..reading.dataset import read_dataset
from ..run import Job
from ..study import Study
from ..writing.styles import Style
from ..writing.tables import new_table

_CANDIDATES = 2000


def _candidates(cells: Cells) -> tuple[Array, Array, Array | None]:
    """Cell centres inside the area: in the grid's CRS, in working coordinates, and their covariates."""
    probe = cells.coarsened(200)
    share = max(probe.active(probe.grid.whole, by_centre=True).sum(), 1) / max(probe.grid.whole.shape) ** 2
    coarse = cells.coarsened(min(int((_CANDIDATES / share) ** 0.5), 1000))
    block = coarse.read(coarse.grid.whole)
    known = block.points if block.covariates is None else np.concatenate([block.points, block.covariates])
    inside = coarse.active(block.block, by_centre=True) & np.isfinite(known).all(axis=0)
    covariates = None if block.covariates is None else block.covariates[:, inside].T
    return coarse.grid.centres(block.block)[:, inside].T, block.points[:, inside].T, covariates


def _design(study: Study, points: Array, covariates: Array | None, monitor: Monitor) -> Design:
    fit, threshold = study.fit, study.settings.threshold
    samples = fit.samples
    if len(samples) > ALL_SAMPLES_UP_TO:
        nearest = cKDTree(samples.points).query(points, 16)[1].T.ravel()  # every place's nearest, then its second, ...
        samples = samples.take(
            np.sort(nearest[np.sort(np.unique(nearest, return_index=True)[1])][: ALL_SAMPLES_UP_TO + 1000])
        )
        monitor.warn(
            tr(
                "The design uses the {count} samples nearest to its places, so its variances are a little high.",
                count=len(samples),
            )
        )
    kriging = Kriging(samples, fit.model, fit.trend, Neighbourhood(), monitor)
    predictor = kriging.predictor(Estimand.value(fit.model, 1, with_nugget=False))
    design = Design(
        points,
        error_covariance(predictor, cast(WholeSolver, kriging.solver), points, covariates, monitor),
        fit.model.nugget,
    )
    if threshold is None:
        return design
    cut = fit.transform.span(np.array(threshold))[1]
    gaps = predictor.at_points(points, covariates, monitor.quiet()).prediction - cut
    if not np.isfinite(gaps).all():
        raise KrigingError(
            tr("Every value is on one side of this threshold, so there is no doubt about it. Change it, or clear it.")
        )
    return replace(design, gaps=gaps)


def run(job: Job) -> None:
    settings, monitor, field, count = job.settings, job.monitor, job.settings.field, job.settings.new_samples
    dataset = read_dataset(settings, monitor.part(0, 0.1))
    cells = Cells(settings, dataset, monitor)
    places, points, covariates = _candidates(cells)
    if len(places) < 2 * count:
        raise KrigingError(
            tr(
                "The area has only {count} places to choose from. Use smaller cells, or ask for fewer samples.",
                count=len(places),
            )
        )
    study = Study.of(settings, monitor.part(0.1, 0.3), dataset)
    design = _design(study, points, covariates, monitor)
    chosen = design.propose(count, monitor.part(0.3, 0.9))
    curves = {
        "added": np.arange(count + 1),
        "proposed": design.curve(chosen),
        "random": design.at_random(count),
        "regular": np.full(count + 1, np.nan),
    }
    curves["regular"][0] = curves["proposed"][0]
    for added in np.unique(np.linspace(1, count, 10).round().astype(int)):
        monitor.check()
        curves["regular"][added] = design.regular(int(added))

    shapes = [QgsGeometry.fromPointXY(QgsPointXY(*place)) for place in places[chosen].tolist()]
    columns = {"rank": curves["added"][1:], "criterion": curves["proposed"][1:]}
    job.tables.update(
        OUTPUT=new_table(columns, shapes, QgsWkbTypes.Type.Point, cells.grid.crs), OUTPUT_CURVE=new_table(curves)
    )
    job.styles.update(
        OUTPUT=Style(tr("{field}: proposed samples", field=field)),
        OUTPUT_CURVE=Style(tr("{field}: gain curve", field=field)),
    )
    gains = {name: float(1 - curves[name][-1] / (curves[name][0] or 1)) for name in ("proposed", "regular", "random")}
    criterion = tr("Mean kriging variance") if settings.threshold is None else tr("Share of the area on the wrong side")
    summary = tr(
        "{criterion}: down by {proposed:.1%}, against {regular:.1%} for a regular pattern and {random:.1%} at random.",
        criterion=criterion,
        **gains,
    )
    monitor.inform(summary)
    job.values.update(MODEL_TEXT=str(study.fit.model), GAIN=gains["proposed"])
    if report := job.report(tr("Sampling design")):
        from ...plots.design import draw_design

        samples = reproject(dataset.coordinates, dataset.frame.crs, cells.grid.crs, dataset.frame.context)
        report.text(summary)
        report.figure(
            tr("Sampling design"),
            lambda figure: draw_design(figure, places, samples, places[chosen], curves, criterion),
        )
        report.add_study(study)
        report.write()
