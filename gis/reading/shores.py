"""Samples among barriers: those on the wrong side, the parts that have none, and the made-up ones along the edge."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...core.barriers.detours import Placed
from ...core.runtime.arrays import Array
from ...core.runtime.errors import KrigingError
from ...core.runtime.formatting import distance_text
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr, trn
from ...core.samples.samples import Samples
from ..space.frame import Frame
from ..space.obstacles import Obstacles, advice_on_sides
from .covariates import Covariates

_MOST_NAMED = 10
_MANY_OUTSIDE = 0.25  # of the samples; more than a rough outline would cut off
_MOST_EDGE_POINTS = 1500
_FEWEST_EDGE_STEPS = 60  # across the samples
_CLEAR_OF_SAMPLES = 0.5  # of the spacing, so that a sounding at the shore meets no made-up value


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
            ids=", ".join(map(str, outside[:_MOST_NAMED])) + "…" * (len(outside) > _MOST_NAMED),
        )
        are_many = len(outside) > _MANY_OUTSIDE * len(ids)
        monitor.warn(f"{seen} {advice_on_sides(obstacles.closed is not None)}" if are_many else seen)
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


def edge_samples(
    value: float, samples: Samples, frame: Frame, obstacles: Obstacles | None, covariates: Covariates, monitor: Monitor
) -> Samples | None:
    if obstacles is None:
        raise KrigingError(tr("A value at the edge needs a region or barriers. Choose one, or clear the value."))
    if covariates.fields:
        raise KrigingError(
            tr("A covariate field has no values along the edge. Give it as a raster, or clear the value at the edge.")
        )
    spacing = samples.diameter / max(2 * len(samples) ** 0.5, _FEWEST_EDGE_STEPS)
    points = obstacles.detours.along_shores(spacing, _MOST_EDGE_POINTS, obstacles.is_in_box)
    points = points[np.isfinite(obstacles.place(points[:, :2], is_strict=False)[:, 0])]
    points = points[cKDTree(samples.points).query(points)[0] > _CLEAR_OF_SAMPLES * spacing]
    columns = covariates.at({}, frame.restore(points[:, :2]), frame.crs, monitor) if len(points) else None
    if columns is not None:
        is_known = np.isfinite(columns).all(axis=1)
        points = points[is_known]
        columns = columns[is_known]
    if not len(points):
        monitor.warn(tr("There is no edge near the samples, so the value at the edge is not used."))
        return None
    monitor.inform(tr("The edge is held at {value:g} by {count} made-up points.", value=value, count=len(points)))
    return Samples.of(points, np.full(len(points), value), covariates=columns, space=samples.space)
