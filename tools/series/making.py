"""Fitting and kriging the maps of a series, a few at a time."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import Callable, NamedTuple

import numpy as np

from ...core.fitting.pooling import Pool, pool_of
from ...core.fitting.review import is_constant
from ...core.kriging.network import MOST_ENTRIES, Network
from ...core.prediction.estimator import Estimator
from ...core.prediction.naming import method_name
from ...core.prediction.review import Extremes
from ...core.runtime.arrays import Array
from ...core.runtime.errors import KrigingError
from ...core.runtime.monitor import Monitor
from ...core.runtime.parallel import map_in_order
from ...core.runtime.translation import tr
from ...core.samples.folds import Folds
from ...core.study import QUICK_VALIDATION, Choices, Study
from ...core.validation.distances import uneven_distances
from ...core.validation.validation import Validation
from ...gis.reading.cells import CellBlock, Cells
from ...gis.reading.dataset import Dataset
from ...gis.space.grid import Block
from ..common.choices import cells_of, choices_of, estimator_for, plan_of, study_under
from ..common.run import Job
from ..krige.layers import values_of
from . import SeriesOptions
from .members import Member, Series, all_places

_MOST_OF_THE_PLACES = 0.5  # a pooled group with this share of them is a day of a network, not a parcel
_MOST_STATIONS = 300  # among more, solving each cell costs more than its covariances

Write = Callable[[int, Block, dict[str, Array]], None]


class _Order(NamedTuple):
    band: int
    member: Member
    dataset: Dataset
    cells: Cells
    choices: Choices


@dataclass(frozen=True, eq=False)
class Made:
    """One map. It holds a whole kriging system, so it should not be kept."""

    band: int  # from 0
    member: Member
    dataset: Dataset
    cells: Cells
    study: Study
    estimator: Estimator
    validation: Validation | None

    @property
    def method(self) -> str:
        return method_name(self.study.fit, self.estimator.kriging.neighbourhood, bool(self.cells.square_size))


class _Step(NamedTuple):
    made: Made
    block: CellBlock
    is_last: bool


def validation_of(study: Study, estimator: Estimator, monitor: Monitor, is_even: bool = False) -> Validation | None:
    if is_constant(study.fit.original.values):
        return None
    try:
        return study.cross_validate(Folds(whole_location=True), monitor, QUICK_VALIDATION, estimator.kriging, is_even)
    except KrigingError as error:  # no reason to lose the map
        monitor.check()
        monitor.warn(str(error))
        return None


class Maker:
    """Layers are read on the job's thread. Fits and blocks go to the pool."""

    def __init__(self, job: Job, series: Series, monitor: Monitor, outputs: Collection[str]) -> None:
        """`outputs` are those of `krige` to compute."""
        self._outputs = outputs
        series.check_any_left()
        self._job = job
        self._series = series
        self._everywhere = all_places(series, monitor)
        self.cells = cells_of(job.inputs, self._everywhere, monitor)
        self.pool: Pool | None = None
        self._sliced: Made | None = None  # the one fit, if the maps are its levels
        self._network: Network | None = None
        self._is_even = False  # whether the network's stations are spread evenly
        self._threads = max(1, monitor.threads // len(series.datasets))  # of one fit

    def share_a_model(self, monitor: Monitor) -> None:
        inputs = self._job.inputs
        datasets = self._series.datasets
        if self.cells.level_axis:
            self._threads = monitor.threads
            self._sliced = self._fit(next(self._orders()))
            if self._sliced is None:
                raise KrigingError(self._series.members[0].problem, *self._series.members[0].remedies)
        elif self._series.is_grouped and inputs[SeriesOptions].pooled:
            plan = plan_of(inputs, datasets[0], monitor.quiet())
            self.pool = pool_of([dataset.samples for dataset in datasets], plan, monitor)
        if self.pool and not datasets[0].obstacles:
            self._use_one_frame()
            stations = self._everywhere.samples.points
            is_small = len(stations) <= _MOST_STATIONS and len(stations) * self.cells.grid.cells <= MOST_ENTRIES
            if is_small:
                self._network = Network(stations, self.pool.plan.model)
                rows = np.arange(len(stations))
                self._is_even = uneven_distances(self._everywhere.samples, rows, rows) is None

    def _use_one_frame(self) -> None:
        """In degrees each group was projected about its own middle."""
        frame = self._everywhere.frame
        for member in self._series.members:
            if (dataset := member.usable) and not frame.is_planar and frame.is_global == dataset.frame.is_global:
                samples = replace(dataset.samples, points=frame.locate(dataset.coordinates, frame.crs))
                member.dataset = replace(dataset, frame=frame, samples=samples)

    def _orders(self) -> Iterator[_Order]:
        everywhere = self._everywhere.coordinates
        for band, member in enumerate(self._series.members):
            if dataset := member.usable:
                own = member.monitor(self._job.monitor)
                # One outline keeps a network's maps from flickering as stations drop out.
                is_of_network = self.pool and len(dataset.coordinates) >= _MOST_OF_THE_PLACES * len(everywhere)
                has_own_clip = not (is_of_network or np.array_equal(dataset.coordinates, everywhere))
                try:
                    cells = self.cells.of_part(dataset, own, has_own_clip).at_level(member.level)
                    yield _Order(band, member, dataset, cells, choices_of(self._job.inputs, dataset, own))
                except KrigingError as error:
                    member.fail(error)

    def _fit(self, order: _Order) -> Made | None:
        band, member, dataset, cells, choices = order
        if self._sliced:
            return replace(self._sliced, band=band, member=member, cells=cells)
        own = member.monitor(self._job.monitor, self._threads)
        try:
            if self.pool:
                choices = replace(choices, plan=self.pool.plan_for(dataset.samples, own))
            study = study_under(choices, self._job.inputs.study, dataset, own)
            kriging = study.kriging(own)
            kriging.network = self._network
            estimator = estimator_for(cells, study, own, kriging)
            estimator.prepare_for_blocks()
            return Made(
                band, member, dataset, cells, study, estimator, validation_of(study, estimator, own, self._is_even)
            )
        except KrigingError as error:
            member.fail(error)
            return None

    def _steps(self, monitor: Monitor) -> Iterator[_Step]:
        # A network's small fits are all Python, and more threads would only queue for its lock.
        fitting = replace(monitor, threads=1) if self._network else monitor
        for made in filter(None, map_in_order(self._fit, self._orders(), fitting)):
            try:
                blocks = made.cells.active_blocks(monitor)
                made = replace(made, estimator=made.cells.balanced(made.estimator, monitor.quiet()))
            except KrigingError as error:
                made.member.fail(error)
                continue
            for number, block in enumerate(blocks, 1):
                yield _Step(made, made.cells.read(block), number == len(blocks))

    def _compute(self, step: _Step) -> tuple[_Step, dict[str, Array]]:
        made = step.made
        try:
            found = step.block.estimated(made.estimator, made.member.monitor(self._job.monitor))
        except KrigingError as error:
            made.member.fail(error)
            return step, {}
        return step, values_of(self._job.inputs, self._outputs, made.study.estimate, found)

    def make(self, write: Write, monitor: Monitor) -> Iterator[Made]:
        """Gives each map when all its blocks have been written."""
        grid = self.cells.grid
        lowest, highest = np.inf, -np.inf
        for (made, cell_block, is_last), values in map_in_order(self._compute, self._steps(monitor), monitor):
            block = cell_block.block
            if values:
                write(made.band, block, values)
                lowest = np.fmin.reduce(values["OUTPUT"], None, initial=lowest)
                highest = np.fmax.reduce(values["OUTPUT"], None, initial=highest)
            done = block.rows.start * grid.width + block.shape[0] * block.columns.stop
            monitor.progress((made.band + done / grid.cells) / len(self._series.members))
            if not is_last:
                continue
            if lowest > highest:
                made.member.fail(KrigingError(tr("No cell is within reach of its samples.")))
            if not made.member.problem:
                extremes = Extremes(float(lowest), float(highest), extrapolated=made.estimator.extrapolated)
                made.study.review(extremes, made.member.monitor(monitor))
                yield made
            lowest, highest = np.inf, -np.inf
        self._series.check_any_left()
