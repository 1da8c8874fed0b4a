"""Contours in the window."""

import numpy as np
import pytest
from driver import PAGES
from layers import cell_centres, cells, make_layer


@pytest.mark.slow
def test_from_contours_to_a_terrain(bench, project):
    angles = np.linspace(0, 2 * np.pi, 60)
    radii = np.arange(100, 700, 100.0)
    rings = [150_000 + radius * np.column_stack([np.cos(angles), np.sin(angles)]) for radius in radii]
    shapes = ["LineString(" + ",".join(f"{x:.2f} {y:.2f}" for x, y in ring) + ")" for ring in rings]
    layer = project.addMapLayer(make_layer(shapes, kind="LineString", height=100 - radii / 10))
    bench.set(INPUT=layer.id(), FIELD="height", CELL_SIZE=25)
    bench.page("Explore")
    bench.type("LINE_SPACING", "50")
    for page in PAGES[:5]:
        bench.page(page)
        assert not bench.errors
    bench.click("run")
    path = bench.layer("height: prediction").source()
    distances = np.linalg.norm(cell_centres(path) - 150_000, axis=-1)
    between = (distances > 100) & (distances < 590)
    assert np.abs(cells(path) - (100 - distances / 10))[between].max() < 0.6
