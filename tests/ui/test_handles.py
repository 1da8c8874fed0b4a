"""The Variogram page under a real mouse, measured in pixels."""

import time

import numpy as np
import pytest
from layers import MODEL, column, coordinates, make_layer
from qgis.PyQt.QtCore import QEvent, QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QLabel

pytestmark = pytest.mark.slow
LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


class Hand:
    """Holds one of the squares that a plot has drawn."""

    def __init__(self, plot, handle):
        self.plot, self.handle, self.canvas = plot, handle, plot.axes.figure.canvas
        self.canvas.draw()
        self.spot = self.squares()[handle].round()
        QTest.mousePress(self.canvas, LEFT, PLAIN, QPoint(*map(int, self.spot)))

    def squares(self):
        axes = self.plot.axes
        pixels = axes.transData.transform(axes.lines[-1].get_xydata()) / self.canvas.devicePixelRatioF()
        return pixels * (1, -1) + (0, self.canvas.height())

    def move(self, right, down):
        self.spot = self.spot + np.array([right, down])
        event = QMouseEvent(QEvent.Type.MouseMove, QPointF(*self.spot), Qt.MouseButton.NoButton, LEFT, PLAIN)
        QApplication.sendEvent(self.canvas, event)
        QApplication.processEvents()

    def release(self):
        QTest.mouseRelease(self.canvas, LEFT, PLAIN, QPoint(*map(int, self.spot)))

    @property
    def gap(self):
        return np.hypot(*(self.squares() - self.spot).T).min()


def test_a_handle_stays_under_the_pointer_and_clear_of_the_legend(zinc_bench):
    bench, plot = zinc_bench, zinc_bench.window.variogram_page.plot
    for text in (
        "spherical(sill=0.6, range=4000, azimuth=40, ratio=0.3)",
        "exponential(sill=30, scale=9000)",
        "power(sill=2, scale=8000, exponent=0.8)",
        "spherical(sill=0.3, range=1200) + gaussian(sill=0.3, range=1100)",
        "spherical(sill=0.05, range=1400)",
    ):
        bench.set(MODEL=f"nugget(0.01) + {text}")
        hand = Hand(plot, 1)
        assert plot.axes.get_legend().get_visible()
        legend = plot.axes.get_legend().get_window_extent(hand.canvas.get_renderer())
        assert not legend.count_contains(plot.axes.transData.transform(plot.handles(bench.session.model))), text
        for step in ((-30, 5), (-80, -3)):
            hand.move(*step)
            assert hand.gap < 2, text
        hand.release()
        bench.settle()
        assert hand.gap < 2, text


def test_a_range_off_the_plot_survives_a_drag_of_the_sill(zinc_bench):
    zinc_bench.set(MODEL="nugget(0.05) + spherical(sill=0.6, range=4000.123)")
    hand = Hand(zinc_bench.window.variogram_page.plot, 1)
    hand.move(-1, 40)
    hand.release()
    assert zinc_bench.session.model.range == 4000.123 and zinc_bench.session.model.sill < 0.58


def test_the_rmse_follows_a_drag_and_settles_on_that_of_the_validate_page(zinc_bench):
    bench = zinc_bench
    label = bench["live_rmse"]
    first = label.text()
    hand = Hand(bench.window.variogram_page.plot, 1)
    deadline = time.time() + 60
    step = -200
    while "worse" not in label.text():  # the hand never rests
        assert time.time() < deadline
        hand.move(step, 0)
        step = 1 if step < 0 else -1
        assert not label.isEnabled() or label.text() != first
    hand.release()
    bench.settle()
    settled = label.text()
    assert label.isEnabled() and "updating" not in settled
    bench.page("Validate")
    rmse = bench.rows("scores")[0][1]
    assert settled.startswith(f"Validation RMSE {rmse}, ")
    assert float(settled.split()[3]) == pytest.approx(float(rmse) - float(first.split()[2]), rel=0.06)
    bench.page("Variogram")
    bench.state.update({"FIELD": "om"})
    assert not any(character.isdigit() for character in label.text())


def test_a_circle_is_dragged_into_an_ellipse_in_one_undo_step(zinc_bench):
    bench = zinc_bench
    bench.choose("view", "Variogram map")
    hand = Hand(bench.window.variogram_page.ellipses, 0)
    for step in ((20, -10), (25, -10), (25, 0)):
        hand.move(*step)
        bench.settle()
        assert hand.gap < 2
    hand.release()
    bench.settle()
    structure = bench.session.model.structures[1]
    assert hand.gap < 2 and 10 < structure.azimuth < 60 and structure.range > 950
    assert float(bench["short_range1"].text()) == pytest.approx(897, abs=1)
    bench.click("undo")
    assert bench["model_text"].text() == MODEL


def test_long_distances_are_readable_and_nothing_moves_when_results_arrive(bench, project, meuse):
    layer = project.addMapLayer(make_layer(coordinates(meuse) * 1000, z=column(meuse, "log_zinc")))
    bench.page("Variogram")
    canvas = bench["variogram_plot"]
    bench.state.update({"INPUT": layer.id(), "FIELD": "z"})
    QApplication.processEvents()
    place = canvas.geometry()
    bench.settle()
    assert canvas.geometry() == place and " km;" in bench["explanation"].text()
    assert canvas.figure.axes[0].get_xlabel() == "Distance (km)"
    button = bench["candidates"].geometry()
    bench.click("candidates")
    assert " km" in bench.rows("ranking")[0][0] and bench["candidates"].geometry() == button

    place = canvas.geometry()
    bench.set(MODEL="nugget(0.05) + spherical(sill=0.6, range=3539031.5, azimuth=40, ratio=0.5)")
    assert bench["range1"].text() == "3539000" and canvas.geometry() == place
    assert "Short range (m)" in [item.text() for item in bench.window.variogram_page.editor.findChildren(QLabel)]
    QTest.keyClick(bench["range1"], Qt.Key.Key_Return)
    bench.type("short_range1", "353903")
    assert (bench.session.model.range, bench.session.model.structures[1].ratio) == (3539031.5, 0.1)
    bench.type("short_range1", "4000000")
    assert "at most the range" in bench.errors
