"""The exact area and centroid of each piece into which a lattice cuts some shapes.

By Green's theorem an area is the integral of x dy around it. So the edges are cut at the lattice's lines. Each bit adds
that integral to its own cell, and its dy to every cell on its left.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Array, runs
from .shapes import Shapes

_ROUNDING = 1e-11  # of a cell


class Lattice(NamedTuple):
    """One for all the shapes, or one for each."""

    corner: Array  # the lower left
    step: Array  # along x and along y
    size: Array  # columns and rows

    def subdivided(self, times: int) -> Lattice:
        return Lattice(self.corner, self.step / times, self.size * times)

    def cells_of(self, points: Array) -> Array:
        """Flat indices, with the rows from the top as a raster has them; -1 outside."""
        places = np.floor((points - self.corner) / self.step)
        is_inside = ((places >= 0) & (places < self.size)).all(axis=1)
        return np.where(is_inside, (self.size[1] - 1 - places[:, 1]) * self.size[0] + places[:, 0], -1).astype(int)


class Cover(NamedTuple):
    owners: Array  # the shape of each piece
    centres: Array
    areas: Array


def _cut(starts: Array, ends: Array, sizes: Array) -> tuple[Array, Array, Array]:
    """Edges in cells' units as bits within one cell each, with their edges. What lies outside is moved to the rim."""
    edges = [np.arange(len(starts))] * 2
    shares = [np.zeros(len(starts)), np.ones(len(starts))]
    for start, end, size in zip(starts.T, ends.T, sizes.T):
        first = np.maximum(np.floor(np.minimum(start, end)) + 1, 0)
        last = np.minimum(np.ceil(np.maximum(start, end)) - 1, size)
        edge, places = runs(np.maximum(last - first + 1, 0).astype(int))
        edges.append(edge)
        shares.append((first[edge] + places - start[edge]) / (end - start)[edge])
    edge = np.concatenate(edges)
    share = np.concatenate(shares)
    order = np.argsort(edge + share / 2, kind="stable")
    edge = edge[order]
    points = np.clip(starts[edge] + share[order, np.newaxis] * (ends - starts)[edge], 0, sizes[edge])
    bits = np.flatnonzero(edge[:-1] == edge[1:])
    return edge[bits], points[bits], points[bits + 1]


def cover(shapes: Shapes, lattice: Lattice) -> Cover:
    corners, steps, sizes = (np.broadcast_to(item, (len(shapes), 2)) for item in lattice)
    owners = shapes.owners
    starts, ends = ((points - corners[owners]) / steps[owners] for points in (shapes.starts, shapes.ends))
    is_beside = (np.maximum(starts[:, 1], ends[:, 1]) > 0) & (np.minimum(starts[:, 1], ends[:, 1]) < sizes[owners, 1])
    owners = owners[is_beside]
    if not len(owners):
        return Cover(owners, np.empty((0, 2)), np.empty(0))
    edges, starts, ends = _cut(starts[is_beside], ends[is_beside], sizes[owners])
    owners = owners[edges]

    cells = np.minimum(((starts + ends) / 2).astype(np.int64), sizes[owners].astype(np.int64) - 1)
    (x0, y0), (x1, y1) = (starts - cells).T, (ends - cells).T
    rise = y1 - y0
    width, height = cells.max(axis=0) + 1
    keys, labels = np.unique((owners * height + cells[:, 1]) * width + cells[:, 0], return_inverse=True)

    def total(values: Array) -> Array:
        return np.bincount(labels, values)

    # A row's rises add up to nothing, so those on a cell's right are minus those up to it.
    carried = -np.cumsum(total(rise))
    carried_moment = -np.cumsum(total(rise * (y0 + y1) / 2))
    areas = carried + total(rise * (x0 + x1) / 2)
    east = carried / 2 + total(rise * (x0 * x0 + x0 * x1 + x1 * x1) / 6)
    north = carried_moment + total(rise * (x0 * (2 * y0 + y1) + x1 * (y0 + 2 * y1)) / 6)

    is_kept = areas > _ROUNDING
    within = np.column_stack([east, north])[is_kept] / areas[is_kept, np.newaxis]
    before, places = runs(np.where(carried[:-1] > 0.5, np.diff(keys) - 1, 0))  # the whole cells between
    keys = np.append(keys[is_kept], keys[before] + 1 + places)
    within = np.vstack([within.clip(1e-6, 1 - 1e-6), np.full((len(before), 2), 0.5)])
    areas = np.append(areas[is_kept], np.ones(len(before)))

    owners = keys // (width * height)
    cells = np.column_stack([keys % width, keys // width % height])
    return Cover(owners, corners[owners] + (cells + within) * steps[owners], areas * steps.prod(axis=1)[owners])
