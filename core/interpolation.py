"""Polynomial interpolation of smooth functions across a block of cells, from a few of its rows and columns."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy.linalg import qr

from .arrays import Array


@lru_cache(maxsize=256)
def interpolator(size: int, order: int) -> tuple[Array, Array]:
    """The indices that serve as nodes out of `size`, and the (size, nodes) matrix that interpolates from them.

    Pivoted QR picks whole cells that are spread like Chebyshev points. Whole cells have known coordinates in any CRS.
    """
    if size <= order:
        return np.arange(size), np.eye(size)
    polynomials = np.polynomial.chebyshev.chebvander(np.linspace(-1, 1, size), order - 1)
    nodes = np.sort(qr(polynomials.T, mode="r", pivoting=True)[1][:order])
    return nodes, np.ascontiguousarray(np.linalg.solve(polynomials[nodes].T, polynomials.T).T)


def interpolate(values: Array, down: Array, across: Array) -> Array:
    """Carry (functions, row nodes, column nodes) to the cells that two interpolation matrices stand for."""
    count, rows, columns = values.shape
    return down @ (values.reshape(-1, columns) @ across.T).reshape(count, rows, len(across))
