"""Polygons and squares as the weighted nodes that the engine averages over."""

from __future__ import annotations

import math

import numpy as np
from qgis.core import QgsGeometry

from ...core.kriging.areas import Area
from ...core.prediction.estimator import Estimator
from ...core.runtime.arrays import Array
from ..reading.dataset import Dataset
from ..reading.polygons import Mask, Polygons
from .frame import Frame

_FINE = 5  # pixels along the side of a node's square; they give the nodes at the edge their weights and places
_MOST_PIXELS = 4_000_000  # these two bound the mask of a thin polygon in a large box, unless it has more nodes
_MOST_STEPS_ALONG = 4000
_FEWEST_NODES = 200
_NODES_A_RANGE = 2000  # more for each of the model's shortest ranges across the polygon
_MOST_NODES = 1500  # but for the samples that it holds
_NODES_A_SAMPLE = 4
_TRANSFORMED_THINNING = 3


def _nodes_of(part: QgsGeometry, step: float, frame: Frame) -> tuple[Array, Array]:
    """The centres and areas of the pieces into which a grid cuts one polygon."""
    box = part.boundingBox()
    pixels = max(_MOST_PIXELS, 2 * part.area() / step**2)
    step = max(step, math.sqrt(box.area() / pixels), max(box.width(), box.height()) / _MOST_STEPS_ALONG)
    fine = int(np.clip(step * math.sqrt(pixels / box.area()), 1, _FINE))
    width, height = (max(1, math.ceil(side / step)) for side in (box.width(), box.height()))
    pixel = np.array([box.width() / width, box.height() / height]) / fine
    geotransform = (box.xMinimum(), pixel[0], 0, box.yMinimum() + box.height(), 0, -pixel[1])
    mask = Mask(Polygons(np.zeros(1), [part], frame.crs))
    rows, columns = np.nonzero(mask.touched(geotransform, (height * fine, width * fine), by_centre=True))
    if not len(rows):
        return np.array([tuple(part.pointOnSurface().asPoint())]), np.array([part.area()])
    _, labels, counts = np.unique(rows // fine * width + columns // fine, return_inverse=True, return_counts=True)
    x = box.xMinimum() + pixel[0] * (np.bincount(labels, columns) / counts + 0.5)
    y = box.yMaximum() - pixel[1] * (np.bincount(labels, rows) / counts + 0.5)
    return np.column_stack([x, y]), part.area() * counts / counts.sum()


def _samples_in(shape: QgsGeometry, dataset: Dataset) -> float:
    """About how many places it holds, going by those in its box."""
    box = shape.boundingBox()
    x, y = dataset.coordinates.T
    is_inside = (box.xMinimum() <= x) & (x <= box.xMaximum()) & (box.yMinimum() <= y) & (y <= box.yMaximum())
    places = len(np.unique(x[is_inside] + 1j * y[is_inside]))
    return places * shape.area() / box.area()


def discretise(
    shape: QgsGeometry, dataset: Dataset, estimator: Estimator, level: float = 0.0, most: float = math.inf
) -> tuple[Area, Array]:
    """A polygon in the samples' CRS as an area, with its nodes in that CRS. Larger ones get more nodes."""
    model = estimator.fit.model
    frame = dataset.frame
    size = shape.area() * frame.area_scale(np.array([tuple(shape.pointOnSurface().asPoint())]), frame.crs)[0]
    shortest = min((item.length * (item.ratio or 1) for item in model.spatial), default=math.inf)
    count = min(_FEWEST_NODES + _NODES_A_RANGE * math.sqrt(np.nan_to_num(size)) / shortest, _MOST_NODES)
    if not estimator.is_straight:  # each node is then kriged on its own
        count /= _TRANSFORMED_THINNING
    count = min(max(count, _NODES_A_SAMPLE * _samples_in(shape, dataset)), most)
    pieces = [
        _nodes_of(part, math.sqrt(shape.area() / count), frame) for part in shape.asGeometryCollection() if part.area()
    ]
    points, areas = (np.concatenate(items) for items in zip(*pieces))
    areas = areas * frame.area_scale(points, frame.crs)
    nodes = dataset.place(points, frame.crs, level)
    is_open = np.isfinite(nodes).all(axis=1)
    if dataset.obstacles and is_open.any():  # what lies on closed ground is no part of the area
        points, nodes, areas = points[is_open], nodes[is_open], areas[is_open]
    return Area(nodes, areas / areas.sum(), float(areas.sum())), points
