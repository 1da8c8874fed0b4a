"""From the sample layers to the samples, with an account of what was left out or merged."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.errors import KrigingError
from ...core.monitor import Monitor
from ...core.samples import Duplicates, Samples, merge_duplicates
from ...core.translation import tr
from ..frame import Frame
from ..settings import Settings
from .covariates import MOST_CATEGORIES, Covariates
from .numbers import NumberReader, to_categories
from .places import strays_at_origin, warn_of_odd_places
from .points import Points, read_points

MOST_VARIABLES = 10


@dataclass(frozen=True, eq=False)
class Dataset:
    """`samples` begins with the main variable. The arrays have one entry for each point of the input layer."""

    samples: Samples
    frame: Frame
    covariates: Covariates
    ids: Array
    observed: Array  # before duplicates were merged
    rows: Array  # the sample that stands for the point, or -1
    coordinates: Array  # of the main variable's samples, in the layer's CRS
    summary: str
    classes: tuple[str, ...] = ()  # if the values are the numbers of classes
    field_names: tuple[str, ...] = ()  # all that the layer has

    def by_point(self, values: Array) -> Array:
        """Spread values of the main variable's samples over the layer's points."""
        return np.where(self.rows >= 0, values[self.rows], np.nan)


def _merged_text(rule: Duplicates, count: int) -> str:
    if rule == Duplicates.KEEP:
        return tr("{count} repeated measurements kept", count=count)
    if rule == Duplicates.AVERAGE:
        return tr("{count} duplicates averaged", count=count)
    return tr("{count} duplicates merged", count=count)


def _screen(conditions: list[tuple[Array, str]]) -> tuple[Array, list[str]]:
    """The points that meet every condition, and how many each of them turned away."""
    usable = np.ones(len(conditions[0][0]), bool)
    account = [tr("{count} samples", count=len(usable))]
    for is_met, text in conditions:
        if count := np.count_nonzero(usable & ~is_met):
            account.append(f"{count} {text}")
        usable &= is_met
    if not usable.any():
        raise KrigingError(
            tr("No sample can be used ({account}). Choose another field or layer.", account=", ".join(account))
        )
    return usable, account


def _error_variances(settings: Settings, points: Points, usable: Array, monitor: Monitor) -> Array:
    if not settings.error_field:
        return np.zeros(np.count_nonzero(usable))
    errors = NumberReader(settings, monitor)(points.columns[settings.error_field], settings.error_field)[usable]
    if (errors < 0).any():
        raise KrigingError(
            tr('"{field}" has negative values, so it holds no variances. Choose another.', field=settings.error_field)
        )
    if missing := np.count_nonzero(np.isnan(errors)):
        monitor.warn(tr("{count} samples have no error variance, and are taken as exact.", count=missing))
    return np.nan_to_num(errors)


def _secondary(
    settings: Settings, main: Points, frame: Frame, covariates: Covariates, monitor: Monitor
) -> list[Samples]:
    """Each secondary variable where it was measured."""
    layer, points, parts = settings.secondary_input or settings.input, main, []
    if settings.secondary_input:
        frame.warn_if_unplaced(layer, monitor)
        points = read_points(layer, [*settings.secondary_fields, *covariates.fields], monitor)
    located = frame.locate(points.coordinates, layer.crs)
    columns = covariates.at(settings, points.columns, points.coordinates, layer.crs, monitor)
    columns = np.empty((len(located), 0)) if columns is None else columns
    for name in settings.secondary_fields:
        values = NumberReader(settings, monitor)(points.columns[name], name)
        usable, account = _screen(
            [
                (~np.isin(points.ids, () if settings.secondary_input else settings.exclude), tr("left out by you")),
                (np.isfinite(located).all(axis=1), tr("without a location")),
                (~strays_at_origin(points.coordinates, monitor), tr("at (0, 0)")),
                (np.isfinite(values), tr("without a value")),
                (np.isfinite(columns).all(axis=1), tr("without a covariate")),
            ]
        )
        monitor.inform(f"{name}: {', '.join(account)}.")
        parts.append(Samples.of(located[usable], values[usable], covariates=columns[usable], names=(name,)))
    return parts


def _check_secondary(settings: Settings) -> None:
    names = [*settings.secondary_fields, *([] if settings.secondary_input else [settings.field])]
    if len(set(names)) < len(names) or len(settings.secondary_fields) >= MOST_VARIABLES:
        raise KrigingError(
            tr(
                "Give up to {count} secondary fields, all different from each other and from the value field.",
                count=MOST_VARIABLES - 1,
            )
        )


def _class_numbers(column: Any, field: str) -> tuple[Array, tuple[str, ...]]:
    texts = to_categories(column)
    classes = np.setdiff1d(texts, [""])
    if not 1 < len(classes) <= MOST_CATEGORIES:
        raise KrigingError(
            tr(
                '"{field}" has {count} classes, but needs 2 to {most}. For numbers, give thresholds.',
                field=field,
                count=len(classes),
                most=MOST_CATEGORIES,
            )
        )
    return np.where(texts == "", np.nan, np.searchsorted(classes, texts)), tuple(classes.tolist())


def read_dataset(settings: Settings, monitor: Monitor, as_classes: bool = False) -> Dataset:
    _check_secondary(settings)
    layer, covariates = settings.input, Covariates(settings)
    others = () if settings.secondary_input else settings.secondary_fields
    points = read_points(
        layer, [settings.field, settings.error_field, *covariates.fields, *others], monitor.part(0, 0.9)
    )
    column = points.columns[settings.field]
    values, classes = (
        _class_numbers(column, settings.field)
        if as_classes
        else (NumberReader(settings, monitor)(column, settings.field), ())
    )
    sources = covariates.read(points.columns, points.coordinates, layer.crs, monitor)
    usable, account = _screen(
        [
            (~np.isin(points.ids, settings.exclude), tr("left out by you")),
            (np.isfinite(points.coordinates).all(axis=1), tr("without a location")),
            (~strays_at_origin(points.coordinates, monitor), tr("at (0, 0)")),
            (np.isfinite(values), tr("without a value")),
            *(
                (covariates.known(item), tr('without "{name}"', name=name))
                for item, name in zip(sources, covariates.sources)
            ),
        ]
    )
    monitor.check()
    coordinates, sources = points.coordinates[usable], [item[usable] for item in sources]
    frame = Frame(layer.crs, coordinates, settings.transform_context, monitor)
    located = frame.locate(coordinates, frame.crs)
    warn_of_odd_places(coordinates, located, frame.crs, monitor)
    covariate_names = covariates.learn_classes(sources)
    samples = Samples.of(
        located,
        values[usable],
        errors=_error_variances(settings, points, usable, monitor),
        covariates=covariates.encode(sources, monitor),
        names=(settings.field,),
        covariate_names=covariate_names,
    )
    monitor.check()
    if settings.secondary_fields:
        samples = Samples.together([samples, *_secondary(settings, points, frame, covariates, monitor.part(0.9, 1))])
    rule = Duplicates(settings.duplicates)
    if repeats := len(samples) - np.count_nonzero(np.bincount(samples.repeat_labels)):
        account.append(_merged_text(rule, repeats))
    samples, merged = merge_duplicates(samples, rule)
    merged = merged[: len(coordinates)]
    rows, kept = np.full(len(values), -1), np.empty((merged.max() + 1, 2))
    rows[usable], kept[merged] = merged, coordinates
    summary = ", ".join(account)
    monitor.inform(summary + ".")
    field_names = tuple(layer.fields.names())
    return Dataset(samples, frame, covariates, points.ids, values, rows, kept, summary, classes, field_names)
