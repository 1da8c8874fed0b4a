"""A lake with a dike in the window."""

import numpy as np
import pytest
from driver import PAGES
from layers import box, cells, make_layer


@pytest.mark.slow
def test_a_click_shows_only_the_samples_on_its_side(bench, project):
    points = np.random.default_rng(0).uniform(20, 980, (60, 2))
    samples = make_layer(points + 150_000, depth=3 + 4 * (points[:, 0] > 500) + np.sin(points[:, 1] / 200))
    dike = make_layer(["LineString(150500 149000, 150500 152000)"], kind="LineString")
    lake = make_layer([box(150_000, 150_000, 151_000, 151_000)], kind="Polygon")
    project.addMapLayers([samples, dike, lake])
    bench.set(INPUT=samples.id(), FIELD="depth", CELL_SIZE=25)
    bench.set(BARRIERS=dike.id(), REGION=lake.id(), EDGE_VALUE=0)
    for page in PAGES[:5]:
        bench.page(page)
        assert not bench.errors
    axes = bench["map_plot"].figure.axes[0]
    assert any(150_500 in line.get_xdata() for line in axes.lines)
    bench.drag(axes, (150_470, 150_500))
    heaviest = bench.rows("weights")[:8]
    assert {row[0] for row in heaviest} == {"depth", "Edge"}
    assert all(points[int(row[1]) - 1, 0] < 500 for row in heaviest if row[1])
    bench.click("run")
    assert np.nanmax(cells(bench.layer("depth: prediction").source())[:, :19]) < 5
