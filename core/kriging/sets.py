"""Ordinary kriging for many small jobs at once, each with its own samples and its own targets.

With L^-1 the inverse factor of a job's covariances, let y = L^-1 z, g = L^-1 1 and u = L^-1 c. The local mean is
m = g'y / g'g, and

    prediction = m + u'(y - m g),    variance = C(0) - u'u + (1 - g'u)^2 / g'g
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..runtime import lapack
from ..runtime.arrays import Array, slices
from ..runtime.errors import KrigingError
from ..runtime.monitor import Monitor
from ..runtime.translation import tr
from .covariance import Covariance

_STRIP = 60_000  # covariances computed at once, to stay in the cache
_MATRIX_STRIPS = 4
_LEAST_NUGGETS = (1e-10, 1e-7, 1e-4)  # shares of the variance, tried in turn
_ONE_VARIABLE = (np.zeros((), np.intp),) * 2, (np.ones(()),) * 2


class Sets(NamedTuple):
    """Arrays of (jobs, samples), with the axis first for the points."""

    points: Array
    values: Array  # less their trend
    errors: Array  # the variances of the measurements
    is_real: Array  # the others pad a job to the size of the largest


class Solved(NamedTuple):
    prediction: Array  # (jobs, targets)
    variance: Array  # with the nugget
    misfit: Array  # (jobs,): the sum of the squares of a job's samples, made independent


def solve_sets(covariance: Covariance, sets: Sets, targets: Array, monitor: Monitor, is_simple: bool = False) -> Solved:
    """For one variable, at targets (axes, jobs, targets) that are not on a sample.

    A job has a real sample, and its padding comes last. `is_simple` takes the mean as 0.
    """
    jobs, size = sets.values.shape
    origin = sets.points[..., :1]
    radius = max(np.linalg.norm(item - origin, axis=0).max() for item in (sets.points, targets))
    lifted = sum(sill[0, 0] * lift for sill, lift in covariance.lifts(radius))

    def between(first: Array, second: Array) -> Array:
        return covariance.between(first[..., np.newaxis], second[:, :, np.newaxis], *_ONE_VARIABLE)

    matrices = np.zeros((jobs, size, size))
    for part in slices(size, size / _MATRIX_STRIPS + 1):  # the factor reads only the lower triangle
        matrices[:, part, : part.stop] = between(sets.points[..., part], sets.points[..., : part.stop])
    if lifted:
        matrices += lifted
    own = matrices[0, 0, 0]
    matrices[~sets.is_real] = 0.0
    diagonal = (slice(None), *np.diag_indices(size))
    for least in _LEAST_NUGGETS:
        nugget = max(covariance.nugget[0, 0], least * own)
        inverses = matrices.copy()
        inverses[diagonal] = own + nugget + sets.errors
        if lapack.invert_factors(inverses):
            break
    else:
        raise KrigingError(tr("The likelihood of this model cannot be computed: it is too smooth. Add a nugget."))
    inverses *= sets.is_real[:, np.newaxis]

    ones = inverses.sum(axis=2)
    whitened = np.einsum("jab,jb->ja", inverses, sets.values)
    precision = np.inf if is_simple else (ones * ones).sum(axis=1, keepdims=True)
    mean = (ones * whitened).sum(axis=1, keepdims=True) / precision
    whitened -= mean * ones
    prediction, variance = np.empty((2, *targets.shape[1:]))
    for part in slices(targets.shape[2], _STRIP / (jobs * size) + 8):
        monitor.check()
        right = between(targets[..., part], sets.points)
        if lifted:
            right += lifted
        if jobs == 1:
            lapack.multiply(inverses[0], right[0], axis=1)
        else:
            right = right @ inverses.swapaxes(1, 2)
        both = right @ np.stack([whitened, ones], axis=2)
        prediction[:, part] = mean + both[..., 0]
        variance[:, part] = own + nugget - np.einsum("jta,jta->jt", right, right) + (1 - both[..., 1]) ** 2 / precision
    return Solved(prediction, np.maximum(variance, 0), (whitened * whitened).sum(axis=1))
