"""Vecchia's (1988) approximation in blocks, as Stein, Chi and Welty (2004) have it.

The joint density is a product over blocks of near samples, each given a few earlier samples around it. The samples come
in levels, each a random subset about twice as large as all before it, so the blocks cover every scale from the whole
area down to the closest pairs. Few samples are one block, and then the likelihood is exact.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...runtime.arrays import Array
from ...runtime.monitor import Monitor

_EXACT_UP_TO = 300  # samples
_EXACT_AMONG_MANY = 100  # the same for each of several groups
_BLOCK = 32  # samples in a block
_GIVEN = 40  # the earlier samples that are conditioned on
_MOST_BLOCKS = 72  # about 2,300 samples settle seven parameters well; beyond that every level is thinned
_SEARCHED = 48  # neighbours of each sample, among which the earlier ones are looked for


class Blocks(NamedTuple):
    rows: Array  # (blocks, given + own); -1 is padding
    given: int


def _level_ends(count: int) -> list[int]:
    ends = [_BLOCK]
    while 4 * ends[-1] < count:
        ends.append(3 * ends[-1])
    return [*ends, count]


def _padded(given: Array, own: Array) -> Array:
    return np.concatenate([np.full(_GIVEN - len(given), -1), given, own, np.full(_BLOCK - len(own), -1)])


def _level_blocks(points: Array, start: int, most: int, generator: np.random.Generator) -> list[Array]:
    """Up to `most` blocks of the points from `start` on, as places in `points`."""
    level = start + cKDTree(points[start:], _BLOCK // 2, balanced_tree=len(points) < 100_000).indices
    groups = np.array_split(level, math.ceil(len(level) / _BLOCK))
    turns = generator.permutation(len(groups))
    turn_of = np.full(len(points), -1)
    turn_of[level] = np.repeat(turns, [len(group) for group in groups])
    tree = cKDTree(points, balanced_tree=False, compact_nodes=False)
    blocks = []
    for number in generator.permutation(len(groups))[:most]:
        distances, found = tree.query(points[groups[number]], min(len(points), _SEARCHED))
        is_earlier = turn_of[found] < turns[number]
        # Every sample's nearest earlier one comes first, then every sample's second, so that none is left without.
        ranks = np.cumsum(is_earlier, axis=1)
        ranked = found[is_earlier][np.lexsort((distances[is_earlier], ranks[is_earlier]))]
        first_mentions = np.sort(np.unique(ranked, return_index=True)[1])
        blocks.append(_padded(ranked[first_mentions][:_GIVEN], groups[number]))
    return blocks


def make_blocks(
    points: Array, monitor: Monitor, exact_up_to: int = _EXACT_UP_TO, most_blocks: int = _MOST_BLOCKS
) -> Blocks:
    if len(points) <= exact_up_to:
        return Blocks(np.arange(len(points))[np.newaxis], 0)
    generator = np.random.default_rng(0)
    order = generator.permutation(len(points))
    ends = _level_ends(len(points))
    counts = np.ceil(np.diff(ends) / _BLOCK)
    most = max(limit for limit in range(1, most_blocks + 1) if np.minimum(counts, limit).sum() <= most_blocks)
    blocks = [_padded(np.arange(0), np.arange(_BLOCK))]
    for start, end in zip(ends, ends[1:]):
        monitor.check()
        blocks += _level_blocks(points[order[:end]], start, most, generator)
    places = np.array(blocks)
    return Blocks(np.where(places < 0, -1, order[places]), _GIVEN)


def make_blocks_apart(groups: list[Array], monitor: Monitor) -> Blocks:
    """For independent groups of points, whose rows follow each other."""
    largest = max(map(len, groups))
    is_exact = largest <= _EXACT_AMONG_MANY
    given, own = (0, largest) if is_exact else (_GIVEN, _BLOCK)
    parts = []
    start = 0
    for points in groups:
        blocks = make_blocks(points, monitor, own)
        rows = np.where(blocks.rows < 0, -1, blocks.rows + start)
        before = given - blocks.given
        parts.append(np.pad(rows, ((0, 0), (before, given + own - before - rows.shape[1])), constant_values=-1))
        start += len(points)
    return Blocks(np.concatenate(parts), given)
