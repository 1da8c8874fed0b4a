"""Kriging at the points, or over the polygons, of another layer."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Array
from ...core.diagnostics import inverse_distance
from ...core.kriging.areas import Area, krige_area
from ...core.kriging.system import Estimates
from ...core.monitor import Monitor
from ...core.parallel import map_in_order
from ...core.scores import score
from ...core.transforms import Predictive
from ...core.translation import tr
from ..analysis import compare
from ..areas import covariates_over_squares, discretise
from ..reading.numbers import NumberReader
from ..reading.points import read_points
from ..reading.polygons import is_polygonal, read_polygons
from ..run import Job
from ..study import Study
from ..writing.styles import Style
from ..writing.tables import extended_table
from .crossvalidate import publish_scores


class _Result(NamedTuple):
    ids: Array
    fields: dict[str, Any]
    centres: Array
    estimates: Estimates
    sizes: Array | None = None


def _at_points(study: Study, fields: list[str], monitor: Monitor) -> _Result:
    settings, dataset, block = study.settings, study.dataset, study.settings.block_size or 0.0
    targets, crs = read_points(settings.targets, fields, monitor.part(0, 0.1)), settings.targets.crs
    points = dataset.frame.locate(targets.coordinates, crs)
    if block:
        covariates = covariates_over_squares(settings, dataset, targets.columns, points, block, monitor)
    else:
        covariates = dataset.covariates.at(settings, targets.columns, targets.coordinates, crs, monitor)
    found = study.predictor(monitor, block=block).at_points(points, covariates, monitor.part(0.1, 1))
    return _Result(targets.ids, targets.columns, points, found)


def _over_polygons(study: Study, fields: list[str], monitor: Monitor) -> _Result:
    settings, dataset, frame = study.settings, study.dataset, study.dataset.frame
    if settings.block_size:
        monitor.warn(tr("Polygons are their own blocks, so the block size is not used."))
    polygons = read_polygons(settings.targets, frame.crs, frame.context, monitor, fields)
    predictor, centres, sizes = study.predictor(monitor, of_areas=True), [], []

    def areas() -> Iterator[Area]:
        for number, shape in enumerate(polygons.shapes):
            area, nodes = discretise(shape, frame, study.fit.model)
            own = {name: [values[number]] * len(nodes) for name, values in polygons.columns.items()}
            centres.append(area.weights @ area.nodes)
            sizes.append(area.size)
            yield replace(area, covariates=dataset.covariates.at(settings, own, nodes, frame.crs, monitor))

    found = list(map_in_order(lambda area: krige_area(predictor, area, monitor), areas(), monitor, len(polygons.ids)))
    return _Result(polygons.ids, polygons.columns, np.array(centres), Estimates(*np.array(found).T), np.array(sizes))


def run(job: Job) -> None:
    settings, monitor, truth = job.settings, job.monitor, job.settings.truth_field
    fields, of_areas = [name for name in (truth, *settings.drift_fields) if name], is_polygonal(settings.targets)
    for name in fields:
        settings.targets.field_index(name)  # a missing field should not wait for the fit
    study = Study.of(settings, monitor.part(0, 0.4), may_transform=not of_areas)
    study.dataset.frame.warn_if_unplaced(settings.targets, monitor)
    estimate = _over_polygons if of_areas else _at_points
    result = estimate(study, fields, monitor.part(0.4, 1))
    columns = study.estimates(result.estimates)._asdict()
    extras = ["lower", "upper"] * bool(settings.confidence) + ["probability"] * (settings.threshold is not None)
    columns.update(study.uncertainty(result.estimates, extras))
    if result.sizes is not None:
        columns.update(total=columns["prediction"] * result.sizes, total_variance=columns["variance"] * result.sizes**2)
    if missed := np.count_nonzero(np.isnan(columns["prediction"])):
        monitor.warn(
            tr(
                "{count} targets have no estimate: they lack a location, a covariate or enough neighbours.",
                count=missed,
            )
        )
    if missed < len(result.ids):
        study.review(np.nanmin(columns["prediction"]), np.nanmax(columns["prediction"]), monitor)
    job.tables["OUTPUT"] = extended_table(settings.targets, result.ids, columns, monitor)
    job.styles["OUTPUT"] = Style(tr("{field}: prediction", field=settings.field))
    job.values["MODEL_TEXT"] = str(study.fit.model)
    validation = None
    if truth:
        baseline = inverse_distance(study.dataset.samples.only(0), np.nan_to_num(result.centres))
        predictive, rows = Predictive(*result.estimates, study.fit.transform), np.arange(len(result.ids))
        validation = compare(
            rows,
            NumberReader(settings, monitor)(result.fields[truth], truth),
            predictive,
            baseline,
            columns["prediction"],
        )
        if len(study.fit.samples.names) > 1:
            alone = estimate(study.alone(), fields, monitor.quiet()).estimates
            validation = replace(validation, alone=score(validation.observed, Predictive(*alone, study.fit.transform)))
        publish_scores(job, validation)
    if report := job.report(tr("Predictions")):
        if validation:
            report.add_validation(validation)
        report.add_study(study)
        report.write()
