"""Stretched colours, contours and cell sizes in metres, from Processing."""

import numpy as np
import pytest
from kriging_studio.gis.writing.geotiff import _Sample
from kriging_studio.gis.writing.styles import Style, apply_style
from kriging_studio.plots.colours import Palette
from kriging_studio.plots.legend import Colouring
from layers import Log, cell_centres, cells, column, make_layer, reprojected, run
from osgeo import gdal
from qgis import core

RANDOM = np.random.default_rng(3)
POINTS = RANDOM.uniform(0, 1000, (60, 2)) + np.array([150_000, 450_000])
VALUES = np.exp(2 * np.sin(POINTS[:, 0] / 170) + 2 * np.cos(POINTS[:, 1] / 130))
MODEL = "exponential(sill=1, range=500)"
BOTH = {"OUTPUT_CONTOURS": "TEMPORARY_OUTPUT", "OUTPUT_FILLED_CONTOURS": "TEMPORARY_OUTPUT"}


def krige(values=VALUES, log=None, **more):
    given = {"INPUT": make_layer(POINTS, z=values), "FIELD": "z", "MODEL": MODEL, "CELL_SIZE": 25}
    return run("krige", log, **{**given, **more})


@pytest.mark.parametrize(
    ("values", "options"),
    [
        (VALUES, {}),
        (VALUES * 1e-9, {}),
        (VALUES * 1e9, {}),
        (-VALUES, {"CONTOUR_INTERVAL": 10}),
        (VALUES, {"CONTOUR_LEVELS": "5, 1, 1, 20, 5000, -3"}),
        (VALUES, {"CONTOUR_INTERVAL": 2, "MINIMUM": 2, "MAXIMUM": 10}),
        (VALUES, {"RADIUS": 70}),
    ],
)
def test_filled_contours_tile_the_map_and_hold_its_values(values, options):
    found = krige(values, CLIP=1, **BOTH, **options)
    classes = list(found["OUTPUT_FILLED_CONTOURS"].getFeatures())
    raster = cells(found["OUTPUT"])
    known = np.isfinite(raster)
    shapes = [feature.geometry() for feature in classes]
    assert len(shapes) > 2 and all(shape.isGeosValid() for shape in shapes)
    assert sum(shape.area() for shape in shapes) == pytest.approx(known.sum() * 25**2)
    assert core.QgsGeometry.unaryUnion(shapes).area() == pytest.approx(known.sum() * 25**2)
    for (x, y), value in zip(cell_centres(found["OUTPUT"])[known][::7], raster[known][::7]):
        holders = [item for item in classes if item.geometry().contains(core.QgsPointXY(x, y))]
        slack = 1e-4 * abs(value)
        assert all(item["lower"] - slack <= value <= item["upper"] + slack for item in holders)
    edges = {item[name] for item in classes for name in ("lower", "upper")}
    assert {item["lower"] for item in classes[1:]} <= set(column(found["OUTPUT_CONTOURS"], "level")) <= edges


def test_levels_beyond_the_map_give_one_class_and_a_warning():
    log = Log()
    found = krige(log=log, CONTOUR_LEVELS="9000", **BOTH)
    assert (found["OUTPUT_CONTOURS"].featureCount(), found["OUTPUT_FILLED_CONTOURS"].featureCount()) == (0, 1)
    assert "No contour level" in log.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"CONTOUR_LEVELS": "1", "CONTOUR_INTERVAL": 1, **BOTH}, "Clear one"),
        ({"CELL_SIZE_METRES": 20}, "two cell sizes"),
        ({"INPUT": None, "CELL_SIZE": None, "CELL_SIZE_METRES": 20}, "no CRS"),
    ],
)
def test_what_cannot_be_meant_is_refused(options, message):
    if "INPUT" in options:
        options = {**options, "INPUT": make_layer(POINTS, z=VALUES)}
        options["INPUT"].setCrs(core.QgsCoordinateReferenceSystem())
    with pytest.raises(core.QgsProcessingException, match=message):
        krige(**options)


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:28992", "feet"])
def test_cells_in_metres_are_that_long_on_the_ground(crs):
    feet = "PROJ:+proj=utm +zone=31 +datum=WGS84 +units=ft"
    crs = core.QgsCoordinateReferenceSystem(feet if crs == "feet" else crs)
    layer = reprojected(make_layer(POINTS, z=VALUES), "EPSG:4326")
    found = krige(INPUT=layer, CELL_SIZE=None, CELL_SIZE_METRES=40, OUTPUT_CRS=crs)
    left, _, _, top, _, height = gdal.Open(found["OUTPUT"]).GetGeoTransform()
    ruler = core.QgsDistanceArea()
    ruler.setSourceCrs(crs, core.QgsCoordinateTransformContext())
    ruler.setEllipsoid("WGS84")
    length = ruler.measureLine(core.QgsPointXY(left, top), core.QgsPointXY(left, top + height))
    assert length == pytest.approx(40, rel=0.01)


def test_a_legend_shows_the_colours_that_are_drawn():
    layer = core.QgsRasterLayer(krige()["OUTPUT"])
    apply_style(layer, Style("z", Palette.VALUES, (0.1, 48), Colouring(breaks=(0.5, 2), limit=10).legend(VALUES)))
    legend = layer.renderer().legendSymbologyItems()
    assert [label for label, _ in legend] == ["up to 0.5", "0.5 to 2", "2 to 10", "over 10"]
    for value, (_, colour) in zip((-7, 2, 2.1, 9000), legend):
        assert layer.renderer().shader().shade(value)[1:] == colour.getRgb()


def test_contours_are_labelled_in_plain_digits():
    layer = krige(VALUES * 1e6, CONTOUR_LEVELS="1000000, 2500000.5", **BOTH)["OUTPUT_CONTOURS"]
    apply_style(layer, Style("z", is_contours=True))
    expression = core.QgsExpression(layer.labeling().settings().fieldName)
    contexts = [core.QgsExpressionContextUtils.createFeatureBasedContext(f, f.fields()) for f in layer.getFeatures()]
    assert layer.labelsEnabled()
    assert {expression.evaluate(context).replace(",", "") for context in contexts} == {"1000000", "2500000.5"}


def test_the_sample_of_a_raster_is_bounded_and_fair():
    sample = _Sample(4000)
    for block in np.linspace(0, 1, 500_000).reshape(100, -1):
        sample.add(block)
    assert len(sample.values) <= 4000
    assert np.quantile(sample.values, [0.1, 0.5, 0.9]) == pytest.approx([0.1, 0.5, 0.9], abs=0.04)
