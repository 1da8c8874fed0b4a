"""The mean over an area, in the data's units, of a variable that is kriged under a transform.

The way back g is not linear, so it is applied at nodes all over the area and averaged afterwards. The covariance of
two back-transformed errors with the correlation r is a series in Hermite polynomials (Mehler's formula),

    sum over k >= 1 of a_k a'_k r^k,    a_k = E[g(mean + spread T) He_k(T)] / sqrt(k!),    T standard normal.

The area's mean is then given the lognormal distribution with the same two moments (Fenton, 1960), so that its bounds
are skewed and stay above the least possible value.
"""

from __future__ import annotations

from functools import cache

import numpy as np
from scipy.special import factorial

from ..data.transforms import BoxCox, Transform
from ..kriging.system import Estimates
from ..runtime.arrays import Array, slices

_TERMS = 10  # under a log with a variance of 3 the series is then within 0.1%
_INDEPENDENT_SHARE = 0.5  # samples in a square tie its errors together; this matches `mean_over_nodes` best


@cache
def _hermite_rule() -> tuple[Array, Array]:
    """Nodes, and the (nodes, terms + 1) matrix that turns a function's values there into a_0, a_1, ..."""
    nodes = np.arange(-6, 8.01, 0.25)
    weights = np.exp(-(nodes**2) / 2)
    polynomials = np.polynomial.hermite_e.hermevander(nodes, _TERMS) / np.sqrt(factorial(np.arange(_TERMS + 1)))
    return nodes, polynomials * (weights / weights.sum())[:, np.newaxis]


def _coefficients(transform: Transform, mean: Array, variance: Array) -> Array:
    """The (targets, terms + 1) Hermite coefficients of the way back, less its floor."""
    nodes, matrix = _hermite_rule()
    result = np.empty((len(mean), _TERMS + 1))
    for part in slices(len(mean), 1000):
        values = transform.backward(mean[part, np.newaxis] + np.sqrt(variance[part, np.newaxis]) * nodes)
        result[part] = (values.clip(None, 1e150) - floor_of(transform)) @ matrix
    return result


def floor_of(transform: Transform) -> float:
    """The least value that the way back can give."""
    return float(transform.backward(np.array([-np.inf]))[0])


def transform_of_means(transform: Transform) -> Transform:
    """The units in which an area's mean is taken to be normal."""
    return transform if transform.is_linear else BoxCox(0.0, -floor_of(transform))


def _as_lognormal(height: Array, variance: Array) -> Estimates:
    """The normal distribution whose exponential has this mean and variance."""
    height = np.maximum(height, 1e-100)
    log_variance = np.log1p(variance / height**2)
    return Estimates(np.log(height) - log_variance / 2, log_variance)


def mean_over_nodes(transform: Transform, mean: Array, covariance: Array, weights: Array, loose: Array) -> Estimates:
    """From the nodes' kriged means and error covariance. `loose` is each one's variance that averages out."""
    variance = covariance.diagonal().clip(0) + loose + 1e-100
    height = weights @ transform.moments(mean, variance)[0] - floor_of(transform)
    correlation = (covariance / np.outer(np.sqrt(variance), np.sqrt(variance))).clip(-1, 1)
    terms = _coefficients(transform, mean, variance) * weights[:, np.newaxis]
    power = np.ones_like(correlation)
    total = 0.0
    for term in terms.T[1:]:
        power *= correlation
        total += term @ power @ term
    return _as_lognormal(np.array(height), np.array(max(total, 0.0)))


def mean_over_square(
    transform: Transform, square: Estimates, nodes: Estimates, weights: Array, nugget: Array
) -> Estimates:
    """From the kriged mean of squares, and the kriged nodes (the first axis) of each, both without the nugget.

    A covariance between the nodes of every cell would cost too much. But the square's own kriging variance is the mean
    of that covariance, which gives the series' first term. The later ones take the correlation r to fall off
    exponentially, so that the mean of r^k is that of r over k^2, or its kth power if that is more.
    """
    shape = square.prediction.shape
    block_mean = square.prediction.ravel()
    block_variance = square.variance.ravel()
    means = nodes.prediction.reshape(len(weights), -1)
    variances = nodes.variance.reshape(len(weights), -1)
    # The nodes only show how the values spread within the square; its own mean is known better.
    deviations = means - weights @ means
    node_values, node_variances = transform.moments(block_mean + deviations, variances + nugget)
    height = weights @ node_values - floor_of(transform)

    structured = np.maximum(weights @ variances, block_variance) + 1e-300
    total = structured + nugget + weights @ deviations**2
    terms = _coefficients(transform, block_mean, total)
    order = np.arange(1, _TERMS + 1)
    correlation = (block_variance / structured)[:, np.newaxis]
    shared = (structured / total)[:, np.newaxis] ** order * np.maximum(correlation**order, correlation / order**2)
    relative_variance = ((terms[:, 1:] / np.maximum(terms[:, :1], 1e-100)) ** 2 * shared).sum(axis=1)
    # Errors that are correlated add as their spreads, and independent ones as their variances.
    spreads = np.sqrt(node_variances * variances / (variances + nugget + 1e-300)) + 1e-100
    unevenness = weights @ (spreads / (weights @ spreads)) ** 2 - 1
    relative_variance *= 1 + _INDEPENDENT_SHARE * (1 - correlation[:, 0]) * unevenness
    found = _as_lognormal(height, relative_variance * height**2)
    return Estimates(found.prediction.reshape(shape), found.variance.reshape(shape))
