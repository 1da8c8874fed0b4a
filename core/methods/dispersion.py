"""Change of support: how a variable's variogram and variance shrink when it is averaged over squares."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull, cKDTree

from ..kriging.support import between_squares
from ..model.integrals import along_rays, unit_rule
from ..model.structures import Model
from ..runtime.arrays import Array, seeded_subset
from ..samples.samples import Samples

_DIRECTIONS = 360  # of the chords through a domain; enough for an anisotropy of 50 to 1
_CHORDS = 96  # in each direction
_THINNEST = 1e-6  # width over length, below which a domain is a line
_EVEN_SPACING = 0.1  # the most that the distances to the nearest sample vary on a lattice
_LATTICE_SLACK = 0.04  # of the spacing: how far rounded coordinates may stray from their lattice
_SPACING_PROBES = 2000
_ROUNDING = 1e-9  # of a square's side


def _gamma_from(model: Model, correlations: list[float]) -> float:
    """From each spatial structure's mean correlation, with the whole nugget: in an area two places never coincide."""
    total = 0.0
    for structure, mean in zip(model.spatial, correlations):
        at_zero = 1.0 if structure.is_bounded else 0.0
        total += structure.entry((0, 0)) * (at_zero - mean)
    return float(model.nugget + total)


def mean_gamma(model: Model, size: float, shift: tuple[float, float] = (0.0, 0.0)) -> float:
    """The mean of gamma between a square and the same square shifted. Unshifted it is D2(point | square)."""
    return _gamma_from(model, [between_squares(structure, size, shift) for structure in model.spatial])


def regularised_variogram(model: Model, size: float, distances: Array, azimuth: float) -> Array:
    """The variogram of the squares' means along an azimuth."""
    east, north = np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))
    shifted = [mean_gamma(model, size, (distance * east, distance * north)) for distance in distances]
    return np.maximum(np.array(shifted) - mean_gamma(model, size), 0)


def _chords(points: Array) -> tuple[Array, Array]:
    """Chords (count, 2) through the convex hull of points, and the share of all pairs of places that each carries."""
    hull = ConvexHull(points)
    normals = hull.equations[:, :2]
    nodes, weights = unit_rule(_CHORDS)
    chords = []
    shares = []
    for angle in (np.arange(_DIRECTIONS) + 0.5) * np.pi / _DIRECTIONS:
        along = np.array([np.cos(angle), np.sin(angle)])
        across = np.array([-along[1], along[0]])
        sideways = points[hull.vertices] @ across
        offsets = sideways.min() + np.ptp(sideways) * nodes
        room = -hull.equations[:, 2] - np.outer(offsets, normals @ across)
        approach = normals @ along
        ahead = (room[:, approach > 0] / approach[approach > 0]).min(axis=1)
        behind = (room[:, approach < 0] / approach[approach < 0]).max(axis=1)
        chords.append(np.outer(ahead - behind, along))
        shares.append(np.ptp(sideways) * weights * (ahead - behind) ** 3)  # by Crofton's formula
    return np.concatenate(chords), np.concatenate(shares) / np.sum(shares)


def domain_gamma(model: Model, samples: Samples) -> float:
    """D2(point | domain), the domain being the samples' convex hull, or their line if they lie on one."""
    points = samples.points - samples.points.mean(axis=0)
    axes = np.linalg.eigh(points.T @ points)[1]
    points = points @ axes
    sides = np.ptp(points, axis=0)
    if sides[0] <= _THINNEST * sides[1]:
        chords = np.array([[0.0, 1.0]])
        shares = np.ones(1)
        power = 0
    else:  # a thin hull is made round, or most directions would say little of it
        chords, shares = _chords(points / sides)
        power = 1
    lags = axes @ (chords * sides).T
    means = []
    for structure in model.spatial:
        lengths = np.hypot(*structure.stretch(lags))
        # The pairs that lie a fraction t of a chord apart have a density in proportion to t^power (1 - t).
        on_chords = along_rays(structure, lengths, power) - along_rays(structure, lengths, power + 1)
        means.append((power + 1) * (power + 2) * shares @ on_chords)
    return _gamma_from(model, means)


class Grouping(NamedTuple):
    """Samples gathered in the squares of a grid that starts at their lower left corner."""

    means: Samples  # one a square that has samples, at its centre, measured from that corner
    within: float  # the samples' variance about their squares' means
    between: float  # the variance of those means, each weighted by its samples


def _edge_slack(points: Array, size: float) -> float:
    """How far short of a square's edge a sample still counts as on it. On a lattice whole rows lie there."""
    rounding = _ROUNDING * size + 8 * np.spacing(np.abs(points).max())
    places = np.unique(points, axis=0)
    if len(places) < 2:
        return rounding
    nearest = cKDTree(places).query(places[seeded_subset(len(places), _SPACING_PROBES)], 2)[0][:, 1]
    low, spacing, high = np.percentile(nearest, [10, 50, 90])
    is_lattice = high - low < _EVEN_SPACING * spacing
    return max(rounding, _LATTICE_SLACK * min(spacing, size)) if is_lattice else rounding


def group_samples(samples: Samples, size: float) -> Grouping:
    offsets = samples.points - samples.bounds[0] + _edge_slack(samples.points, size)
    squares, labels = np.unique(np.floor(offsets / size), axis=0, return_inverse=True)
    labels = labels.ravel()
    means = np.bincount(labels, samples.values) / np.bincount(labels)
    within = np.mean((samples.values - means[labels]) ** 2)
    return Grouping(Samples.of((squares + 0.5) * size, means), float(within), float(means[labels].var()))
