"""The map of one row of a comparison less that of another."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Callable

import numpy as np

from ...core.prediction.estimator import Targets
from ...core.runtime.arrays import Array
from ...core.runtime.monitor import Monitor
from ...gis.options.inputs import Inputs
from ...gis.options.levels import SliceOptions
from ...gis.options.mapping import GridOptions
from ...gis.options.samples import CovariateOptions, NumberOptions, SampleOptions
from ...gis.reading.cells import CellBlock, Cells
from ...gis.reading.covariates import Covariates
from ...gis.reading.dataset import Dataset
from ...gis.space.frame import reproject
from ...gis.space.grid import Block
from ...plots.difference import Difference
from ..common.choices import estimator_for
from .contest import Contest
from .entries import Entry

Surface = Callable[[Targets], Array]


class PairedCells(Cells):
    """One grid for two rows, each of which has its own samples and covariates."""

    def __init__(self, inputs: Inputs, datasets: Sequence[Dataset], monitor: Monitor) -> None:
        levels = inputs[SliceOptions].levels
        super().__init__(inputs[GridOptions], datasets[0], monitor, levels=levels)
        self._second = Cells(inputs[GridOptions], datasets[1], monitor.quiet(), levels=levels)
        self._second.levels = self.levels
        self._targets: dict[tuple[int, int, int], Targets] = {}

    def read_levels(self, block: Block) -> Iterator[CellBlock]:
        second = copy.copy(self._second)
        second.grid = self.grid
        for own, other in zip(super().read_levels(block), second.read_levels(block)):
            self._targets[block.rows.start, block.columns.start, own.level] = other.targets
            yield own

    def take_second(self, own: CellBlock) -> Targets:
        """The second row's targets in a block that has been read. Any thread may ask, once."""
        return self._targets.pop((own.block.rows.start, own.block.columns.start, own.level))


class Subtraction:
    def __init__(
        self, inputs: Inputs, entries: Sequence[Entry], contest: Contest, pair: Sequence[int], monitor: Monitor
    ) -> None:
        self._contest = contest
        self._monitor = monitor
        datasets = [self._dataset(inputs, entries, row) for row in pair]
        self.cells = PairedCells(inputs, datasets, monitor)
        self._surfaces = [self._surface(row) for row in pair]

    def _dataset(self, inputs: Inputs, entries: Sequence[Entry], row: int) -> Dataset:
        """With this thread's own snapshots of the rasters."""
        if row in self._contest.fitted and isinstance(own := entries[row].inputs, Inputs):
            dataset = self._contest.fitted[row].dataset
            return replace(dataset, covariates=dataset.covariates.with_rasters(own[CovariateOptions]))
        none = Covariates(CovariateOptions({}), inputs[SampleOptions].input, inputs[NumberOptions], inputs.context)
        return replace(self._contest.dataset, covariates=none)

    def _surface(self, row: int) -> Surface:
        monitor = self._monitor.quiet()
        ranking = self._contest.ranking
        if ranking.is_kriging(row):
            study = self._contest.fitted[row].entrant.study
            estimator = estimator_for(self.cells, study, monitor)
            estimator.prepare_for_blocks()
            return lambda targets: study.estimate.best(estimator.at_cells(*targets, monitor)).prediction
        interpolator = ranking.interpolators[row - len(ranking.standings)]
        straight = list(self._contest.dataset.samples.space.straight_axes)

        def interpolate(targets: Targets) -> Array:
            is_wanted = targets.active & np.isfinite(targets.points).all(axis=0)
            values = np.full(is_wanted.shape, np.nan)
            if is_wanted.any():
                points = targets.points[:, is_wanted]
                values[is_wanted] = interpolator.at(points[straight].T, monitor)
            return values

        return interpolate

    def compute(self, block: CellBlock) -> Array:
        first = self._surfaces[0](block.targets)
        second = self._surfaces[1](self.cells.take_second(block))
        return self._contest.dataset.samples.scale.difference(first, second)

    def preview(self, side: int) -> Difference:
        coarse = self.cells.on(self.cells.grid.for_picture(side))
        dataset = self._contest.dataset
        samples = reproject(dataset.coordinates, dataset.frame.crs, coarse.grid.crs, dataset.frame.context)
        shown = next(block for block in coarse.read_levels(coarse.grid.whole) if block.level == coarse.level)
        return Difference(self.compute(shown), coarse.grid.bounds, samples, coarse.grid.aspect)


def difference_of(
    inputs: Inputs, entries: Sequence[Entry], contest: Contest, pair: Sequence[int], side: int, monitor: Monitor
) -> Difference:
    """A coarse map. A covariate field has values only at the samples, so then it is of their predictions."""
    if not any(contest.fitted[row].dataset.covariates.fields for row in pair if row in contest.fitted):
        return Subtraction(inputs, entries, contest, pair, monitor).preview(side)
    first, second = (np.asarray(contest.ranking.standings[row].prediction) for row in pair)
    dataset = contest.dataset
    return Difference(
        dataset.samples.scale.difference(first, second), None, dataset.coordinates[contest.ranking.rows], dataset.aspect
    )
