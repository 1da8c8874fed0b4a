"""Places at even steps along lines, however densely those were drawn and into however many pieces they were cut."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Array
from ..runtime.monitor import Monitor
from .samples import Samples

_FEWEST_ON_RING = 4  # so that a small ring still outlines its summit
_PIECES_A_CHECK = 10_000  # between looks at the Cancel button


class Stops(NamedTuple):
    """Places along paths, in their order. Each lies a share of the way from one vertex to another."""

    paths: Array
    pieces: Array
    before: Array
    after: Array
    shares: Array

    def between(self, values: Array) -> Array:
        """The vertices' values, (vertices) or (vertices, axes), interpolated. Equal ones stay exactly equal."""
        start = values[self.before]
        return start + ((values[self.after] - start).T * self.shares).T


def _partners(ends: Array) -> Array:
    """For each end, the other one at its place, or -1 at a loose end or a junction."""
    places = Samples.of(ends, np.zeros(len(ends))).sites
    paired = np.flatnonzero(np.bincount(places)[places] == 2)
    pairs = paired[np.argsort(places[paired], kind="stable")].reshape(-1, 2)
    partners = np.full(len(ends), -1)
    partners[pairs] = pairs[:, ::-1]
    return partners


def _walk(partners: Array, monitor: Monitor) -> tuple[Array, Array]:
    """The ends by which the pieces are entered, path after path, and whether each starts a path.

    Piece i has the ends 2i and 2i + 1.
    """
    beyond = partners.tolist()
    is_walked = [False] * (len(beyond) // 2)
    entries: list[int] = []
    starts = []
    # What is left after the loose ends are rings.
    for start in [*np.flatnonzero(partners < 0).tolist(), *range(0, len(beyond), 2)]:
        end = start
        while end >= 0 and not is_walked[end // 2]:
            if not len(entries) % _PIECES_A_CHECK:
                monitor.check()
            is_walked[end // 2] = True
            entries.append(end)
            starts.append(end == start)
            end = beyond[end ^ 1]
    return np.array(entries), np.array(starts)


class Paths:
    """Pieces of lines, joined wherever just two of them end at one place."""

    def __init__(self, vertices: Array, sizes: Array, monitor: Monitor) -> None:
        """`vertices` (n, axes) are those of one piece after another, and `sizes` say how many each has."""
        lasts = np.cumsum(sizes) - 1
        ends = np.column_stack([lasts - sizes + 1, lasts]).ravel()
        partners = _partners(vertices[ends])
        entries, is_start = _walk(partners, monitor)

        counts = sizes[entries // 2]
        directions = np.where(entries % 2, -1, 1)
        self._vertices = np.repeat(ends[entries], counts) + np.repeat(directions, counts) * _ranks(counts)
        self._pieces = np.repeat(entries // 2, counts)
        self._firsts = (np.cumsum(counts) - counts)[is_start]
        self._lasts = np.append(self._firsts[1:], len(self._vertices)) - 1
        self._is_ring = partners[entries[is_start]] >= 0

        steps = np.linalg.norm(np.diff(vertices[self._vertices], axis=0), axis=1)
        steps[np.diff(self._pieces) != 0] = 0
        self._along = np.append(0, np.cumsum(steps))
        self._lengths = self._along[self._lasts] - self._along[self._firsts]

    def __len__(self) -> int:
        return len(self._lengths)

    @property
    def length(self) -> float:
        return float(self._along[-1])

    def _counts(self, spacing: float) -> Array:
        steps = np.rint(self._lengths / spacing)
        return np.where(self._is_ring & (self._lengths > 0), np.maximum(steps, _FEWEST_ON_RING), steps + 1)

    def count(self, spacing: float) -> float:
        """How many stops `every` would give."""
        return float(self._counts(spacing).sum())

    def every(self, spacing: float) -> Stops:
        """Each path in equal steps near the spacing, from end to end. A very short one has a stop in its middle."""
        counts = self._counts(spacing).astype(np.intp)
        paths = np.repeat(np.arange(len(self)), counts)
        steps = (counts - 1 + self._is_ring)[paths]
        shares = np.where(steps > 0, _ranks(counts) / np.maximum(steps, 1), 0.5)
        return self._stops(paths, self._along[self._firsts[paths]] + shares * self._lengths[paths])

    def spread(self, count: int) -> Stops:
        """So many stops over all the paths laid end to end, so that short ones may have none."""
        along = (np.arange(count) + 0.5) / count * self.length
        return self._stops(np.searchsorted(self._along[self._firsts], along, "right") - 1, along)

    def _stops(self, paths: Array, along: Array) -> Stops:
        lasts = self._lasts[paths]
        after = np.minimum(np.searchsorted(self._along, along, "right"), lasts)
        before = np.maximum(after - 1, self._firsts[paths])
        steps = self._along[after] - self._along[before]
        shares = ((along - self._along[before]) / np.where(steps > 0, steps, np.inf)).clip(0, 1)
        return Stops(paths, self._pieces[before], self._vertices[before], self._vertices[after], shares)


def _ranks(counts: Array) -> Array:
    """0 to count - 1, for one count after another."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
