"""The window on layers in degrees and other CRSs, whose objects pass from one worker thread to the next."""

import threading
from pathlib import Path

import numpy as np
import pytest
from driver import PAGES
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.gis.space.frame import Frame
from layers import MODEL, cells, column, coordinates, make_layer, reprojected, run
from numpy.testing import assert_allclose, assert_array_equal
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransformContext, QgsDistanceArea, QgsPointXY

CUSTOM_PLANE = "PROJ:+proj=tmerc +lat_0=50.3 +lon_0=5.1 +k=0.9993 +x_0=1234 +ellps=GRS80 +units=m"
CUSTOM_DEGREES = "PROJ:+proj=longlat +a=6378200 +rf=298.1 +towgs84=10,20,30"


def on_a_thread(work):
    """The result of work on a thread that has ended, with the clean-up that follows Python's own."""
    found = []
    thread = threading.Thread(target=lambda: found.append(work()))
    thread.start()
    thread.join()
    while Path(f"/proc/self/task/{thread.native_id}").exists():
        threading.Event().wait(0.001)
    return found[0]


def test_a_frame_outlives_its_thread_even_while_others_share_its_crs():
    degrees, context = QgsCoordinateReferenceSystem("EPSG:4326"), QgsCoordinateTransformContext()
    points = np.array([[-71.31, -33.02], [-71.12, -33.27]])
    ruler = QgsDistanceArea()
    ruler.setEllipsoid("WGS84")
    truth = ruler.measureLine(*(QgsPointXY(*point) for point in points))
    frames = []

    def distance(frame):
        return np.linalg.norm(np.diff(frame.locate(points, degrees), axis=0))

    def make():
        frames.append(Frame(degrees, points, context, Monitor()))
        return distance(frames[-1])

    # The inner thread gets the outer one's CRS and transform from QGIS's caches.
    found = [*on_a_thread(lambda: (make(), on_a_thread(make))), on_a_thread(make)]
    found += [distance(frame) for frame in frames]
    found += [on_a_thread(lambda frame=frame: distance(frame)) for frame in frames]
    assert_allclose(found, truth, rtol=1e-6)


def look_at_every_page(bench):
    for page, plot in zip(PAGES, ("answer_plot", "explore_plot", "small_preview", "validation_plot", "map_plot")):
        bench.page(page)
        assert not bench.errors and bench[plot].drawing, plot
    assert "cells of size" in bench["size"].text()


@pytest.mark.slow_after_first
@pytest.mark.parametrize(
    ("crs", "cell_size"),
    [("EPSG:4326", 0.001), ("EPSG:4289", 0.001), ("EPSG:3857", 150), (CUSTOM_PLANE, 100), (CUSTOM_DEGREES, 0.001)],
)
def test_every_page_works_and_the_map_is_that_of_processing(bench, project, meuse, crs, cell_size):
    moved = reprojected(meuse, QgsCoordinateReferenceSystem(crs))
    layer = project.addMapLayer(make_layer(coordinates(moved), crs, z=column(meuse, "log_zinc")))
    bench.set(INPUT=layer.id(), FIELD="z", MODEL=MODEL, CELL_SIZE=cell_size)
    look_at_every_page(bench)
    assert float(bench.rows("scores")[0][1]) == pytest.approx(0.3917, abs=2e-4)  # as gstat gives on the national grid
    bench.drag(bench["map_plot"].marks[0].axes, coordinates(layer).mean(axis=0))
    assert bench.rows("weights")
    bench.click("run")
    expected = run("krige", INPUT=layer, FIELD="z", MODEL=MODEL, CELL_SIZE=cell_size, CLIP=1)["OUTPUT"]
    assert_array_equal(cells(bench.layer("z: prediction").source()), cells(expected))


@pytest.mark.slow
@pytest.mark.parametrize(("crs", "cell_size"), [("EPSG:4326", 10), ("EPSG:3857", 1e6)])
def test_a_layer_over_the_globe(bench, project, crs, cell_size):
    places = np.random.default_rng(1).uniform((-180, -70), (180, 70), (80, 2))
    layer = project.addMapLayer(reprojected(make_layer(places, "EPSG:4326", z=np.cos(np.radians(places[:, 1]))), crs))
    given = {"FIELD": "z", "MODEL": "exponential(sill=0.1, range=9000000)", "CELL_SIZE": cell_size}
    bench.set(INPUT=layer.id(), **given)
    look_at_every_page(bench)
    assert bench.session.dataset.frame.is_global
    bench.click("run")
    expected = run("krige", INPUT=layer, CLIP=1, **given)["OUTPUT"]
    assert_array_equal(cells(bench.layer("z: prediction").source()), cells(expected))
