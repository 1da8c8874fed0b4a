"""Cholesky elimination of many small systems at once.

Every array has the batch on its last axis, so that each step is one long vector operation. That beats a LAPACK call
for each matrix, and gives the triangular solves, which NumPy has no batched form of, for nothing.

Row k of [C | B] becomes (row k - sum_{j<k} U[j, k] row j) / U[k, k], with U = L'. After the rows of a leading block 1,
the same subtraction leaves the Schur complement C22 - C21 C11^-1 C12 in the others (Golub and Van Loan, Matrix
Computations, chapter 4).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..runtime import lapack
from ..runtime.arrays import Array

_LAPACK_FROM = 96  # pivots; above this one call a matrix beats vectorising over the batch
_LOST_PIVOT = 1e-14  # of the diagonal entry; less than this is rounding


def eliminate(panel: Array) -> None:
    """Turn the rows [C | B] of (pivots, columns, batch) into [L' | L^-1 B], reading only C's upper triangle.

    A pivot that is infinite or lost in rounding gives a row of zeros, as if its sample were not there.
    """
    pivots = len(panel)
    if pivots >= _LAPACK_FROM and np.isfinite(np.einsum("iib->ib", panel[:, :pivots])).all():
        factors = [np.ascontiguousarray(np.tril(matrix[:pivots])) for matrix in panel.T]
        if all(lapack.factorise(factor) for factor in factors):
            for matrix, factor in zip(panel.T, factors):
                matrix[pivots:] = lapack.solve_rows(factor, matrix[pivots:])
                matrix[:pivots] = factor
            return
    for pivot in range(pivots):
        row = panel[pivot, pivot:]
        floor = _LOST_PIVOT * row[0]
        if pivot:
            row -= np.einsum("kcb,kb->cb", panel[:pivot, pivot:], panel[:pivot, pivot])
        row[0] = np.sqrt(np.where(row[0] > floor, row[0], np.inf))
        row[1:] *= 1 / row[0]


@dataclass
class Products:
    """The inner products of whitened columns that the estimates are made of, each by (target, tile)."""

    drift: Array  # drift x (series, drift)
    target: Array  # request x (series, drift)
    explained: Array  # by request

    @classmethod
    def of(cls, common: Array, right: Array, series: int) -> Products:
        return cls(
            np.einsum("ka...,kb...->ab...", common[:, series:], common),
            np.einsum("ka...,ke...->ea...", common, right),
            np.einsum("k...,k...->...", right, right),
        )

    def add(self, other: Products) -> None:
        self.drift = self.drift + other.drift
        self.target += other.target
        self.explained += other.explained


def own_panel(panel: Array, shared: int, common: int, is_present: Array) -> Array:
    """Each target's system in the neighbours that its tile does not share, as (row, column, target, tile)."""
    used = len(panel)
    tiles, size, others = is_present.shape
    for row in range(shared, used):  # the Schur complement, in place
        panel[row, row:] -= np.einsum("kcb,kb->cb", panel[:shared, row:], panel[:shared, row])
    counts = np.count_nonzero(is_present, axis=2)
    count = max(int(counts.max()), 1)
    if counts.min() == count:  # the usual case, and much quicker than a sort
        picks = np.flatnonzero(is_present).reshape(tiles, size, count)
        picks -= np.arange(0, is_present.size, others).reshape(tiles, size, 1)
    else:
        picks = np.sort(np.argsort(~is_present, axis=2, kind="stable")[:, :, :count])  # rising: the upper triangle
    requests = (panel.shape[1] - used - common) // size
    columns = np.empty((count + common + requests, size, tiles), np.intp)
    columns[:count] = picks.T + shared
    columns[count:-requests] = np.arange(used, used + common)[:, np.newaxis, np.newaxis]
    columns[-requests:] = np.arange(requests * size).reshape(requests, size, 1) + (used + common)
    columns *= tiles
    own = np.empty((count, *columns.shape))
    for row in range(count):
        start = columns[row] * panel.shape[1] + np.arange(tiles)
        panel.take(start + columns[row:], out=own[row, row:], mode="clip")
    if counts.min() < count:  # an infinite variance takes the padding out
        is_real = np.take_along_axis(is_present, picks, axis=2).T
        own[range(count), range(count)] += np.where(is_real, 0, np.inf)
    return own
