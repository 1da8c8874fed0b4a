"""Where within the zones things are, from a layer of any geometry or from a raster."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ...core.runtime.arrays import Array, runs
from ...core.runtime.errors import KrigingError
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr, trn
from ...core.samples.territory import Dots, Pattern, Plots, Territory
from ...core.space.cover import Lattice
from ...core.space.shapes import Shapes
from ..options.zones import ZoneOptions
from ..space.frame import Frame, differs, reproject, world_width
from ..space.overlay import overlay
from .bands import band_of
from .lines import pieces_of
from .numbers import NumberReader
from .points import read_points
from .polygons import is_polygonal, read_polygons, shapes_of
from .rasters import sample_raster
from .snapshots import Features, Raster

_STEPS_ACROSS = 2000  # of the zones' extent: the distance between the dots that stand for lines
_MOST_CELLS = 4_000_000  # a finer raster is averaged down to this
_MOST_PROBES = 5  # along the side of such a cell


def _usable(amounts: Array, name: str, monitor: Monitor) -> Array:
    if count := np.count_nonzero(amounts < 0):
        monitor.warn(
            trn(
                '{count} weight of "{layer}" is negative, and counts as 0.',
                '{count} weights of "{layer}" are negative, and count as 0.',
                count,
                layer=name,
            )
        )
    return np.nan_to_num(amounts).clip(0)


def _along_lines(layer: Features, field: str, step: float, frame: Frame, read: NumberReader) -> tuple[Array, Array]:
    indices = [layer.field_index(field)] if field else []
    values = []
    lines = [(0, np.zeros((1, 2)))]
    for number, feature in enumerate(layer.iterate(indices)):
        read.monitor.check()
        values += [feature.attribute(index) for index in indices]
        lines += [(number, piece[:, :2]) for piece in pieces_of(feature.geometry())]
    line_of, places = runs(np.array([len(line) for _, line in lines]))
    vertices = reproject(np.concatenate([line for _, line in lines]), layer.crs, frame.crs, frame.context)
    ends = np.flatnonzero(places > 0)
    ends = ends[np.isfinite(vertices[ends] - vertices[ends - 1]).all(axis=1)]
    moves = vertices[ends] - vertices[ends - 1]
    counts = np.ceil(np.hypot(*moves.T) / step).clip(max=_STEPS_ACROSS).astype(int)
    segments, places = runs(counts)
    points = vertices[ends - 1][segments] + moves[segments] * ((places + 0.5) / counts[segments])[:, np.newaxis]
    located = frame.locate(vertices, frame.crs)
    lengths = np.linalg.norm(located[ends] - located[ends - 1], axis=1)[segments] / counts[segments]
    if not field:
        return points, lengths
    owners = np.array([number for number, _ in lines])[line_of[ends][segments]]
    return points, read(values, field)[owners] * lengths / np.bincount(owners, lengths)[owners]


def _dots(layer: Features, field: str, zones: Shapes, frame: Frame, read: NumberReader) -> Dots:
    monitor = read.monitor
    if QgsWkbTypes.geometryType(layer.wkb_type) == QgsWkbTypes.GeometryType.LineGeometry:
        step = np.ptp(np.vstack(zones.boxes), axis=0).max() / _STEPS_ACROSS
        points, amounts = _along_lines(layer, field, step, frame, read)
    else:
        found = read_points(layer, [field], monitor)
        points = reproject(found.coordinates, layer.crs, frame.crs, frame.context)
        amounts = np.ones(len(points))
        if field:  # a multipoint's amount is that of all its points
            _, owners, counts = np.unique(found.ids, return_inverse=True, return_counts=True)
            amounts = read(found.columns[field], field) / counts[owners]
    amounts = _usable(amounts, layer.name, monitor)
    owners, rows = zones.holding(points, monitor)
    return Dots(points[rows], owners, amounts[rows])


def _weighted_plots(
    layer: Features, field: str, zones: list[QgsGeometry], frame: Frame, read: NumberReader
) -> tuple[list[QgsGeometry], Array, Array]:
    """With their zones and densities."""
    monitor = read.monitor
    polygons = read_polygons(layer, frame.crs, frame.context, monitor, [field] if field else [])
    densities = np.ones(len(polygons.shapes))
    if field:
        centres = np.array([tuple(shape.centroid().asPoint()) for shape in polygons.shapes])
        areas = [shape.area() for shape in polygons.shapes] * frame.area_scale(centres, frame.crs)
        densities = _usable(read(polygons.columns[field], field) / areas, layer.name, monitor)
    found = overlay(zones, polygons.shapes, monitor)
    return found.shapes, found.first, densities[found.second]


def _lattice_for(raster: Raster, zones: Shapes, frame: Frame) -> Lattice:
    """The raster's own cells if they lie square in the zones' CRS, and else cells of about their size."""
    band = band_of(raster)
    low, high = zones.boxes[0].min(axis=0), zones.boxes[1].max(axis=0)
    x, width, skew, y, other_skew, height = band.geotransform or (math.nan,) * 6
    if skew == other_skew == 0 and not differs(raster.crs, frame.crs):
        step = np.abs([width, height])
        low = [x, y] + np.floor((low - [x, y]) / step) * step
    else:
        probes = (low + high) / 2 + np.array([[0, 0], [1, 0], [0, 1]]) * (high - low) / 100
        places = band.places(reproject(probes, frame.crs, raster.crs, frame.context))
        cells = np.linalg.norm(places[1:] - places[0], axis=1)
        step = (high - low) / 100 / np.where(cells > 0, cells, _STEPS_ACROSS / 100) / 2
    return Lattice(low, step, np.ceil((high - low) / step).astype(int))


def _pattern(raster: Raster, zones: Shapes, frame: Frame, monitor: Monitor) -> Pattern:
    corner, step, size = _lattice_for(raster, zones, frame)
    times = math.ceil(math.sqrt(size.prod() / _MOST_CELLS))
    lattice = Lattice(corner, step * times, np.ceil(size / times).astype(int))
    if times > 1:
        monitor.inform(
            tr("The weights are averaged to {width} x {height} cells.", width=lattice.size[0], height=lattice.size[1])
        )
    columns, rows = np.meshgrid(np.arange(lattice.size[0]), np.arange(lattice.size[1])[::-1])
    corners = corner + lattice.step * np.column_stack([columns.ravel(), rows.ravel()])
    probes = min(times, _MOST_PROBES)
    total = np.zeros(len(corners))
    for offset in np.ndindex(probes, probes):
        points = corners + lattice.step * (np.array(offset) + 0.5) / probes
        own = reproject(points, frame.crs, raster.crs, frame.context)
        total += _usable(sample_raster(raster, own, monitor, world_width(raster.crs)), raster.name, monitor)
    scale = frame.area_scale(corners[:: lattice.size[0]] + lattice.step / 2, frame.crs).repeat(lattice.size[0])
    return Pattern(lattice, np.nan_to_num(total / probes**2 / (scale * step.prod())))


def weighted(
    zones: list[QgsGeometry], options: ZoneOptions, frame: Frame, read: NumberReader
) -> tuple[Territory, list[QgsGeometry]]:
    """With the shapes of its plots. The zones' own densities are still to be set."""
    layer = options.weights
    territory = Territory.of(shapes_of(zones))
    if layer and options.weight_raster:
        raise KrigingError(tr("There are weights both as a layer and as a raster. Clear one of them."))
    if raster := options.weight_raster:
        frame.warn_if_unplaced(raster, read.monitor)
        pattern = _pattern(raster, territory.zones, frame, read.monitor)
        return replace(territory, pattern=pattern, pattern_step=float(pattern.lattice.step.min())), zones
    if layer is None:
        return territory, zones
    frame.warn_if_unplaced(layer, read.monitor)
    if not is_polygonal(layer):
        return replace(territory, dots=_dots(layer, options.weight_field, territory.zones, frame, read)), zones
    shapes, owners, densities = _weighted_plots(layer, options.weight_field, zones, frame, read)
    own = territory.plots
    plots = Plots(shapes_of([*zones, *shapes]), np.append(own.zones, owners), np.append(own.densities, densities))
    return replace(territory, plots=plots), [*zones, *shapes]
