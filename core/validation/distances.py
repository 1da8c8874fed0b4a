"""How far a map's cells are from the samples, beside how far the samples are from each other."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..runtime.arrays import Array, seeded_subset
from ..runtime.monitor import Monitor
from ..samples.samples import Samples
from ..space.outline import outline_of
from ..space.space import Space

_PLACES = 2000
_MOST_CORNERS = 5000  # enough to outline the sampled area
_FEWEST_STATIONS = 20  # with fewer, chance decides the distances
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
    if len(first) < _FEWEST_STATIONS or samples.space.has_level:  # there whole holes are left out
        return None
    points = samples.points[is_main][first]
    places = places_among(points, samples.space)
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


def places_among(points: Array, space: Space) -> Array:
    """Seeded places, spread evenly over the area that some points cover; none if they lie on one straight line."""
    points = points[seeded_subset(len(points), _MOST_CORNERS)]
    outline = outline_of(points[:, : space.ground], Monitor())
    corners = points[outline.rows[outline.triangles]]
    areas = outline.areas
    if not areas.sum() > 0:
        return points[:0]
    generator = np.random.default_rng(0)
    chosen = corners[generator.choice(len(corners), _PLACES, p=areas / areas.sum())]
    shares = generator.dirichlet(np.ones(3), _PLACES)
    places = np.einsum("pc,pca->pa", shares, chosen)
    if space.is_globe:  # a flat triangle lies under the globe's surface
        heights = np.einsum("pc,pc->p", shares, np.linalg.norm(chosen, axis=2))
        places *= (heights / np.linalg.norm(places, axis=1))[:, np.newaxis]
    return places
