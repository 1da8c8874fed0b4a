"""The covariance between the lags of an empirical variogram, for fitting by generalised least squares."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import laplacian
from scipy.spatial.distance import cdist

from ..model.structures import Model
from ..runtime.arrays import Array, seeded_subset
from ..runtime.monitor import Monitor
from ..samples.samples import Samples
from ..variogram.empirical import Variogram
from ..variogram.pairs import along
from .least_squares import Weighting, cressie_weights, expected_gamma

_MOST_SAMPLES = 700
_MOST_ENTRIES = 2e7  # lags x samples^2, held at once
_EDGE = 1e-9  # keeps a pair on the edge of a lag in that lag, despite rounding
_RIDGE = 1e-3  # of each lag's variance
_LEAST_VARIANCE = 1e-12  # of the largest gamma squared


def lag_pairs(points: Array, variogram: Variogram, monitor: Monitor) -> Iterator[sparse.csr_matrix]:
    """For each lag, a symmetric matrix with a 1 for each pair of these points that falls in it."""
    lags = variogram.lags
    distance = cdist(points, points)
    scaled = (points - points.mean(axis=0)) / lags.width
    index = np.ceil(distance / lags.width - _EDGE)
    index[distance > lags.cutoff + _EDGE * lags.width] = 0
    for azimuth in np.unique(variogram.azimuth) if lags.azimuths else [np.nan]:
        if lags.azimuths:
            candidates = np.flatnonzero(along(scaled, scaled, distance / lags.width, azimuth, lags))
            means = variogram.distance[variogram.azimuth == azimuth]
        else:
            candidates = np.flatnonzero(index)
            means = variogram.distance
        numbers = index.ravel()[candidates]
        for mean in means:
            monitor.check()
            pairs = candidates[numbers == np.ceil(mean / lags.width - _EDGE)]
            yield sparse.csr_matrix((np.ones(len(pairs)), np.divmod(pairs, len(points))), distance.shape)


def lag_covariance(samples: Samples, variogram: Variogram, model: Model, monitor: Monitor) -> Array:
    """Each lag is a quadratic form z' A z, so for normal values two lags covary by 2 trace(A G B G), G the variogram.

    Many samples are stood in for by a seeded subset.
    """
    count = len(variogram.gamma)
    size = int(min(_MOST_SAMPLES, (_MOST_ENTRIES / count) ** 0.5))
    points = samples.points[seeded_subset(len(samples), size)]
    distance = cdist(points, points)
    lag = points[:, np.newaxis] - points
    gamma = model.gamma(distance, np.degrees(np.arctan2(lag[..., 0], lag[..., 1])))
    products = np.zeros((count, *gamma.shape))
    for row, links in enumerate(lag_pairs(points, variogram, monitor)):
        if links.nnz:
            products[row] = laplacian(links) @ gamma / links.nnz
    covariance = 2 * np.tensordot(products, products, ((1, 2), (2, 1)))
    # A lag that the subset misses is taken as independent, with its pairs as independent too.
    independent = 2 * expected_gamma(variogram, model) ** 2 / variogram.pairs
    return covariance + np.diag(np.where(covariance.diagonal() == 0, independent, 0.0))


def generalised_weights(samples: Samples, monitor: Monitor) -> Weighting:
    def weights(variogram: Variogram, model: Model | None) -> Array:
        if model is None:
            return cressie_weights(variogram, None)
        covariance = lag_covariance(samples, variogram, model, monitor)
        # The ridge keeps nearly dependent lags, as a smooth model has, from dominating the fit.
        covariance += np.diag(_RIDGE * covariance.diagonal() + _LEAST_VARIANCE * variogram.gamma.max() ** 2)
        return np.linalg.inv(np.linalg.cholesky(covariance))

    return weights
