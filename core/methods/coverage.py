"""The exact share of each cell that a polygon covers."""

from __future__ import annotations

import numpy as np

from ..runtime.arrays import Array

_ROUNDING = 1e-11  # what the sums along a row can leave in a cell that is not covered


def _crossings(start: Array, end: Array, last_line: int) -> tuple[Array, Array]:
    """Which edges cross the lines 0 to `last_line` of one axis, and how far along each edge that is."""
    first = np.maximum(np.floor(np.minimum(start, end)) + 1, 0)
    last = np.minimum(np.ceil(np.maximum(start, end)) - 1, last_line)
    counts = np.maximum(last - first + 1, 0).astype(int)
    edges = np.repeat(np.arange(len(start)), counts)
    lines = first[edges] + np.arange(len(edges)) - (np.cumsum(counts) - counts)[edges]
    return edges, (lines - start[edges]) / (end - start)[edges]


def covered_shares(edges: Array, height: int, width: int) -> Array:
    """Shares (height, width) from a polygon's edges, as (edges, start and end, column and row).

    Holes must run against their shells, and all shells the same way. By Green's theorem each piece of an edge adds the
    strip on its right to the area, or takes it away.
    """
    edges = edges[(edges[:, :, 1].max(axis=1) > 0) & (edges[:, :, 1].min(axis=1) < height)]
    start = edges[:, 0]
    end = edges[:, 1]
    every = np.arange(len(edges))
    cuts = [
        (every, np.zeros(len(edges))),
        (every, np.ones(len(edges))),
        _crossings(start[:, 0], end[:, 0], width),
        _crossings(start[:, 1], end[:, 1], height),
    ]
    owners, fractions = (np.concatenate(items) for items in zip(*cuts))
    order = np.lexsort((fractions, owners))
    owners = owners[order]
    points = (start[owners] + fractions[order, np.newaxis] * (end - start)[owners]).clip(0, [width, height])

    is_piece = owners[1:] == owners[:-1]
    drops = np.diff(points[:, 1])[is_piece]
    x, y = (points[1:] + points[:-1])[is_piece].T / 2
    columns = np.minimum(x.astype(int), width - 1)
    rows = np.minimum(y.astype(int), height - 1)
    steps = np.zeros((height, width + 1))
    np.add.at(steps, (rows, columns), drops * (columns + 1 - x))
    np.add.at(steps, (rows, columns + 1), drops * (x - columns))
    shares = np.abs(steps.cumsum(axis=1)[:, :width])
    return np.where(shares > _ROUNDING, shares, 0.0)
