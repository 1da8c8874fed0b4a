"""Barriers from bare vertices, for callers who have no geometry library."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..runtime.arrays import Array, slices
from ..runtime.errors import KrigingError
from ..runtime.monitor import Monitor
from ..runtime.translation import tr
from .detours import Detours
from .mesh import cross
from .shores import Shores, Surroundings

_PART = 200  # segments or points at a time
_ON_IT = 1e-9  # of a segment's length


def _segments(lines: Iterable[Array]) -> Array:
    found = np.concatenate([np.empty((0, 2, 2)), *(np.stack([line[:-1], line[1:]], axis=1) for line in lines)])
    return found[np.ptp(found, axis=1).any(axis=1)]


def _cut_where_they_meet(segments: Array, monitor: Monitor) -> Array:
    starts = segments[:, 0]
    ways = segments[:, 1] - starts
    pieces = []
    for part in slices(len(segments), _PART):
        monitor.check()
        gaps = starts - starts[part, np.newaxis]
        with np.errstate(divide="ignore", invalid="ignore"):
            own, other = np.array([cross(gaps, ways), cross(gaps, ways[part, np.newaxis])]) / cross(
                ways[part, np.newaxis], ways
            )
        meets = (np.abs(own - 0.5) < 0.5 - _ON_IT) & (np.abs(other - 0.5) < 0.5 + _ON_IT)
        for start, way, shares, is_cut in zip(starts[part], ways[part], own, meets):
            pieces.append(start + np.unique(np.r_[0, shares[is_cut], 1])[:, np.newaxis] * way)
    return _segments(pieces)


def _are_within(points: Array, rings: Array) -> Array:
    """By the segments that a ray to the east crosses, so a ring within another is a hole."""
    result = np.empty(len(points), bool)
    for part in slices(len(points), _PART):
        start, end = (rings - points[part, np.newaxis, np.newaxis]).transpose(2, 0, 1, 3)
        is_rising = end[..., 1] > 0
        crosses = (is_rising != (start[..., 1] > 0)) & ((cross(start, end) > 0) == is_rising)
        result[part] = crosses.sum(axis=1) % 2
    return result


def shores_of(points: Array, barriers: list[Array], region: list[Array], monitor: Monitor) -> Shores:
    """Around samples at `points`. `barriers` are lines, and `region` the rings of an area, which need not be closed."""
    surroundings = Surroundings.of(points, np.ones(len(points), bool), bool(region))
    (left, bottom), (right, top) = surroundings.box
    box = _segments([np.array([[left, bottom], [right, bottom], [right, top], [left, top], [left, bottom]])])
    rings = _segments(np.vstack([ring, ring[:1]]) for ring in region) if region else box

    def is_open(places: Array) -> Array:
        return _are_within(places, box) & _are_within(places, rings)

    segments = _cut_where_they_meet(np.concatenate([_segments(barriers), rings, *([box] if region else [])]), monitor)
    # Those are kept that have open ground on either side.
    beside = _ON_IT**0.5 * (segments[:, 1] - segments[:, 0])[:, ::-1] * [1, -1]
    segments = segments[is_open(segments.mean(axis=1) + beside) | is_open(segments.mean(axis=1) - beside)]
    if not is_open(points).any():
        raise KrigingError(tr("No sample lies within the region. Check its coordinates."))
    return surroundings.shores(Detours(segments, surroundings.sampled, is_open, monitor), monitor)
