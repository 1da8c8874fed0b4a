"""Finding each target's neighbours, for whole tiles of targets at once.

A target's neighbours depend only on where it is, never on its tile. Ties go to the earlier sample.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..runtime.arrays import Array, seeded_subset, slices, squared_distance
from ..runtime.monitor import Monitor
from ..runtime.parallel import interruptibly
from .levels import Windows, search_ellipse
from .system import System
from .whole import check_system_size

_SECTOR_POOL = 8  # sectors choose among this many times the neighbours
_CHUNK = 1_000_000  # target-candidate distances held at once
# For a tile of so many targets: the largest ratio of its radius to the search's reach at which sharing pays.
_WORTH_SHARING = {256: 0.09, 64: 0.19, 16: 0.35, 4: 0.45}
_RADIUS_COUNT_FROM = 64  # with a larger pool it pays to count the samples within the radius
_ROUNDING = 1e-12
_MOST_SPARE = 16  # extra candidates at first, in place of barred ones
# The first guess at a tile's candidates widens the reach by this many tile radii. Each retry takes more, until
# the growth is such that quartering the tile is better.
_WIDENING = 1.6
_RETRY_GROWTH = 1.2
_MOST_GROWTH = 3
_CROWDING_PROBES = 100_000
_CROWDING_RANKS = [2, 8]  # a sample's nearest other shows a close pair, and its seventh a tight cluster
# A gap begins where the distance to the nearest sample, over that to the one of this rank, passes what chance gives:
# 0.35 on a lattice and 0.64 among scattered samples.
_EMPTY_RANK = 24
_EMPTY_TAIL = 2.4
_EMPTY_FROM = (0.35, 0.7)
_EMPTY_BLEND = 0.15
_REACH_PROBES = 1000
_MOST_CROWDED = 6  # samples kept for each rank


@dataclass(frozen=True)
class Neighbourhood:
    """Which samples of each variable a target uses. The default is all of them."""

    count: int = 0  # 0: no limit
    radius: float = math.inf  # along the long axis of the search ellipse
    minimum: int = 1
    sectors: int = 1
    smooth: bool = False  # blended patches, so that the map has no steps
    bridges: bool = False  # larger patches take over in gaps, where the nearest samples all lie on one side

    def takes_all(self, system: System) -> bool:
        counts = np.bincount(system.variables)
        limits_count = 0 < self.count < counts.max()
        return self.radius == math.inf and not limits_count and self.minimum <= counts[0]


class Tiles(NamedTuple):
    """Tiles of targets and the samples that they may use."""

    targets: Array  # (tiles, targets a tile): indices
    candidates: Array  # (tiles, candidates): rows of the system
    chosen: Array  # (tiles, targets a tile, candidates): whether the candidate is a neighbour of the target


class _Group:
    """Samples that compete with each other to be neighbours."""

    def __init__(
        self, points: Array, rows: Array, neighbourhood: Neighbourhood, windows: Windows | None = None
    ) -> None:
        self.rows = rows
        self.windows = windows
        self.rule = neighbourhood
        self.points = points.take(rows, axis=1)
        self.tree = cKDTree(self.points.T, balanced_tree=False, compact_nodes=False)
        self.count = min(neighbourhood.count or len(rows), len(rows))
        self.pool = min(self.count * (_SECTOR_POOL if neighbourhood.sectors > 1 else 1), len(rows))

    def reach(self, centres: Array) -> Array:
        if not self.rule.count:
            return np.full(centres.shape[1], self.rule.radius)
        return np.minimum(self.tree.query(centres.T, [self.pool])[0][:, 0], self.rule.radius)

    def candidate_count(self, centres: Array, radii: Array, growth: float, spare: int) -> int:
        """A guess at how many samples around the centres hold the neighbours of every target of the tiles."""
        count = self.pool * growth + spare + 1
        if self.rule.radius < math.inf and (not self.rule.count or self.pool > _RADIUS_COUNT_FROM):
            within = self.tree.query_ball_point(centres.T, self.rule.radius + radii, return_length=True)
            count = min(count, within.max() + 1 + spare)
        return min(math.ceil(count), len(self.rows))

    def select(
        self, targets: Array, centres: Array, count: int, labels: tuple[Array, Array] | None
    ) -> tuple[Array, Array, Array]:
        """Candidates, which of them each target uses, and whether a tile's surely hold all its neighbours."""
        distances, found = (item.reshape(-1, count) for item in self.tree.query(centres.T, count))
        if self.rule.sectors > 1:  # for their ties. Else the order from the centre makes the partition twice as fast.
            found.sort(axis=1)
        points = self.points.take(found, axis=1)[:, :, np.newaxis]
        squared = squared_distance(points, targets[..., np.newaxis])
        if labels is not None:
            sample_labels, target_labels = labels
            is_barred = sample_labels[self.rows[found]][:, np.newaxis] == target_labels[..., np.newaxis]
            squared[is_barred] = np.inf
        if self.windows:
            squared[self.windows.are_closed(self.rows[found][:, np.newaxis], targets[-1, ..., np.newaxis])] = np.inf
        limit = np.full((*targets.shape[1:], 1), min(self.rule.radius**2, np.finfo(float).max), float)
        if self.pool <= count and self.count < len(self.rows):
            last_in_pool = np.partition(squared, self.pool - 1, axis=-1)[..., self.pool - 1 : self.pool]
            np.minimum(limit, last_in_pool, out=limit)
        chosen = squared <= limit
        self._break_ties(found, chosen, squared, limit)
        if self.rule.sectors > 1 and self.count < count:
            chosen = self._balance(points - targets[..., np.newaxis], np.where(chosen, squared, np.inf))
        offsets = np.sqrt(squared_distance(targets, centres[..., np.newaxis]))
        furthest = (np.sqrt(limit[..., 0]) + offsets).max(axis=1) * (1 + _ROUNDING)
        is_complete = (furthest < distances[:, -1]) | (count == len(self.rows))
        return self.rows[found], chosen, is_complete

    def _break_ties(self, found: Array, chosen: Array, squared: Array, limit: Array) -> None:
        """Where samples tied at the limit overfill the pool, keep only the earlier ones in `chosen`."""
        crowded = np.nonzero(np.count_nonzero(chosen, axis=-1) > self.pool)
        if crowded[0].size:
            ties = squared[crowded] == limit[crowded]
            room = self.pool - (chosen[crowded] & ~ties).sum(axis=-1, keepdims=True)
            rows = np.where(ties, found[crowded[0]], len(self.rows))
            chosen[crowded] &= ~ties | (rows <= np.take_along_axis(np.sort(rows), room - 1, axis=-1))

    def _balance(self, lags: Array, squared: Array) -> Array:
        """Take the nearest sample of each sector, then the second nearest of each, until there are enough."""
        angle = np.arctan2(lags[0], lags[1]) / (2 * np.pi) % 1
        order = np.argsort(squared, axis=-1, kind="stable")
        sector = (angle * self.rule.sectors).astype(np.int8) % self.rule.sectors
        sector = np.take_along_axis(sector, order, axis=-1)
        rank = np.zeros(sector.shape, np.int16)
        for index in range(self.rule.sectors):
            inside = sector == index
            rank += inside * inside.cumsum(axis=-1, dtype=np.int16)
        rank[np.take_along_axis(np.isinf(squared), order, axis=-1)] = np.iinfo(np.int16).max
        by_rank = np.argsort(rank, axis=-1, kind="stable")
        best = np.take_along_axis(order, by_rank[..., : self.count], axis=-1)
        chosen = np.zeros(squared.shape, bool)
        np.put_along_axis(chosen, best, True, axis=-1)
        return chosen & np.isfinite(squared)


class Search:
    """A neighbourhood applied to a system's samples, in coordinates where the search ellipse is a circle."""

    def __init__(self, system: System, rule: Neighbourhood, monitor: Monitor, allowed: Array | None = None) -> None:
        self.system = system
        self.rule = rule
        samples = system.samples
        self._ellipse = search_ellipse(system.model, samples)
        self._points = points = self.stretch(system.points)
        self._allowed = allowed = np.ones(len(samples), bool) if allowed is None else allowed
        self._windows = None
        if rule.count and samples.columns.are_real:
            self._windows = Windows(points[-1], samples.columns.pieces, system.variables, rule.count)
        rows = self._by_variable(allowed)
        self._groups = interruptibly(lambda: [_Group(points, part, rule) for part in rows], monitor)
        if rule.radius == math.inf:
            check_system_size(sum(group.count for group in self._groups))

    def _by_variable(self, is_wanted: Array) -> list[Array]:
        system = self.system
        rows = (np.flatnonzero(is_wanted & (system.variables == index)) for index in range(system.variable_count))
        return [part for part in rows if len(part)]

    def stretch(self, points: Array) -> Array:
        return self._ellipse.stretch(points) if self._ellipse else points

    def tiles(self, points: Array, tiles: Array, labels: tuple[Array, Array] | None = None) -> Iterator[Tiles]:
        """Neighbours for tiles of indices into centred points, each in Z order so that its quarters are tiles too.

        A tile is quartered until its targets share enough. `labels`, of the samples and of the points, bar a sample
        from a target with the same label.
        """
        points = self.stretch(points)
        if self._windows is None:
            yield from self._tiles(self._groups, points, tiles, labels)
            return
        for own, counts in self._windows.shelves(points[-1].take(tiles)):
            windows = self._windows if np.ptp(points[-1].take(tiles[own])) else None  # at one level all of those count
            groups = [
                _Group(self._points, rows, self.rule, windows) for rows in self._by_variable(counts & self._allowed)
            ]
            if groups:
                yield from self._tiles(groups, points, tiles[own], labels)

    def _tiles(
        self, groups: list[_Group], points: Array, tiles: Array, labels: tuple[Array, Array] | None
    ) -> Iterator[Tiles]:
        spare = 0
        if labels is not None:
            largest_fold = int(np.bincount(labels[0][labels[0] >= 0]).max())
            spare = min(largest_fold, _MOST_SPARE)
        reach = np.full(len(tiles), np.inf)
        while len(tiles):
            size = tiles.shape[1]
            targets = points.take(tiles, axis=1)
            centres = (targets.min(axis=2) + targets.max(axis=2)) / 2
            radii = np.sqrt(squared_distance(targets, centres[..., np.newaxis]).max(axis=1))
            # A quarter keeps its tile's reach unless sharing may pay, which saves most of these look-ups.
            worth = _WORTH_SHARING.get(size, 0)
            if size > 4:
                unsure = radii <= 2 * worth * reach
            elif size > 1:
                unsure = np.isinf(reach)
            else:
                unsure = np.zeros(len(tiles), bool)
            if unsure.any():
                reach[unsure] = np.min([group.reach(centres[:, unsure]) for group in groups], axis=0)
            ratios = radii / np.maximum(reach, self.system.covariance.tolerance)
            is_open = np.ones(len(tiles), bool)
            growth = 2.0 if groups[0].windows else 1.0  # about half of a shelf counts at any one level
            while (trying := np.flatnonzero(is_open & (ratios <= worth))).size:
                growth *= (1 + _WIDENING * ratios[trying].mean()) ** 2
                counts = [item.candidate_count(centres[:, trying], radii[trying], growth, spare) for item in groups]
                for part in slices(len(trying), _CHUNK / (size * sum(counts))):
                    which = trying[part]
                    found, is_complete = _select(
                        groups, tiles[which], targets[:, which], centres[:, which], counts, labels
                    )
                    is_open[which[is_complete]] = False
                    if is_complete.all():
                        yield found
                    elif is_complete.any():
                        yield Tiles(*(item[is_complete] for item in found))
                if size > 1 and growth > _MOST_GROWTH:
                    break
                growth *= _RETRY_GROWTH
                spare += 2
            tiles, reach = _quarters(tiles[is_open], reach[is_open])

    @cached_property
    def _usual(self) -> tuple[float, float]:
        """Among the samples themselves: a short reach, and the most that the nearest's distance is of the reach."""
        tree = self._groups[0].tree
        nearest, reach = tree.query(tree.data[seeded_subset(tree.n, _REACH_PROBES)], [2, _EMPTY_RANK + 1])[0].T
        median, high = np.quantile(nearest / (reach + 1e-300), [0.5, 0.9])
        return float(np.quantile(reach, 0.01)), float(np.clip(high + _EMPTY_TAIL * (high - median), *_EMPTY_FROM))

    def emptiness(self, points: Array) -> Array:
        """For centred points: from 0 among the samples, to 1 where the nearest ones are all about as far away."""
        tree = self._groups[0].tree
        points = self.stretch(points)
        least_reach, low = self._usual
        result = np.zeros(points.shape[1])
        # The floor under the reach lets one quick look-up settle nearly all the points.
        is_open = np.isinf(tree.query(points.T, distance_upper_bound=low * least_reach)[0])
        if is_open.any():
            nearest, reach = tree.query(points[:, is_open].T, [1, _EMPTY_RANK])[0].T
            result[is_open] = ((nearest / np.maximum(reach, least_reach) - low) / _EMPTY_BLEND).clip(0, 1)
        return result**2 * (3 - 2 * result)

    def around(self, point: Array) -> Array:
        """The rows that one centred point uses."""
        found = next(self.tiles(point[:, np.newaxis], np.zeros((1, 1), np.intp)))
        return found.candidates[0, found.chosen[0, 0]]

    def most_crowded(self) -> Array:
        """The rows whose neighbourhoods are likeliest to be ill-conditioned: close pairs and tight clusters."""
        rows = []
        for group in self._groups:
            probes = seeded_subset(len(group.rows), _CROWDING_PROBES)
            distances = group.tree.query(group.tree.data[probes], _CROWDING_RANKS)[0]
            rows.append(group.rows[probes[np.argsort(distances, axis=0)[:_MOST_CROWDED].ravel()]])
        return np.unique(np.concatenate(rows))


def _select(
    groups: list[_Group],
    tiles: Array,
    targets: Array,
    centres: Array,
    counts: list[int],
    labels: tuple[Array, Array] | None,
) -> tuple[Tiles, Array]:
    barred = None if labels is None else (labels[0], labels[1][tiles])
    parts = [group.select(targets, centres, count, barred) for group, count in zip(groups, counts)]
    candidates, chosen, is_complete = zip(*parts)
    joined = chosen[0] if len(parts) == 1 else np.concatenate(chosen, axis=2)
    return Tiles(tiles, np.concatenate(candidates, axis=1), joined), np.all(is_complete, axis=0)


def _quarters(tiles: Array, reach: Array) -> tuple[Array, Array]:
    """The quarters of tiles, each with its tile's reach."""
    quarters = tiles.reshape(-1, max(tiles.shape[1] // 4, 1))
    # A run that only repeats a cell of another run stood in for masked cells.
    order = np.argsort(quarters.min(axis=1), kind="stable")
    _, first = np.unique(quarters.max(axis=1)[order], return_index=True)
    kept = np.sort(order[first])
    return quarters[kept], np.repeat(reach, 4)[kept]
