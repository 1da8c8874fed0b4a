"""A map before it is made: a coarse picture of it, and how long it will take."""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np

from ...core.prediction.averages import Skewed
from ...core.prediction.estimator import Estimator
from ...core.runtime.arrays import Array
from ...core.runtime.monitor import Monitor
from ...core.study import Study
from ...core.values.predictive import Predictive
from ...gis.reading.cells import CellBlock, Cells
from ...gis.reading.dataset import Dataset
from ...gis.space.frame import reproject
from ...gis.space.grid import Block
from ...plots.legend import Colouring
from ...plots.preview import Preview
from .choices import estimator_for

_SAMPLED_LEVELS = 8
_SAMPLED_SIDE = 16  # cells, for the classes that the levels share
_TIMED_SIDE = 192  # cells
_SECONDS_A_FEATURE = 4e-6
_SECONDS_A_WRITTEN_CELL = 8e-8
_THREAD_EXPONENT = 0.8  # twice the threads are about 1.75 times as fast
_COUNTED_SIDE = 100  # cells of the grid on which the share inside the mask is counted


def _of_all_levels(estimator: Estimator, cells: Cells, monitor: Monitor) -> Array | None:
    if not cells.level_axis:
        return None
    few = np.unique(np.linspace(0, len(cells.levels) - 1, _SAMPLED_LEVELS).round().astype(int))
    slices = (cells.coarsened(_SAMPLED_SIDE).at_level(number).read_all() for number in few.tolist())
    return np.array([estimator.estimate.best(estimator.at_cells(*targets, monitor)).prediction for targets in slices])


def preview(
    estimator: Estimator,
    dataset: Dataset,
    cells: Cells,
    monitor: Monitor,
    side: int,
    colouring: Colouring,
) -> Preview:
    """The map at no more than `side` cells a side."""
    coarse = cells.on(cells.grid.for_picture(side))
    predictive = coarse.estimated(estimator, monitor)
    if dataset.samples.scale.are_totals:  # as the map's own cells will hold them
        predictive = Skewed.times(predictive, coarse.grid.cells / cells.grid.cells)
    shown = _preview_of(*estimator.estimate.best(predictive), estimator, dataset, coarse, monitor, colouring)
    return replace(shown, predictive=predictive)


class Miniature:
    """A preview that is picked from a map's own blocks as they are computed, on any thread."""

    def __init__(self, estimator: Estimator, dataset: Dataset, cells: Cells, side: int, colouring: Colouring) -> None:
        self._estimator = estimator
        self._dataset = dataset
        self._cells = cells.on(cells.grid.for_picture(side))
        self._colouring = colouring
        self._limit = dataset.samples.scale.threshold(colouring.limit)
        shape = self._cells.grid.whole.shape
        self._picked = [
            ((np.arange(few) + 0.5) * many / few).astype(int) for few, many in zip(shape, cells.grid.whole.shape)
        ]
        self._layers = np.full((3, *shape), np.nan)  # the prediction, its variance, and the chance above the limit
        self.is_empty = True

    def add(self, block: CellBlock, found: Predictive, prediction: Array, variance: Array) -> None:
        if block.level != self._cells.level:
            return
        sides = block.block.rows, block.block.columns
        here = [slice(*np.searchsorted(picked, [side.start, side.stop])) for picked, side in zip(self._picked, sides)]
        there = np.ix_(*(picked[part] - side.start for picked, part, side in zip(self._picked, here, sides)))
        chance = [] if self._limit is None else [found.exceedance(self._limit)]
        for layer, values in zip(self._layers, [prediction, variance, *chance]):
            layer[tuple(here)] = np.where(np.isfinite(prediction[there]), values[there], np.nan)
        self.is_empty = False

    def preview(self, monitor: Monitor) -> Preview:
        prediction, variance, chance = self._layers
        shown = _preview_of(prediction, variance, self._estimator, self._dataset, self._cells, monitor, self._colouring)
        return replace(shown, known_chance=None if self._limit is None else chance)


def _preview_of(
    prediction: Array,
    variance: Array,
    estimator: Estimator,
    dataset: Dataset,
    cells: Cells,
    monitor: Monitor,
    colouring: Colouring,
) -> Preview:
    samples = reproject(dataset.coordinates, dataset.frame.crs, cells.grid.crs, dataset.frame.context)
    name = dataset.samples.names[0]
    grid = cells.grid
    barriers = None
    if dataset.obstacles:
        vertices = np.concatenate([part for line in dataset.obstacles.outlines for part in (line, [[np.nan] * 2])])
        barriers = reproject(vertices, dataset.frame.crs, grid.crs, dataset.frame.context)
    return Preview(
        grid.bounds,
        prediction,
        variance,
        samples,
        name,
        dataset.samples.scale,
        grid.aspect,
        colouring,
        barriers,
        dict(zip(cells.level_labels, cells.level_names)),
        cells.level,
        values=None if cells.level_axis else dataset.shown_values,
        among=_of_all_levels(estimator, cells, monitor),
    )


def estimate_seconds(study: Study, dataset: Dataset, cells: Cells, monitor: Monitor) -> float:
    """From the set-up, and one block in the middle of the map."""
    start = time.perf_counter()
    estimator = estimator_for(cells, study, monitor)
    estimator.prepare_for_blocks()
    ready = time.perf_counter()

    half = _TIMED_SIDE // 2
    middle = Block(*(slice(max(size // 2 - half, 0), min(size // 2 + half, size)) for size in cells.grid.whole.shape))
    block = cells.read(middle)
    targets = block.targets._replace(active=np.ones(middle.shape, bool))
    study.estimate.best(block._replace(targets=targets).estimated(estimator, monitor))
    solving = (time.perf_counter() - ready) / targets.active.size / monitor.threads**_THREAD_EXPONENT

    coarse = cells.coarsened(_COUNTED_SIDE)
    active_cells = cells.grid.cells * (len(cells.levels) or 1) * coarse.active(coarse.grid.whole).mean()
    reading = _SECONDS_A_FEATURE * len(dataset.ids)
    return reading + ready - start + active_cells * (solving + _SECONDS_A_WRITTEN_CELL)
