"""How fast the workbench answers an edit, and how long it ever leaves the GUI thread blocked."""

from __future__ import annotations

import time
from typing import Any, Callable

import numpy as np
from common import geopackage, harness, header, row
from default import path_of
from workloads import make_samples


def main() -> None:
    harness.start_qgis(with_widgets=True)
    from kriging_studio.core.model.editing import set_value
    from kriging_studio.ui.window import Window
    from qgis.core import QgsProject, QgsVectorLayer
    from qgis.gui import QgsMapCanvas
    from qgis.PyQt.QtWidgets import QApplication, QWidget

    class Host:
        """The three things that the window asks of QGIS's main window."""

        canvas = QgsMapCanvas()

        def mapCanvas(self) -> Any:
            return self.canvas

        def mainWindow(self) -> None:
            return None

        activeLayer = mainWindow

    window = Window(Host())
    window.show()
    window.resize(1200, 690)

    def wait(is_done: Callable[[], bool] = lambda: False) -> float:
        """Run the event loop until done or idle; gives its longest stall."""
        longest, quiet = 0.0, 0
        while quiet < 5 and not is_done():
            start = time.perf_counter()
            QApplication.processEvents()
            time.sleep(0.001)
            longest = max(longest, time.perf_counter() - start)
            quiet = 0 if window.session.is_busy else quiet + 1
        return longest

    window.load_sample()
    window.tabs.setCurrentWidget(window.variogram_page)
    wait()
    drawn: list[float] = []
    window.findChild(QWidget, "small_preview").mpl_connect(
        "draw_event", lambda event: drawn.append(time.perf_counter())
    )
    curves, previews, model = [], [], window.session.model
    for step in range(1, 16):
        edited = set_value(model, (1, "range"), model.structures[1].reach * (1 + step / 100))
        drawn.clear()
        start = time.perf_counter()
        window.session.set_model(edited)
        window.variogram_page.canvas.repaint()
        curves.append(time.perf_counter() - start)
        wait()
        previews.append(drawn[-1] - start)
    header("Measure", "Ours (ms)", "Target (ms)")
    row("Meuse: an edit to the redrawn curve", round(1000 * np.median(curves)), 50)
    row("Meuse: an edit to the redrawn preview", round(1000 * np.median(previews)), 300)

    plot, small = (window.findChild(QWidget, name) for name in ("variogram_plot", "small_preview"))
    for count in (150, 200, 2000, 100_000, 2_000_000):
        layer = QgsProject.instance().addMapLayer(QgsVectorLayer(path_of(count)))
        start = time.perf_counter()
        window.state.update({"INPUT": layer.id(), "FIELD": "z", "MASK": None})
        wait(lambda: bool(small.drawing and plot.drawing and (window.session.sketch or window.session.study)))
        plot.draw()
        small.draw()
        row(
            f"{count:,} points: a field to its first curve and preview",
            round(1000 * (time.perf_counter() - start)),
            500,
        )
        window.state.update({"FIELD": None})
        wait()

    window.tabs.setCurrentWidget(window.answer_page)
    for count in (150, 2000, 100_000):
        layer = QgsProject.instance().addMapLayer(QgsVectorLayer(path_of(count)))
        start = time.perf_counter()
        window.state.update({"INPUT": layer.id(), "FIELD": "z"})
        wait(lambda: bool(window.answer_page.canvas.drawing))
        window.answer_page.canvas.draw()
        row(f"{count:,} points: a field to the first page's map", round(1000 * (time.perf_counter() - start)), 1000)
        window.state.update({"FIELD": None})
        wait()

    points, values = make_samples(100_000)
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(geopackage("uniform-100000", points, z=values)))
    window.state.update({"INPUT": layer.id(), "FIELD": "z", "MASK": None})
    stalls = []
    for page in range(5):
        window.tabs.setCurrentIndex(page)
        stalls.append(wait())
    row("100,000 points: the longest stall while opening each page", round(1000 * max(stalls)), "")
    harness.leave(0)


if __name__ == "__main__":
    main()
