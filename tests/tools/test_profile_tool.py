"""Profiles from Processing."""

from pathlib import Path

import numpy as np
import pytest
from kriging_studio.core.prediction.profile import Course
from kriging_studio.core.samples.samples import Samples
from layers import MODEL, column, coordinates, make_layer, make_raster, reprojected, run
from qgis.core import QgsProcessingException

BENT = "LineString(179000 330000, 179600 330800, 179600 331850)"


def lines(*shapes, crs="EPSG:28992", kind="LineString"):
    return make_layer(shapes, crs, kind)


@pytest.mark.parametrize("case", ["log", "block", "drift", "cokriging", "directions", "degrees", "other crs"])
def test_a_profile_equals_predictions_at_its_points(meuse, tmp_path, case):
    line = lines(BENT)
    drift = make_raster(tmp_path / "drift.tif", np.random.default_rng(0).random((9, 9)), 178000, 334000, 500)
    pair = "nugget([[0.05,0],[0,9]]) + spherical(sill=[[0.6,9],[9,500]], range=900)"
    settings = {"INPUT": meuse, "FIELD": "log_zinc", "MODEL": MODEL, "CONFIDENCE": 80} | {
        "log": {"FIELD": "zinc", "TRANSFORM": 2},
        "block": {"BLOCK_SIZE": 80, "NEIGHBOURS": 12},
        "drift": {"DRIFT_RASTERS": [drift]},
        "cokriging": {"SECONDARY_FIELDS": ["copper"], "MODEL": pair},
        "directions": {"FIELD": "copper", "PERIOD": 180},
        "degrees": {"INPUT": reprojected(meuse, "EPSG:4326")},
        "other crs": {},
    }[case]
    if case == "other crs":
        line = reprojected(line, "EPSG:4326")
    points = run("profile", **settings, LINES=line, STEP=100)["OUTPUT"]
    expected = run("predict", **settings, TARGETS=make_layer(coordinates(points), points.crs().authid()))["OUTPUT"]
    assert column(points, "distance") == pytest.approx([*range(0, 2001, 100), 2050], abs=0.5)
    for name in ("prediction", "variance", "lower", "upper"):
        assert column(points, name) == pytest.approx(column(expected, name), rel=1e-9)
    if case == "log":
        assert coordinates(points)[[5, 10, 21]].ravel() == pytest.approx(
            [179300, 330400, 179600, 330800, 179600, 331850]
        )


@pytest.mark.slow
def test_parts_are_joined_or_numbered_and_plotted(meuse, tmp_path):
    joined = "MultiLineString((179000 330000, 179000 330300), (179000 330300, 179400 330300))"
    apart = "MultiLineString((179000 331000, 179000 331100), (180000 331000, 180000 331100))"
    layer = lines(joined, None, apart, kind="MultiLineString")
    report = str(tmp_path / "report.html")
    points = run("profile", INPUT=meuse, FIELD="log_zinc", MODEL=MODEL, LINES=layer, REPORT=report)["OUTPUT"]
    keys = list(zip(column(points, "line"), column(points, "part")))
    assert dict(zip(keys, column(points, "distance"))) == pytest.approx({(1, 1): 700, (3, 1): 100, (3, 2): 100})
    page = Path(report).read_text(encoding="utf-8")
    assert 'alt="Line 3, part 2"' in page and "1 line has no length" in page


@pytest.mark.parametrize(
    ("shape", "settings", "words"),
    [
        ("LineString(1 1, 1 1)", {}, "no line with a length"),
        (BENT, {"STEP": 1e-6}, "Raise it"),
        (BENT, {"DRIFT_FIELDS": ["copper"]}, "as a raster"),
    ],
)
def test_bad_input_is_explained(meuse, shape, settings, words):
    with pytest.raises(QgsProcessingException, match=words):
        run("profile", INPUT=meuse, FIELD="log_zinc", MODEL=MODEL, LINES=lines(shape), **settings)


def test_samples_are_placed_as_geos_places_them():
    from kriging_studio.gis.space.routes import routes_of
    from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsPointXY

    line = QgsGeometry.fromWkt("LineString(10 10, 60 30, 50 90)")
    course = Course(routes_of(line, QgsCoordinateReferenceSystem())[0].vertices)
    points = np.random.default_rng(1).uniform(0, 100, (400, 2))
    shapes = [QgsGeometry.fromPointXY(QgsPointXY(*point)) for point in points.tolist()]
    away = np.array([line.distance(shape) for shape in shapes])
    beside = course.beside(Samples.of(points, points[:, 0]))
    assert 2.5 < beside.corridor < 7.5  # the samples are about 5 apart
    assert beside.rows.tolist() == np.flatnonzero(away <= beside.corridor).tolist()
    assert beside.away == pytest.approx(away[beside.rows])
    assert beside.along == pytest.approx([line.lineLocatePoint(shapes[row]) for row in beside.rows])
