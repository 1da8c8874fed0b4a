"""Cross-validation with a buffer: each sample predicted without those within a radius of its own."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..runtime import lapack
from ..runtime.arrays import Array, seeded_subset
from ..runtime.monitor import Monitor
from ..samples.samples import Samples
from .direct import solve_directly
from .local import LocalSolver
from .patches import SAMPLES_A_NEIGHBOUR
from .predictor import Kriging, Predictor
from .whole import WholeSolver

_MOST_NEIGHBOURS = 200  # of all variables together; further ones add time, and little else
_CANDIDATES = 2 * _MOST_NEIGHBOURS  # by plain distance, from which a search ellipse chooses
# Where a buffer holds more than this, searching past it is slow, and a subset of the samples stands in for them all.
_MOST_BUFFERED = 4000
_THINNED = 50_000
_MOST_WORK = 6e10  # the summed cubes of the buffers' sizes under one whole system: about a second
_FEWEST_PREDICTED = 40  # whatever the work
_RIDGE = 1e-11  # relative; lets a buffer take away all that determines a term of the trend
_UNDETERMINED = 1e6  # a variance this many times the model's means that the sample needs such a term


class Buffer(NamedTuple):
    row: int
    radii: Array  # one a variable
    beyond: list[Array]  # each variable's rows outside its radius, nearest first


class Buffers:
    """Finds the samples outside a buffer. Those with the label of its own sample are never outside."""

    def __init__(self, samples: Samples, labels: Array) -> None:
        self._points = samples.points
        self._labels = labels
        self._rows = [np.flatnonzero(samples.variables == index) for index in range(len(samples.names))]
        self._trees = [cKDTree(samples.points[rows], balanced_tree=False) for rows in self._rows]
        thinned = [rows[seeded_subset(len(rows), _THINNED)] for rows in self._rows]
        self._thinned = [(rows, samples.points[rows]) for rows in thinned]

    def around(self, row: int, radii: Array) -> Buffer:
        return Buffer(row, radii, [self._beyond(row, variable, radius) for variable, radius in enumerate(radii)])

    def _beyond(self, row: int, variable: int, radius: float) -> Array:
        point = self._points[row]
        tree = self._trees[variable]
        inside = int(tree.query_ball_point(point, radius, return_length=True))
        if inside <= _MOST_BUFFERED:
            distances, found = map(np.atleast_1d, tree.query(point, min(inside + _CANDIDATES, tree.n)))
            rows = self._rows[variable][found]
        else:
            rows, points = self._thinned[variable]
            distances = np.linalg.norm(points - point, axis=1)
        is_outside = (distances > radius) & (self._labels[rows] != self._labels[row])
        rows = rows[is_outside]
        return rows[np.argsort(distances[is_outside])[:_CANDIDATES]]


def buffered_estimates(
    kriging: Kriging, buffers: Iterable[Buffer], labels: Array, monitor: Monitor
) -> Iterator[tuple[Buffer, float, float]]:
    """The true value's prediction and variance, for each buffer that leaves enough. Costly ones may end this early."""
    predictor = kriging.predictor()
    solver = predictor.solver
    work = 0.0
    for number, buffer in enumerate(buffers):
        monitor.check()
        if not len(buffer.beyond[0]):
            continue
        if isinstance(solver, WholeSolver):
            barred = _barred(kriging.system.samples, buffer, labels)
            work += float(len(barred)) ** 3
            if work > _MOST_WORK and number >= _FEWEST_PREDICTED:
                return
            found = _from_inverse(solver, predictor.dual[0], barred)
        else:
            found = _from_neighbours(solver, predictor, buffer)
        if found is not None:
            yield (buffer, *found)


def _barred(samples: Samples, buffer: Buffer, labels: Array) -> Array:
    """The rows in a buffer, with its own last."""
    distances = np.linalg.norm(samples.points - samples.points[buffer.row], axis=1)
    is_barred = (distances <= buffer.radii[samples.variables]) | (labels == labels[buffer.row])
    is_barred[buffer.row] = False
    return np.append(np.flatnonzero(is_barred), buffer.row)


def _from_inverse(solver: WholeSolver, dual: Array, barred: Array) -> tuple[float, float] | None:
    """As in `leave_out`, but only the last row's error is wanted, which is in the last row of a Cholesky factor."""
    system = solver.system
    row = barred[-1]
    block = solver.inverse[np.ix_(barred, barred)]
    block[np.diag_indices(len(barred))] += _RIDGE / system.levels[system.variables[barred]]
    if not lapack.factorise(block):
        return None
    pivot = block[-1, -1]
    variance = pivot**-2 - system.samples.errors[row]
    if variance > _UNDETERMINED * system.levels[0]:
        return None
    error = lapack.solve_rows(block, dual[np.newaxis, barred])[0, -1] / pivot
    return system.samples.values[row] - error, max(variance, 0.0)


def _from_neighbours(solver: LocalSolver, predictor: Predictor, buffer: Buffer) -> tuple[float, float] | None:
    """With the nearest samples in the search ellipse. More of them stand in for patches and sectors."""
    system = solver.system
    rule = solver.search.rule
    target = system.points[:, buffer.row]
    count = rule.count * (SAMPLES_A_NEIGHBOUR if rule.smooth else rule.sectors)
    count = min(count or _MOST_NEIGHBOURS, _MOST_NEIGHBOURS // len(buffer.beyond))
    neighbours: list[Array] = []
    for rows in buffer.beyond:
        distances = np.linalg.norm(solver.search.stretch(system.points[:, rows] - target[:, np.newaxis]), axis=0)
        in_reach = rows[np.argsort(distances)][: np.count_nonzero(distances <= rule.radius)]
        if not neighbours and len(in_reach) < min(rule.minimum, _CANDIDATES):
            return None
        neighbours.append(in_reach[:count])
    covariates = system.covariates[:, buffer.row]
    solution = solve_directly(system, predictor.request, np.concatenate(neighbours), target, covariates)
    trend = predictor.coefficients @ system.drift.sample_basis[:, buffer.row]
    return solution.prediction + trend, solution.variance
