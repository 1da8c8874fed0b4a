"""Points, polygons and cells, cut at the borders of the zones that are the samples."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem as Crs

from ...core.runtime.arrays import Array
from ...core.runtime.monitor import Monitor
from ...core.samples.footprints import Parts
from ...core.samples.territory import Plots, Territory
from ...core.space.cover import Lattice
from ..reading.dataset import Dataset
from ..reading.polygons import Polygons, merged, shapes_of
from ..reading.zones import Zones, placer
from .frame import differs, reproject, world_width
from .grid import Block, Grid
from .overlay import overlay

_SLIVER = 1e-6  # of a target: so little outside the zones is only rounding


def parts_at_points(dataset: Dataset, points: Array, crs: Crs, columns: Mapping[str, Any], monitor: Monitor) -> Parts:
    frame = dataset.frame
    place = placer(frame, frame.crs, dataset.covariates, columns, monitor)
    territory = cast(Zones, dataset.zones).territory
    return territory.at_points(reproject(points, crs, frame.crs, frame.context), place, monitor)


def parts_of_polygons(dataset: Dataset, polygons: Polygons, monitor: Monitor) -> Parts:
    """They are in the samples' CRS."""
    zones = cast(Zones, dataset.zones)
    territory = zones.territory
    targets, plots, pieces = overlay(polygons.shapes, zones.plots, monitor)
    is_zone = plots < territory.count
    inside = np.bincount(targets, is_zone * np.array([piece.area() for piece in pieces]), len(polygons.shapes))
    beyond = []
    for number, shape in enumerate(polygons.shapes):
        if inside[number] < (1 - _SLIVER) * shape.area():
            monitor.check()
            own = np.arange(*np.searchsorted(targets, [number, number + 1]))
            touched = [zones.plots[plot] for plot in plots[own[is_zone[own]]]]
            rest = merged([shape.difference(merged(touched))]) if touched else shape
            if rest.area() > 0:
                beyond.append(number)
                pieces.append(rest)
    cut = Plots(
        shapes_of(pieces),
        np.append(territory.plots.zones[plots], np.full(len(beyond), -1)),
        np.append(territory.plots.densities[plots], np.full(len(beyond), territory.density_outside)),
    )
    holders = rows = np.zeros(0, int)
    if len(territory.dots.points):
        holders, rows = shapes_of(polygons.shapes).holding(territory.dots.points, monitor)
    place = placer(dataset.frame, dataset.frame.crs, dataset.covariates, polygons.columns, monitor)
    owners = np.append(targets, beyond).astype(int)
    return territory.parts_of(cut, owners, territory.dots.take(rows), holders, len(polygons.shapes), place)


def lattice_of(grid: Grid, block: Block) -> Lattice:
    left, width, _, bottom, _, height = grid.geotransform(block.rows.stop, block.columns.start)
    return Lattice(np.array([left, bottom]), np.array([width, -height]), np.array(block.shape[::-1]))


def territory_on(grid: Grid, dataset: Dataset) -> Territory:
    """In the grid's CRS, and on its side of the antimeridian."""
    frame = dataset.frame
    territory = cast(Zones, dataset.zones).territory
    period = world_width(grid.crs)
    if not (period or differs(frame.crs, grid.crs)):
        return territory
    left, right = grid.bounds[:2]

    def moved(points: Array) -> Array:
        return np.nan_to_num(reproject(points, frame.crs, grid.crs, frame.context))

    def turns(east: Array) -> Array:
        return np.outer(np.round((east - (left + right) / 2) / period) if period else 0 * east, [period, 0])

    shapes = territory.plots.shapes
    starts, ends, dots = map(moved, (shapes.starts, shapes.ends, territory.dots.points))
    # Both ends of an edge turn alike, so that one along the antimeridian stays with its ring.
    shift = turns((starts[:, 0] + ends[:, 0]) / 2 - 1e-9 * period * np.sign(starts[:, 0]))
    shapes_there = shapes.moved(starts - shift, ends - shift)
    stretch = float(np.median(shapes_there.perimeters / shapes.perimeters))
    return replace(
        territory,
        plots=territory.plots._replace(shapes=shapes_there),
        dots=territory.dots._replace(points=dots - turns(dots[:, 0])),
        to_pattern=partial(reproject, source=grid.crs, target=frame.crs, context=frame.context),
        pattern_step=territory.pattern_step * stretch,
    )
