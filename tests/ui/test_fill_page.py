"""The window with a raster as its layer."""

import numpy as np
import pytest
from layers import cells, make_raster
from qgis.core import QgsRasterLayer
from rasters_with_holes import disc, holed, terrain


@pytest.mark.slow
def test_a_raster_is_previewed_and_filled_and_the_samples_come_back(zinc_bench, project, meuse, tmp_path):
    bench = zinc_bench
    truth = terrain((60, 70))
    edge = disc(truth.shape, 0, 0, 6)
    path = make_raster(tmp_path / "ground.tif", holed(truth, disc(truth.shape, 30, 30, 8) | edge), 0, 3000, 30)
    layer = project.addMapLayer(QgsRasterLayer(path, "ground"))
    bench.settle()
    bench["INPUT"].setLayer(layer)
    bench.settle()
    window = bench.window
    assert not window.tabs.isVisible() and not bench.errors
    assert "GDAL's fill is off by" in bench["fill_verdict"].text()
    assert any(axes.get_ylabel() == "Semivariance" for axes in window.fill_page.plot.figure.axes)
    bench.set(FILL=1, MODEL="nugget + exponential")
    assert "matern" not in bench["fill_model"].text()
    bench.click("run")
    np.testing.assert_array_equal(np.isnan(cells(bench.layer("ground: filled").source())), edge)

    bench.set(INPUT=meuse.id())
    assert window.tabs.isVisible() and not window.fill_page.isVisible()
    assert window.session.study and "spherical" in window.state["MODEL"]
    bench.set(INPUT=layer.id())
    assert window.state["FILL"] == 1
    project.removeMapLayer(layer)
    bench.settle()
    assert not window.fill_page.isVisible() and not bench.errors
