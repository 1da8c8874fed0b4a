"""One patch's share of the work: many targets with the same samples, so the factor is inverted once."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..runtime import lapack
from ..runtime.arrays import Array, slices
from ..runtime.monitor import Monitor
from .elimination import Products
from .system import Request, System

_STRIP = 40_000  # covariances computed at once, to stay in the cache
_MATRIX_STRIPS = 3  # with more, less of the unused triangle is computed, but the calls cost more


def patch_products(
    system: System,
    requests: Sequence[Request],
    rows: Array,
    known: Array,
    targets: Array,
    radius: float,
    monitor: Monitor,
) -> Products | None:
    """`known` are the series and the drift, as (columns, rows). None if the matrix is singular."""
    samples = system.gather(rows)
    factor = np.zeros((len(rows), len(rows)))
    for part in slices(len(rows), len(rows) / _MATRIX_STRIPS + 1):
        factor[part, : part.stop] = system.between(samples[part, None], samples[None, : part.stop], radius)
    factor[np.diag_indices(len(rows))] += system.diagonal(rows)
    if not lapack.invert_factors(factor[np.newaxis]):
        return None
    whitened = known @ factor.T
    dual = whitened @ factor
    count = targets.shape[1]
    products = np.empty((len(requests), len(known), count))
    explained = np.zeros((len(requests), count))
    for part in slices(count, _STRIP / len(rows) + 1):
        monitor.check()
        for number, request in enumerate(requests):
            right = np.ascontiguousarray(system.towards(samples[np.newaxis], targets[:, part, np.newaxis], request))
            products[number, :, part] = dual @ right.T
            if request.with_variance:
                lapack.multiply(factor, right, axis=1)
                explained[number, part] = np.einsum("ij,ij->i", right, right)
    drift = whitened[len(requests[0].series) :] @ whitened.T
    return Products(drift[..., np.newaxis, np.newaxis], products[..., np.newaxis], explained[..., np.newaxis])
