"""From the sample layers to the samples, with an account of what was left out or merged."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsCoordinateTransformContext

from ...core.data.samples import Duplicates, Samples, merge_duplicates
from ...core.runtime.arrays import Array
from ...core.runtime.errors import KrigingError
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr, trn
from ..options.directions import DirectionOptions
from ..options.lines import LineOptions
from ..options.samples import CleaningOptions, CovariateOptions, NumberOptions, SampleOptions, SecondaryOptions
from ..space.frame import Frame
from .covariates import MOST_CATEGORIES, Covariates
from .lines import read_samples
from .numbers import NumberReader, to_categories
from .places import strays_at_origin, warn_of_odd_places
from .points import Points

MOST_VARIABLES = 10


class Sources(NamedTuple):
    """The options that decide what is read."""

    samples: SampleOptions
    numbers: NumberOptions
    cleaning: CleaningOptions
    covariates: CovariateOptions
    secondary: SecondaryOptions
    lines: LineOptions
    directions: DirectionOptions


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
    layer_name: str = ""
    error_field: str = ""
    places: Array | None = None  # of the points, in the layer's CRS, if they were taken along lines

    @property
    def sample_ids(self) -> Array:
        """For each of the main variable's samples, the id of its first point."""
        rows, first = np.unique(self.rows, return_index=True)
        return self.ids[first[rows >= 0]]

    def by_point(self, values: Array) -> Array:
        """Spread values of the main variable's samples over the layer's points."""
        return np.where(self.rows >= 0, values[self.rows], np.nan)


def _merged_text(rule: Duplicates, count: int) -> str:
    if rule == Duplicates.KEEP:
        return trn("{count} repeated measurement kept", "{count} repeated measurements kept", count)
    if rule == Duplicates.AVERAGE:
        return trn("{count} duplicate averaged", "{count} duplicates averaged", count)
    return trn("{count} duplicate merged", "{count} duplicates merged", count)


def _screen(conditions: list[tuple[Array, str]]) -> tuple[Array, list[str]]:
    """The points that meet every condition, and how many each of them turned away."""
    usable = np.ones(len(conditions[0][0]), bool)
    account = [trn("{count} sample", "{count} samples", len(usable))]
    for is_met, text in conditions:
        if count := np.count_nonzero(usable & ~is_met):
            account.append(f"{count} {text}")
        usable &= is_met
    if not usable.any():
        raise KrigingError(
            tr("No sample can be used ({account}). Choose another field or layer.", account=", ".join(account))
        )
    return usable, account


def _error_variances(field: str, points: Points, usable: Array, read_numbers: NumberReader) -> Array:
    if not field:
        return np.zeros(np.count_nonzero(usable))
    errors = read_numbers(points.columns[field], field)[usable]
    if (errors < 0).any():
        raise KrigingError(tr('"{field}" has negative values, so it holds no variances. Choose another.', field=field))
    if missing := np.count_nonzero(np.isnan(errors)):
        read_numbers.monitor.warn(
            trn(
                "{count} sample has no error variance, and is taken as exact.",
                "{count} samples have no error variance, and are taken as exact.",
                missing,
            )
        )
    return np.nan_to_num(errors)


def _secondary(sources: Sources, main: Points, frame: Frame, covariates: Covariates, monitor: Monitor) -> list[Samples]:
    """Each secondary variable where it was measured."""
    fields = sources.secondary.secondary_fields
    layer = sources.secondary.secondary_input
    if layer:
        frame.warn_if_unplaced(layer, monitor)
        points = read_samples(layer, [*fields, *covariates.fields], sources.lines, monitor)
        excluded: tuple[float, ...] = ()  # those ids are the main layer's
    else:
        layer = sources.samples.input
        points = main
        excluded = sources.cleaning.exclude
    parts = []
    located = frame.locate(points.coordinates, layer.crs)
    columns = covariates.at(points.columns, points.coordinates, layer.crs, monitor)
    columns = np.empty((len(located), 0)) if columns is None else columns
    for name in fields:
        values = NumberReader(sources.numbers, monitor)(points.columns[name], name)
        usable, account = _screen(
            [
                (~np.isin(points.ids, excluded), tr("left out by you")),
                (np.isfinite(located).all(axis=1), tr("without a location")),
                (~strays_at_origin(points.coordinates, monitor), tr("at (0, 0)")),
                (np.isfinite(values), tr("without a value")),
                (np.isfinite(columns).all(axis=1), tr("without a covariate")),
            ]
        )
        monitor.inform(f"{name}: {', '.join(account)}.")
        parts.append(Samples.of(located[usable], values[usable], covariates=columns[usable], names=(name,)))
    return parts


def _check_secondary(options: SecondaryOptions, main_field: str) -> None:
    names = list(options.secondary_fields)
    if not options.secondary_input:
        names.append(main_field)
    if len(set(names)) < len(names) or len(options.secondary_fields) >= MOST_VARIABLES:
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
            trn(
                '"{field}" has {count} class, but needs 2 to {most}. For numbers, give thresholds.',
                '"{field}" has {count} classes, but needs 2 to {most}. For numbers, give thresholds.',
                len(classes),
                field=field,
                most=MOST_CATEGORIES,
            )
        )
    return np.where(texts == "", np.nan, np.searchsorted(classes, texts)), tuple(classes.tolist())


def read_dataset(
    sources: Sources, context: QgsCoordinateTransformContext, monitor: Monitor, as_classes: bool = False
) -> Dataset:
    layer = sources.samples.input
    field = sources.samples.field
    cleaning = sources.cleaning
    secondary = sources.secondary
    _check_secondary(secondary, field)
    covariates = Covariates(sources.covariates, layer, sources.numbers, context)
    read_numbers = NumberReader(sources.numbers, monitor)

    others = () if secondary.secondary_input else secondary.secondary_fields
    fields = [field, cleaning.error_field, *covariates.fields, *others]
    points = read_samples(layer, fields, sources.lines, monitor.part(0, 0.9))
    if as_classes:
        values, classes = _class_numbers(points.columns[field], field)
    else:
        values = read_numbers(points.columns[field], field)
        classes = ()
    by_source = covariates.read(points.columns, points.coordinates, layer.crs, monitor)
    usable, account = _screen(
        [
            (~np.isin(points.ids, cleaning.exclude), tr("left out by you")),
            (np.isfinite(points.coordinates).all(axis=1), tr("without a location")),
            (~strays_at_origin(points.coordinates, monitor), tr("at (0, 0)")),
            (np.isfinite(values), tr("without a value")),
            *(
                (covariates.known(item), tr('without "{name}"', name=name))
                for item, name in zip(by_source, covariates.sources)
            ),
        ]
    )
    monitor.check()

    coordinates = points.coordinates[usable]
    by_source = [item[usable] for item in by_source]
    frame = Frame(layer.crs, coordinates, context, monitor)
    located = frame.locate(coordinates, frame.crs)
    warn_of_odd_places(coordinates, located, frame.crs, monitor)
    covariate_names = covariates.learn_classes(by_source)
    samples = Samples.of(
        located,
        values[usable],
        errors=_error_variances(cleaning.error_field, points, usable, read_numbers),
        covariates=covariates.encode(by_source, monitor),
        names=(field,),
        covariate_names=covariate_names,
    )
    lines = None if points.lines is None else points.lines[usable]
    samples = replace(samples, lines=lines, period=sources.directions.period or 0.0)
    monitor.check()
    if secondary.secondary_fields:
        samples = Samples.together([samples, *_secondary(sources, points, frame, covariates, monitor.part(0.9, 1))])

    rule = Duplicates(cleaning.duplicates)
    if repeats := len(samples) - np.count_nonzero(np.bincount(samples.repeat_labels)):
        account.append(_merged_text(rule, repeats))
    samples, merged = merge_duplicates(samples, rule)
    merged = merged[: len(coordinates)]  # the main variable's rows come first
    rows = np.full(len(values), -1)
    rows[usable] = merged
    kept = np.empty((merged.max() + 1, 2))
    kept[merged] = coordinates
    summary = ", ".join(account)
    monitor.inform(summary + ".")
    return Dataset(
        samples,
        frame,
        covariates,
        points.ids,
        values,
        rows,
        kept,
        summary,
        classes,
        tuple(layer.fields.names()),
        layer.name,
        cleaning.error_field,
        None if points.lines is None else points.coordinates,
    )
