"""Zones that are not what they should be: on top of each other, without weights, or the bands between contours."""

from __future__ import annotations

import numpy as np

from ..runtime.arrays import Array, seeded_subset
from ..runtime.errors import KrigingError
from ..runtime.formatting import ids_text
from ..runtime.monitor import Monitor
from ..runtime.translation import tr, trn
from ..space.cover import Lattice, cover
from ..space.shapes import Shapes

_PROBES_A_SIDE = 5
_MOST_VERTICES = 200_000  # that are compared
_FEWEST_BANDS = 4
_ONE_STEP = 0.95  # the share of the borders across which the value changes by one interval
_WINDING = 12  # vertices for each border; a few straight strips are no contours


def review_overlaps(shapes: Shapes, ids: Array, monitor: Monitor) -> None:
    """By some points well inside each, so that slivers along the borders go unmentioned."""
    low, high = shapes.boxes
    steps = (high - low) / _PROBES_A_SIDE
    owners, centres, areas = cover(shapes, Lattice(low, steps, np.full(2, _PROBES_A_SIDE)))
    is_inner = areas > 0.5 * steps.prod(axis=1)[owners]
    holders, rows = shapes.holding(centres[is_inner], monitor)
    if len(overlapping := np.unique(holders[np.bincount(rows)[rows] > 1])):
        text = tr(
            "{count} polygons overlap: ids {ids}. Where they do, totals are added and averages are averaged.",
            count=len(overlapping),
            ids=ids_text(ids[overlapping]),
        )
        monitor.warn(text, ids=ids[overlapping])


def review_weights(empty: Array, ids: Array, monitor: Monitor) -> None:
    """`empty` are the zones with no weight."""
    if len(empty) == len(ids):
        raise KrigingError(tr("No weight lies within the polygons. Check the weights' CRS, and their amounts."))
    if len(empty):
        text = trn(
            "{count} polygon holds no weight, so its value is spread by area: id {ids}.",
            "{count} polygons hold no weight, so their values are spread by area: ids {ids}.",
            len(empty),
            ids=ids_text(ids[empty]),
        )
        monitor.warn(text, ids=ids[empty])


def are_filled_contours(shapes: Shapes, values: Array) -> bool:
    """Whether winding borders always lead from one level to the next. Census zones skip levels, or share one."""
    levels, ranks = np.unique(values, return_inverse=True)
    if len(levels) < _FEWEST_BANDS:
        return False
    places = shapes.starts @ [1, 1j]
    order = np.argsort(places, kind="stable")
    same = np.flatnonzero((np.diff(places[order]) == 0) & (np.diff(shapes.owners[order]) != 0))
    same = same[seeded_subset(len(same), _MOST_VERTICES)]
    first, second = shapes.owners[order[same]], shapes.owners[order[same + 1]]
    borders = np.unique(np.sort([first, second], axis=0), axis=1)
    if borders.shape[1] < _FEWEST_BANDS - 1 or len(same) < _WINDING * borders.shape[1]:
        return False
    return bool(np.mean(np.abs(ranks[first] - ranks[second]) == 1) >= _ONE_STEP)
