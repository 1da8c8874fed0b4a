import numpy as np
from kriging_studio.core.fitting.expectation import Expectation
from kriging_studio.core.kriging.drift import Trend
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.core.variogram.empirical import empirical_variogram
from kriging_studio.core.variogram.lags import Lags
from kriging_studio.plots.variogram import band_outline
from numpy.testing import assert_allclose


def assert_shows_its_model(bench, degree=0):
    axes = bench.window.variogram_page.plot.axes
    model = bench.session.model
    residuals = bench.session.study.fit.residuals
    variogram = empirical_variogram(residuals, Lags(), Monitor())
    expected = Expectation.of(residuals, variogram, Trend(degree), Monitor()).with_band(model, Monitor())
    assert_allclose(np.interp(variogram.distance, *axes.lines[0].get_data()), expected.gamma(model))
    assert axes.patches[0].get_visible()
    assert_allclose(axes.patches[0].get_xy()[:-1], band_outline(model, expected))


def test_the_line_and_the_band_follow_a_drag_anisotropy_and_a_trend(zinc_bench):
    bench = zinc_bench
    assert_shows_its_model(bench)
    bench.drag(bench.window.variogram_page.plot.axes, (897, 0.64), (400, 0.5))
    assert bench.session.model.range < 500
    assert_shows_its_model(bench)
    bench.set(TREND=1)
    assert_shows_its_model(bench, 1)
    bench.click("anisotropic1")
    assert_shows_its_model(bench, 1)
