"""Change of support: how a variable's variogram and variance shrink when it is averaged over squares."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import Delaunay

from .arrays import Array, seeded_subset
from .kriging.support import lag_rule
from .model.structures import Model
from .samples import Samples


def _gamma_of(model: Model, lags: Array) -> Array:
    """Gamma at lag vectors, with the whole nugget: over an area two places never coincide."""
    return model.gamma(np.maximum(np.hypot(lags[0], lags[1]), 1e-300), np.degrees(np.arctan2(lags[0], lags[1])))


def mean_gamma(model: Model, size: float, shift: tuple[float, float] = (0.0, 0.0)) -> float:
    """The mean of gamma between a square and the same square shifted. Unshifted it is D2(point | square)."""
    lags, weights = lag_rule(size)
    return float(weights @ _gamma_of(model, lags + np.reshape(shift, (2, 1))))


def regularised_variogram(model: Model, size: float, distances: Array, azimuth: float) -> Array:
    """The variogram of the squares' means along an azimuth."""
    east, north = np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))
    shifted = [mean_gamma(model, size, (distance * east, distance * north)) for distance in distances]
    return np.maximum(np.array(shifted) - mean_gamma(model, size), 0)


def domain_gamma(model: Model, samples: Samples) -> float:
    """D2(point | domain), the domain being the samples' convex hull, or their line if they lie on one."""
    points = samples.points[seeded_subset(len(samples), 20_000)] - samples.centre
    steps = (np.arange(60) + 0.5) / 60
    nodes = points.min(axis=0) + np.ptp(points, axis=0) * np.reshape(np.meshgrid(steps, steps), (2, -1)).T
    try:
        nodes = nodes[Delaunay(points).find_simplex(nodes) >= 0]
    except RuntimeError:  # Qhull's, for samples on one line
        nodes = nodes[:0]
    nodes = nodes if len(nodes) > 100 else points
    nodes = nodes[seeded_subset(len(nodes), 1500)].T
    first, second = np.triu_indices(nodes.shape[1], 1)
    return float(_gamma_of(model, nodes[:, first] - nodes[:, second]).mean())


class Grouping(NamedTuple):
    """Samples gathered in the squares of a grid that starts at their lower left corner."""

    means: Samples  # one a square that has samples, at its centre
    within: float  # the samples' variance about their squares' means
    between: float  # the variance of those means, each weighted by its samples


def group_samples(samples: Samples, size: float) -> Grouping:
    corner = samples.bounds[0]
    squares, labels = np.unique(np.floor((samples.points - corner) / size), axis=0, return_inverse=True)
    labels = labels.ravel()
    means = np.bincount(labels, samples.values) / np.bincount(labels)
    centres = corner + (squares + 0.5) * size
    return Grouping(
        Samples.of(centres, means), float(np.mean((samples.values - means[labels]) ** 2)), float(means[labels].var())
    )
