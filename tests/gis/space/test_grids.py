"""Grids of any shape, in any CRS, lie where they were asked for."""

import numpy as np
import pytest
from kriging_studio.tools.common.parameters import define
from layers import MODEL, Log, box, cell_centres, cells, column, make_layer, run
from numpy.testing import assert_allclose, assert_array_equal
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingContext, QgsProcessingException

# The samples' CRS and corner, their spread, and the output's CRS, top left corner and cell size.
PLACES = {
    "degrees": ("EPSG:4326", (45, 45), 0.2, "EPSG:4326", (45, 45.2), 0.001),
    "to degrees": ("EPSG:32631", (500_000, 5_000_000), 20_000, "EPSG:4326", (3, 45.3), 0.001),
    "from degrees": ("EPSG:4326", (3, 45.1), 0.2, "EPSG:32631", (500_000, 5_020_000), 80),
    "mercator": ("EPSG:3857", (1e6, 6e6), 30_000, "EPSG:3857", (1e6, 6.03e6), 100),
    "antimeridian": ("EPSG:4326", (179.9, -17), 0.2, "EPSG:4326", (179.9, -16.8), 0.001),
    "pole": ("EPSG:3413", (-10_000, -10_000), 20_000, "EPSG:4326", (-180, 90), 0.001),
    "over the pole": ("EPSG:4326", (10, 89.8), 0.19, "EPSG:3413", (-100, 100), 80),
}
WIDE_MODEL = "nugget(0.05) + exponential(sill=1, range=20000)"


def at(place, height, width):
    crs, corner, spread, output_crs, (left, top), size = PLACES[place]
    generator = np.random.default_rng(0)
    points = corner + generator.uniform(0, spread, (25, 2))
    if crs == "EPSG:4326":
        points[:, 0] = (points[:, 0] + 180) % 360 - 180
    samples = {"INPUT": make_layer(points, crs, z=generator.random(25)), "FIELD": "z", "MODEL": WIDE_MODEL}
    extent = f"{left},{left + width * size},{top - height * size},{top}"
    return samples, {"OUTPUT_CRS": output_crs, "EXTENT": extent, "CELL_SIZE": size}


def bounds(path):
    centres = cell_centres(path)
    return [*centres.min(axis=(0, 1)), *centres.max(axis=(0, 1))]


@pytest.fixture
def zinc(meuse):
    return {"INPUT": meuse, "FIELD": "log_zinc", "MODEL": MODEL}


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize(
    ("height", "width", "block"), [(1, 1, 0), (1, 300, 0), (257, 1, 500), (13, 513, 0), (257, 257, 0), (2, 257, 500)]
)
def test_cells_of_any_grid_are_the_predictions_at_their_centres(place, height, width, block):
    samples, grid = at(place, height, width)
    path = run("krige", **samples, **grid, BLOCK_SIZE=block)["OUTPUT"]
    assert cells(path).shape == (height, width)
    picked = np.ix_(*(np.linspace(0, size - 1, 5).astype(int) for size in (height, width)))
    targets = make_layer(cell_centres(path)[picked].reshape(-1, 2), grid["OUTPUT_CRS"])
    expected = column(run("predict", **samples, TARGETS=targets, BLOCK_SIZE=block)["OUTPUT"], "prediction")
    assert np.isfinite(expected).all()
    assert_allclose(cells(path)[picked].ravel(), expected, atol=1e-5)


@pytest.mark.parametrize(("height", "width"), [(1, 257), (257, 2)])
@pytest.mark.parametrize("place", ["to degrees", "antimeridian"])
@pytest.mark.parametrize(
    ("tool", "more"),
    [
        ("krige", {"CELL_BLOCKS": True, "NEIGHBOURS": 8, "OUTPUT_CONTOURS": "memory:"}),
        ("indicator", {"THRESHOLDS": "0.5"}),
        ("simulate", {"REALISATIONS": 2}),
        ("factorial", {}),
        ("classify", {"CLASSES": 2, "CLUSTERING": 1, "MIN_AREA": 50_000}),
    ],
)
def test_every_raster_tool_fills_the_mask_of_a_thin_grid(tool, more, place, height, width):
    samples, grid = at(place, height, width)
    (left, top), size = PLACES[place][4:]
    mask = make_layer([box(left + 0.2 * size, top - 1, left + 1, top - 0.2 * size)], "EPSG:4326", "Polygon")
    values = cells(run(tool, **samples, **grid, **more, MASK=mask)["OUTPUT"])
    assert values.shape[-2:] == (height, width) and np.isfinite(values).all()


@pytest.mark.parametrize("size", [50, 10, 2.5])
def test_metres_for_degrees_are_refused(size):
    with pytest.raises(QgsProcessingException, match=r"which is degrees.*About 0\.0005.*CELL_SIZE_METRES"):
        run("krige", **at("degrees", 1, 1)[0], CELL_SIZE=size)


def test_other_odd_cell_sizes_are_told_their_unit(zinc):
    with pytest.raises(QgsProcessingException, match=r"0\.001 m gives.*10 m would be usual"):
        run("krige", **zinc, CELL_SIZE=0.001)
    log = Log()
    run("krige", log, **zinc, CELL_SIZE=100, EXTENT="179000,179100,330000,330100")
    assert "is odd" not in log.text
    run("krige", log, **zinc, CELL_SIZE=9000)
    assert "which is m: 9,000 m is odd" in log.text


def test_empty_brackets_mean_the_project_s_crs_and_none_the_output_s(zinc, project):
    import processing

    text = "+proj=tmerc +lat_0=51 +lon_0=5.7 +x_0=179000 +y_0=333000 +ellps=GRS80 +units=m"
    project.setCrs(QgsCoordinateReferenceSystem.fromProj(text))

    def mapped(ending):
        context = QgsProcessingContext()
        context.setProject(project)
        given = {**zinc, "EXTENT": f"181000,184000,327500,331500{ending}", "CELL_SIZE": 200}
        given["OUTPUT"] = "TEMPORARY_OUTPUT"
        return bounds(processing.run("krigingstudio:krige", given, context=context)["OUTPUT"])

    assert mapped("") == [181100, 327600, 183900, 331400]
    assert_allclose(mapped(" []"), mapped(f" [PROJ:{text}]"))
    assert abs(mapped(" []")[0] - 181100) > 1000


@pytest.mark.parametrize(
    ("given", "advice"),
    [
        ({"EXTENT": "179000,180000,330000,331000 [EPSG:289920]"}, "EPSG:289920.* is not a CRS"),
        ({"EXTENT": "179000,180000,330000,331000", "OUTPUT_CRS": "EPSG:4326"}, "whose unit is degrees"),
    ],
)
def test_an_extent_in_no_crs_or_the_wrong_one_is_refused(zinc, given, advice):
    with pytest.raises(QgsProcessingException, match=advice):
        run("krige", **zinc, **given)


@pytest.mark.parametrize("way", ["EXTENT", "MASK"])
def test_an_area_from_another_crs_may_lie_on_the_antimeridian(way):
    area = make_layer([box(3_300_000, -1_930_000, 3_380_000, -1_860_000)], "EPSG:3832", "Polygon")
    path = run("krige", **at("antimeridian", 1, 1)[0], **{way: area}, CELL_SIZE=0.02)["OUTPUT"]
    west, _, east, _ = bounds(path)
    assert_allclose([west % 360, east % 360], 150 + np.degrees(np.array([3.3e6, 3.38e6]) / 6378137), atol=0.02)
    assert east - west < 1 and np.isfinite(cells(path)).all()


@pytest.mark.parametrize("way", ["EXTENT", "MASK"])
def test_an_area_from_another_crs_may_hold_a_pole(way):
    area = make_layer([box(-1e6, -1e6, 1.3e6, 1e6)], "EPSG:3413", "Polygon")
    path = run("krige", **at("pole", 1, 1)[0], **{way: area}, OUTPUT_CRS="EPSG:4326", CELL_SIZE=1)["OUTPUT"]
    west, _, east, north = bounds(path)
    assert_allclose([west, east, north], [-179.5, 179.5, 89.5])
    assert np.isfinite(cells(path)[:8]).all()


@pytest.mark.parametrize("half", [130, 180])
def test_a_wide_mask_is_not_turned_inside_out(half):
    mask = make_layer([box(-half, 40, half, 50)], "EPSG:4326", "Polygon")
    path = run("krige", **at("degrees", 1, 1)[0], MASK=mask, CELL_SIZE=2)["OUTPUT"]
    assert bounds(path) == [1 - half, 41, half - 1, 49]


def test_a_mask_with_no_crs_shares_that_of_the_samples(zinc):
    masks = (make_layer([box(179000, 330000, 180000, 331000)], crs, "Polygon") for crs in ("", "EPSG:28992"))
    first, second = (run("krige", **zinc, MASK=mask, OUTPUT_CRS="EPSG:32631", CELL_SIZE=90)["OUTPUT"] for mask in masks)
    assert_array_equal(cells(first), cells(second))


def template(path, geotransform):
    file = gdal.GetDriverByName("GTiff").Create(str(path), 20, 10)
    file.SetGeoTransform(geotransform)
    file.SetProjection(QgsCoordinateReferenceSystem("EPSG:28992").toWkt())
    return str(path)


@pytest.mark.parametrize(
    "geotransform",
    [(179000, 50, 0, 330000, 0, 80), (180000, -50, 0, 330800, 0, -80), (179000, 50, 1e-11, 330800, 1e-11, -80)],
)
def test_a_mirrored_template_gives_the_same_cells(zinc, tmp_path, geotransform):
    path = run("krige", **zinc, TEMPLATE=template(tmp_path / "template.tif", geotransform))["OUTPUT"]
    assert gdal.Open(path).GetGeoTransform() == (179000, 50, 0, 330800, 0, -80)
    assert cells(path).shape == (10, 20)


@pytest.mark.parametrize("geotransform", [(179000, 40, 30, 330800, 30, -40), (179000, 50, 1, 330800, 0, -50)])
def test_a_rotated_template_is_refused(zinc, tmp_path, geotransform):
    with pytest.raises(QgsProcessingException, match=r"is rotated.*Warp"):
        run("krige", **zinc, TEMPLATE=template(tmp_path / "template.tif", geotransform))


def test_the_toolbox_s_default_is_not_the_script_s():
    parameter = define("LEAVE_OUT")
    assert (parameter.defaultValue(), parameter.defaultValueForGui()) == (0, 1)


def test_a_list_with_decimal_commas_is_not_read_as_twice_the_numbers(zinc):
    with pytest.raises(QgsProcessingException, match="not a list of numbers"):
        run("support", **zinc, BLOCK_SIZES="62,5;125,5")
