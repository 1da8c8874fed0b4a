"""Samples along lines, such as contours and survey tracks."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsCoordinateTransformContext, QgsGeometry, QgsWkbTypes

from ...core.runtime.arrays import Array
from ...core.runtime.errors import KrigingError
from ...core.runtime.formatting import short
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr, trn
from ...core.samples.paths import Paths, Stops
from ...core.space.outline import outline_of
from ..options.lines import LineOptions
from ..space.frame import Frame, world_width
from .points import Points, read_points
from .snapshots import Features

MOST_CHOSEN = 100_000  # samples, when the spacing is chosen
MOST_ASKED = 2_000_000  # and when it is given
_FEWEST_CHOSEN = 400  # so that a few lines keep their shape
_SAMPLES_A_GAP = 3  # along a line, in the mean distance between two; more follow the bends no better
_ROOM_FOR_ENDS = 0.6  # the share of the most samples that steps may take, since each line has one more
_MOST_ACROSS = 2000  # samples over the lines' extent, which is finer than a map's cells
_LONE_TRACK = 1.5  # its greatest length over its extent
_AREA_PROBES = 5000
_STEPS_ROUND_THE_WORLD = 720  # within one of them a degree's length hardly changes
_WKB_HEADER = 9  # bytes before a line's coordinates
_FEATURES_A_STEP = 512  # of the progress bar


class _Lines(NamedTuple):
    ids: Array  # of all the features
    attributes: list[list[Any]]  # for each field, of all the features
    owners: Array  # for each piece, its feature's place among those
    sizes: Array  # and its number of vertices
    vertices: Array  # (n, 3); z is NaN if there is none


def read_samples(features: Features, fields: list[str], options: LineOptions, monitor: Monitor) -> Points:
    """A layer's points, or points along its lines."""
    if QgsWkbTypes.geometryType(features.wkb_type) != QgsWkbTypes.GeometryType.LineGeometry:
        return read_points(features, fields, monitor)
    indices = {name: features.field_index(name) for name in fields if name}
    lines = _read_lines(features, list(indices.values()), monitor.part(0, 0.8))
    frame = Frame(features.crs, lines.vertices[:, :2], QgsCoordinateTransformContext(), monitor.quiet())
    located = frame.locate(lines.vertices[:, :2], features.crs)
    paths = Paths(located, lines.sizes, monitor)
    monitor.progress(0.9)
    stops = _stops(paths, located, options.line_spacing, frame.unit, monitor)
    monitor.progress(1)

    # As among points, a feature without a geometry has a row, so that it is counted and given back.
    nowhere = np.setdiff1d(np.arange(len(lines.ids)), lines.owners)
    owners = np.append(lines.owners[stops.pieces], nowhere)
    places = np.vstack([_places(stops, lines.vertices, world_width(features.crs)), np.full((len(nowhere), 3), np.nan)])
    columns = {
        name: places[:, 2] if index < 0 else [values[owner] for owner in owners.tolist()]
        for (name, index), values in zip(indices.items(), lines.attributes)
    }
    labels = np.append(stops.paths, np.full(len(nowhere), -1))
    return Points(lines.ids[owners], places[:, :2], columns, lines=labels)


def _read_lines(features: Features, indices: list[int], monitor: Monitor) -> _Lines:
    ids = []
    attributes: list[list[Any]] = [[] for _ in indices]
    owners = []
    pieces = []
    width = world_width(features.crs)
    for number, feature in enumerate(features.iterate(indices)):
        if not number % _FEATURES_A_STEP:
            monitor.progress(min(number / max(features.count, 1), 1))
        ids.append(feature.id())
        for values, index in zip(attributes, indices):
            values.append(feature.attribute(index) if index >= 0 else None)
        for piece in pieces_of(feature.geometry()):
            owners.append(number)
            pieces.append(_over_globe(piece, width) if width else piece)
    if not ids:
        raise KrigingError(
            tr('The layer "{layer}" has no features. Check its selection and filter.', layer=features.name)
        )
    if not pieces:
        raise KrigingError(
            tr('No feature of "{layer}" has a line: their geometries are empty. Choose another.', layer=features.name)
        )
    sizes = np.array([len(piece) for piece in pieces])
    return _Lines(np.array(ids), attributes, np.array(owners), sizes, np.concatenate(pieces))


def pieces_of(geometry: QgsGeometry) -> list[Array]:
    """The vertices (n, 3) of each part, with curves as short segments."""
    pieces = []
    for part in () if geometry.isNull() else geometry.constParts():
        if part.dimension() != 1 or part.isEmpty():
            continue
        line = part.curveToLine()
        line.dropMValue()
        line.addZValue(math.nan)
        vertices = np.frombuffer(bytes(line.asWkb()), float, offset=_WKB_HEADER).reshape(-1, 3)
        is_placed = np.isfinite(vertices[:, :2]).all(axis=1)
        if is_placed.any():
            pieces.append(vertices[is_placed])
    return pieces


def _over_globe(piece: Array, width: float) -> Array:
    """In short segments, which cross the date line where they seem to go back round the world."""
    longest = width / _STEPS_ROUND_THE_WORLD
    steps = np.diff(piece[:, :2], axis=0)
    extent = np.abs(steps).max(initial=0)
    if extent <= longest or extent > width:  # the latter are not degrees, which the frame reports
        return piece
    is_crossing = (np.abs(steps[:, 0]) > width / 2) & (np.abs(steps[:, 0]) < width)
    steps[:, 0] -= is_crossing * np.sign(steps[:, 0]) * width
    counts = np.ceil(np.abs(steps).max(axis=1) / longest).clip(1)
    knots = np.append(0, np.cumsum(counts))
    x = piece[0, 0] + np.append(0, np.cumsum(steps[:, 0]))
    x, y, z = (np.interp(np.arange(knots[-1] + 1), knots, axis) for axis in (x, piece[:, 1], piece[:, 2]))
    if is_crossing.any():
        x = _wrapped(x, width)
    return np.column_stack([x, y, z])


def _places(stops: Stops, vertices: Array, width: float) -> Array:
    """(stops, 3). The segment that crosses the date line does so the short way."""
    places = stops.between(vertices)
    if width:
        turns = np.rint((vertices[stops.after, 0] - vertices[stops.before, 0]) / width)
        places[:, 0] = np.where(turns, _wrapped(places[:, 0] - stops.shares * turns * width, width), places[:, 0])
    return places


def _wrapped(x: Array, width: float) -> Array:
    return (x + width / 2) % width - width / 2


def _stops(paths: Paths, located: Array, spacing: float | None, unit: str, monitor: Monitor) -> Stops:
    if spacing:
        if paths.count(spacing) > MOST_ASKED:
            raise KrigingError(
                tr(
                    "A spacing of {spacing} {unit} along these lines gives more than {most} samples. Raise it, or "
                    "leave it empty.",
                    spacing=short(spacing),
                    unit=unit,
                    most=MOST_ASKED,
                )
            )
    elif not paths.length:
        spacing = 1.0  # any gives one sample a line
    else:
        spacing = _chosen_spacing(paths, located)
        if paths.count(spacing) > MOST_CHOSEN:
            return _thinned(paths, unit, monitor)
    monitor.inform(
        trn(
            "Samples were taken about every {spacing} {unit} along {count} line.",
            "Samples were taken about every {spacing} {unit} along {count} lines.",
            len(paths),
            spacing=short(spacing),
            unit=unit,
        )
    )
    return paths.every(spacing)


def _chosen_spacing(paths: Paths, located: Array) -> float:
    gap = outline_of(paths.spread(_AREA_PROBES).between(located), Monitor()).areas.sum() / paths.length
    widest = paths.length / _FEWEST_CHOSEN
    reach = float(np.linalg.norm(np.ptp(located, axis=0)))
    if (
        len(paths) == 1 and paths.length < _LONE_TRACK * reach
    ):  # it has no gaps, or only the narrow ones of its own bends
        gap = math.inf
    narrowest = max(paths.length / (_ROOM_FOR_ENDS * MOST_CHOSEN), reach / _MOST_ACROSS)
    return float(f"{min(max(gap / _SAMPLES_A_GAP, narrowest), widest):.2g}")


def _thinned(paths: Paths, unit: str, monitor: Monitor) -> Stops:
    stops = paths.spread(MOST_CHOSEN)
    monitor.inform(
        tr(
            "The lines are so many that samples were taken only every {spacing} {unit}, on {used} of the {count}. "
            "Give a spacing along lines to use them all.",
            spacing=short(paths.length / MOST_CHOSEN),
            unit=unit,
            used=len(np.unique(stops.paths)),
            count=len(paths),
        )
    )
    return stops
