"""Places far from all the others.

Distances from the samples' median place grow gradually, even across clusters; a stray shows as a jump. Being far proves
nothing, since stations and second sites are far too. A stray is sure only if a slip explains it beyond coincidence.
"""

from __future__ import annotations

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..runtime.arrays import Array, seeded_subset

_FEWEST_OTHERS = 3  # places
_MOST_FOR_CENTRE = 50_000  # samples
# Jumps, as the ratio of one distance from the centre to the one before.
_JUMP_IF_EXPLAINED = 2.5
_JUMP = 6.0
_JUMP_BEYOND_CHANCE = 20.0  # so far out, about one real place in 400 would fall on a mirror image of the others
_MOST_LONE = 2  # places near each other; more are a group, which may be a site
_FEW = 0.25  # of the places
_MARGIN = 0.25  # of the others' extent, within which a mended place must fall
_SUM_TOLERANCE = 0.02


class Stray(IntEnum):
    NONE = 0
    APART = 1
    TOTAL = 2
    SWAPPED = 3
    SIGN = 4
    OFF_THE_GLOBE = 5


class Strays(NamedTuple):
    kinds: Array  # a `Stray` for each point
    is_sure: Array  # else it may be real


def _unwrapped(places: Array, world_width: float) -> Array:
    """With x taken the short way round the world from the places' middle."""
    if not world_width:
        return places
    turns = np.exp(2j * math.pi * places[seeded_subset(len(places), _MOST_FOR_CENTRE), 0] / world_width)
    middle = np.angle(turns.mean()) * world_width / (2 * math.pi)
    x = middle + (places[:, 0] - middle + world_width / 2) % world_width - world_width / 2
    return np.column_stack([x, places[:, 1]])


def _distances(places: Array) -> Array:
    centre = np.median(places[seeded_subset(len(places), _MOST_FOR_CENTRE)], axis=0)
    return np.linalg.norm(places - centre, axis=1)


def _beyond_jump(distances: Array, ratio: float, most: int) -> Array:
    """The rows beyond the first such jump among the furthest `most`."""
    others = max(len(distances) - most, _FEWEST_OTHERS)
    if others >= len(distances):
        return np.arange(0)
    outer = np.sort(np.partition(distances, others - 1)[others - 1 :])
    jumps = np.flatnonzero(outer[1:] > ratio * outer[:-1])
    return np.flatnonzero(distances > outer[jumps[0]]) if len(jumps) else np.arange(0)


def far_rows(places: Array) -> Array:
    """The few of some different places, in any number of axes, that lie a long way from the others."""
    return _beyond_jump(_distances(places), _JUMP, int(_FEW * len(places)))


def _slips(far: Array, others: Array, totals: Array) -> Array:
    """For each far place, the slip that would have taken it there from among the others."""
    low = others.min(axis=0)
    high = others.max(axis=0)
    margin = _MARGIN * np.max(high - low)

    def fits(places: Array) -> Array:
        return ((low - margin <= places) & (places <= high + margin)).all(axis=1)

    has_other_sign = np.any([fits(far * signs) for signs in ((-1, 1), (1, -1), (-1, -1))], axis=0)
    is_total = np.isclose(2 * far, totals, rtol=_SUM_TOLERANCE, atol=0).all(axis=1)
    conditions = {Stray.TOTAL: is_total, Stray.SWAPPED: fits(far[:, ::-1]), Stray.SIGN: has_other_sign}
    return np.select(list(conditions.values()), list(conditions), Stray.NONE)


def _classify(places: Array, totals: Array, world_width: float) -> Strays:
    """Of different places."""
    kinds = np.zeros(len(places), np.int8)
    is_sure = np.zeros(len(places), bool)
    unwrapped = _unwrapped(places, world_width)
    distances = _distances(unwrapped)
    # The others may themselves lie at several sites, so each further jump gets its turn.
    far = _beyond_jump(distances, _JUMP_IF_EXPLAINED, (len(places) - 1) // 2)
    while len(far):
        slips = _slips(places[far], np.delete(unwrapped, far, axis=0), totals)
        radius = np.delete(distances, far).max()
        is_lone = cKDTree(unwrapped[far]).query(unwrapped[far], [_MOST_LONE + 1])[0][:, 0] > 2 * radius
        is_beyond_chance = (distances[far] > _JUMP_BEYOND_CHANCE * radius) | (slips == Stray.TOTAL)
        is_named = (slips != Stray.NONE) & (is_lone | is_beyond_chance) & (kinds[far] == Stray.NONE)
        kinds[far[is_named]] = slips[is_named]
        is_sure[far[is_named & is_lone & is_beyond_chance]] = True
        far = _beyond_jump(distances, _JUMP_IF_EXPLAINED, len(far) - 1)

    rest = np.flatnonzero(kinds == Stray.NONE)
    kinds[rest[far_rows(unwrapped[rest])]] = Stray.APART
    return Strays(kinds, is_sure)


def find_strays(coordinates: Array, world_width: float = 0.0, in_degrees: bool = False) -> Strays:
    """Among some finite coordinates (n, 2). `world_width` is after how much x repeats, if it does."""
    kinds = np.zeros(len(coordinates), np.int8)
    is_sure = np.zeros(len(coordinates), bool)
    if len(coordinates) <= _FEWEST_OTHERS:
        return Strays(kinds, is_sure)
    distances = _distances(_unwrapped(coordinates, world_width))
    if len(_beyond_jump(distances, _JUMP_IF_EXPLAINED, (len(coordinates) - 1) // 2)):
        # Many readings at one well must not pass for the bulk. This is slow, so it waits for a jump.
        places, rows = np.unique(coordinates[:, 0] + 1j * coordinates[:, 1], return_inverse=True)
        found = _classify(np.column_stack([places.real, places.imag]), coordinates.sum(axis=0), world_width)
        kinds = found.kinds[rows]
        is_sure = found.is_sure[rows]
    if in_degrees:
        is_off = (np.abs(coordinates) > [360, 90]).any(axis=1)
        if is_off.mean() > _FEW:  # the CRS is at fault, unless a slip explains them
            is_off &= kinds > Stray.APART
        kinds[is_off & (kinds <= Stray.APART)] = Stray.OFF_THE_GLOBE
        is_sure |= is_off
    return Strays(kinds, is_sure)
