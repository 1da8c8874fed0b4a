"""How far a map's cells are from the samples, beside how far the samples are from each other."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull, Delaunay, cKDTree

from ..runtime.arrays import Array, seeded_subset
from ..samples.samples import Samples

_PLACES = 2000
_MOST_CORNERS = 5000  # enough to outline the sampled area
_FEWEST_STATIONS = 20  # with fewer, chance decides the distances
# A triangle spans a bay or a hole if its longest side is over this many times that of nearly all the others.
_TOO_LONG = 2
_NEARLY_ALL = 0.95
_FURTHER = 1.5  # the ratio of the medians above which leave-one-out flatters; random samples give 1


class Distances(NamedTuple):
    of_cells: Array  # (places, variables): from seeded places in the sampled area to each variable's nearest sample
    of_samples: Array  # from some samples to the nearest other station

    @property
    def usual_of_cells(self) -> float:
        return float(np.median(self.of_cells[:, 0]))

    @property
    def usual_of_samples(self) -> float:
        return float(np.median(self.of_samples))

    def radii(self, count: int) -> Array:
        """Radii (count, variables) that are spread like the cells' distances, smallest first."""
        order = np.argsort(self.of_cells[:, 0])
        ranks = (np.arange(count) + 0.5) / count * len(order)
        return self.of_cells[order[ranks.astype(int)]]


def uneven_distances(samples: Samples, stations: Array, rows: Array) -> Distances | None:
    """The distances, if the cells' are much the longer. `stations` label the samples; `rows` are the probes."""
    is_main = samples.variables == 0
    first = np.sort(np.unique(stations[is_main], return_index=True)[1])
    if len(first) < _FEWEST_STATIONS:
        return None
    points = samples.points[is_main][first]
    places = places_among(points)
    if not len(places):
        return None
    tree = cKDTree(points, balanced_tree=False)
    between = tree.query(samples.points[rows], [2])[0][:, 0]
    of_cells = [tree.query(places)[0]]
    if np.median(of_cells[0]) <= _FURTHER * np.median(between):
        return None
    for variable in range(1, len(samples.names)):
        own = samples.points[samples.variables == variable]
        of_cells.append(cKDTree(own, balanced_tree=False).query(places)[0])
    return Distances(np.column_stack(of_cells), between)


def places_among(points: Array) -> Array:
    """Seeded places, spread evenly over the area that some points cover; none if they lie on one straight line."""
    corners = _short_triangles(points[seeded_subset(len(points), _MOST_CORNERS)])
    areas = _areas(corners)
    if not areas.sum() > 0:
        return points[:0]
    generator = np.random.default_rng(0)
    chosen = corners[generator.choice(len(corners), _PLACES, p=areas / areas.sum())]
    shares = generator.dirichlet(np.ones(3), _PLACES)
    places = np.einsum("pc,pca->pa", shares, chosen)
    if points.shape[1] == 3:  # a flat triangle lies under the globe's surface
        heights = np.einsum("pc,pc->p", shares, np.linalg.norm(chosen, axis=2))
        places *= (heights / np.linalg.norm(places, axis=1))[:, np.newaxis]
    return places


def covered_area(points: Array) -> float:
    """Without the bays and the holes."""
    return float(_areas(_short_triangles(points)).sum() / 2)


def _areas(corners: Array) -> Array:
    """Twice the triangles'."""
    sides = corners[:, 1:] - corners[:, :1]
    return np.sqrt(np.linalg.det(sides @ sides.swapaxes(1, 2)).clip(0))


def _short_triangles(points: Array) -> Array:
    """Delaunay's, as (triangles, corners, axes). On the globe they are the faces of the convex hull."""
    is_globe = points.shape[1] == 3
    triangulate = ConvexHull if is_globe else Delaunay
    ground = points if is_globe else points[:, :2]
    # With QJ, Qhull shakes the points a little, and so accepts those on a line or a lattice.
    corners = points[triangulate(ground - ground.mean(axis=0), qhull_options="QJ").simplices]
    longest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
    return corners[longest <= _TOO_LONG * np.quantile(longest, _NEARLY_ALL)]
