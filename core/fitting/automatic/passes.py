"""Telling a direction of the values from a bias of each survey pass.

An instrument that reads a little high on one pass and low on the next makes samples alike along the passes, and the
map striped. So where the fitted direction is that of lines of samples, a model with no direction and an offset for each
line is tried in its place.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ...kriging.drift import Drift, Trend
from ...model.structures import Model
from ...runtime.arrays import Array, seeded_subset
from ...runtime.translation import tr
from ...samples.samples import Samples

_CANDIDATES = 12  # the nearest samples, among which the next on a pass is sought
_CONE = math.tan(math.radians(20))
_LONGEST_STEP = 3.0  # times the usual one
_SHORTEST_PASS = 6  # samples
_FEWEST_PASSES = 3
_ON_PASSES = 0.7  # the least share of the samples
_WIDE_APART = 1.5  # the passes' spacing over the step. On an even grid a row's own offset is a part of the map.
_COMPARED = 400  # samples


class PassBias(NamedTuple):
    passes: int
    share: float  # of the variance

    @property
    def text(self) -> str:
        return tr(
            "The samples lie on {count} lines, and each line seems to read a little high or low ({share:.0%} of the "
            "variation). That is not taken for a direction of the pattern. If it comes from the instrument, correct "
            "each line's values for a better map.",
            count=self.passes,
            share=self.share,
        )


def find_passes(points: Array, azimuth: float) -> Array | None:
    """A label for each point, if most lie on lines that run about this way."""
    angle = math.radians(azimuth)
    turned = points @ np.array([[math.sin(angle), math.cos(angle)], [math.cos(angle), -math.sin(angle)]])
    distances, nearest = cKDTree(turned).query(turned, min(_CANDIDATES, len(points)))
    along, across = np.moveaxis(turned[nearest] - turned[:, np.newaxis], 2, 0)
    is_link = np.zeros(nearest.shape, bool)
    for ahead in (along, -along):
        is_in_cone = np.abs(across) < _CONE * ahead
        is_link |= is_in_cone & (np.cumsum(is_in_cone, axis=1) == 1)
    if not is_link.any():
        return None
    step = np.median(distances[is_link])
    is_link &= distances <= _LONGEST_STEP * step
    links = np.ones(np.count_nonzero(is_link)), (is_link.nonzero()[0], nearest[is_link])
    labels = connected_components(sparse.coo_matrix(links, (len(points),) * 2), directed=False)[1]
    sizes = np.bincount(labels)
    sizes = sizes[sizes >= _SHORTEST_PASS]
    # Measured, since a grid with some samples missing would seem wider apart from its density.
    gaps = [np.where(aside > _CONE * np.abs(along), aside, np.inf).min(axis=1) for aside in (across, -across)]
    spacing = np.median(np.maximum(*gaps))
    are_passes = len(sizes) >= _FEWEST_PASSES and sizes.sum() >= _ON_PASSES * len(points)
    return labels if are_passes and spacing >= _WIDE_APART * step else None


def _parts(model: Model, points: Array) -> list[Array]:
    """The correlations under each structure."""
    east, north = (axis[:, np.newaxis] - axis for axis in points.T)
    distances = np.hypot(east, north)
    azimuths = np.degrees(np.arctan2(east, north))
    return [np.eye(len(points)), *(1 - item.unit_gamma(distances, azimuths) for item in model.spatial)]


def _best_mixture(parts: list[Array], values: Array) -> tuple[float, Array]:
    """The greatest log-likelihood of values with a mean of 0, and each part's variance there."""

    def misfit(log_variances: Array) -> tuple[float, Array]:
        variances = np.exp(log_variances)
        factor = cho_factor(np.tensordot(variances, parts, 1))
        inverse = cho_solve(factor, np.eye(len(values)))
        solved = inverse @ values
        slopes = np.tensordot(parts, inverse - np.outer(solved, solved)) * variances / 2
        return np.log(factor[0].diagonal()).sum() + values @ solved / 2, slopes

    start = np.full(len(parts), -math.log(len(parts)))
    found = minimize(misfit, start, jac=True, bounds=[(-12, 5)] * len(parts), options={"ftol": 1e-4})
    return -found.fun, np.exp(found.x)


def pass_bias(samples: Samples, trend: Trend, labels: Array, directed: Model, undirected: Model) -> PassBias | None:
    """None if the direction explains the samples better. They are in the model's units."""
    rows = seeded_subset(len(samples), _COMPARED)
    points = samples.ground[rows]
    values = Drift(samples, trend).residuals[rows]
    values = values / values.std()
    same_pass = (labels[rows, np.newaxis] == labels[rows]).astype(float)
    with_offsets, variances = _best_mixture([*_parts(undirected, points), same_pass], values)
    if with_offsets <= _best_mixture(_parts(directed, points), values)[0]:
        return None
    return PassBias(np.count_nonzero(np.bincount(labels) >= _SHORTEST_PASS), float(variances[-1] / variances.sum()))
