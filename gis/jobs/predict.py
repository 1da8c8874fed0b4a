"""Kriging at the points, or over the polygons, of another layer."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Array
from ...core.diagnostics import inverse_distance
from ...core.kriging.areas import Area
from ...core.kriging.system import Estimates
from ...core.monitor import Monitor
from ...core.parallel import map_in_order
from ...core.predictive import Predictive
from ...core.scores import score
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
    predictive: Predictive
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
    predictor, centres, sizes = study.predictor(monitor), [], []

    def areas() -> Iterator[Area]:
        for number, shape in enumerate(polygons.shapes):
            area, nodes = discretise(shape, frame, study.fit)
            own = {name: [values[number]] * len(nodes) for name, values in polygons.columns.items()}
            centres.append(area.weights @ area.nodes)
            sizes.append(area.size)
            yield replace(area, covariates=dataset.covariates.at(settings, own, nodes, frame.crs, monitor))

    found = list(map_in_order(lambda area: predictor.over_area(area, monitor), areas(), monitor, len(polygons.ids)))
    predictive = predictor.predictive(Estimates(*np.array(found).T), of_areas=True)
    return _Result(polygons.ids, polygons.columns, np.array(centres), predictive, np.array(sizes))


def run(job: Job) -> None:
    settings, monitor, truth = job.settings, job.monitor, job.settings.truth_field
    fields, of_areas = [name for name in (truth, *settings.drift_fields) if name], is_polygonal(settings.targets)
    for name in fields:
        settings.targets.field_index(name)  # a missing field should not wait for the fit
    study = Study.of(settings, monitor.part(0, 0.4))
    study.dataset.frame.warn_if_unplaced(settings.targets, monitor)
    estimate = _over_polygons if of_areas else _at_points
    result = estimate(study, fields, monitor.part(0.4, 1))
    columns = study.estimates(result.predictive)._asdict()
    extras = ["lower", "upper"] * bool(settings.confidence) + ["probability"] * (settings.threshold is not None)
    columns.update(study.uncertainty(result.predictive, extras))
    if result.sizes is not None:  # of the mean even if the median is asked for, since medians do not add up
        mean, variance = result.predictive.moments()
        columns.update(total=mean * result.sizes, total_variance=variance * result.sizes**2)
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
        validation = compare(
            np.arange(len(result.ids)),
            NumberReader(settings, monitor)(result.fields[truth], truth),
            result.predictive,
            baseline,
            columns["prediction"],
        )
        if len(study.fit.samples.names) > 1:
            alone = estimate(study.alone(), fields, monitor.quiet()).predictive
            scores = score(validation.observed, alone, study.estimates(alone).prediction)
            validation = replace(validation, alone=scores)
        publish_scores(job, validation)
    if report := job.report(tr("Predictions")):
        if validation:
            report.add_validation(validation)
        report.add_study(study)
        report.write()
