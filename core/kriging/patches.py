"""A smooth neighbourhood: overlapping patches, each kriged with one set of samples, and blended.

With the nearest k, the set changes from cell to cell, which draws steps and streaks wherever samples lie in lines or
clusters. A patch has every sample inside it and, thinned with the distance, enough around it to see across the gaps.
The patches depend only on the samples, so neighbouring extents join without a seam.

The blend is a partition of unity: prediction = sum_k w_k p_k / sum_k w_k, with p_k the kriging of patch k. Its weight
w_k is the product over the axes of 3 t^2 - 2 t^3, where t rises from 0 to 1 across the overlap.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..runtime.arrays import Array
from ..runtime.monitor import Monitor
from ..runtime.parallel import interruptibly

SAMPLES_A_NEIGHBOUR = 8  # a patch has this many times the neighbours asked for
_OVERLAP = 1.3  # a patch's size over that of its own box
# In gaps neighbouring patches differ more, and need a wider blend: this many cover a place. Fewer show as blocks.
_LAYERS_IN_GAPS = 4
_INSIDE = 0.55  # the most of a patch's samples that lie inside it
_DEEPEST = 50
_KEPT_BOXES = 10_000
_MARGIN = 1.1  # the outermost box over the samples' extent
_FINEST_LEVEL = 19  # of a pyramid; it takes all the samples that are left
_KEY_BITS = 62  # that number its squares
_GAP_PROBES = 600
_GLOBE_PARTNER = 200  # the rank of the neighbour that a probe heads for on the globe
# There are gaps if this quantile of the distance from a probe to a sample is more than this share of the usual
# distance to the neighbour of this rank. For evenly spread samples the share is 0.26.
_GAP_QUANTILE = 0.8
_GAP_SHARE = 0.45
_GAP_RANK = 24


class Patch(NamedTuple):
    rows: Array
    targets: Array
    weights: Array  # of the patch at each target; the caller divides by their sum over the patches


def _tree(points: Array) -> cKDTree:
    return cKDTree(points.T, balanced_tree=False, compact_nodes=False)


def _pairs(tree: cKDTree, count: int) -> Array:
    return tree.data[np.random.default_rng(0).integers(tree.n, size=(2, count))]


def places_between(tree: cKDTree, is_globe: bool, count: int) -> Array:
    """Seeded places between two samples, so inside their hull. On the globe near ones, to stay near its surface."""
    starts, ends = _pairs(tree, count)
    if is_globe:
        _, partners = tree.query(starts, [min(tree.n, _GLOBE_PARTNER)])
        ends = tree.data[partners[:, 0]]
    return starts + np.linspace(0.2, 0.8, count)[:, np.newaxis] * (ends - starts)


def has_gaps(points: Array, is_globe: bool, tree: cKDTree | None = None) -> bool:
    """Whether points (axes, n) lie in lines or clusters, with gaps that the nearest ones cannot bridge."""
    tree = tree or _tree(points)
    gap = np.quantile(tree.query(places_between(tree, is_globe, _GAP_PROBES))[0], _GAP_QUANTILE)
    reach = np.median(tree.query(_pairs(tree, _GAP_PROBES)[0], [_GAP_RANK])[0])
    return bool(gap > _GAP_SHARE * reach)


class _Pyramid:
    """One variable's samples by level: a level adds a sample to each square of its size that has none yet."""

    def __init__(self, points: Array, rows: Array, side: float, monitor: Monitor) -> None:
        self.levels: list[tuple[float, Array, cKDTree]] = []
        rows = np.random.default_rng(0).permutation(rows)
        taken = rows[:0]
        finest = min(_FINEST_LEVEL, _KEY_BITS // len(points) - 1)
        for depth in range(2, finest + 1):
            monitor.check()
            spacing = side / 2**depth
            pool = np.concatenate([taken, rows])
            squares = (points[:, pool] / spacing + 2**depth).astype(np.intp)
            keys = np.ravel_multi_index(squares, (2 ** (depth + 1),) * len(points))
            first = np.unique(keys, return_index=True)[1] - len(taken)
            is_last = depth == finest or len(rows) <= len(taken)
            chosen = np.arange(len(rows)) if is_last else first[first >= 0]
            if len(chosen):
                self.levels.append((spacing, rows[chosen], _tree(points[:, rows[chosen]])))
            taken = np.concatenate([taken, rows[chosen]])
            rows = np.delete(rows, chosen)
            if not len(rows):
                break

    def around(self, centre: Array, radius: float, count: int) -> Array:
        """So many rows, the most useful first: those that stand for the most ground for their distance."""
        rows = np.empty(0, np.intp)
        worth = np.empty(0)
        for spacing, own, tree in self.levels:
            # Once there are enough, a finer level can only add what beats the worst of them.
            reach = np.sqrt(spacing / worth[-1]) if len(rows) == count else np.inf
            if reach <= radius:
                break
            distances, found = tree.query(centre, count, distance_upper_bound=reach)
            is_found = found < len(own)
            rows = np.concatenate([rows, own[found[is_found]]])
            worth = np.concatenate([worth, spacing / np.maximum(distances[is_found], radius) ** 2])
            best = np.argsort(-worth, kind="stable")[:count]
            rows, worth = rows[best], worth[best]
        return rows


class Patches:
    """Boxes that are halved until few enough samples lie in them, made only where there are targets."""

    def __init__(
        self, points: Array, variables: Array, neighbours: int, is_globe: bool, monitor: Monitor, for_gaps: bool = False
    ) -> None:
        groups = [np.flatnonzero(variables == index) for index in range(variables.max() + 1)]
        self._points = points
        self._variables = variables
        self._each = SAMPLES_A_NEIGHBOUR * neighbours
        self._most = max(int(_INSIDE * self._each * len(groups)), 2)
        self._half = _MARGIN * float(np.abs(points).max()) or 1.0
        self._tree = interruptibly(lambda: _tree(points), monitor)
        dimensions = len(points) - is_globe
        is_gappy = for_gaps or has_gaps(points, is_globe, self._tree)
        self._overlap = _LAYERS_IN_GAPS ** (1 / dimensions) if is_gappy else _OVERLAP
        self._pyramids = [_Pyramid(points, rows, 2 * self._half, monitor) for rows in groups]
        self._kept: dict[bytes, Array | None] = {}

    def cover(self, targets: Array, indices: Array) -> Iterator[Patch]:
        """The patches over some of the targets (axes, n). Beyond the outermost box its patches carry on."""
        targets = targets.clip(-self._half, self._half)
        stack = [(np.zeros(len(targets)), np.full(len(targets), self._half), indices, 0)]
        while stack:
            centre, half, own, depth = stack.pop()
            rows = self._rows_of_box(centre, half, depth)
            if rows is None:
                axis = depth % len(half)
                step = np.eye(len(half))[axis] * half[axis] / 2
                for middle in (centre - step, centre + step):
                    near = own[np.abs(targets[axis, own] - middle[axis]) < self._overlap * step[axis]]
                    if len(near):
                        stack.append((middle, half - step, near, depth + 1))
                continue
            # From 0 at the patch's edge to 1 where its neighbours end, with no kink.
            offsets = np.abs(targets[:, own] - centre[:, None]) / half[:, None]
            depths = ((self._overlap - offsets) / (2 * self._overlap - 2)).clip(0, 1)
            weights = np.prod(depths**2 * (3 - 2 * depths), axis=0)
            yield Patch(rows, own, weights)

    def _rows_of_box(self, centre: Array, half: Array, depth: int) -> Array | None:
        """None if it must be halved. Every block of a map comes down through the same boxes, so some are kept."""
        key = centre.tobytes()
        if key in self._kept:
            return self._kept[key]
        inside = self._inside(centre, self._overlap * half, depth == _DEEPEST)
        rows = None if inside is None else self._rows(centre, half, inside)
        if len(self._kept) < _KEPT_BOXES:
            self._kept[key] = rows
        return rows

    def _inside(self, centre: Array, half: Array, is_last: bool) -> Array | None:
        """The rows in a box, or None if they are too many."""
        if not is_last:
            # One look-up rules out a crowded box, without listing its samples.
            distances, _ = self._tree.query(centre, [self._most + 1], p=np.inf, distance_upper_bound=half.min())
            if distances[0] < np.inf:
                return None
        rows = np.array(self._tree.query_ball_point(centre, half.max(), p=np.inf), dtype=np.intp)
        rows = rows[(np.abs(self._points[:, rows] - centre[:, None]) <= half[:, None]).all(axis=0)]
        return rows if is_last or len(rows) <= self._most else None

    def _rows(self, centre: Array, half: Array, inside: Array) -> Array:
        parts = [inside]
        for variable, pyramid in enumerate(self._pyramids):
            held = np.count_nonzero(self._variables[inside] == variable)
            room = max(self._each - held, self._each // 4)
            around = pyramid.around(centre, float(half.min()), held + room)
            parts.append(around[~np.isin(around, inside, assume_unique=True)][:room])
        return np.concatenate(parts)
