"""The array type, and the array helpers that every part needs."""

from __future__ import annotations

import numpy as np
from scipy.spatial.distance import cdist

Array = np.ndarray


def slices(count: int, size: float) -> list[slice]:
    """Cut 0..count into consecutive pieces of at most `size`."""
    step = max(1, int(size))
    return [slice(start, min(start + step, count)) for start in range(0, count, step)]


def seeded_subset(count: int, size: int, seed: int = 0) -> Array:
    """At most `size` sorted indices out of `count`, the same on every run."""
    if count <= size:
        return np.arange(count)
    return np.sort(np.random.default_rng(seed).choice(count, size, replace=False))


def squared_distance(first: Array, second: Array) -> Array:
    """Squared distances between two broadcastable arrays of points whose first axis is the coordinate."""
    total = first[0] - second[0]
    total *= total
    for axis in range(1, len(first)):
        step = first[axis] - second[axis]
        step *= step
        total += step
    return total


def distance(first: Array, second: Array) -> Array:
    """As `squared_distance`, without the squares. From each of some points to each of others it takes one pass."""
    ours = [axis for axis, size in enumerate(first.shape[1:]) if size != 1]
    theirs = [axis for axis, size in enumerate(second.shape[1:]) if size != 1]
    if first.ndim == second.ndim and ours and theirs:
        if theirs[-1] < ours[0]:
            return distance(second, first)
        if ours[-1] < theirs[0]:
            found = cdist(*(np.ascontiguousarray(points.reshape(len(points), -1).T) for points in (first, second)))
            return found.reshape(np.broadcast_shapes(first.shape[1:], second.shape[1:]))
    squares = squared_distance(first, second)
    return np.sqrt(squares, out=squares)


def runs(counts: Array) -> tuple[Array, Array]:
    """For runs of these lengths, one after the other: each entry's run, and its place within that."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]


def sums_by(labels: Array, columns: Array, count: int) -> Array:
    """The sums (count, columns) of the rows that have each label."""
    return np.reshape([np.bincount(labels, column, count) for column in columns.T], (columns.shape[1], count)).T
