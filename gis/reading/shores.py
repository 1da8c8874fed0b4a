"""Samples among barriers: those on the wrong side, the parts that have none, and the made-up ones along the edge."""

from __future__ import annotations

import numpy as np

from ...core.barriers.detours import Placed
from ...core.barriers.shores import with_edge
from ...core.runtime.arrays import Array
from ...core.runtime.errors import KrigingError
from ...core.runtime.formatting import distance_text, ids_text
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr, trn
from ...core.samples.samples import Samples
from ..space.frame import Frame
from ..space.obstacles import Obstacles, advice_on_sides
from .covariates import Covariates

_MOST_NAMED = 10
_MANY_OUTSIDE = 0.25  # of the samples; more than a rough outline would cut off


def review_places(placed: Placed, ids: Array, obstacles: Obstacles, unit: str, monitor: Monitor) -> Array:
    """Gives which samples can be used."""
    is_usable = placed.moves <= obstacles.tolerance
    if moved := np.count_nonzero(placed.moves[is_usable]):
        monitor.inform(
            trn(
                "{count} sample lay just on the wrong side of a shore, and was moved in by {distance}.",
                "{count} samples lay just on the wrong side of a shore, and were moved in by up to {distance}.",
                moved,
                distance=distance_text(placed.moves[is_usable].max(), unit, 2),
            )
        )
    if outside := ids[~is_usable].tolist():
        seen = trn(
            "{count} sample lies outside the region or inside a barrier, and is left out: id {ids}.",
            "{count} samples lie outside the region or inside a barrier, and are left out: ids {ids}.",
            len(outside),
            ids=ids_text(outside),
        )
        if len(outside) > _MANY_OUTSIDE * len(ids):
            meaning, remedy = advice_on_sides(obstacles.closed is not None)
            monitor.warn(f"{seen} {meaning}", remedy, ids=outside)
        else:
            monitor.warn(seen, ids=outside)
    return is_usable


def warn_of_empty_parts(obstacles: Obstacles, monitor: Monitor) -> None:
    if count := np.count_nonzero(~obstacles.is_sampled) + obstacles.remote_parts:
        monitor.warn(
            trn(
                "{count} part is cut off from all the samples. It has no value, and counts in no mean or total.",
                "{count} parts are cut off from all the samples. They have no value, and count in no mean or total.",
                count,
            )
        )


def with_edge_value(
    value: float, samples: Samples, frame: Frame, obstacles: Obstacles | None, covariates: Covariates, monitor: Monitor
) -> Samples:
    if obstacles is None:
        raise KrigingError(tr("A value at the edge needs a region or barriers. Choose one, or clear the value."))
    points = obstacles.edge_points(samples)
    columns = covariates.at({}, frame.restore(points[:, :2]), frame.crs, monitor) if len(points) else None
    if columns is not None:
        is_known = np.isfinite(columns).all(axis=1)
        points = points[is_known]
        columns = columns[is_known]
    return with_edge(samples, value, points, columns, monitor)
