"""Sums over all pairs of samples by lag, in bounded memory."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Callable

import numpy as np
from scipy.sparse import csr_matrix
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ..runtime.arrays import Array, seeded_subset, slices
from ..runtime.monitor import Monitor
from ..runtime.parallel import map_in_order
from ..runtime.translation import tr
from .lags import Lags

# Takes the columns at both ends of some pairs, which broadcast, and gives the quantities to sum.
Measure = Callable[[Array, Array], list[Array]]

ALL_PAIRS_UP_TO = 50_000
_BLOCK = 96  # samples; few enough that most of their partners are in reach of them all
_PAIRS_AT_ONCE = 150_000
_EDGE = 1e-9  # keeps the pairs of a regular grid, which fall on the edges of lags, on the right side despite rounding
_PILOT_SAMPLES = 2000  # they tell what share of the pairs lies within a distance
_SUBSET_DIVISOR = 12  # a subset has as many pairs in reach as `all_up_to` over this many samples have in all


def sum_pairs(
    points: Array,
    columns: Array,
    lags: Lags,
    measure: Measure,
    monitor: Monitor,
    sides: Array | None = None,
    all_up_to: int = ALL_PAIRS_UP_TO,
) -> Array:
    """The number of pairs, their summed distance and each summed quantity, as (sums, directions, lags).

    With `sides`, only pairs of unlike sides count.
    """
    if len(points) <= all_up_to:
        return _sum_all(points, columns, lags, measure, monitor, sides)
    monitor.inform(
        tr(
            "With {count} samples the variogram uses a seeded share of the pairs, more at short lags.",
            count=len(points),
        )
    )
    # Short lags hold few of the pairs, so they are filled from larger subsets, searched less far.
    pilot = cKDTree(points[seeded_subset(len(points), _PILOT_SAMPLES)])
    stops = [stop for stop in (2**power for power in range(10)) if stop < lags.count] + [lags.count]
    parts = []
    for step, (start, stop) in enumerate(zip([0, *stops], stops)):
        shorter = replace(lags, cutoff=min(stop * lags.width, lags.cutoff))
        share = max(pilot.count_neighbors(pilot, shorter.cutoff) - pilot.n, 1) / pilot.n**2
        size = min(all_up_to / _SUBSET_DIVISOR / math.sqrt(share), 2 * all_up_to)
        rows = seeded_subset(len(points), int(size), step)
        part = monitor.part(step / len(stops), (step + 1) / len(stops))
        sums = _sum_all(points[rows], columns[:, rows], shorter, measure, part, None if sides is None else sides[rows])
        parts.append(sums[..., start:])
    return np.concatenate(parts, axis=-1)


def _tally(index: Array, distance: Array, weights: list[Array], bins: int) -> Array:
    """The count, the summed distance and each summed weight by bin, of pairs (rows, columns).

    A sparse matrix adds up its repeated entries several times as fast as `bincount` does. The count comes from the
    same pass as the distances: each gets a constant that no sum of their shortfalls from their bin's end can reach.
    """
    rows, columns = index.shape
    starts = np.arange(0, index.size + 1, columns, dtype=np.int32)
    constant = 4.0 * columns
    matrix = csr_matrix(((distance + constant).ravel(), index.ravel(), starts), (rows, bins))
    packed = matrix.toarray()
    counts = np.rint(packed / (constant + np.arange(bins)))
    sums = [counts.sum(axis=0), (packed - constant * counts).sum(axis=0)]
    for weight in weights:
        matrix.data = weight.ravel()
        sums.append(matrix.toarray().sum(axis=0))
    return np.array(sums)


def _sum_all(
    points: Array, columns: Array, lags: Lags, measure: Measure, monitor: Monitor, sides: Array | None
) -> Array:
    """Blocks of neighbouring samples, so that most pairs beyond the cutoff are never formed."""
    order = cKDTree(points).indices
    points = (points[order] - points.mean(axis=0)) / lags.width
    columns = columns[:, order]
    sides = None if sides is None else sides[order]
    halvings = max(0, math.ceil(math.log2(len(points) / _BLOCK)))  # so that blocks follow the tree's branches
    blocks = slices(len(points), math.ceil(len(points) / 2**halvings))
    low = np.array([points[block].min(axis=0) for block in blocks])
    high = np.array([points[block].max(axis=0) for block in blocks])
    sizes = [block.stop - block.start for block in blocks]
    reach = lags.cutoff / lags.width + _EDGE
    bins = lags.count + 2
    quantities = 2 + len(measure(columns[:, :1], columns[:, :1]))

    def add(total: Array, first: slice, second: Array, is_own: bool = False, is_in_reach: bool = False) -> None:
        ours, theirs = points[first], points.take(second, axis=0)
        distance = cdist(ours, theirs)
        if is_own:
            distance[np.tri(len(distance), dtype=bool)] = 0
        if sides is not None:
            distance[sides[first, np.newaxis] == sides[second]] = 0
        if not is_in_reach:
            distance *= distance <= reach
        # Bin 0 takes the pairs that do not count.
        index = np.add(distance, 1 - _EDGE, out=np.empty(distance.shape, np.int32), casting="unsafe")
        weights = measure(columns[:, first, np.newaxis], columns[:, np.newaxis, second])
        for direction, azimuth in enumerate(lags.azimuths or (None,)):
            own = index if azimuth is None else index * along(ours, theirs, distance, azimuth, lags)
            total[:, direction] += _tally(own, distance, weights, bins)

    def gaps_to(number: int, lows: Array, highs: Array) -> Array:
        gaps = np.maximum(np.maximum(lows - high[number], low[number] - highs), 0)
        return np.sqrt(np.einsum("ij,ij->i", gaps, gaps))

    def sum_block(number: int) -> Array:
        total = np.zeros((quantities, len(lags.azimuths) or 1, bins))
        own = blocks[number]
        add(total, own, np.arange(own.start, own.stop), is_own=True)
        is_near = gaps_to(number, low[number + 1 :], high[number + 1 :]) <= reach
        later = own.stop + np.flatnonzero(np.repeat(is_near, sizes[number + 1 :]))
        # Adding to one bin again and again is three times as slow as to one after another.
        later = np.random.default_rng(0).permutation(later)
        partners = points.take(later, axis=0)
        furthest = np.maximum(partners - low[number], high[number] - partners)
        is_inside = np.sqrt(np.einsum("ij,ij->i", furthest, furthest)) < reach - _EDGE
        is_astride = ~is_inside & (gaps_to(number, partners, partners) <= reach)
        for rows, is_in_reach in ((later[is_inside], True), (later[is_astride], False)):
            for part in slices(len(rows), _PAIRS_AT_ONCE / sizes[number]):
                monitor.check()
                add(total, own, rows[part], is_in_reach=is_in_reach)
        return total

    # Early blocks have the most partners; mixing them with late ones keeps the progress even.
    numbers = np.random.default_rng(0).permutation(len(blocks)).tolist()
    sums = np.asarray(sum(map_in_order(sum_block, numbers, monitor, len(blocks))))[..., 1:-1]
    sums[1] *= lags.width
    return sums


def along(first: Array, second: Array, distance: Array, azimuth: float, lags: Lags) -> Array:
    """Which pairs are within the tolerance and the bandwidth of a direction."""
    normal = np.array([math.cos(math.radians(azimuth)), -math.sin(math.radians(azimuth))])
    off_axis = np.abs((first[:, :2] @ normal)[:, np.newaxis] - second[:, :2] @ normal)
    allowed = np.minimum(distance * math.sin(math.radians(lags.tolerance)), lags.bandwidth / lags.width)
    return off_axis <= allowed + _EDGE
