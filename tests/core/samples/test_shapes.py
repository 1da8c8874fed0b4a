"""Areas and insides of polygons."""

import numpy as np
import pytest
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.core.space.cover import Lattice, cover
from kriging_studio.core.space.shapes import Shapes
from matplotlib.path import Path
from mosaics import area_of, mosaic
from numpy.testing import assert_allclose


def star(generator, centre, reach):
    angles = np.sort(generator.uniform(0, 2 * np.pi, 15))
    return centre + generator.uniform(0.3, 1, (15, 1)) * reach * np.column_stack([np.cos(angles), np.sin(angles)])


def clipped(ring, low, high):
    """Sutherland and Hodgman's way to cut a ring by a box."""
    for axis, limit, sign in ((0, low[0], 1), (0, high[0], -1), (1, low[1], 1), (1, high[1], -1)):
        kept = []
        for start, end in zip(ring, np.roll(ring, -1, axis=0)):
            near, far = sign * (start[axis] - limit), sign * (end[axis] - limit)
            kept += [start] * bool(near >= 0) + (
                [start + (end - start) * near / (near - far)] if near * far < 0 else []
            )
        ring = np.reshape(kept, (-1, 2))
    return ring


@pytest.mark.parametrize("seed", range(4))
def test_each_cell_gets_its_exact_share_though_the_lattice_holds_only_part(seed):
    ring = star(np.random.default_rng(seed), [5e5, 6e6], 10)[:: 1 if seed % 2 else -1]
    lattice = Lattice(np.array([5e5 - 6, 6e6 - 12]), np.array([1.3, 2.0]), np.array([9, 8]))
    found = cover(Shapes.of([[[ring]]]), lattice)
    areas = np.bincount(lattice.cells_of(found.centres), found.areas, 72).reshape(8, 9)
    for row, column in np.ndindex(8, 9):
        low = lattice.corner + lattice.step * [column, 7 - row]
        piece = clipped(ring, low, low + lattice.step)
        assert areas[row, column] == pytest.approx(area_of(piece) if len(piece) else 0, abs=1e-6)


def test_holes_and_parts_count_in_the_area_and_the_centroid():
    square = np.array([[0, 0], [4, 0], [4, 4], [0, 4.0]])
    shapes = Shapes.of([[[square, square / 4 + 0.5], [square / 2 + 10]]])
    found = cover(shapes, Lattice(np.zeros(2), np.full(2, 0.7), np.full(2, 20)))
    assert found.areas.sum() == pytest.approx(19) == shapes.areas[0]
    assert_allclose(found.areas @ found.centres, 16 * 2 - 1 * 1 + 4 * 11, rtol=1e-6)


def test_a_point_is_in_one_zone_of_a_mosaic_even_on_a_border():
    rings, _ = mosaic(30)
    scattered = np.random.default_rng(0).uniform(0, 1000, (500, 2))
    borders = np.vstack([(ring + np.roll(ring, 1, axis=0)) / 2 for ring in rings])
    points = np.vstack([scattered, borders[((borders > 0) & (borders < 1000)).all(axis=1)]])
    zones, rows = Shapes.of([[ring]] for ring in rings).holding(points, Monitor())
    assert sorted(rows) == list(range(len(points)))
    assert all(Path(rings[zone]).contains_point(points[row]) for zone, row in zip(zones, rows) if row < 500)
