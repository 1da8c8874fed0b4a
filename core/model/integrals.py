"""A structure's mean correlation over squares and convex areas, whatever their size beside its range.

A lattice of nodes misses a peak that is narrower than its spacing. Here an area is cut into thin wedges from the zero
lag, along which the integrals come from a table, so only a smooth integral along the area's edges is left.
"""

from __future__ import annotations

import math
from functools import cache, lru_cache
from itertools import product
from typing import Callable

import numpy as np

from ..runtime.arrays import Array
from .families import FAMILIES
from .structures import Structure

_TABLE_SPAN = 30  # in log r, below the longest distance
_TABLE_STEPS = 256  # to a unit of log r; a whole number puts a knot at r = 1, where compact families have a kink
_CORNERS = np.array([[0.0, 1.0, 1.0, 0.0], [0.0, 0.0, 1.0, 1.0]])  # of the unit square, anticlockwise
_POINT_ORDER = 12  # nodes on each half of an edge, for four digits from a point to a square
_PAIR_ORDER = 128  # between two squares the wedges nearly cancel, so they need more
_PIECE_ORDER = 8  # nodes between two knots of the table
_LEAST_GAP = 1e-6  # in lengths of an edge, for one that passes through the zero lag


@cache
def unit_rule(order: int) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights from 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


@lru_cache(maxsize=64)
def _ray_table(name: str, shape: float, power: int, top: int) -> Callable[[Array], Array]:
    from scipy.interpolate import CubicHermiteSpline  # slow to import, and most runs never need it

    def correlation(logs: Array) -> Array:
        return FAMILIES[name].correlation(np.exp(logs), shape)

    knots = np.linspace(top - _TABLE_SPAN, top, _TABLE_SPAN * _TABLE_STEPS + 1)
    nodes, weights = unit_rule(_PIECE_ORDER)
    inner = knots[:-1, np.newaxis] + nodes / _TABLE_STEPS
    pieces = (correlation(inner) * np.exp((power + 1) * (inner - top))) @ weights / _TABLE_STEPS
    at_knots = correlation(knots)
    scales = np.exp((power + 1) * (knots - top))
    means = np.cumsum(np.r_[at_knots[0] * scales[0] / (power + 1), pieces]) / scales
    return CubicHermiteSpline(knots, means, at_knots - (power + 1) * means)


def along_rays(structure: Structure, distances: Array, power: int) -> Array:
    """The integral of t^power x correlation(t x distance) for t from 0 to 1, at stretched distances."""
    logs = np.log(np.maximum(distances, 1e-300))
    top = math.ceil(logs.max())
    return _ray_table(structure.name, structure.shape or 0.0, power, top)(np.maximum(logs, top - _TABLE_SPAN))


def _wedges(structure: Structure, corners: Array, order: int) -> tuple[Array, Array, Array]:
    """Wedges from the zero lag to the edges of polygons (2, ..., corners), each as (..., corners, nodes).

    Gives how far along its edge each wedge ends, the stretched distance to there, and twice its signed area.
    """
    following = np.roll(corners, -1, axis=-1)
    spanned = corners[0] * following[1] - corners[1] * following[0]
    start = structure.stretch(corners)[..., np.newaxis]
    side = structure.stretch(following - corners)[..., np.newaxis]
    square = (side**2).sum(axis=0)
    # In lengths of the edge: where it comes closest to the zero lag, and how close.
    foot = -(start * side).sum(axis=0) / square
    gap = np.abs(start[0] * side[1] - start[1] * side[0]) / square
    # Equal steps in arcsinh crowd the nodes about the foot, where the distance changes its course.
    width = np.maximum(gap, _LEAST_GAP)
    first = np.arcsinh(-foot / width)
    last = np.arcsinh((1 - foot) / width)
    middle = np.clip(0.0, first, last)
    nodes, weights = unit_rule(order)
    steps = np.concatenate([first + (middle - first) * nodes, middle + (last - middle) * nodes], axis=-1)
    shares = np.concatenate([(middle - first) * weights, (last - middle) * weights], axis=-1)
    along = width * np.sinh(steps)
    shares *= np.sqrt(width**2 + along**2)
    shares /= shares.sum(axis=-1, keepdims=True)  # so that a constant is integrated exactly
    return foot + along, np.sqrt(square * (gap**2 + along**2)), spanned[..., np.newaxis] * shares


def point_to_square(structure: Structure, size: float, lags: Array) -> Array:
    """The mean correlation between points and the squares whose centres are at lags (2, count) from them."""
    corners = lags[..., np.newaxis] + size * (_CORNERS[:, np.newaxis] - 0.5)
    _, distances, areas = _wedges(structure, corners, _POINT_ORDER)
    return (areas * along_rays(structure, distances, 1)).sum(axis=(1, 2)) / size**2


def square_to_square(structure: Structure, size: float, shift: tuple[float, float] = (0.0, 0.0)) -> float:
    """The mean correlation between a square and the same square shifted. Its digits run out at a hundred sides."""
    centre = np.reshape(shift, (2, 1)) / size
    total = 0.0
    # The lags' density is a tent about the shift: in each quadrant, a product of two linear slopes.
    for quadrant in product((-1, 1), repeat=2):
        signs = np.reshape(quadrant, (2, 1))
        corners = centre + signs * _CORNERS
        fractions, distances, areas = _wedges(structure, size * corners, _PAIR_ORDER)
        ends = corners[..., np.newaxis] + fractions * (np.roll(corners, -1, axis=1) - corners)[..., np.newaxis]
        east_fall, north_fall = signs[..., np.newaxis] * ends
        east_level, north_level = (1 + signs * centre).ravel()
        terms = (east_level * north_level, -east_level * north_fall - north_level * east_fall, east_fall * north_fall)
        rays = sum(term * along_rays(structure, distances, power) for power, term in enumerate(terms, 1))
        total += signs.prod() * (areas * rays).sum()
    return float(total / size**2)
