"""Seeded k-means."""

from __future__ import annotations

import numpy as np
from scipy.cluster.vq import kmeans

from ..runtime.arrays import Array


def k_means(points: Array, count: int, seed: int = 0) -> Array:
    """At most `count` centres of points (n, axes), from a k-means++ start.

    The start is drawn here because SciPy before 1.7 can only draw it from NumPy's global generator.
    """
    generator = np.random.default_rng(seed)
    scale = points.std(axis=0).max() or 1.0
    starts = [points[generator.integers(len(points))]]
    nearest = np.full(len(points), np.inf)
    while len(starts) < count:
        nearest = np.minimum(nearest, np.square((points - starts[-1]) / scale).sum(axis=1))
        if not nearest.any():
            break
        starts.append(points[generator.choice(len(points), p=nearest / nearest.sum())])
    origin = starts[0]
    centres, _ = kmeans((points - origin) / scale, (np.array(starts) - origin) / scale)
    return scale * centres + origin
