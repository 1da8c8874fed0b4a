"""A likelihood's gradient and information, in one pass over its blocks.

For a block with the covariance K = L L', let W be the rows of L^-1 that belong to its own samples. With a = K^-1 r for
the residuals r, and b the same for the given samples alone, the derivative along a change dK is

    (a' dK a - b' dK b - trace(W dK W')) / 2,

and REML adds such terms for the trend's columns. The information is estimated from W dK a and W dK b, which have its
expectation (Gilmour, Thompson and Cullis, 1995) and cost no product of matrices.
"""

from __future__ import annotations

import numpy as np

from ..runtime.arrays import Array


def _transposed(matrices: Array) -> Array:
    return matrices.swapaxes(1, 2)


class Adjoint:
    def __init__(self, inverse: Array, given: int, residuals: Array, trend: Array) -> None:
        """`inverse` is L^-1. The others are (blocks, samples, columns) times that, with the trend made orthonormal."""
        self._own_rows = own_rows = inverse[:, given:]
        columns = np.concatenate([residuals, trend], axis=2)
        of_given = _transposed(inverse[:, :given]) @ columns[:, :given]
        of_own = _transposed(own_rows) @ columns[:, given:]
        self.weights = of_own @ _transposed(of_own + 2 * of_given)  # of each entry of dK, in twice the derivative
        self.weights -= _transposed(own_rows) @ own_rows
        count = residuals.shape[2]
        self.probes = np.concatenate([(of_own + of_given)[..., :count], of_given[..., :count]], axis=2)

    def responses(self, changes: list[Array]) -> Array:
        """From each dK times the probes, as (changes, ...). Half of their inner products is the information."""
        found = self._own_rows @ np.concatenate(changes, axis=2)
        return np.moveaxis(found.reshape(*found.shape[:2], len(changes), -1), 2, 0)
