"""Taking a sample out of its neighbours' leave-one-out z-scores.

A wild sample makes its neighbours' errors large too, and through them it would widen its own error bar. With Q the
inverse of the ordinary kriging matrix and r = Q_ij / sqrt(Q_ii Q_jj), the z-score of j without i is
(z_j - r z_i) / sqrt(1 - r^2). Q is taken from the nearest few samples, beyond which r is all but 0.
"""

from __future__ import annotations

import numpy as np

from ..kriging.covariance import Covariance, Estimand
from ..model.structures import Model
from ..runtime.arrays import Array

COUPLED = 24  # samples
_JITTER = 1e-9  # of the greatest gamma, for smooth models without a nugget
_STRONGEST = 0.999


def _couplings(model: Model, bends: int, points: Array, errors: Array) -> Array:
    """The r between the first sample of each group and all of it. `points` are (groups, samples, axes)."""
    groups, size = errors.shape
    offsets = np.moveaxis(points - points[:, :1], -1, 0)
    covariance = Covariance(model, 1, 0.0, bends)
    matrices = np.zeros((groups, size, size))
    if model.spatial:
        matrices = covariance.of_estimand(offsets[..., np.newaxis], offsets[:, :, np.newaxis], Estimand.value(model, 1))
    scale = np.ptp(matrices, axis=(1, 2))[:, np.newaxis] + model.nugget + 1e-300
    bordered = np.ones((groups, size + 1, size + 1))
    bordered[:, -1, -1] = 0
    bordered[:, :-1, :-1] = matrices / scale[..., np.newaxis]
    diagonal = np.arange(size)
    bordered[:, diagonal, diagonal] += (model.nugget + errors) / scale + _JITTER
    inverse = np.linalg.inv(bordered)
    precisions = np.abs(inverse[:, diagonal, diagonal])
    return (inverse[:, 0, :-1] / np.sqrt(precisions[:, :1] * precisions)).clip(-_STRONGEST, _STRONGEST)


def without_first(model: Model, points: Array, errors: Array, scores: Array, bends: int = 0) -> Array:
    """The z-scores (groups, samples) that each group would have without its first sample."""
    couplings = _couplings(model, bends, points, errors)
    return (scores - couplings * scores[:, :1]) / np.sqrt(1 - couplings**2)
