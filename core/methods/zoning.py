"""The patches of a class raster, in which 0 is nodata, and the merging of small ones."""

from __future__ import annotations

import heapq
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Callable

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ..runtime.arrays import Array
from ..runtime.monitor import Monitor
from ..samples.samples import Samples

_FEWEST_RUNS = 64  # a row; the cell in the middle of a run then has the mean area of its cells, in any CRS
_ROUNDING = 1e-12  # a patch of just the least area is large enough


@dataclass(frozen=True, eq=False)
class Zoning:
    """A raster as runs of one class along its rows, which are far fewer than its cells.

    A patch is all the cells of a class that are joined by their sides.
    """

    shape: tuple[int, ...]
    starts: Array  # of each run, in the flattened raster
    classes: Array
    areas: Array

    @classmethod
    def of(cls, zones: Array, cell_areas: Callable[[Array, Array], Array]) -> Zoning:
        """`cell_areas` gives the areas of the cells at rows and columns, which may have fractions."""
        width = zones.shape[1]
        is_start = np.ones(zones.shape, bool)
        np.not_equal(zones[:, 1:], zones[:, :-1], out=is_start[:, 1:])
        is_start[:, :: max(1, width // _FEWEST_RUNS)] = True
        starts = np.flatnonzero(is_start)
        lengths = np.diff(starts, append=zones.size)
        rows, columns = np.divmod(starts, width)
        classes = zones[rows, columns]
        used = classes > 0
        areas = np.zeros(len(starts))
        areas[used] = lengths[used] * cell_areas(rows[used], (columns + (lengths - 1) / 2)[used])
        return cls(zones.shape, starts, classes, np.nan_to_num(areas))

    def raster(self) -> Array:
        return np.repeat(self.classes, np.diff(self.starts, append=np.prod(self.shape))).reshape(self.shape)

    def _runs_at(self, cells: Array) -> Array:
        return np.searchsorted(self.starts, cells, side="right") - 1

    @cached_property
    def _contacts(self) -> Array:
        """The pairs (2, count) of runs with values that share a side. Where two rows' runs overlap, one starts."""
        height, width = self.shape
        rows, columns = np.divmod(self.starts, width)
        pairs = []
        for has_next, step in ((columns > 0, -1), (rows > 0, -width), (rows < height - 1, width)):
            pairs.append([np.flatnonzero(has_next), self._runs_at(self.starts[has_next] + step)])
        contacts = np.hstack(pairs)
        return contacts[:, self.classes[contacts].all(axis=0)]

    @cached_property
    def _patches(self) -> Array:
        """The patch of each run."""
        first, second = self._contacts
        is_same = self.classes[first] == self.classes[second]
        links = coo_matrix((is_same[is_same], (first[is_same], second[is_same])), shape=(len(self.starts),) * 2)
        return connected_components(links, directed=False)[1]

    def patch_areas_at(self, rows: Array, columns: Array) -> Array:
        """The areas of the patches that hold some cells."""
        runs = self._runs_at(np.ravel_multi_index((rows, columns), self.shape))
        return np.bincount(self._patches, self.areas)[self._patches[runs]]

    def count_below(self, least_area: float) -> int:
        areas = np.bincount(self._patches, self.areas)
        return int(np.count_nonzero((areas > 0) & (areas < least_area * (1 - _ROUNDING))))

    def merged(self, least_area: float, monitor: Monitor) -> Zoning:
        """Give the smallest patch to its largest neighbour, until only islands are below the least area."""
        least_area *= 1 - _ROUNDING
        areas = np.bincount(self._patches, self.areas)
        classes = np.zeros(len(areas), self.classes.dtype)
        classes[self._patches] = self.classes
        neighbours: dict[int, set[int]] = {}
        contacts = self._patches[self._contacts]
        for first, second in np.unique(contacts[:, contacts[0] != contacts[1]], axis=1).T.tolist():
            neighbours.setdefault(first, set()).add(second)
            neighbours.setdefault(second, set()).add(first)

        waiting = sorted((areas[patch], patch) for patch in neighbours if areas[patch] < least_area)
        joins = []
        while waiting:
            monitor.check()
            area, small = heapq.heappop(waiting)
            if area != areas[small] or not neighbours.get(small):  # it has grown, has gone, or is an island
                continue
            host = max(neighbours[small], key=lambda patch: (areas[patch], patch))
            bridged = [patch for patch in neighbours[small] if patch != host and classes[patch] == classes[host]]
            for guest in (small, *bridged):
                _hand_over(neighbours, guest, host)
                areas[host] += areas[guest]
                joins.append((guest, host))
            if areas[host] < least_area:
                heapq.heappush(waiting, (areas[host], host))
        for guest, host in reversed(joins):
            classes[guest] = classes[host]
        return replace(self, classes=classes[self._patches])

    def describe(self, samples: Samples, sample_classes: Array) -> dict[str, tuple]:
        """Each class's area, and the count, mean and standard deviation of each variable's samples in it."""
        areas = np.bincount(self.classes, self.areas)
        table = []
        for zone in range(1, len(areas)):
            for variable, name in enumerate(samples.names):
                values = samples.values[(sample_classes == zone) & (samples.variables == variable)]
                mean = values.mean() if len(values) else np.nan
                spread = values.std(ddof=1) if len(values) > 1 else np.nan
                table.append((zone, areas[zone], name, len(values), mean, spread))
        return dict(zip(("zone", "area", "variable", "samples", "mean", "std"), zip(*table)))

    def renumbered(self) -> Zoning:
        """With the classes that occur numbered from 1, in their order."""
        numbers = np.searchsorted(np.union1d(self.classes, [0]), self.classes)
        return replace(self, classes=numbers.astype(self.classes.dtype))


def _hand_over(neighbours: dict[int, set[int]], guest: int, host: int) -> None:
    """Make the guest's neighbours the host's."""
    for patch in neighbours.pop(guest):
        neighbours[patch].discard(guest)
        if patch != host:
            neighbours[patch].add(host)
            neighbours[host].add(patch)
