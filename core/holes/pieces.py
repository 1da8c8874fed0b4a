"""Cutting holes into pieces, each with the known cells that it is kriged from.

A piece takes its whole rim, and ever thinner known cells further out: at each level of a pyramid, one from each block
within a few blocks of the piece. A hole with too many is halved, and the halves overlap with weights that add up to 1
and have no kink. So a small hole is one system, and a large one is smooth across its pieces.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..runtime.arrays import Array
from ..runtime.monitor import Monitor
from .inventory import FINE_LEVELS, Inventory, first_known
from .lattice import Window

HALO = 40  # cells that a window needs around its holes, for the fine levels
_REACHES = (2.0, 2.3, 3.0)  # in blocks, from level 0 on; the last is for all the rest
_WIDEST_BLOCK = 1.5  # times the hole's depth; the rim screens whatever lies further out
_MOST_SAMPLES = 420
_OVERLAP = 0.15  # of a piece's side, each way from the cut
_LEAST_OVERLAP = 1.5  # cells
_SHORTEST_CUT = 8  # cells


def ramp(shares: Array) -> Array:
    shares = shares.clip(0, 1)
    return shares**2 * (3 - 2 * shares)


class Members(NamedTuple):
    """The cells to be filled, once for each piece that has them, sorted by the piece."""

    pieces: Array
    targets: Array  # counted along the wanted cells of the window
    weights: Array

    def take(self, which: Array) -> Members:
        return Members(*(item[which] for item in self))


class Pieces(NamedTuple):
    members: Members
    owners: Array  # sorted: the piece of each of `cells`
    cells: Array  # the known ones


class _Level(NamedTuple):
    number: int
    blocks: Array  # each one's known cell or -1, with a margin of `width`
    is_near: Array  # whether a block has a known one in reach
    steps: Array  # between flat blocks
    corner: Array  # of the raster's cells, where its blocks begin
    width: int

    @classmethod
    def of(cls, number: int, blocks: Array, corner: tuple[int, int]) -> _Level:
        reach = _REACHES[min(number, len(_REACHES) - 1)]
        width = int(reach)
        blocks = np.pad(blocks, width, constant_values=-1)
        down, across = np.mgrid[-width : width + 1, -width : width + 1]
        steps = (down * blocks.shape[1] + across)[np.hypot(down, across) <= reach]
        is_near = ndimage.maximum_filter(blocks >= 0, 2 * width + 1)
        return cls(number, blocks, is_near, steps, np.array(corner)[:, np.newaxis], width)

    def around(self, pieces: Array, places: Array) -> tuple[Array, Array]:
        """Pairs of a piece and a known cell, some of them repeated, given the rows and columns of its cells."""
        rows, columns = ((places - self.corner) >> self.number) + self.width
        is_near = self.is_near[rows, columns]
        size = self.blocks.size
        own = np.unique((pieces * size + rows * self.blocks.shape[1] + columns)[is_near])
        cells = self.blocks.take(own[:, np.newaxis] % size + self.steps)
        return np.broadcast_to(own[:, np.newaxis] // size, cells.shape)[cells >= 0], cells[cells >= 0]


class Cutter:
    def __init__(self, inventory: Inventory) -> None:
        self._shape = inventory.lattice.shape
        self._coarse = [_Level.of(number, blocks, (0, 0)) for number, blocks in inventory.coarse.items()]

    def _levels(self, window: Window, is_known: Array, deepest: float) -> list[_Level]:
        rows, columns = (np.arange(part.start, part.stop, dtype=np.int64) for part in window)
        blocks = np.where(is_known, rows[:, np.newaxis] * self._shape[1] + columns, -1)
        levels = []
        for number in range(FINE_LEVELS):
            if 2**number <= _WIDEST_BLOCK * deepest:
                levels.append(_Level.of(number, blocks, window.corner))
                blocks = first_known(blocks, 2)
        return levels + self._coarse

    def cut(self, window: Window, is_known: Array, wanted: Array, monitor: Monitor) -> Iterator[Pieces]:
        """The wanted cells of a window, in a few lots of pieces."""
        places = np.array(np.nonzero(wanted)) + np.array(window.corner)[:, np.newaxis]
        depths = np.full(places.shape[1], max(self._shape))
        if is_known.any():
            depths = ndimage.distance_transform_cdt(~is_known)[wanted]
        levels = self._levels(window, is_known, depths.max())
        labels = ndimage.label(wanted, np.ones((3, 3)))[0][wanted].astype(np.int64) - 1
        deepest = np.zeros(labels.max() + 1)
        np.maximum.at(deepest, labels, depths)
        widest = _WIDEST_BLOCK * deepest[labels]
        members = Members(labels, np.arange(len(labels)), np.ones(len(labels)))
        while len(members.pieces):
            monitor.check()
            members = members.take(np.argsort(members.pieces, kind="stable"))
            _, starts, pieces = np.unique(members.pieces, return_index=True, return_inverse=True)
            members = members._replace(pieces=pieces.astype(np.int64))
            own = places[:, members.targets]
            owners, cells = self._samples(levels, members.pieces, own, widest[members.targets])
            least, greatest = (extreme.reduceat(own, starts, axis=1) for extreme in (np.minimum, np.maximum))
            sides = greatest - least
            is_cut = (np.bincount(owners, minlength=len(starts)) > _MOST_SAMPLES) & (sides.max(axis=0) >= _SHORTEST_CUT)
            yield Pieces(members.take(~is_cut[pieces]), owners[~is_cut[owners]], cells[~is_cut[owners]])
            members = members.take(is_cut[pieces])
            axes = sides.argmax(axis=0)[members.pieces]
            lengths = sides[axes, members.pieces]
            offsets = places[axes, members.targets] - least[axes, members.pieces] - lengths / 2
            members = _halved(members, ramp(0.5 + offsets / np.maximum(_OVERLAP * lengths, _LEAST_OVERLAP) / 2))

    def _samples(self, levels: list[_Level], pieces: Array, places: Array, widest: Array) -> tuple[Array, Array]:
        size = self._shape[0] * self._shape[1]
        keys = [np.zeros(0, np.int64)]
        for level in levels:
            is_deep = 2**level.number <= widest
            if is_deep.any():
                owners, cells = level.around(pieces[is_deep], places[:, is_deep])
                keys.append(owners * size + cells)
        return np.divmod(np.unique(np.concatenate(keys)), size)


def _halved(members: Members, shares: Array) -> Members:
    """`shares` are those of the second half."""
    pieces, targets, weights = members
    both = Members(
        np.r_[2 * pieces, 2 * pieces + 1], np.tile(targets, 2), np.r_[weights * (1 - shares), weights * shares]
    )
    return both.take(both.weights > 0)
