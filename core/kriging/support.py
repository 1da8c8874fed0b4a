"""The support of a target: a point, or the square around it."""

from __future__ import annotations

from functools import cache

import numpy as np

from ..arrays import Array, slices, squared_distance
from .covariance import Covariance, Estimand

_NEAR_ORDER = 12


@cache
def square_rule(order: int) -> tuple[Array, Array]:
    """Gauss-Legendre offsets (2, order^2) and weights for the mean over a unit square."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return np.reshape(np.meshgrid(nodes, nodes), (2, -1)) / 2, np.outer(weights, weights).ravel() / 4


def lag_rule(size: float) -> tuple[Array, Array]:
    """Lags (2, count) and weights for a mean over all pairs of points in one square."""
    nodes, weights = np.polynomial.legendre.leggauss(24)
    # Squaring crowds the nodes towards the zero lag, where a variogram has its kink.
    root = (nodes + 1) / 2
    lags, weights = root**2, weights * root * (1 - root**2)
    lags, weights = np.concatenate([-lags, lags]), np.tile(weights, 2)
    return size * np.reshape(np.meshgrid(lags, lags), (2, -1)), np.outer(weights, weights).ravel()


def spread_around(targets: Array, offsets: Array, origin: Array) -> Array:
    """Targets moved by (east, north) offsets, as (coordinate, offset, *targets). `origin` matters on the globe."""
    shape = (-1,) + (1,) * (targets.ndim - 1)
    steps = offsets.reshape(2, *shape)
    if len(targets) == 2:
        return targets[:, np.newaxis] + steps
    up = targets + origin.reshape(shape)
    longitude = np.arctan2(up[1], up[0])
    east = np.stack([-np.sin(longitude), np.cos(longitude), np.zeros_like(longitude)])
    north = np.cross(up, east, axis=0) / np.linalg.norm(up, axis=0)
    return targets[:, np.newaxis] + steps[0] * east[:, np.newaxis] + steps[1] * north[:, np.newaxis]


class Support:
    """Averages covariances over squares of side `size`; a size of 0 is a point.

    `origin` is what was subtracted from the coordinates; on the globe it gives each square's east and north.
    """

    def __init__(self, covariance: Covariance, size: float, origin: Array) -> None:
        self.covariance, self.size, self._origin = covariance, size, origin
        shortest = min((item.length * (item.ratio or 1) for item in covariance.structures), default=np.inf)
        # A coarse rule serves where the covariance is smooth across the square: everywhere but close to the sample.
        self._far_order, margin = (2, 3.0) if size < shortest / 16 else (4, 1.25) if size < shortest else (8, 1.0)
        self.near_distance = margin * size

    def spread(self, targets: Array, offsets: Array) -> Array:
        """The targets moved by offsets in units of the side."""
        return spread_around(targets, self.size * offsets, self._origin)

    def _mean(self, points: Array, targets: Array, variables: Array, estimand: Estimand, order: int) -> Array:
        offsets, weights = square_rule(order)
        total = np.zeros(np.broadcast_shapes(points.shape[1:], targets.shape[1:]))
        for moved, weight in zip(self.spread(targets, offsets).swapaxes(0, 1), weights):
            total += weight * self.covariance.towards(points, moved, variables, np.ones(1), estimand)
        return total

    def towards(self, points: Array, targets: Array, variables: Array, shares: Array, estimand: Estimand) -> Array:
        """Covariances from samples to the estimand's mean over each target."""
        if not self.size:
            return self.covariance.towards(points, targets, variables, shares, estimand)
        total = self._mean(points, targets, variables, estimand, self._far_order)
        near = np.flatnonzero(squared_distance(points, targets) < self.near_distance**2)
        offsets, weights = square_rule(_NEAR_ORDER)
        for part in slices(len(near), 512):
            where = np.unravel_index(near[part], total.shape)
            start, end = (np.broadcast_to(item, (len(item), *total.shape))[(..., *where)] for item in (points, targets))
            moved = self.spread(end, offsets)
            kinds = np.broadcast_to(variables, total.shape)[where]
            total[where] = weights @ self.covariance.towards(start[:, None], moved, kinds, np.ones(1), estimand)
        return total

    def variance(self, estimand: Estimand) -> float:
        """The variance of the estimand's mean over one target."""
        lags, weights = lag_rule(self.size) if self.size else (np.zeros((2, 1)), np.ones(1))
        nugget = estimand.nugget @ self.covariance.nugget @ estimand.nugget
        return float(weights @ self.covariance.of_estimand(lags, estimand) + nugget)
