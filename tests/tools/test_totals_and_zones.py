"""Areas that come from cells: polygons' totals, zones, and blocks of samples."""

import numpy as np
import pytest
from layers import MODEL, Log, box, cell_centres, cells, column, make_layer, make_raster, reprojected, run
from numpy.testing import assert_allclose
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransformContext, QgsDistanceArea, QgsGeometry

SHAPES = [
    "Polygon((178013 330007,179950 330420,179333 331811,178013 330007),"
    "(179000 330500,179400 330600,179300 331000,179000 330500))",
    "MultiPolygon(((180001 331001,180001 331024,180030 331011,180001 331001)),"
    "((181000 334100,181700 334150,181300 334900,181000 334100)))",
    box(179_512, 332_003, 179_519, 332_008),
]


def totals(samples, polygons, log=None, **more):
    given = {"MODEL": MODEL, "REALISATIONS": 2, "OUTPUT_POLYGONS": "memory:", "OUTPUT_DRAWS": "memory:", **more}
    return run("simulate", log, INPUT=samples, FIELD="log_zinc", POLYGONS=polygons, **given)


def on_the_ellipsoid(layer):
    measure = QgsDistanceArea()
    measure.setSourceCrs(QgsCoordinateReferenceSystem("EPSG:4326"), QgsCoordinateTransformContext())
    measure.setEllipsoid("WGS84")
    return np.array([measure.measureArea(row.geometry().densifyByDistance(0.01)) for row in layer.getFeatures()])


def test_a_total_weighs_each_cell_by_its_overlap_with_the_polygon(meuse):
    log = Log()
    found = totals(meuse, make_layer(SHAPES, kind="MultiPolygon"), log, CELL_SIZE=100)
    centres = cell_centres(found["OUTPUT"]).reshape(-1, 2)
    squares = [QgsGeometry.fromWkt(box(x - 50, y - 50, x + 50, y + 50)) for x, y in centres]
    overlaps = [[QgsGeometry.fromWkt(text).intersection(square).area() for square in squares] for text in SHAPES]
    expected = overlaps @ cells(found["OUTPUT"]).reshape(2, -1).T
    assert_allclose(column(found["OUTPUT_DRAWS"], "total"), expected.ravel(), rtol=1e-6)
    assert "beyond the cells" not in log.text and "too wide (feature id 3)" in log.text


@pytest.mark.parametrize(("crs", "size"), [("EPSG:28992", 23), ("EPSG:4326", 0.0003)])
def test_the_default_map_covers_the_polygons_over_several_blocks(meuse, crs, size):
    polygons = reprojected(make_layer(SHAPES, kind="MultiPolygon"), "EPSG:3857")
    found = totals(meuse, polygons, CELL_SIZE=size, OUTPUT_CRS=crs)["OUTPUT_POLYGONS"]
    assert_allclose(column(found, "cell_area"), [QgsGeometry.fromWkt(text).area() for text in SHAPES], rtol=1e-4)
    assert_allclose(column(found, "covered"), 1)


@pytest.mark.parametrize("cut", ["extent", "mask", "covariate"])
def test_a_polygon_that_is_cut_a_little_is_named(meuse, tmp_path, cut):
    if cut == "extent":
        given = {"EXTENT": "179000,180000,330000,332000"}
    elif cut == "mask":
        given = {"MASK": make_layer([box(178_990, 329_990, 179_990, 332_000)], kind="Polygon")}
    else:
        values = np.random.default_rng(0).random((50, 20))
        given = {"DRIFT_RASTERS": [make_raster(tmp_path / "west.tif", values, 178_000, 334_000, 100)]}
    polygons = [box(179_100, 330_100, 179_600, 330_600), box(179_020, 330_100, 180_020, 331_000)]
    log = Log()
    found = totals(meuse, make_layer(polygons, kind="Polygon"), log, CELL_SIZE=100, **given)
    assert_allclose(column(found["OUTPUT_POLYGONS"], "covered"), [1, 0.98])
    assert "missing is 2: 2%;" in log.text


def test_totals_on_both_sides_of_the_antimeridian():
    generator = np.random.default_rng(0)
    points = generator.uniform(-0.3, 0.3, (20, 2))
    points[:, 0] = points[:, 0] % 360 - 180
    polygons = make_layer([box(179.51, 0, 179.9, 0.2), box(-179.9, 0, -179.43, 0.33)], "EPSG:4326", "Polygon")
    found = totals(make_layer(points, "EPSG:4326", log_zinc=generator.random(20)), polygons, CELL_SIZE=0.07)
    assert cells(found["OUTPUT"]).shape[2] < 20
    assert_allclose(column(found["OUTPUT_POLYGONS"], "cell_area"), on_the_ellipsoid(polygons), rtol=1e-3)


def zones(points, crs, reach, log=None, **more):
    layer = make_layer(points, crs, z=np.random.default_rng(1).normal(size=len(points)))
    given = {"CLASSES": 6, "CLUSTERING": 1, "OUTPUT_POLYGONS": "memory:", "OUTPUT_TABLE": "memory:", **more}
    return run("classify", log, INPUT=layer, FIELD="z", MODEL=f"exponential(sill=1, range={reach})", **given)


@pytest.mark.parametrize("west", [0, 160])
def test_the_least_area_is_true_where_cells_shrink_towards_the_pole(west):
    points = np.random.default_rng(0).uniform((west, 30), (west + 40, 80), (150, 2))
    points[:, 0] = (points[:, 0] + 180) % 360 - 180
    found = zones(points, "EPSG:4326", 6e5, CELL_SIZE=1, MIN_AREA=1.5e11)
    areas = column(found["OUTPUT_POLYGONS"], "area")
    assert_allclose(areas, on_the_ellipsoid(found["OUTPUT_POLYGONS"]), rtol=1e-3)
    assert 1.5e11 <= areas.min() < 3e11
    assert column(found["OUTPUT_TABLE"], "samples").sum() == 150


def test_islands_are_told_and_vanished_classes_leave_no_gaps():
    points = np.random.default_rng(0).uniform(0, 1000, (150, 2))
    mask = make_layer([box(1, 1, 799, 999), box(901, 901, 949, 949)], kind="Polygon")
    log = Log()
    found = zones(points, "EPSG:28992", 150, log, CELL_SIZE=25, MIN_AREA=250_000, MASK=mask)
    values = cells(found["OUTPUT"])
    numbers = list(range(1, found["CLASS_COUNT"] + 1))
    assert np.unique(values[values > 0]).tolist() == column(found["OUTPUT_TABLE"], "zone").tolist() == numbers
    assert_allclose(column(found["OUTPUT_TABLE"], "area"), [625 * (values == number).sum() for number in numbers])
    legend = [key for key in gdal.Open(found["OUTPUT"]).GetMetadata() if key.startswith("CLASS_")]
    assert len(legend) == len(numbers) < 6
    assert [area for area in column(found["OUTPUT_POLYGONS"], "area") if area < 250_000] == [2500]
    assert "1 zone stays below" in log.text and "of the 6 classes" in log.text


def test_the_observed_variogram_of_blocks_ignores_the_origin_and_the_unit():
    values = np.random.default_rng(0).gamma(2, 100, 400)
    curves = []
    for step, origin in ((1, 0), (0.3, 500_000.15), (30.48, 1000.1), (0.7, 0.1)):
        layer = make_layer(np.indices((20, 20)).reshape(2, -1).T * step + origin, z=values)
        given = {"MODEL": "nugget(1)", "BLOCK_SIZES": str(2 * step), "CUTOFF": 12 * step, "OUTPUT_VARIOGRAM": "memory:"}
        rows = run("support", INPUT=layer, FIELD="z", **given)["OUTPUT_VARIOGRAM"].getFeatures("source = 'observed'")
        curves.append([row["gamma"] for row in rows])
    means = values.reshape(10, 2, 10, 2).mean(axis=(1, 3))
    assert curves[0][0] == pytest.approx(np.mean(np.square([np.diff(means), np.diff(means.T)])) / 2)
    assert_allclose(curves, [curves[0]] * 4)
