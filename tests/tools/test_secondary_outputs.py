"""Cokriging keeps the main variable's transform, and maps the secondary variables."""

import numpy as np
import pytest
from layers import Log, box, cells, column, make_layer, run
from osgeo import gdal

MODEL = "nugget(sill=[[{0},4],[4,{1}]]) + spherical(sill=[[{2},40],[40,{3}]], range=800)"
CADMIUM_FIRST = {"FIELD": "cadmium", "SECONDARY_FIELDS": ["copper"], "MODEL": MODEL.format(3, 90, 9, 500)}
COPPER_FIRST = {"FIELD": "copper", "SECONDARY_FIELDS": ["cadmium"], "MODEL": MODEL.format(90, 3, 500, 9)}
TEMPORARY = "TEMPORARY_OUTPUT"


@pytest.mark.parametrize("settings", [{}, {"NEIGHBOURS": 12}, {"BLOCK_SIZE": 150, "TREND": 1}])
def test_a_secondary_map_is_that_of_cokriging_it_as_the_main_variable(meuse, settings):
    common = {"INPUT": meuse, "CELL_SIZE": 200, "OUTPUT": TEMPORARY, "OUTPUT_VARIANCE": TEMPORARY, **settings}
    wanted = {"OUTPUT_SECONDARY": TEMPORARY, "OUTPUT_SECONDARY_VARIANCE": TEMPORARY}
    found = run("cokrige", **common, **CADMIUM_FIRST, **wanted, MAXIMUM=20)
    expected = run("cokrige", **common, **COPPER_FIRST)
    np.testing.assert_allclose(cells(found["OUTPUT_SECONDARY"]), cells(expected["OUTPUT"]), rtol=1e-4)
    np.testing.assert_allclose(cells(found["OUTPUT_SECONDARY_VARIANCE"]), cells(expected["OUTPUT_VARIANCE"]), rtol=1e-4)
    raster = gdal.Open(found["OUTPUT_SECONDARY"])
    assert raster.GetRasterBand(1).GetDescription() == "copper"


@pytest.mark.parametrize(
    ("kind", "shapes"),
    [("Point", [(179500, 331000), (180500, 332500)]), ("Polygon", [box(179400, 330900, 179800, 331200)])],
)
def test_predict_adds_the_secondary_columns_on_request(meuse, kind, shapes):
    common = {"INPUT": meuse, "TARGETS": make_layer(shapes, kind=kind), "OUTPUT": "memory:"}
    found = run("predict", **common, **CADMIUM_FIRST, PREDICT_SECONDARY=True)["OUTPUT"]
    expected = run("predict", **common, **COPPER_FIRST)["OUTPUT"]
    assert "cadmium_prediction" not in expected.fields().names()
    for name in ("prediction", "variance"):
        np.testing.assert_allclose(column(found, f"copper_{name}"), column(expected, name), rtol=1e-4)


@pytest.mark.slow
def test_the_main_variable_keeps_its_log(meuse):
    targets = make_layer([(179500, 331000), (180500, 332500)])
    common = {"INPUT": meuse, "FIELD": "lead", "SECONDARY_FIELDS": ["log_zinc"], "TARGETS": targets}
    log = Log()
    automatic = run("predict", feedback=log, **common)
    assert '"lead" gets a transform: log' in log.text
    logged = run("predict", **common, TRANSFORM=2)
    assert automatic["MODEL_TEXT"] == logged["MODEL_TEXT"]
    np.testing.assert_allclose(column(automatic["OUTPUT"], "prediction"), column(logged["OUTPUT"], "prediction"))
