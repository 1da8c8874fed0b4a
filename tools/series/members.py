"""The maps of a series, each with its own samples."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ...core.fitting.review import FEWEST_SAMPLES
from ...core.model.text import parse_model
from ...core.runtime.errors import CancelledError, KrigingError
from ...core.runtime.monitor import Message, Monitor
from ...core.runtime.remedies import Remedy
from ...core.runtime.translation import tr, trn
from ...core.samples.samples import Samples
from ...core.screening.periods import review_period
from ...core.values.dates import DateOrder, Moment
from ...gis.options.dates import DateOptions
from ...gis.options.inputs import Inputs
from ...gis.options.levels import SliceOptions
from ...gis.options.modelling import ModelOptions
from ...gis.reading.codes import screen_codes
from ...gis.reading.dataset import Dataset, Ground, dataset_from, read_sources
from ...gis.reading.dated_fields import dated_fields, stacked
from ...gis.reading.groups import Groups, read_groups
from ...gis.reading.numbers import NumberReader
from ...gis.reading.points import Points
from ...gis.reading.sources import Sources
from ...gis.reading.zones import Zones
from ...gis.space.frame import Frame
from ..common.choices import sources_of
from . import SeriesOptions

MOST_MAPS = 10_000


@dataclass(eq=False)
class Member:
    label: str  # the field's name, or the group's value
    dataset: Dataset | None = None
    problem: str = ""  # why it has no map
    remedies: tuple[Remedy, ...] = ()  # for that
    messages: list[Message] = field(default_factory=list)
    level: int | None = None  # its place among the levels, if the maps are slices of one fit

    def monitor(self, of_run: Monitor, threads: int = 1) -> Monitor:
        """It keeps this map's messages apart from the run's."""
        return Monitor(is_cancelled=of_run.is_cancelled, threads=threads, messages=self.messages)

    def fail(self, error: KrigingError) -> None:
        if isinstance(error, CancelledError):
            raise error
        if not self.problem:
            self.problem = str(error)
            self.remedies = error.remedies

    @property
    def usable(self) -> Dataset | None:
        return None if self.problem else self.dataset


@dataclass(frozen=True, eq=False)
class Series:
    name: str  # of the field, or of the layer if the maps are of several
    members: list[Member]
    is_grouped: bool
    moments: list[Moment]  # if the groups are dates

    @property
    def datasets(self) -> list[Dataset]:
        return [dataset for member in self.members if (dataset := member.usable)]

    def check_any_left(self) -> None:
        if not self.datasets:
            first = self.members[0]
            text = f"{first.label}: {first.problem}" if len(self.members) > 1 else first.problem
            raise KrigingError(text, *first.remedies)


def _fields_of(options: SeriesOptions, value_field: str) -> list[str]:
    fields = list(dict.fromkeys(options.fields)) or [value_field]
    if not fields[0]:
        raise KrigingError(tr("Choose several fields, or a value field and a group field."))
    if options.group_field and len(fields) > 1:
        raise KrigingError(tr("There are both several fields and a group field. Clear one of them."))
    if options.group_field == fields[0]:
        raise KrigingError(tr("The group field is the value field. Choose the one with the dates or the names."))
    return fields


def _member(
    label: str,
    points: Points,
    sources: Sources,
    inputs: Inputs,
    monitor: Monitor,
    is_whole: bool,
    ground: Ground | None = None,
) -> Member:
    member = Member(label)
    own = member.monitor(monitor)
    options = inputs[ModelOptions]
    try:
        member.dataset = dataset_from(points, sources, inputs.context, own, is_whole_layer=is_whole, ground=ground)
        samples = member.dataset.samples.only(0)
        review_period(samples, own)
        places = len(np.unique(samples.sites))
        if places < FEWEST_SAMPLES and not (options.model_file or parse_model(options.model).is_complete):
            member.problem = trn(
                "It has samples at {count} place, and a map needs {fewest}.",
                "It has samples at {count} places, and a map needs {fewest}.",
                places,
                fewest=FEWEST_SAMPLES,
            )
    except KrigingError as error:
        member.fail(error)
    return member


def _with_numbers(points: Points, groups: Groups, sources: Sources, monitor: Monitor) -> Points:
    """Read from all the groups at once, since one alone may not show its decimal mark, or may hold only codes."""
    name = sources.samples.field
    reader = NumberReader(sources.numbers, monitor, sources.scale)
    measured = reader.under_rule(points.columns[name], name, groups.numbers)
    is_wanted = np.isin(points.ids, sources.cleaning.include)
    for finding in screen_codes(measured.stand_ins, name, sources.numbers, monitor, is_wanted, sources.scale):
        measured.numbers[finding.left_out] = np.nan
    return replace(points, columns={**points.columns, name: np.column_stack(measured)})


def _grouped(points: Points, groups: Groups, sources: Sources, inputs: Inputs, monitor: Monitor) -> Series:
    name = sources.samples.field
    points = _with_numbers(points, groups, sources, monitor)
    ground = None
    if sources.barriers.barriers or sources.barriers.region:  # their mesh is made once
        placed = replace(points, columns={**points.columns, name: np.zeros(len(points.ids))})
        everywhere = dataset_from(
            placed,
            sources._replace(cleaning=sources.cleaning.changed(duplicates=0)),
            inputs.context,
            monitor.quiet(),
            is_whole_layer=False,
        )
        ground = Ground(everywhere.frame, everywhere.obstacles)
    by_group = np.argsort(groups.numbers, kind="stable")
    starts = np.searchsorted(groups.numbers[by_group], np.arange(len(groups.labels)))
    members = []
    for number, (label, rows) in enumerate(zip(groups.labels, np.split(by_group, starts)[1:])):
        monitor.progress(0.3 + 0.7 * number / len(groups.labels))
        members.append(_member(label, points.take(rows), sources, inputs, monitor, False, ground))
    return Series(name, members, True, groups.moments)


def _sliced(whole: Member, inputs: Inputs, monitor: Monitor) -> Series:
    if not (whole.usable and (axis := whole.usable.level_axis)):
        raise KrigingError(whole.problem, *whole.remedies)
    names = axis.names(axis.chosen(inputs[SliceOptions].levels, whole.usable.samples, monitor))
    members = [Member(name, whole.dataset, level=number) for number, name in enumerate(names)]
    members[0].messages = whole.messages
    return Series(whole.label, members, True, [])


def _of_field(sources: Sources, name: str) -> Sources:
    return sources._replace(samples=sources.samples.changed(field=name))


def read_series(inputs: Inputs, monitor: Monitor) -> Series:
    parse_model(inputs[ModelOptions].model)  # a typing error should not wait for a large layer to be read
    inputs.prepare(monitor.part(0, 0))
    options = inputs[SeriesOptions]
    shared = sources_of(inputs)
    fields = _fields_of(options, shared.samples.field)
    points = read_sources(shared, [*fields, options.group_field], monitor.part(0, 0.3))
    order = DateOrder(inputs[DateOptions].date_order)
    # A field that is also a covariate, say, must stay a column of its own.
    others = {
        shared.cleaning.error_field,
        shared.counts.denominator_field,
        *shared.covariates.drift_fields,
        *shared.secondary.secondary_fields,
    }
    if others.isdisjoint(fields) and (dated := dated_fields(fields, order, monitor)):
        name = dated.subject or shared.samples.input.name
        while name in others:
            name += "_"
        return _grouped(*stacked(points, dated, name), _of_field(shared, name), inputs, monitor)
    if shared.level_field:
        return _sliced(_member(fields[0], points, shared, inputs, monitor, True), inputs, monitor)
    if not options.group_field:
        members = [_member(name, points, _of_field(shared, name), inputs, monitor, True) for name in fields]
        return Series(fields[0] if len(fields) == 1 else shared.samples.input.name, members, False, [])

    groups = read_groups(points.columns[options.group_field], options.group_field, order, monitor)
    if not 0 < len(groups.labels) <= MOST_MAPS:
        raise KrigingError(
            tr(
                '"{field}" makes {count} groups, and a series has 1 to {most} maps. Choose another group field, or '
                "filter the layer.",
                field=options.group_field,
                count=len(groups.labels),
                most=MOST_MAPS,
            )
        )
    return _grouped(points, groups, _of_field(shared, fields[0]), inputs, monitor)


def all_places(series: Series, monitor: Monitor) -> Dataset:
    """Stands for every map's samples in choosing the grid."""
    first, *others = series.datasets
    if all(np.array_equal(first.coordinates, other.coordinates) for other in others):
        return first
    coordinates = np.unique(np.concatenate([dataset.coordinates for dataset in series.datasets]), axis=0)
    frame = (
        first.frame if first.obstacles else Frame(first.frame.crs, coordinates, first.frame.context, monitor.quiet())
    )
    samples = Samples.of(frame.locate(coordinates, frame.crs), np.zeros(len(coordinates)))
    zones = first.zones and Zones.around([dataset.zones for dataset in series.datasets if dataset.zones])
    return replace(first, samples=samples, frame=frame, coordinates=coordinates, zones=zones)
