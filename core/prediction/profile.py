"""Estimates along a line, and the samples beside it. Places are in working coordinates."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Callable, NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..runtime.arrays import Array
from ..runtime.formatting import rounded
from ..samples.samples import Samples
from ..space.columns import middles_of
from ..values.scale import Scale

_LAST_STEP = 1e-6  # of a step: a shorter one at the end is only rounding
_NEIGHBOUR = 3  # a corridor that reaches the third nearest sample shows about two for each gap between samples
_WELL_SAMPLED = 0.25  # the quantile of those distances, so that a line may run far beyond the samples
_PROBES = 200


class Beside(NamedTuple):
    """The samples within `corridor` of a line."""

    corridor: float
    rows: Array
    values: Array
    along: Array
    away: Array


class Rises(NamedTuple):
    """Of a vertical section, whose profile holds one level after another."""

    levels: Array
    of_samples: Array  # those beside the line
    title: str
    runs_down: bool
    name_date: Callable[[float], str] | None


class Profile(NamedTuple):
    distance: Array
    prediction: Array
    variance: Array
    lower: Array
    upper: Array


@dataclass(frozen=True, eq=False)
class Section:
    """All that the plot of a profile shows."""

    profile: Profile
    beside: Beside
    confidence: float  # per cent
    field: str
    unit: str
    scale: Scale
    rises: Rises | None = None


class Course:
    """A line through vertices (n, axes), which are close enough together for the way between two to be straight."""

    def __init__(self, vertices: Array) -> None:
        self.vertices = vertices
        self.along = np.append(0, np.cumsum(np.linalg.norm(np.diff(vertices, axis=0), axis=1)))
        self.length = float(self.along[-1])

    def stations(self, step: float) -> Array:
        """The distances of whole steps from the start, and of the end."""
        count = max(math.ceil(self.length / step - _LAST_STEP), 1)
        return np.append(step * np.arange(count), self.length)

    def at(self, distances: Array, vertices: Array) -> Array:
        """The places at some distances, given this line's vertices in any coordinates."""
        return np.column_stack([np.interp(distances, self.along, axis) for axis in vertices.T])

    def _usual_corridor(self, points: Array) -> float:
        probes = self.at(np.linspace(0, self.length, _PROBES), self.vertices)
        distances = cKDTree(points, balanced_tree=False).query(probes, [min(_NEIGHBOUR, len(points))])[0]
        return rounded(float(np.quantile(distances, _WELL_SAMPLED)), 2)

    def beside(self, samples: Samples, corridor: float | None = None) -> Beside:
        """Each sample is placed at the nearest point of the line. With no corridor, their spacing gives one."""
        corridor = corridor or self._usual_corridor(middles_of(samples.ground, samples.columns.labels))
        lengths = np.diff(self.along)
        nearest = cKDTree(self.vertices).query(samples.ground, distance_upper_bound=corridor + lengths.max())[1]
        rows = np.flatnonzero(nearest < len(self.vertices))
        segments = np.clip([nearest[rows] - 1, nearest[rows]], 0, len(lengths) - 1)  # on either side of that vertex
        steps = np.diff(self.vertices, axis=0)[segments]
        offsets = samples.ground[rows] - self.vertices[segments]
        shares = ((offsets * steps).sum(axis=2) / np.where(lengths > 0, lengths**2, np.inf)[segments]).clip(0, 1)
        away = np.linalg.norm(offsets - shares[..., np.newaxis] * steps, axis=2)
        along = self.along[segments] + shares * lengths[segments]
        along = np.where(away[0] <= away[1], along[0], along[1])
        away = away.min(axis=0)
        inside = away <= corridor
        return Beside(corridor, rows[inside], samples.values[rows[inside]], along[inside], away[inside])
