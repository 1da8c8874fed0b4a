"""From the sample layers to the samples, with an account of what was left out or merged."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsCoordinateTransformContext

from ...core.features import Feature, check_features, conflict
from ...core.runtime.arrays import Array
from ...core.runtime.errors import KrigingError
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr, trn
from ...core.samples.coding import MOST_CATEGORIES, column_names, encoded, is_known
from ...core.samples.duplicates import Duplicates, merge_duplicates, merged_text
from ...core.samples.samples import MOST_VARIABLES, Samples
from ...core.screening.findings import Finding
from ...core.space.space import Space
from ...core.values.dates import DateOrder
from ..options.samples import SecondaryOptions
from ..space.frame import Frame
from ..space.obstacles import Obstacles, advice_on_sides, read_obstacles
from ..space.sizes import aspect_at
from .covariates import Covariates
from .levels import LevelAxis
from .lines import read_samples
from .numbers import NumberReader, to_categories
from .places import are_near, warn_of_degrees
from .points import Points
from .polygons import is_polygonal
from .repeats import screen_repeats, suggest_level
from .shores import review_places, warn_of_empty_parts, with_edge_value
from .sieve import error_variances, exposures_of, sift
from .sources import Sources
from .zones import Zones, check_values, footprints_of, read_zone_points, zones_of


class Ground(NamedTuple):
    frame: Frame
    obstacles: Obstacles | None

    @classmethod
    def under(
        cls, coordinates: Array, sources: Sources, context: QgsCoordinateTransformContext, monitor: Monitor
    ) -> Ground:
        frame = Frame(sources.samples.input.crs, coordinates, context, monitor)
        if not (sources.barriers.barriers or sources.barriers.region):
            return cls(frame, None)
        located = frame.locate(coordinates, frame.crs)
        return cls(frame, read_obstacles(sources.barriers, frame, located, are_near(coordinates, frame.crs), monitor))

    def space(self, level_axis: LevelAxis | None) -> Space:
        bends = self.obstacles.detours.bends if self.obstacles else 0
        return Space(self.frame.is_global, bends, self.obstacles is not None, level_axis is not None)


@dataclass(frozen=True, eq=False)
class Dataset:
    """`samples` begins with the main variable. The arrays have one entry for each point of the input layer."""

    samples: Samples
    frame: Frame
    covariates: Covariates
    ids: Array
    locations: Array  # in the layer's CRS
    observed: Array  # before duplicates were merged, and with any codes
    rows: Array  # the sample that stands for the point, or -1
    coordinates: Array  # of the main variable's samples, in the layer's CRS
    summary: str
    classes: tuple[str, ...] = ()  # if the values are the numbers of classes
    field_names: tuple[str, ...] = ()  # all that the layer has
    layer_name: str = ""
    error_field: str = ""
    findings: tuple[Finding, ...] = ()  # the doubts that came up in the reading
    obstacles: Obstacles | None = None
    level_axis: LevelAxis | None = None
    keeps_strays: bool = False
    included: tuple[float, ...] = ()  # the ids that the user vouches for
    zones: Zones | None = None  # if the samples are polygons

    @cached_property
    def sets_extent(self) -> Array:
        """For each of `coordinates`: whether a map that is given no area should hold it."""
        if self.keeps_strays or self.zones:
            return np.ones(len(self.coordinates), bool)
        result = are_near(self.coordinates, self.frame.crs)
        vouched = self.locations[np.isin(self.ids, self.included)]
        result[~result] = np.isin(self.coordinates[~result] @ [1, 1j], vouched @ [1, 1j])
        return result

    @property
    def aspect(self) -> float:
        """By how much a picture of `coordinates` must stretch y to look as the ground does."""
        return aspect_at(self.frame.crs, float(np.median(self.coordinates[:, 1])))

    @property
    def shown_values(self) -> Array | None:
        """Those of `coordinates`, if they compare with a map's cells. Totals do not."""
        return None if self.samples.scale.are_totals else self.samples.only(0).values

    @property
    def is_framed(self) -> Array:
        """For each point: whether it is used, and sets the extent."""
        return (self.rows >= 0) & self.sets_extent[self.rows]

    def place(self, points: Array, crs: Crs, levels: Array | float = np.nan) -> Array:
        """Targets (n, 2) in all the samples' axes; NaN where there is no estimate."""
        located = self.frame.locate(points, crs)
        placed = self.obstacles.place(located) if self.obstacles else located
        return self.samples.space.at_levels(placed.T, levels).T

    @property
    def sample_ids(self) -> Array:
        """For each of the main variable's samples, the id of its first point."""
        rows, first = np.unique(self.rows, return_index=True)
        return self.ids[first[rows >= 0]]

    def by_point(self, values: Array) -> Array:
        """Spread values of the main variable's samples over the layer's points."""
        return np.where(self.rows >= 0, values[self.rows], np.nan)


def _secondary(
    sources: Sources,
    main: Points,
    ground: Ground,
    covariates: Covariates,
    level_axis: LevelAxis | None,
    monitor: Monitor,
) -> list[Samples]:
    """Each secondary variable where it was measured."""
    frame, obstacles = ground
    fields = sources.secondary.secondary_fields
    layer = sources.secondary.secondary_input
    if layer:
        frame.warn_if_unplaced(layer, monitor)
        points = read_samples(layer, [*fields, *covariates.fields, sources.level_field], sources.lines, monitor)
    else:
        layer = sources.samples.input
        points = main
    parts = []
    located = frame.locate(points.coordinates, layer.crs)
    if obstacles:
        located = obstacles.place(located)
    space = ground.space(level_axis)
    levels = level_axis.read(points.columns[level_axis.field], monitor) if level_axis else None
    located = space.at_levels(located.T, levels).T
    columns = covariates.at(points.columns, points.coordinates, layer.crs, monitor)
    columns = np.empty((len(located), 0)) if columns is None else columns
    for name in fields:
        values = NumberReader(sources.numbers, monitor).parse(points.columns[name], name)
        sieve = sift(points, values, name, layer.crs, sources, monitor, points is main)
        sieve.require(np.isfinite(located).all(axis=1), tr("without a location"))
        sieve.require(np.isfinite(columns).all(axis=1), tr("without a covariate"))
        usable = sieve.usable
        monitor.inform(f"{name}: {', '.join(sieve.account)}.")
        parts.append(
            Samples.of(located[usable], values[usable], covariates=columns[usable], names=(name,), space=space)
        )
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


def read_sources(sources: Sources, fields: Iterable[str], monitor: Monitor) -> Points:
    """With some fields, and those that the options name beside the value field."""
    secondary = sources.secondary
    others = () if secondary.secondary_input else secondary.secondary_fields
    names = [*fields, sources.level_field, sources.cleaning.error_field, *sources.covariates.drift_fields, *others]
    names.append(sources.counts.denominator_field)
    if is_polygonal(sources.samples.input):
        check_features({Feature.ZONES, *sources.features})
        return read_zone_points(sources.samples.input, names, monitor)
    if sources.zones.area_values or sources.zones.weights or sources.zones.weight_raster:
        monitor.warn(tr("Totals and weights are for polygons, so they are not used."))
    return read_samples(sources.samples.input, names, sources.lines, monitor)


def read_dataset(
    sources: Sources, context: QgsCoordinateTransformContext, monitor: Monitor, as_classes: bool = False
) -> Dataset:
    _check_secondary(sources.secondary, sources.samples.field)
    if sources.level_field == sources.samples.field:
        raise KrigingError(tr("The level and the value are the same field. Choose another for one of them."))
    points = read_sources(sources, [sources.samples.field], monitor.part(0, 0.9))
    return dataset_from(points, sources, context, monitor, as_classes)


def dataset_from(
    points: Points,
    sources: Sources,
    context: QgsCoordinateTransformContext,
    monitor: Monitor,
    as_classes: bool = False,
    is_whole_layer: bool = True,
    ground: Ground | None = None,
) -> Dataset:
    """`ground` is that of other groups of the same layer, if it is to be shared."""
    layer = sources.samples.input
    field = sources.samples.field
    cleaning = sources.cleaning
    secondary = sources.secondary
    covariates = Covariates(sources.covariates, layer, sources.numbers, context)
    read_numbers = NumberReader(sources.numbers, monitor)
    if as_classes:
        values, classes = _class_numbers(points.columns[field], field)
        ranges = None
    else:
        measured = replace(read_numbers, scale=sources.scale).under_rule(points.columns[field], field)
        values = measured.stand_ins
        ranges = None if sources.scale.limits else measured.ranges
        classes = ()
    by_source = covariates.read(points.columns, points.coordinates, layer.crs, monitor)
    sieve = sift(points, values, "" if as_classes else field, layer.crs, sources, monitor)
    exposures = None
    if name := sources.counts.denominator_field:
        check_features(sources.features)
        exposures = exposures_of(name, points, values, sieve, read_numbers)
    for item, name in zip(by_source, covariates.sources if points.shapes is None else covariates.fields):
        cure = tr("Check that this covariate has values at the samples, and the right CRS.")
        sieve.require(is_known(item), tr('without "{name}"', name=name), cure)
    level_axis = None
    levels = np.zeros(len(values))
    if name := sources.level_field:
        if points.lines is not None:
            raise conflict(Feature.LEVEL, Feature.LINES)
        order = DateOrder(sources.dates.date_order)
        level_axis, levels = LevelAxis.of(points.columns[name], name, order, sources.numbers, monitor)
        sieve.require(
            np.isfinite(levels), tr("without a level"), tr("Choose a field of numbers or dates as the level.")
        )
        if not np.ptp(levels[sieve.usable]):
            raise KrigingError(
                tr('Every sample has the same "{field}". Choose another level field, or none.', field=name)
            )
    monitor.check()

    ground = ground or Ground.under(points.coordinates[sieve.usable], sources, context, monitor.part(0.9, 1))
    frame, obstacles = ground
    located = frame.locate(points.coordinates[sieve.usable], frame.crs)
    if obstacles:
        placed = obstacles.detours.place(located)
        is_inside = np.ones(len(values), bool)
        is_inside[sieve.usable] = review_places(placed, points.ids[sieve.usable], obstacles, frame.unit, monitor)
        located = placed.points[is_inside[sieve.usable]]
        obstacles = obstacles.sampled_in(placed.parts[is_inside[sieve.usable]])
        sieve.require(is_inside, tr("beyond a shore"), *advice_on_sides(obstacles.closed is not None))
        warn_of_empty_parts(obstacles, monitor)
    usable = sieve.usable
    space = ground.space(level_axis)
    coordinates = points.coordinates[usable]
    by_source = [item[usable] for item in by_source]
    warn_of_degrees(coordinates, frame.crs, monitor)
    zones = footprints = None
    if points.shapes is None:
        covariates.learn_classes(by_source)
        columns = encoded(covariates.codings, by_source, monitor)
    else:
        own = points.take(np.flatnonzero(usable))
        zones = zones_of(own, sources.zones, frame, read_numbers)
        check_values(zones, values[usable], layer.name)
        footprints = footprints_of(zones, own, frame, covariates, monitor)
        located = footprints.centres
        columns = footprints.mean_of(footprints.covariates)
    samples = Samples.of(
        space.at_levels(located.T, levels[usable]).T,
        values[usable],
        errors=error_variances(cleaning.error_field, points, usable, read_numbers),
        covariates=columns,
        names=(field,),
        covariate_names=column_names(covariates.codings),
        space=space,
    )
    lines = None if points.lines is None else points.lines[usable]
    ranges = None if ranges is None else ranges[usable]
    samples = replace(samples, lines=lines, ranges=ranges, zones=footprints, scale=sources.scale, unit=frame.unit)
    if exposures is not None:
        samples = samples.as_counts(exposures[usable])
        values = values / np.where(exposures > 0, exposures, np.nan)
    elif zones and sources.zones.area_values:
        samples = samples.as_totals()
    monitor.check()
    if secondary.secondary_fields:
        others = _secondary(sources, points, ground, covariates, level_axis, monitor.part(1, 1))
        samples = Samples.together([samples, *others])

    can_repeat = not samples.features & {Feature.ZONES, Feature.COUNTS}  # each of those adds to what is known
    if is_whole_layer and not level_axis and lines is None and can_repeat:
        suggest_level(samples.only(0), points.ids[usable], layer, monitor)
    rule = Duplicates(cleaning.duplicates) if can_repeat else Duplicates.KEEP
    if not zones and (repeats := len(samples) - np.count_nonzero(np.bincount(samples.repeat_labels))):
        sieve.account.append(merged_text(rule, repeats))
        if rule != Duplicates.STOP and can_repeat and not as_classes:
            is_merging = rule != Duplicates.KEEP
            searched = layer if is_whole_layer else None  # or it would be read again for every group
            sieve.findings.append(
                screen_repeats(samples.only(0), np.flatnonzero(usable), points.ids, searched, is_merging, monitor)
            )
    samples, merged = merge_duplicates(samples, rule)
    if sources.edge.edge_value is not None:
        samples = with_edge_value(sources.edge.edge_value, samples, frame, obstacles, covariates, monitor)
    merged = merged[: len(coordinates)]  # the main variable's rows come first
    rows = np.full(len(values), -1)
    rows[usable] = merged
    kept = np.empty((merged.max() + 1, 2))
    kept[merged] = coordinates
    summary = ", ".join(sieve.account)
    monitor.inform(summary + ".")
    return Dataset(
        samples,
        frame,
        covariates,
        points.ids,
        points.coordinates,
        values,
        rows,
        kept,
        summary,
        classes,
        tuple(layer.fields.names()),
        layer.name,
        cleaning.error_field,
        tuple(sieve.findings),
        obstacles,
        level_axis,
        cleaning.keep_strays,
        cleaning.include,
        zones,
    )
