"""Kriging at even steps along the lines of a layer."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsGeometry, QgsPointXY, QgsWkbTypes

from ...core.prediction.profile import Profile
from ...core.prediction.review import Extremes
from ...core.runtime.errors import KrigingError
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr, trn
from ...core.study import Study
from ...gis.options.mapping import BlockOptions
from ...gis.reading.dataset import Dataset
from ...gis.reading.levels import LevelAxis
from ...gis.reading.snapshots import Features
from ...gis.space.routes import Route, routes_of
from ...gis.writing.styles import Style
from ...gis.writing.tables import Row, Table, new_table
from ..common.choices import dataset_of, lags_of, study_of
from ..common.run import Job
from . import ProfileOptions
from .sections import Trace, check_covariates, section_of, trace

if TYPE_CHECKING:
    from ...reports.html import Report

_MOST_PLOTS = 20
_PLOT_HEIGHT = 3.6  # inches
_Key = tuple[int, int]  # a feature's id, and the number of its part


def _read_routes(layer: Features, monitor: Monitor) -> dict[_Key, Route]:
    routes = {}
    skipped = 0
    is_lines = QgsWkbTypes.geometryType(layer.wkb_type) == QgsWkbTypes.GeometryType.LineGeometry
    for feature in layer.iterate([]) if is_lines else ():
        monitor.check()
        parts = routes_of(feature.geometry(), layer.crs)
        skipped += not parts
        routes.update({(feature.id(), number): route for number, route in enumerate(parts, 1)})
    if not routes:
        raise KrigingError(
            tr('"{layer}" has no line with a length. Choose another, or check its selection.', layer=layer.name)
        )
    if skipped:
        monitor.warn(
            trn(
                "{count} line has no length, and is left out.",
                "{count} lines have no length, and are left out.",
                skipped,
            )
        )
    return routes


def _table(traces: dict[_Key, Trace], crs: Crs, axis: LevelAxis | None) -> Table:
    keys = np.repeat(list(traces), [len(found.places) for found in traces.values()], axis=0)
    numbers = np.hstack([found.profile for found in traces.values()])
    columns = {"line": keys[:, 0], "part": keys[:, 1], **dict(zip(Profile._fields, numbers))}
    if axis:
        levels = next(iter(traces.values())).levels
        shown = np.array(axis.labels(levels)) if axis.is_time else levels
        columns["level"] = np.concatenate(
            [np.repeat(shown, len(found.places) // len(shown)) for found in traces.values()]
        )
    places = np.vstack([found.places for found in traces.values()])
    table = new_table(columns, wkb_type=QgsWkbTypes.Type.Point, crs=crs)

    def rows() -> Iterator[Row]:
        for place, (_, attributes) in zip(places, table.rows()):
            yield QgsGeometry.fromPointXY(QgsPointXY(*place.tolist())), attributes

    return replace(table, rows=rows)


def _review(traces: dict[_Key, Trace], study: Study, monitor: Monitor) -> None:
    prediction = np.concatenate([found.profile.prediction for found in traces.values()])
    missed = np.count_nonzero(np.isnan(prediction))
    if missed:
        monitor.warn(
            trn(
                "{count} point has no estimate: it lacks a covariate or enough neighbours.",
                "{count} points have no estimate: they lack a covariate or enough neighbours.",
                missed,
            )
        )
    if missed < len(prediction):
        study.review(Extremes(np.nanmin(prediction), np.nanmax(prediction)), monitor)


def _add_plots(report: Report, traces: dict[_Key, Trace], job: Job, dataset: Dataset) -> None:
    from ...plots.profile import draw_profile  # only a report pays for Matplotlib's slow import

    report.text(tr("Samples are placed at the nearest point of the line, and are fainter the further off they lie."))
    if len(traces) > _MOST_PLOTS:
        report.text(tr("The first {most} profiles are plotted. The layer has them all.", most=_MOST_PLOTS))
    for (line, part), found in list(traces.items())[:_MOST_PLOTS]:
        title = tr("Line {line}", line=str(line))
        if (line, 2) in traces:
            title = tr("Line {line}, part {part}", line=str(line), part=part)
        report.heading(title)
        section = section_of(found, job.inputs, dataset)
        report.figure(title, partial(draw_profile, section=section), _PLOT_HEIGHT, laid_out=False)


def run(job: Job) -> None:
    inputs = job.inputs
    monitor = job.monitor
    options = inputs[ProfileOptions]
    routes = _read_routes(options.lines, monitor)
    dataset = dataset_of(inputs, monitor.part(0, 0.1))
    check_covariates(dataset)  # at once, not after the fit
    study = study_of(inputs, dataset, monitor.part(0.1, 0.4))
    dataset.frame.warn_if_unplaced(options.lines, monitor)
    block = inputs[BlockOptions].block_size or 0.0
    found = trace(list(routes.values()), inputs, dataset, study, monitor.part(0.4, 1), step=options.step, block=block)
    traces = dict(zip(routes, found))

    _review(traces, study, monitor)
    job.add_table(
        "OUTPUT", _table(traces, options.lines.crs, dataset.level_axis), Style(tr("{field}: profile", field=job.field))
    )
    job.values["MODEL_TEXT"] = str(study.fit.model)
    if report := job.report(tr("Profile")):
        report.add_method(study)
        _add_plots(report, traces, job, dataset)
        report.add_study(study, dataset, lags_of(inputs))
        job.write_report(report)
