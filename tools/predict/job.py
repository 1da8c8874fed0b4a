"""Kriging at the points, or over the polygons, of another layer."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Callable, NamedTuple, TypeVar, cast

import numpy as np

from ...core.kriging.areas import Area
from ...core.prediction.estimator import Estimator
from ...core.prediction.polygons import AreaEstimates, over_areas
from ...core.prediction.review import Extremes, review_shares, review_totals
from ...core.prediction.secondary import secondary_estimators
from ...core.prediction.zones import ZoneEstimator
from ...core.runtime.arrays import Array, sums_by
from ...core.runtime.errors import KrigingError
from ...core.runtime.formatting import short
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr, trn
from ...core.study import Study
from ...core.values.predictive import Predictive
from ...gis.options.inputs import Inputs
from ...gis.options.mapping import BlockOptions, ConfidenceOptions, ThresholdOptions
from ...gis.options.samples import NumberOptions
from ...gis.reading.dataset import Dataset
from ...gis.reading.numbers import NumberReader
from ...gis.reading.points import Points, read_points
from ...gis.reading.polygons import Polygons, is_polygonal, read_polygons
from ...gis.reading.snapshots import Z_FIELD, Features
from ...gis.reading.zones import Zones
from ...gis.space.areas import discretise
from ...gis.space.parts import parts_at_points, parts_of_polygons
from ...gis.writing.styles import Style
from ...gis.writing.tables import extended_table
from ..common.choices import (
    dataset_of,
    lags_of,
    sources_of,
    study_of,
)
from ..common.rasters import check_threshold
from ..common.run import Job
from ..common.scores import publish_scores
from . import SecondaryColumnOptions, TargetOptions

Found = TypeVar("Found")
_USUAL_CONFIDENCE = 95.0  # per cent


class _Request(NamedTuple):
    layer: Features
    fields: list[str]
    square_size: float
    with_secondary: bool
    threshold: float | None
    confidence: float


class _Result(NamedTuple):
    ids: Array
    fields: dict[str, Any]
    centres: Array
    predictive: Predictive
    secondary: list[Predictive]
    extrapolated: float
    areas: dict[str, Array] | None = None  # the columns that only polygons have
    sizes: Array | float = 1.0  # if the results are totals: the targets' amounts


def _estimate_each(
    main: Estimator, request: _Request, estimate: Callable[[Estimator, Monitor], Found], monitor: Monitor
) -> list[Found]:
    """The main variable, and then any secondary ones that are wanted."""
    estimators = [main, *secondary_estimators(main, monitor)] if request.with_secondary else [main]
    share = 1 / len(estimators)
    return [
        estimate(estimator, monitor.part(number * share, (number + 1) * share))
        for number, estimator in enumerate(estimators)
    ]


def _levels(dataset: Dataset, columns: dict[str, Any], count: int, monitor: Monitor) -> Array:
    axis = dataset.level_axis
    if axis is None:
        return np.zeros(count)
    levels = axis.read(columns[axis.field], monitor)
    axis.review(levels, dataset.samples, monitor)
    return levels


def _at_points(study: Study, dataset: Dataset, request: _Request, monitor: Monitor) -> _Result:
    crs = request.layer.crs
    targets = read_points(request.layer, request.fields, monitor.part(0, 0.1))
    points = dataset.place(targets.coordinates, crs, _levels(dataset, targets.columns, len(targets.ids), monitor))
    if request.square_size:
        covariates = dataset.covariates.over_squares(
            targets.columns, points, request.square_size, dataset.frame, monitor
        )
    else:
        covariates = dataset.covariates.at(targets.columns, targets.coordinates, crs, monitor)

    def estimate(estimator: Estimator, part: Monitor) -> Predictive:
        return estimator.at_points(points, covariates, part)

    main = study.estimator(monitor, block=request.square_size)
    found, *secondary = _estimate_each(main, request, estimate, monitor.part(0.1, 1))
    return _Result(targets.ids, targets.columns, points, found, secondary, main.extrapolated)


def _area_columns(found: AreaEstimates, sizes: Array, confidence: float) -> dict[str, Array]:
    if not found.means.adds_up:
        return {}
    columns = dict(zip(("total", "total_variance"), found.means.totals(sizes)))
    if np.nan_to_num(found.allowances).any():
        columns["allowance"] = found.allowances * sizes
    if found.above:
        columns["above"] = found.above.mean * sizes
        columns["above_lower"], columns["above_upper"] = np.array(found.above.interval(confidence)) * sizes
    return columns


def _over_polygons(study: Study, dataset: Dataset, request: _Request, monitor: Monitor) -> _Result:
    if request.square_size:
        monitor.warn(tr("Polygons are their own blocks, so the block size is not used."))
    frame = dataset.frame
    polygons = read_polygons(request.layer, frame.crs, frame.context, monitor, request.fields)
    levels = _levels(dataset, polygons.columns, len(polygons.ids), monitor)
    main = study.estimator(monitor)
    centres: list[Array] = []
    sizes: list[float] = []

    def areas() -> Iterator[Area]:
        centres.clear()  # each variable goes through the areas anew
        sizes.clear()
        for number, shape in enumerate(polygons.shapes):
            area, nodes = discretise(shape, dataset, main, levels[number])
            own = {name: [values[number]] * len(nodes) for name, values in polygons.columns.items()}
            centres.append(area.weights @ area.nodes)
            sizes.append(area.size)
            yield replace(area, covariates=dataset.covariates.at(own, nodes, frame.crs, monitor))

    def estimate(estimator: Estimator, part: Monitor) -> AreaEstimates:
        threshold = request.threshold if estimator is main else None
        return over_areas(estimator, areas(), len(polygons.ids), part, threshold)

    found, *others = _estimate_each(main, request, estimate, monitor)
    secondary = [item.means for item in others]
    columns = _area_columns(found, np.array(sizes), request.confidence)
    return _Result(
        polygons.ids, polygons.columns, np.array(centres), found.means, secondary, main.extrapolated, columns
    )


def _from_zones(study: Study, dataset: Dataset, request: _Request, monitor: Monitor) -> _Result:
    frame = dataset.frame
    layer = request.layer
    targets: Polygons | Points
    if is_polygonal(layer):
        targets = read_polygons(layer, frame.crs, frame.context, monitor, request.fields)
        parts = parts_of_polygons(dataset, targets, monitor.part(0, 0.4))
    else:
        targets = read_points(layer, request.fields, monitor.part(0, 0.1))
        parts = parts_at_points(dataset, targets.coordinates, layer.crs, targets.columns, monitor)
    estimator = cast(ZoneEstimator, study.estimator(monitor, block=request.square_size))
    means, totals = estimator.over(parts, monitor.part(0.4, 1))
    amounts = np.bincount(parts.targets, parts.footprints.amounts, parts.target_count)
    shares = parts.footprints.amounts / amounts[parts.targets]
    centres = sums_by(parts.targets, parts.footprints.centres * shares[:, np.newaxis], parts.target_count)
    result = _Result(targets.ids, targets.columns, centres, means, [], 0.0)
    if isinstance(targets, Points):
        if totals:
            monitor.warn(tr("A point has no share of a total, so it gets the amount for each unit of area or weight."))
        return result
    if totals is None:
        if dataset.samples.exposures is not None or cast(Zones, dataset.zones).has_weights:
            return result  # such a mean, times the area, is no total
        return result._replace(areas=dict(zip(("total", "total_variance"), means.totals(amounts))))
    columns = dict(zip(("total", "total_variance"), totals.moments()))
    review_shares(dataset.samples, float(np.nansum(columns["total"])), monitor)
    return result._replace(predictive=totals, areas=columns, sizes=amounts)


def _columns(result: _Result, study: Study, inputs: Inputs) -> dict[str, Array]:
    predictive = result.predictive
    columns = study.estimate.best(predictive)._asdict()
    # A rate always comes with its interval, and with its chance of being above the overall one.
    overall_rate = study.fit.original.overall_rate
    confidence = inputs[ConfidenceOptions].confidence
    if confidence or overall_rate is not None:
        columns["lower"], columns["upper"] = predictive.interval(confidence or _USUAL_CONFIDENCE)
    threshold = inputs[ThresholdOptions].threshold
    threshold = overall_rate if threshold is None else threshold
    if threshold is not None:
        columns["probability"] = predictive.exceedance(threshold)
    columns.update(result.areas or {})
    for name, own in zip(study.fit.original.names[1:], result.secondary):
        columns[f"{name}_prediction"], columns[f"{name}_variance"] = own.moments()
    return columns


def _review(prediction: Array, result: _Result, study: Study, monitor: Monitor) -> None:
    missed = np.count_nonzero(np.isnan(prediction))
    if missed:
        monitor.warn(
            trn(
                "{count} target has no estimate: it lacks a location, a level, a covariate or enough neighbours.",
                "{count} targets have no estimate: they lack a location, a level, a covariate or enough neighbours.",
                missed,
            )
        )
    if missed < len(prediction):
        study.review(Extremes(np.nanmin(prediction), np.nanmax(prediction), extrapolated=result.extrapolated), monitor)
    if result.areas:
        review_totals(study.fit, "allowance" in result.areas, monitor)


def run(job: Job) -> None:
    inputs = job.inputs
    monitor = job.monitor
    layer = inputs[TargetOptions].targets
    truth = inputs[TargetOptions].truth_field
    sources = sources_of(inputs)
    fields = [name for name in (truth, sources.level_field, *sources.covariates.drift_fields) if name]
    for name in fields:
        layer.field_index(name)  # a missing field should not wait for the fit
    if sources.level_field == Z_FIELD and is_polygonal(layer):
        raise KrigingError(tr("Polygons have no one Z. Give the level as a field."))
    check_threshold(job)
    dataset = dataset_of(inputs, monitor.part(0, 0.1))
    study = study_of(inputs, dataset, monitor.part(0.1, 0.4))
    dataset.frame.warn_if_unplaced(layer, monitor)
    with_secondary = inputs[SecondaryColumnOptions].predict_secondary
    if with_secondary and len(dataset.samples.names) == 1:
        monitor.warn(tr("No secondary fields are chosen, so only the main one is predicted."))
    block_size = inputs[BlockOptions].block_size or 0.0
    confidence = inputs[ConfidenceOptions].confidence or _USUAL_CONFIDENCE
    request = _Request(layer, fields, block_size, with_secondary, inputs[ThresholdOptions].threshold, confidence)
    estimate = _over_polygons if is_polygonal(layer) else _at_points
    estimate = _from_zones if dataset.zones else estimate
    if (rate := dataset.samples.overall_rate) is not None and request.threshold is None:
        monitor.inform(tr("The probability is that of a rate above the overall {rate}.", rate=short(rate)))
    result = estimate(study, dataset, request, monitor.part(0.4, 1))

    columns = _columns(result, study, inputs)
    _review(columns["prediction"], result, study, monitor)
    table = extended_table(layer, result.ids, columns, monitor)
    job.add_table("OUTPUT", table, Style(tr("{field}: prediction", field=job.field)))
    job.values["MODEL_TEXT"] = str(study.fit.model)
    validation = None
    if truth:
        observed = NumberReader(inputs[NumberOptions], monitor, dataset.samples.scale)(result.fields[truth], truth)
        alone = None
        if len(dataset.samples.names) > 1:
            alone = estimate(
                study.alone(), dataset, request._replace(with_secondary=False, threshold=None), monitor.quiet()
            ).predictive
        validation = study.validate_at(result.centres, observed, result.predictive, alone, result.sizes)
        publish_scores(job, validation)
    if report := job.report(tr("Predictions")):
        report.add_findings(study, dataset, validation, is_polygonal(layer) or bool(request.square_size))
        report.add_validation(validation, with_verdict=False)
        report.add_study(study, dataset, lags_of(inputs))
        job.write_report(report)
