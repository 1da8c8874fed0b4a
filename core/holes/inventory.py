"""One pass over a raster: which cells are to be filled, and a thin sample of the known ones."""

from __future__ import annotations

import math
import zlib
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import connected_components

from ..runtime.arrays import Array
from ..runtime.monitor import Monitor
from .lattice import BOX, Lattice, Window

FINE_LEVELS = 4  # of the pyramid, which come from a box's own window; level l has a known cell for each 2^l by 2^l
_MOST_BLOCKS = 500_000  # of the finest level that covers the whole raster


def first_known(cells: Array, side: int) -> Array:
    """For each square of a grid of cells' names, in which -1 is none: the first name, or -1."""
    height, width = (math.ceil(size / side) for size in cells.shape)
    padded = np.full((height * side, width * side), -1, cells.dtype)
    padded[: len(cells), : cells.shape[1]] = cells
    # As an unsigned number -1 is the greatest.
    squares = padded.view(f"u{cells.itemsize}").reshape(height, side, width, side)
    return squares.min(axis=1).min(axis=2).view(cells.dtype)


class _Masks(dict):
    """By a box's corner, compressed, and only of the boxes that have any cell set."""

    def put(self, box: Window, mask: Array) -> None:
        self.pop(box.corner, None)
        if mask.any():
            self[box.corner] = zlib.compress(np.packbits(mask).tobytes(), 1)

    def of(self, box: Window) -> Array:
        if box.corner not in self:
            return np.zeros(box.shape, bool)
        bits = np.frombuffer(zlib.decompress(self[box.corner]), np.uint8)
        return np.unpackbits(bits, count=math.prod(box.shape)).reshape(box.shape).view(bool)


def _keep_enclosed(masks: _Masks, lattice: Lattice, monitor: Monitor) -> None:
    """Drop what is joined to the raster's edge. Node 0 is the outside, and each part on a box's side is another."""
    boxes = [box for box in lattice.boxes if box.corner in masks]
    parts = {}
    waiting: dict[tuple[int, int, int], Array] = {}
    links = [np.zeros((2, 0), np.intp)]
    count = 1
    for box in boxes:
        monitor.check()
        labels = ndimage.label(masks.of(box))[0]
        sides = labels[0], labels[:, 0], labels[-1], labels[:, -1]
        own = np.setdiff1d(np.concatenate(sides), [0])
        parts[box.corner] = own, count
        top, left = box.corner
        keys = (0, top, left), (1, left, top), (0, box.rows.stop, left), (1, box.columns.stop, top)
        for key, side in zip(keys, sides):
            nodes = np.where(side > 0, count + np.searchsorted(own, side), -1)
            axis, place, _ = key
            beyond = np.zeros_like(nodes) if place in (0, lattice.shape[axis]) else waiting.pop(key, None)
            if beyond is None:
                waiting[key] = nodes
            else:
                links.append(np.unique(np.array([nodes, beyond])[:, (nodes >= 0) & (beyond >= 0)], axis=1))
        count += len(own)
    pairs = np.hstack(links)
    groups = connected_components(sparse.coo_matrix((np.ones(pairs.shape[1]), pairs), (count, count)), False)[1]
    for box in boxes:
        monitor.check()
        own, first = parts[box.corner]
        labels = ndimage.label(masks.of(box))[0]
        masks.put(box, (labels > 0) & ~np.isin(labels, own[groups[first : first + len(own)] == groups[0]]))


@dataclass(frozen=True, eq=False)
class Inventory:
    lattice: Lattice
    masks: _Masks
    counts: dict[tuple[int, int], int]  # of the cells to be filled, by a box's corner
    known: int
    coarse: dict[int, Array]  # the pyramid's upper levels
    cells: Array  # sorted: those of the upper levels, and the least and the greatest value's
    values: Array  # of those
    is_single: bool  # whether Float32 holds every value exactly

    @classmethod
    def of(cls, lattice: Lattice, only_enclosed: bool, monitor: Monitor) -> Inventory:
        level = max(FINE_LEVELS, math.ceil(math.log(math.prod(lattice.shape) / _MOST_BLOCKS, 4)))
        side = min(2**level, BOX)
        blocks = np.full([math.ceil(size / side) for size in lattice.shape], -1, np.int64)
        masks = _Masks()
        cells, values = [np.zeros(0, np.int64)], [np.zeros(0)]
        known = 0
        is_single = True
        boxes = lattice.boxes
        for number, box in enumerate(boxes):
            monitor.check()
            monitor.progress(number / len(boxes))
            own = lattice.read(box)
            is_missing = np.isnan(own)
            masks.put(box, is_missing)
            if is_missing.all():
                continue
            known += own.size - np.count_nonzero(is_missing)
            with np.errstate(over="ignore"):
                is_single = is_single and bool(((own.astype(np.float32) == own) | is_missing).all())
            first = first_known(np.where(is_missing, -1, np.arange(own.size, dtype=np.int32).reshape(own.shape)), side)
            taken = np.append(first[first >= 0], [np.nanargmin(own), np.nanargmax(own)]).astype(np.int64)
            rows, columns = np.divmod(taken, own.shape[1])
            cells.append((rows + box.rows.start) * lattice.shape[1] + columns + box.columns.start)
            values.append(own.flat[taken])
            top, left = (start // side for start in box.corner)
            blocks[top : top + len(first), left : left + first.shape[1]][first >= 0] = cells[-1][:-2]

        if only_enclosed:
            _keep_enclosed(masks, lattice, monitor)
        for box in boxes:
            if lattice.is_allowed and box.corner in masks:
                monitor.check()
                masks.put(box, masks.of(box) & lattice.is_allowed(box))
        coarse = {side.bit_length() - 1: blocks}
        while blocks.size > 1:
            coarse[max(coarse) + 1] = blocks = first_known(blocks, 2)
        counts = {box.corner: np.count_nonzero(masks.of(box)) for box in boxes if box.corner in masks}
        names, order = np.unique(np.concatenate(cells), return_index=True)
        return cls(lattice, masks, counts, known, coarse, names, np.concatenate(values)[order], is_single)

    @property
    def missing(self) -> int:
        """How many cells are to be filled."""
        return sum(self.counts.values())

    def _box_at(self, top: int, left: int) -> Window:
        return Window(slice(top, top), slice(left, left)).grown(0, BOX, self.lattice.shape)

    def wanted(self, window: Window) -> Array:
        """Whether each cell is to be filled."""
        tops, lefts = (range(part.start // BOX * BOX, part.stop, BOX) for part in window)
        whole = np.block([[self.masks.of(self._box_at(top, left)) for left in lefts] for top in tops])
        return whole[window.within(self._box_at(tops[0], lefts[0]))]

    def some_wanted(self, count: int, generator: np.random.Generator) -> list[int]:
        """Cells drawn evenly from those to be filled."""
        corners = list(self.counts)
        chosen = generator.choice(len(corners), count, p=np.array(list(self.counts.values())) / self.missing)
        boxes = [self._box_at(*corners[number]) for number in chosen]
        return [generator.choice(self.lattice.cells_of(box, self.masks.of(box))) for box in boxes]
