"""Samples among barriers: those on the wrong side, the parts that have none, and the made-up ones along the edge."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...core.barriers.detours import Placed
from ...core.data.samples import Samples
from ...core.runtime.arrays import Array
from ...core.runtime.errors import KrigingError
from ...core.runtime.formatting import distance_text
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr, trn
from ..space.frame import Frame
from ..space.obstacles import Obstacles
from .covariates import Covariates

_MOST_NAMED = 10
_NOTABLE_PART = 1e-4  # of the open ground; smaller ones are slivers between lines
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
        monitor.warn(
            trn(
                "{count} sample lies outside the region or inside a barrier, and is left out: id {ids}.",
                "{count} samples lie outside the region or inside a barrier, and are left out: ids {ids}.",
                len(outside),
                ids=", ".join(map(str, outside[:_MOST_NAMED])) + "…" * (len(outside) > _MOST_NAMED),
            )
        )
    areas = obstacles.detours.part_areas
    is_empty = areas > _NOTABLE_PART * areas.sum()
    is_empty[placed.parts[is_usable]] = False
    if is_empty.any() and is_usable.any():
        monitor.warn(
            trn(
                "{count} part is cut off from all the samples. It gets their mean, with a large variance.",
                "{count} parts are cut off from all the samples. They get their mean, with a large variance.",
                int(is_empty.sum()),
            )
        )
    return is_usable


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
