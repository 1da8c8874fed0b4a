"""Places far from all the others.

Distances from the samples' median place grow gradually, even across clusters; a stray shows as a jump. A small jump is
enough if a known slip explains it. A far group of some size may be a second site, so it is named but stays.
"""

from __future__ import annotations

import math
from enum import IntEnum

import numpy as np
from scipy.spatial import cKDTree

from ..runtime.arrays import Array, seeded_subset

_FEWEST_OTHERS = 3  # places
_MOST_FOR_CENTRE = 50_000  # samples
# Jumps, as the ratio of one distance from the centre to the one before.
_JUMP_IF_EXPLAINED = 2.5
_JUMP_TO_NAME = 6.0
_JUMP_TO_LEAVE_OUT = 12.0
_SITE = 5  # places near each other that make a site
_LONE_SHARE = 0.01  # more lone places than this, or than a site has, are a sparser survey around a dense one
_FEW = 0.25  # of the places
_MARGIN = 0.25  # of the others' extent, within which a mended place must fall
_SUM_TOLERANCE = 0.02
_A_DIGIT = 5  # a dropped or added digit changes a number about tenfold


class Stray(IntEnum):
    NONE = 0
    APART = 1  # only named
    ALONE = 2
    TOTAL = 3
    SWAPPED = 4
    SIGN = 5
    DIGIT = 6
    OFF_THE_GLOBE = 7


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
    return np.hypot(*(places - centre).T)


def _beyond_jump(distances: Array, ratio: float, most: int) -> Array:
    """The rows beyond the first such jump among the furthest `most`."""
    others = max(len(distances) - most, _FEWEST_OTHERS)
    if others >= len(distances):
        return np.arange(0)
    outer = np.sort(np.partition(distances, others - 1)[others - 1 :])
    jumps = np.flatnonzero(outer[1:] > ratio * outer[:-1])
    return np.flatnonzero(distances > outer[jumps[0]]) if len(jumps) else np.arange(0)


def _slips(far: Array, others: Array, totals: Array) -> Array:
    """For each far place, the slip that would have taken it there from among the others."""
    low = others.min(axis=0)
    high = others.max(axis=0)
    margin = _MARGIN * np.max(high - low)

    def fits(places: Array) -> Array:
        return (low - margin <= places) & (places <= high + margin)

    has_other_sign = np.any([fits(far * signs).all(axis=1) for signs in ((-1, 1), (1, -1), (-1, -1))], axis=0)
    # Only coordinates that all have about as many digits can show a missing one.
    sizes = np.sort(np.abs([low, high]), axis=0)
    is_steady = (low * high > 0) & (sizes[1] < _A_DIGIT * sizes[0])
    is_other_size = (np.abs(far) < sizes[1] / _A_DIGIT) | (np.abs(far) > sizes[0] * _A_DIGIT)
    has_other_digits = (is_steady & is_other_size & ~fits(far) & fits(far)[:, ::-1]).any(axis=1)
    conditions = {
        Stray.TOTAL: np.isclose(2 * far, totals, rtol=_SUM_TOLERANCE, atol=0).all(axis=1),
        Stray.SWAPPED: fits(far[:, ::-1]).all(axis=1),
        Stray.SIGN: has_other_sign,
        Stray.DIGIT: has_other_digits & (len(far) <= _FEW * (len(far) + len(others))),
    }
    return np.select(list(conditions.values()), list(conditions), Stray.NONE)


def _lone(places: Array, distances: Array) -> Array:
    most = min(max(_SITE - 1, int(_LONE_SHARE * len(places))), int(_FEW * len(places)))
    far = _beyond_jump(distances, _JUMP_TO_LEAVE_OUT, most)
    if len(far) < _SITE:
        return far
    diameter = 2 * np.delete(distances, far).max()
    return far[cKDTree(places[far]).query(places[far], [_SITE])[0][:, 0] > diameter]


def _classify(places: Array, totals: Array, world_width: float) -> Array:
    """Of different places."""
    kinds = np.zeros(len(places), np.int8)
    unwrapped = _unwrapped(places, world_width)
    distances = _distances(unwrapped)
    # The others may themselves lie at several sites, so each further jump gets its turn.
    far = _beyond_jump(distances, _JUMP_IF_EXPLAINED, (len(places) - 1) // 2)
    while len(far):
        slips = _slips(places[far], np.delete(unwrapped, far, axis=0), totals)
        kinds[far] = np.where(kinds[far], kinds[far], slips)
        far = _beyond_jump(distances, _JUMP_IF_EXPLAINED, len(far) - 1)

    rest = np.flatnonzero(kinds == Stray.NONE)
    kinds[rest[_lone(unwrapped[rest], distances[rest])]] = Stray.ALONE
    rest = np.flatnonzero(kinds == Stray.NONE)
    kinds[rest[_beyond_jump(distances[rest], _JUMP_TO_NAME, int(_FEW * len(rest)))]] = Stray.APART
    return kinds


def find_strays(coordinates: Array, world_width: float = 0.0, in_degrees: bool = False) -> Array:
    """A `Stray` for each of some finite coordinates (n, 2). `world_width` is after how much x repeats, if it does."""
    kinds = np.zeros(len(coordinates), np.int8)
    if len(coordinates) <= _FEWEST_OTHERS:
        return kinds
    distances = _distances(_unwrapped(coordinates, world_width))
    if len(_beyond_jump(distances, _JUMP_IF_EXPLAINED, (len(coordinates) - 1) // 2)):
        # Many readings at one well must not pass for the bulk. This is slow, so it waits for a jump.
        places, rows = np.unique(coordinates[:, 0] + 1j * coordinates[:, 1], return_inverse=True)
        kinds = _classify(np.column_stack([places.real, places.imag]), coordinates.sum(axis=0), world_width)[rows]
    if in_degrees:
        is_off = (np.abs(coordinates) > [360, 90]).any(axis=1)
        if is_off.mean() <= _FEW:  # if more are, the CRS is at fault
            kinds[is_off & (kinds <= Stray.ALONE)] = Stray.OFF_THE_GLOBE
    return kinds
