"""The support of a target: a point, or the square around it."""

from __future__ import annotations

from functools import cache

import numpy as np

from ..model.integrals import point_to_square, square_to_square, unit_rule
from ..model.structures import Structure
from ..runtime.arrays import Array, slices, squared_distance
from .covariance import Covariance, Estimand

_NEAR_ORDER = 12
_NEAR_SIDES = 100  # between squares further apart than this, any correlation is smooth
_LAG_ORDER = 24
_NEAR_PAIRS = 512  # integrated at once


@cache
def square_rule(order: int) -> tuple[Array, Array]:
    """Gauss-Legendre offsets (2, order^2) and weights for the mean over a unit square."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return np.reshape(np.meshgrid(nodes, nodes), (2, -1)) / 2, np.outer(weights, weights).ravel() / 4


def lag_rule(size: float) -> tuple[Array, Array]:
    """Lags (2, count) and weights for a mean over all pairs of points in one square of up to a few ranges."""
    root, weights = unit_rule(_LAG_ORDER)
    # Squaring crowds the nodes towards the zero lag, where a variogram has its kink.
    lags = np.concatenate([-(root**2), root**2])
    weights = np.tile(2 * weights * root * (1 - root**2), 2)
    return size * np.reshape(np.meshgrid(lags, lags), (2, -1)), np.outer(weights, weights).ravel()


def _short_scale(structure: Structure) -> float:
    return structure.length * (structure.ratio or 1)


def between_squares(structure: Structure, size: float, shift: tuple[float, float] = (0.0, 0.0)) -> float:
    """The mean correlation between a square and the same square shifted."""
    sides_apart = np.abs(shift).max() / size
    is_small = size < _short_scale(structure)
    # Over a small square only the kink at the zero lag matters. The lag rule expects it in the middle, or outside.
    needs_wedges = 0 < sides_apart < 2 if is_small else sides_apart <= _NEAR_SIDES
    if needs_wedges:
        return square_to_square(structure, size, shift)
    lags, weights = lag_rule(size)
    return float(weights @ structure.correlation(np.hypot(*structure.stretch(lags + np.reshape(shift, (2, 1))))))


def _east_and_north(targets: Array, origin: Array) -> tuple[Array, Array]:
    """The unit vectors at targets on the globe."""
    up = targets + origin.reshape((-1,) + (1,) * (targets.ndim - 1))
    longitude = np.arctan2(up[1], up[0])
    east = np.stack([-np.sin(longitude), np.cos(longitude), np.zeros_like(longitude)])
    return east, np.cross(up, east, axis=0) / np.linalg.norm(up, axis=0)


def spread_around(targets: Array, offsets: Array, origin: Array | None) -> Array:
    """Targets moved by (east, north) offsets, as (coordinate, offset, *targets). There is an `origin` on the globe."""
    steps = offsets.reshape((2, -1) + (1,) * (targets.ndim - 1))
    if origin is not None:
        east, north = _east_and_north(targets[:3], origin)
        steps = steps[0] * east[:, np.newaxis] + steps[1] * north[:, np.newaxis]
    return targets[:, np.newaxis] + np.concatenate([steps, np.zeros((len(targets) - len(steps), *steps.shape[1:]))])


class Support:
    """Averages covariances over squares of side `size`; a size of 0 is a point.

    On the globe, `origin` is what was subtracted from the coordinates, and gives each square's east and north.
    """

    def __init__(self, covariance: Covariance, size: float, origin: Array | None) -> None:
        self.covariance = covariance
        self.size = size
        self._origin = origin
        shortest = min(map(_short_scale, covariance.structures), default=np.inf)
        self._is_large = size >= shortest
        # A coarse rule serves where the covariance is smooth across the square: everywhere but close to the sample.
        self._far_order, margin = _far_rule(size, shortest)
        self.near_distance = max([margin * size, *map(self._ridge_length, covariance.structures)])

    def _ridge_length(self, structure: Structure) -> float:
        """How far from a sample an anisotropic covariance is a ridge, narrow enough to pass between the nodes."""
        if self.size < 2 * _short_scale(structure):
            return 0.0
        faded = self.size + 2 * structure.reach if structure.is_bounded else np.inf
        return min(self.size / (structure.ratio or 1), faded)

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
        ground = slice(2 if self._origin is None else 3)
        near = np.flatnonzero(squared_distance(points[ground], targets[ground]) < self.near_distance**2)
        has_wedges = self._is_large and len(points) == (2 if self._origin is None else 3)
        near_mean = self._mean_by_wedges if has_wedges else self._mean_by_nodes
        for part in slices(len(near), _NEAR_PAIRS):
            where = np.unravel_index(near[part], total.shape)
            near_points = np.broadcast_to(points, (len(points), *total.shape))[(..., *where)]
            near_targets = np.broadcast_to(targets, (len(targets), *total.shape))[(..., *where)]
            near_variables = np.broadcast_to(variables, total.shape)[where]
            total[where] = near_mean(near_points, near_targets, near_variables, estimand)
        return total

    def _mean_by_nodes(self, points: Array, targets: Array, variables: Array, estimand: Estimand) -> Array:
        offsets, weights = square_rule(_NEAR_ORDER)
        moved = self.spread(targets, offsets)
        return weights @ self.covariance.towards(points[:, np.newaxis], moved, variables, np.ones(1), estimand)

    def _mean_by_wedges(self, points: Array, targets: Array, variables: Array, estimand: Estimand) -> Array:
        lags = targets - points
        if self._origin is not None:
            lags = np.array([(lags * axis).sum(axis=0) for axis in _east_and_north(targets, self._origin)])
        total = np.zeros(len(variables))
        for structure, sill, loading in zip(self.covariance.structures, self.covariance.sills, estimand.structured):
            total += (sill @ loading)[variables] * point_to_square(structure, self.size, lags)
        return total

    def variance(self, estimand: Estimand) -> float:
        """The variance of the estimand's mean over one target."""
        total = estimand.nugget @ self.covariance.nugget @ estimand.nugget
        if not self.size:
            return float(self.covariance.of_estimand(np.zeros((2, 1)), np.zeros((2, 1)), estimand)[0] + total)
        for structure, sill, loading in zip(self.covariance.structures, self.covariance.sills, estimand.structured):
            total += loading @ sill @ loading * between_squares(structure, self.size)
        return float(total)


def _far_rule(size: float, shortest: float) -> tuple[int, float]:
    """The order of the coarse rule, and how many sides from a sample it serves, given the shortest scale."""
    if size < shortest / 16:
        return 2, 3.0
    if size < shortest:
        return 4, 1.25
    return 8, 1.0
