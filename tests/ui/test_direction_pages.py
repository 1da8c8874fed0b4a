"""Directions in the window."""

import numpy as np
import pytest
from fields import scatter, simulate
from layers import cells, make_layer
from matplotlib.quiver import Quiver


@pytest.fixture
def wind_bench(bench, project):
    points = scatter(120) + 150_000
    turns = 25 * simulate("nugget(0.02) + matern(sill=1, range=700, smoothness=1.5)", points)
    layer = project.addMapLayer(make_layer(points, wind=(turns - turns.mean()) % 360, speed=turns))
    bench.set(INPUT=layer.id(), FIELD="wind", CELL_SIZE=25)
    bench.page("Explore")
    return bench


@pytest.mark.slow
def test_from_the_hint_to_a_map_with_cyclic_colours(wind_bench):
    bench = wind_bench
    assert "looks like directions" in bench.warnings
    bench.page("Map")
    bench.press("Treat as directions")
    assert bench["answer_plot"].figure.axes[0].findobj(Quiver)
    bench.page("Explore")
    assert "looks like directions" not in bench.warnings
    assert bench.rows("statistics")[1][0] == "Mean direction"
    assert bench["explore_plot"].figure.axes[0].name == "polar"
    bench.page("Variogram")
    small = bench["small_preview"].figure.axes[0].images[0]
    assert small.to_rgba(359) == small.to_rgba(1) != small.to_rgba(180)
    for view in reversed(range(bench["view"].count())):
        bench.choose("view", bench["view"].itemText(view))
        assert not bench.errors
    bench.page("Validate")
    assert float(bench.rows("scores")[0][1]) < 10
    bench.page("Details")
    bench.drag(bench["map_plot"].figure.axes[0], (150_500, 150_500))
    assert bench["weights_note"].text().startswith("Prediction")
    bench.click("run")
    layer = bench.layer("wind: prediction")
    values = cells(layer.source())
    assert not ((values > 90) & (values < 270)).any() and np.nanmax(values) < 360
    items = layer.renderer().shader().rasterShaderFunction().colorRampItemList()
    assert items[0].label == items[-1].label == "N (337.5 to 22.5)" and items[0].color == items[-1].color
    arrows = list(bench.layer("wind: arrows").getFeatures())
    assert len(arrows) > 100
    for arrow in arrows:
        assert arrow["direction"] == layer.dataProvider().sample(arrow.geometry().asPoint(), 1)[0]


@pytest.mark.slow
def test_a_tool_without_a_period_is_refused(wind_bench):
    wind_bench.set(PERIOD=360)
    wind_bench.window.runner.start("simulate", {})
    assert "cannot work with directions" in wind_bench.errors


@pytest.mark.slow
def test_the_period_belongs_to_one_field_and_to_its_model(wind_bench):
    bench = wind_bench
    bench.set(MODEL="nugget(5) + exponential(sill=9000, range=300)")
    bench.set(PERIOD=360)
    assert not bench.state["MODEL"]
    bench.set(FIELD="speed")
    assert not bench.state["PERIOD"]
    bench.set(FIELD="wind")
    assert bench.state["PERIOD"] == 360
    bench.state.undo()
    assert bench.state["MODEL"] and not bench.state["PERIOD"]


def test_what_does_not_go_with_directions_is_greyed_out_with_the_reason(wind_bench):
    wind_bench.set(PERIOD=360)
    assert not wind_bench["TRANSFORM"].isEnabled()
    assert "Not with directions" in wind_bench["TRANSFORM"].toolTip()
    wind_bench.set(PERIOD=None)
    assert wind_bench["TRANSFORM"].isEnabled()
