"""The map of one row of a comparison less that of another."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import Callable

import numpy as np

from ...core.prediction.estimator import Targets
from ...core.runtime.arrays import Array
from ...core.runtime.monitor import Monitor
from ...core.values.circle import turn
from ...gis.options.inputs import Inputs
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

    def __init__(self, options: GridOptions, datasets: Sequence[Dataset], monitor: Monitor) -> None:
        super().__init__(options, datasets[0], monitor)
        self._second = Cells(options, datasets[1], monitor.quiet())
        self._targets: dict[tuple[int, int], Targets] = {}

    def read(self, block: Block) -> CellBlock:
        second = copy.copy(self._second)
        second.grid = self.grid
        self._targets[block.rows.start, block.columns.start] = second.read(block).targets
        return super().read(block)

    def take_second(self, block: Block) -> Targets:
        """The second row's targets in a block that has been read. Any thread may ask, once."""
        return self._targets.pop((block.rows.start, block.columns.start))


def _less(first: Array, second: Array, period: float) -> Array:
    return turn(second, first, period) if period else first - second


class Subtraction:
    def __init__(
        self, inputs: Inputs, entries: Sequence[Entry], contest: Contest, pair: Sequence[int], monitor: Monitor
    ) -> None:
        self._contest = contest
        self._monitor = monitor
        datasets = [self._dataset(inputs, entries, row) for row in pair]
        self.cells = PairedCells(inputs[GridOptions], datasets, monitor)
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

        def interpolate(targets: Targets) -> Array:
            is_wanted = targets.active & np.isfinite(targets.points).all(axis=0)
            values = np.full(is_wanted.shape, np.nan)
            if is_wanted.any():
                values[is_wanted] = interpolator.at(
                    targets.points[: interpolator.samples.space.ground, is_wanted].T, monitor
                )
            return values

        return interpolate

    def compute(self, block: CellBlock) -> Array:
        first = self._surfaces[0](block.targets)
        second = self._surfaces[1](self.cells.take_second(block.block))
        return _less(first, second, self._contest.dataset.samples.period)

    def preview(self, side: int) -> Difference:
        coarse = self.cells.coarsened(side)
        dataset = self._contest.dataset
        samples = reproject(dataset.coordinates, dataset.frame.crs, coarse.grid.crs, dataset.frame.context)
        return Difference(self.compute(coarse.read(coarse.grid.whole)), coarse.grid.bounds, samples)


def difference_of(
    inputs: Inputs, entries: Sequence[Entry], contest: Contest, pair: Sequence[int], side: int, monitor: Monitor
) -> Difference:
    """A coarse map. A covariate field has values only at the samples, so then it is of their predictions."""
    if not any(contest.fitted[row].dataset.covariates.fields for row in pair if row in contest.fitted):
        return Subtraction(inputs, entries, contest, pair, monitor).preview(side)
    first, second = (np.asarray(contest.ranking.standings[row].prediction) for row in pair)
    dataset = contest.dataset
    return Difference(_less(first, second, dataset.samples.period), None, dataset.coordinates[contest.ranking.rows])
