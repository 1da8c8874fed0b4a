"""Station records in the window."""

import numpy as np
import pytest
from layers import make_layer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest


@pytest.mark.slow
def test_from_records_to_maps_that_play(bench, project):
    generator = np.random.default_rng(0)
    ground = np.repeat(generator.uniform(0, 1000, (14, 2)), 9, axis=0) + 150_000
    day = np.tile(np.arange(1, 10), 14)
    rain = np.sin(ground[:, 0] / 300) + day + generator.normal(0, 0.1, len(day))
    layer = project.addMapLayer(make_layer(ground, rain=rain, date=[f"2021-03-0{number}" for number in day]))
    text = "nugget(0.1) + exponential(sill=1, range=300, level_range=inf) + gaussian(sill=9, range=inf, level_range=5)"
    bench.set(INPUT=layer.id(), FIELD="rain", CELL_SIZE=50)
    bench.press("Use date as a level")
    bench.set(MODEL=text)
    for page in ("Map", "Explore", "Validate", "Variogram"):
        bench.page(page)
        assert not bench.errors
    for view in ("Cloud", "Smoothed", "Directions", "Variogram map", "Covariance", "Along the level"):
        bench.choose("view", view)
        assert bench["variogram_plot"].drawing and not bench.errors
    bench.drag(bench["variogram_plot"].figure.axes[0], (5, 9.1), (7, 12.1))
    _, across, along = bench.session.model.structures
    assert (across.sill, across.range, along.range) == (1, 300, np.inf)
    assert (along.level_range, along.sill) == pytest.approx((7, 12), rel=0.03)

    bench.page("Details")
    assert bench["level_name"].text() == "2021-03-05"
    QTest.keyClick(bench["level"], Qt.Key.Key_End)
    bench.settle()
    assert bench["level_name"].text() == "2021-03-09"
    shown = bench["map_plot"].figure.axes[0].images[0].get_array()
    assert shown.mean() == pytest.approx(rain[day == 9].mean(), abs=0.4)
    bench.click("run")
    made = bench.layer("rain: prediction")
    assert made.bandCount() == 9
    assert made.temporalProperties().isActive()
    legend = made.renderer().legendSymbologyItems()
    assert made.renderer().usesBands() == [9]
    QTest.keyClick(bench["level"], Qt.Key.Key_Home)
    bench.settle()
    assert made.renderer().usesBands() == [1] and made.renderer().legendSymbologyItems() == legend
    bench.page("Variogram")
    bench.set(LEVEL_FIELD=None)
    assert bench["view"].currentText() == "Variogram" and not bench.errors
