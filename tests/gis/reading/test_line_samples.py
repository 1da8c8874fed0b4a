"""Contours and tracks as samples."""

import numpy as np
import pytest
from kriging_studio.core.runtime.errors import CancelledError, KrigingError
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.gis.options.lines import LineOptions
from kriging_studio.gis.reading import lines
from kriging_studio.gis.reading.snapshots import Features
from layers import Log, cell_centres, cells, column, coordinates, make_layer, run, save
from qgis.core import QgsDistanceArea, QgsPointXY, QgsVectorLayer

MODEL = "nugget(0.01) + linear(sill=1, scale=10)"
TEMPORARY = "TEMPORARY_OUTPUT"


def text(vertices, kind="LineString"):
    return kind + "(" + ",".join(" ".join(map(repr, vertex)) for vertex in np.asarray(vertices, float).tolist()) + ")"


def circle(radius, count=73, centre=(5000, 5000)):
    angles = np.linspace(0, 2 * np.pi, count)
    return centre + radius * np.column_stack([np.cos(angles), np.sin(angles)])


def read(shapes, spacing=None, kind="LineString", field="v", crs="EPSG:28992", monitor=None):
    layer = make_layer(shapes, crs, kind, v=np.arange(len(shapes), dtype=float))
    return lines.read_samples(Features(layer), [field], LineOptions({"LINE_SPACING": spacing}), monitor or Monitor())


def steps(points):
    return np.linalg.norm(np.diff(points.coordinates, axis=0), axis=1)


def cone():
    radii = np.arange(100, 700, 100.0)
    return make_layer([text(circle(radius)) for radius in radii], kind="LineString", v=100 - radii / 10, ring=radii)


def test_steps_are_even_whatever_the_vertices():
    crowded = [(x, 7) for x in [*np.linspace(0, 3, 200), 100]]
    assert np.allclose(read([text(crowded)], 10).coordinates, [(x, 7) for x in range(0, 101, 10)])


def test_z_is_interpolated_and_m_ignored():
    points = read(["LineStringZM(0 0 5 1, 30 40 55 2, 30 90 5 3)"], 25, "LineStringZM", "$z")
    assert np.allclose(points.columns["$z"], [5, 30, 55, 30, 5])


def test_shuffled_and_reversed_pieces_make_one_line():
    generator = np.random.default_rng(0)
    starts = generator.permutation(100)
    points = read([text([(x, 7), (x + 1, 7)][:: generator.choice([-1, 1])]) for x in starts], 10)
    assert np.allclose(np.sort(points.coordinates[:, 0]), range(0, 101, 10))
    assert len(set(points.lines)) == 1
    own_starts = starts[np.array(points.columns["v"], int)]
    assert np.allclose(points.coordinates[:, 0], own_starts + 0.5, rtol=0, atol=0.5 + 1e-9)


def test_the_parts_of_a_feature_are_not_bridged():
    points = read(["MultiLineString((0 0, 20 0), (100 0, 120 0))"], 10, "MultiLineString")
    assert np.allclose(points.coordinates[:, 0], [0, 10, 20, 100, 110, 120])
    assert points.lines.tolist() == [0, 0, 0, 1, 1, 1]


def test_a_curved_ring_is_followed_once_round():
    points = read(["CircularString(100 0, -100 0, 100 0)"], 10, "CompoundCurve")
    assert len(points.ids) == 63
    assert np.allclose(np.hypot(*points.coordinates.T), 100, rtol=1e-3)
    assert np.allclose(steps(points), 10, rtol=0.01)


def test_tiny_empty_and_missing_lines():
    points = read([text(circle(0.1)), "LineString(3 4, 3 4)", None, "LineString EMPTY"], 10)
    assert points.columns["v"] == [0, 0, 0, 0, 1, 2, 3]
    assert points.coordinates[4].tolist() == [3, 4]
    assert np.isnan(points.coordinates[5:]).all()
    with pytest.raises(KrigingError, match="geometries are empty"):
        read([None])


@pytest.mark.parametrize(
    "shape", ["LineString(10 60, 11 60, 11 61)", "LineString(0 0, 60 70)", "LineString(179 5, -179 5)"]
)
def test_degrees_have_true_lengths(shape):
    points = read([shape], 5000, crs="EPSG:4326")
    ruler = QgsDistanceArea()
    ruler.setEllipsoid("WGS84")
    places = [QgsPointXY(*place) for place in points.coordinates.tolist()]
    lengths = np.array([ruler.measureLine(*pair) for pair in zip(places, places[1:])])
    assert np.mean(np.abs(lengths / 5000 - 1) > 0.04) < 0.03  # a step may cut a corner


def test_the_chosen_spacing_follows_the_gaps_and_is_logged():
    monitor = Monitor()
    points = read([text([(0, y), (900, y)]) for y in range(0, 901, 30)], monitor=monitor)
    assert 7 < np.median(steps(points)) < 12
    assert "along 31 lines" in monitor.messages[0].text


def test_counts_are_bounded(monkeypatch):
    shapes = [text([(x, y), (x + 1, y)]) for x in range(0, 60, 2) for y in range(30)]
    with pytest.raises(KrigingError, match="Raise it"):
        read(shapes, 1e-9)
    monkeypatch.setattr(lines, "MOST_CHOSEN", 300)
    monitor = Monitor()
    assert len(read(shapes, monitor=monitor).ids) == 300
    assert "300 of the 900" in monitor.messages[0].text
    with pytest.raises(CancelledError):
        read(shapes, monitor=Monitor(is_cancelled=lambda: True))


def test_contours_give_a_straight_slope():
    path = run("krige", INPUT=cone(), FIELD="v", CELL_SIZE=20)["OUTPUT"]
    radii = np.linalg.norm(cell_centres(path) - 5000, axis=-1)
    between = (radii > 100) & (radii < 590)
    assert np.abs(cells(path) - (100 - radii / 10))[between].max() < 0.6


def test_validation_gives_points_and_leaves_out_whole_lines(tmp_path):
    log = Log()
    given = {"FIELD": "v", "MODEL": MODEL, "LINE_SPACING": 50, "EXCLUDE": "2", "OUTPUT": str(tmp_path / "out.gpkg")}
    found = run("crossvalidate", feedback=log, INPUT=save(cone(), tmp_path / "in.gpkg"), **given)
    layer = QgsVectorLayer(str(tmp_path / "out.gpkg"))
    rings = column(layer, "ring")
    assert np.allclose(np.linalg.norm(coordinates(layer) - 5000, axis=1), rings, rtol=2e-3)
    assert np.array_equal(np.isnan(column(layer, "prediction")), rings == 200)
    assert column(layer, "residual")[rings == 100].min() > 5  # the summit cannot be known from below
    assert found["RMSE"] > 1
    assert "Whole lines are left out" in log.text


def test_lines_as_the_secondary_layer():
    places = np.random.default_rng(0).uniform(4600, 5400, (25, 2))
    heights = 100 - np.linalg.norm(places - 5000, axis=1) / 10
    log = Log()
    given = {"SECONDARY_INPUT": cone(), "SECONDARY_FIELDS": ["v"], "LINE_SPACING": 100, "CELL_SIZE": 100}
    found = run("cokrige", feedback=log, INPUT=make_layer(places, w=heights), FIELD="w", **given)
    assert np.isfinite(cells(found["OUTPUT"])).any()
    assert "v: 132 samples" in log.text
