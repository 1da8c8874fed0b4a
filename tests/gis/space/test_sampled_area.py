"""The outline that CLIP and OUTPUT_AREA use, for layouts whose sampled area is known."""

import numpy as np
import pytest
from kriging_studio.core.runtime.errors import CancelledError
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.core.space.outline import outline_of
from kriging_studio.gis.reading.polygons import rings_of
from kriging_studio.gis.space.outlines import on_plane
from qgis.core import QgsGeometry, QgsPointXY


def scattered(count, seed=0):
    return np.random.default_rng(seed).random((count, 2))


def where(points, condition):
    return points[condition(*points.T)]


def lines(count, jitter):
    x, y = np.meshgrid(np.linspace(0, 1, count), np.linspace(0, 1, 200))
    return np.column_stack([x.ravel(), y.ravel()]) + jitter * scattered(x.size)


def area_of(points):
    return on_plane(outline_of(points, Monitor()), Monitor())


def holds(shape, places):
    return [shape.contains(QgsPointXY(*place)) for place in np.asarray(places, float).tolist()]


def rings_by_part(shape):
    return [len(rings) for rings in rings_of(shape)]


INNER = 0.2 + 0.6 * scattered(200, 99)
GRID = np.mgrid[:15, :15].reshape(2, -1).T / 14
SPARSE = np.mgrid[1.15:1.6:0.2, 0:1.1:0.2].reshape(2, -1).T
TOWNS = np.concatenate([scattered(40), *(0.03 * scattered(500) + corner for corner in (0.2, 0.5, 0.7))])
ISLANDS = np.concatenate([0.2 * scattered(40) + corner for corner in ((0, 0), (0.8, 0), (0.4, 0.8))])
# The samples, places inside, places outside, and the number of rings of each part.
LAYOUTS = {
    "grid": (GRID, [*INNER, (-0.02, 0.5)], [(-0.08, 0.5)], [1]),
    "three lines": (lines(3, 0.005), INNER, [(-0.4, 0.5)], [1]),
    "ten lines": (lines(10, 0), INNER, [(-0.12, 0.5)], [1]),
    "towns": (TOWNS, INNER, [(-0.3, 0.5)], [1]),
    "sparse side": (np.r_[scattered(3000), SPARSE], [(1.3, 0.5), (1.2, 0.3)], [(1.8, 0.5)], [1]),
    "islands": (ISLANDS, [(0.1, 0.1)], [(0.5, 0.1), (0.3, 0.5)], [1, 1, 1]),
    "lake": (where(scattered(400), lambda x, y: np.hypot(x - 0.5, y - 0.5) > 0.25), [(0.1, 0.5)], [(0.5, 0.5)], [2]),
    "U": (where(scattered(400), lambda x, y: (abs(x - 0.5) > 0.2) | (y < 0.3)), [(0.5, 0.15)], [(0.5, 0.7)], [1]),
    "lone sample": (np.r_[scattered(100), [(9, 7)]], [*INNER, (9.02, 7)], [(5, 4)], [1, 1]),
    "one line": (np.linspace((0, 0), (1, 2), 20), [(0.5, 1)], [(0.7, 0.9)], [1]),
    "two samples": (np.array([(0.0, 0), (1, 0)]), [(0.5, 0.3)], [(0.5, 0.8)], [1]),
    "three samples": (np.array([(0.0, 0), (1, 0), (0.4, 0.9)]), [(0.5, 0.3)], [(2, 2)], [1]),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_the_outline_follows_the_layout(name):
    points, inside, outside, rings = LAYOUTS[name]
    shape = area_of(points)
    assert shape.isGeosValid() and rings_by_part(shape) == rings
    assert all(holds(shape, points)) and all(holds(shape, inside)) and not any(holds(shape, outside))


@pytest.mark.parametrize("count", [30, 100, 2000])
def test_random_samples_give_one_piece_with_no_holes_or_deep_bites(count):
    for seed in range(10):
        points = scattered(count, seed)
        shape = area_of(points)
        hull = QgsGeometry.fromMultiPointXY([QgsPointXY(*point) for point in points.tolist()]).convexHull()
        assert rings_by_part(shape) == [1]
        assert hull.difference(shape).area() < 0.06 * hull.area()
        assert shape.area() < (1 + 2 / count**0.5) ** 2


def test_samples_that_thinning_drops_are_inside():
    points = scattered(100_000)
    shape = area_of(points)
    assert rings_by_part(shape) == [1] and shape.area() < 1.05
    assert all(holds(shape, where(points, lambda x, y: np.minimum(x, 1 - y) < 0.002)))


def test_the_outline_does_not_depend_on_the_unit_or_the_origin():
    moved = area_of(ISLANDS * 1000 + [500_000, 6_000_000])
    assert moved.area() == pytest.approx(1e6 * area_of(ISLANDS).area(), rel=1e-3)


def test_it_can_be_cancelled():
    with pytest.raises(CancelledError):
        outline_of(GRID, Monitor(is_cancelled=lambda: True))


@pytest.mark.parametrize("count", [40, 150, 1000])
def test_chance_seldom_bites_a_notch_or_a_hole_from_a_rectangle(count):
    shapes = [area_of(scattered(count, seed) * [1.5, 1]) for seed in range(20)]
    assert sum(shape.area() < 0.99 * shape.convexHull().area() for shape in shapes) <= 2
