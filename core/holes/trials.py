"""Validation by moving the holes' shapes onto known cells."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..model.structures import Model
from ..runtime.arrays import Array, seeded_subset
from ..runtime.monitor import Monitor
from ..runtime.parallel import map_in_order
from .inventory import Inventory
from .lattice import Window
from .solver import Filled, Problem, Solver

_TRIALS = 8
_SIDE = 256  # cells
_FRAME = 1 / 32  # of the side, which stays known, so that even the shape of a huge hole has a rim
_LEAST_HIDDEN = 0.05  # the share of a window; a few small holes are copied until they hide so much
_MOST_COPIES = 30
_SCORED = 1000  # cells a trial
_FEWEST_SCORED = 20


class Trial(NamedTuple):
    window: Window
    values: Array  # without the hidden ones
    hidden: Array
    asked: Array  # which of the hidden cells are scored
    truth: Array  # of those


def _moved(shapes: Array, generator: np.random.Generator) -> Array:
    moved = np.zeros(shapes.shape, bool)
    for _ in range(_MOST_COPIES):
        moved |= np.roll(shapes, generator.integers(shapes.shape), (0, 1))
        if moved.mean() >= _LEAST_HIDDEN:
            break
    inner = tuple(slice(int(_FRAME * size), size - int(_FRAME * size)) for size in shapes.shape)
    result = np.zeros(shapes.shape, bool)
    result[inner] = moved[inner]
    return result


def _trials_of(inventory: Inventory, monitor: Monitor) -> list[Trial]:
    """Near the holes where that is known well enough, since the ground elsewhere may be of another kind."""
    lattice = inventory.lattice
    generator = np.random.default_rng(0)
    trials = []
    for cell in inventory.some_wanted(_TRIALS, generator):
        monitor.check()
        window = lattice.around(cell, _SIDE)
        shapes = inventory.wanted(window)
        values = lattice.read(window)
        if np.isnan(values).mean() > 0.5:
            window = lattice.around(generator.choice(inventory.cells), _SIDE)
            values = lattice.read(window)
        hidden = _moved(shapes, generator) & ~np.isnan(values)
        count = np.count_nonzero(hidden)
        if 0 < count < np.count_nonzero(~np.isnan(values)):
            asked = np.isin(np.arange(count), seeded_subset(count, _SCORED))
            trials.append(Trial(window, np.where(hidden, np.nan, values), hidden, asked, values[hidden][asked]))
    return trials


@dataclass(frozen=True, eq=False)
class Trials:
    """Their results come as one array, of the scored cells that can be predicted."""

    solver: Solver
    trials: list[Trial]
    problems: list[Problem]
    is_usable: Array

    @classmethod
    def of(cls, inventory: Inventory, solver: Solver, monitor: Monitor) -> Trials | None:
        """None if too few known cells can be hidden."""
        trials = _trials_of(inventory, monitor)
        count = sum(len(trial.truth) for trial in trials)
        if count < _FEWEST_SCORED:
            return None

        def pose(trial: Trial) -> Problem:
            return solver.pose(trial.window, trial.values, trial.hidden, monitor, trial.asked)

        every = cls(solver, trials, list(map_in_order(pose, trials, monitor, len(trials))), np.ones(count, bool))
        is_usable = np.isfinite(every.joined([problem.reached for problem in every.problems]))
        return cls(solver, trials, every.problems, is_usable) if is_usable.sum() >= _FEWEST_SCORED else None

    def joined(self, of_hidden: list[Array]) -> Array:
        return np.concatenate([own[trial.asked] for own, trial in zip(of_hidden, self.trials)])[self.is_usable]

    @property
    def truth(self) -> Array:
        return np.concatenate([trial.truth for trial in self.trials])[self.is_usable]

    @cached_property
    def depths(self) -> Array:
        """In cells, from the nearest known one."""
        return self.joined(
            [ndimage.distance_transform_edt(np.isnan(trial.values))[trial.hidden] for trial in self.trials]
        )

    @property
    def independent(self) -> float:
        """How many independent errors they are worth: those within each other's depth go together."""
        depths = self.depths
        scored = len(depths) / sum(np.count_nonzero(trial.hidden) for trial in self.trials)
        return float((1 / (1 + scored * np.pi * depths**2)).sum())

    def solve(self, model: Model, monitor: Monitor) -> Filled:
        found = map_in_order(lambda problem: self.solver.solve(problem, model, monitor), self.problems, monitor)
        return Filled(*(self.joined(list(parts)) for parts in zip(*found)))
