"""The array type, and the array helpers that every part needs."""

from __future__ import annotations

import numpy as np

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
