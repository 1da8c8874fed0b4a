"""Arithmetic of directions, which repeat after a period.

A direction's vector is a complex number on the circle whose circumference is the period. So near directions lie as far
apart as their numbers do, and variances of vectors are in the directions' own unit, squared.
"""

from __future__ import annotations

import math

import numpy as np

from ..runtime.arrays import Array

_LAST_SHARE = 1 - 2e-7  # of the period; Float32 could round a later direction up to the period itself
_CANCELLED = 1e-9  # the length of a mean of unit vectors, below which its direction is due to rounding


def radius_of(period: float) -> float:
    return period / (2 * math.pi)


def wrapped(directions: Array, period: float) -> Array:
    """From 0 up to, but without, the period."""
    turned = np.mod(directions, period)
    return np.where(turned > _LAST_SHARE * period, 0.0, turned)


def turn(start: Array | float, end: Array, period: float) -> Array:
    """The shorter way from one direction to another, with its sign."""
    difference = end - start
    return difference - period * np.round(difference / period)


def to_vectors(directions: Array, period: float) -> Array:
    radius = radius_of(period)
    return radius * np.exp(1j * np.mod(directions, period) / radius)


def to_directions(vectors: Array, period: float) -> Array:
    return wrapped(np.angle(vectors) * radius_of(period), period)


def mean_direction(directions: Array, period: float) -> float:
    return float(mean_directions(directions, np.zeros(len(directions), int), period)[0])


def mean_directions(directions: Array, groups: Array, period: float) -> Array:
    """Of each group. Where its directions cancel out, the first stands for them."""
    _, first, counts = np.unique(groups, return_index=True, return_counts=True)
    units = to_vectors(directions, period) / radius_of(period)
    means = (np.bincount(groups, units.real) + 1j * np.bincount(groups, units.imag)) / counts
    return to_directions(np.where(np.abs(means) > _CANCELLED, means, units[first]), period)


def concentration(directions: Array, period: float) -> float:
    """The mean resultant length: 1 if all are alike, and 0 if they cancel out."""
    return min(float(np.abs(to_vectors(directions, period).mean())) / radius_of(period), 1.0)
