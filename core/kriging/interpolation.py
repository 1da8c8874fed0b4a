"""Polynomial interpolation of smooth functions across a block of cells, from a few of its rows and columns."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy.linalg import qr

from ..runtime.arrays import Array

_DECAY = 4  # of the Chebyshev terms, from one degree to the next


@lru_cache(maxsize=256)
def interpolator(size: int, order: int) -> tuple[Array, Array]:
    """The indices that serve as nodes out of `size`, and the (size, nodes) matrix that interpolates from them.

    Pivoted QR picks whole cells that are spread like Chebyshev points. Whole cells have known coordinates in any CRS.
    """
    if size <= order:
        return np.arange(size), np.eye(size)
    polynomials = np.polynomial.chebyshev.chebvander(np.linspace(-1, 1, size), order - 1)
    _, pivots = qr(polynomials.T, mode="r", pivoting=True)
    nodes = np.sort(pivots[:order])
    return nodes, np.ascontiguousarray(np.linalg.solve(polynomials[nodes].T, polynomials.T).T)


def interpolate(values: Array, down: Array, across: Array) -> Array:
    """Carry (functions, row nodes, column nodes) to the cells that two interpolation matrices stand for."""
    count, rows, columns = values.shape
    return down @ (values.reshape(-1, columns) @ across.T).reshape(count, rows, len(across))


@lru_cache(maxsize=256)
def _last_terms(size: int, order: int) -> Array:
    """The matrix from values at the nodes to two guesses at the first Chebyshev term that is left out.

    Terms fall about fourfold a degree. The last two are both used, since either can vanish by symmetry.
    """
    if size <= order:
        return np.zeros((1, order))
    nodes = np.linspace(-1, 1, size)[interpolator(size, order)[0]]
    to_terms = np.linalg.inv(np.polynomial.chebyshev.chebvander(nodes, order - 1))
    return to_terms[-2:] / [[_DECAY**2], [_DECAY]]


def error_estimate(values: Array, height: int, width: int) -> Array:
    """How far the interpolation of each of (functions, row nodes, column nodes) may be off over such a block."""
    down, across = _last_terms(height, values.shape[1]), _last_terms(width, values.shape[2])
    return np.abs(down @ values).max(axis=(1, 2)) + np.abs(values @ across.T).max(axis=(1, 2))
