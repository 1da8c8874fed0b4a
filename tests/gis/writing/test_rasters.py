import json

import numpy as np
import pytest
from layers import MODEL, Log, box, cell_centres, cells, column, coordinates, make_layer, reprojected, run
from numpy.testing import assert_allclose
from osgeo import gdal
from qgis.core import QgsProcessingException
from scipy.spatial import cKDTree


@pytest.fixture
def zinc(meuse):
    return {"INPUT": meuse, "FIELD": "log_zinc", "MODEL": MODEL}


def test_a_layer_and_a_field_give_a_map(meuse):
    log = Log()
    results = run("krige", log, INPUT=meuse, FIELD="zinc")
    prediction = cells(results["OUTPUT"])
    assert 300 <= max(prediction.shape) <= 700
    sampled = prediction[cKDTree(coordinates(meuse)).query(cell_centres(results["OUTPUT"]))[0] < 100]
    assert 80 < sampled.min() < 200 < 1200 < sampled.max() < 1.5 * 1839  # the samples run from 113 to 1839
    assert results["MODEL_TEXT"] in log.text
    assert log.steps == sorted(log.steps) and log.steps[-1] == 100


def test_the_geotiff_is_as_promised(zinc):
    path = run("krige", **zinc, EXTENT="179000,181010,330000,333030", CELL_SIZE=10 / 3 * 2)["OUTPUT"]
    raster, values = gdal.Open(path), cells(path)
    band = raster.GetRasterBand(1)
    assert raster.GetGeoTransform() == pytest.approx((179000, 20 / 3, 0, 333030, 0, -20 / 3))
    assert values.shape == (455, 302)
    assert raster.GetSpatialRef().GetAuthorityCode(None) == "28992"
    assert (band.DataType, band.GetBlockSize()) == (gdal.GDT_Float32, [256, 256])
    assert raster.GetMetadata("IMAGE_STRUCTURE")["COMPRESSION"] == "DEFLATE"
    assert band.GetStatistics(False, False) == pytest.approx([values.min(), values.max(), values.mean(), values.std()])
    assert raster.GetMetadataItem("MODEL") == MODEL
    assert json.loads(raster.GetMetadataItem("SETTINGS"))["FIELD"] == "log_zinc"
    assert raster.GetMetadataItem("SOFTWARE").startswith("Kriging Studio 1.")


@pytest.mark.parametrize(("crs", "size"), [("EPSG:28992", 13), ("EPSG:4326", 0.00013), ("EPSG:3857", 20)])
@pytest.mark.parametrize("neighbours", [0, 16])
def test_cells_hold_the_predictions_at_their_centres(zinc, crs, size, neighbours):
    results = run("krige", **zinc, OUTPUT_CRS=crs, CELL_SIZE=size, NEIGHBOURS=neighbours)
    targets = make_layer(cell_centres(results["OUTPUT"])[::37, ::29].reshape(-1, 2), crs)
    points = run("predict", **zinc, TARGETS=targets, NEIGHBOURS=neighbours)["OUTPUT"]
    assert_allclose(cells(results["OUTPUT"])[::37, ::29].ravel(), column(points, "prediction"), rtol=2e-7)
    assert_allclose(cells(results["OUTPUT_VARIANCE"])[::37, ::29].ravel(), column(points, "variance"), atol=2e-7)


def test_a_mask_keeps_every_cell_that_it_touches(zinc):
    grid = {"EXTENT": "179000,180000,330000,331000", "CELL_SIZE": 100}
    mask = make_layer([box(179190, 330190, 179410, 330310)], kind="Polygon")
    expected = np.full((10, 10), np.nan)
    expected[6:9, 1:5] = cells(run("krige", **zinc, **grid)["OUTPUT"])[6:9, 1:5]
    for layer in (mask, reprojected(mask, "EPSG:4326")):
        assert_allclose(cells(run("krige", **zinc, **grid, MASK=layer)["OUTPUT"]), expected)


def test_blocks_outside_the_mask_read_as_nodata(zinc):
    mask = make_layer([box(179010, 330010, 179090, 330090)], kind="Polygon")
    values = cells(run("krige", **zinc, EXTENT="179000.5,181000,330000,332000.5", CELL_SIZE=2, MASK=mask)["OUTPUT"])
    assert np.isfinite(values).sum() == 41 * 41


def test_a_template_s_grid_is_copied(zinc, tmp_path):
    first = run("krige", **zinc, OUTPUT_CRS="EPSG:32631", CELL_SIZE=77)["OUTPUT"]
    template = str(tmp_path / "template.tif")
    gdal.Translate(template, first, width=20, height=45)
    copy = gdal.Open(run("krige", **zinc, TEMPLATE=template)["OUTPUT"])
    assert copy.GetGeoTransform() == pytest.approx(gdal.Open(template).GetGeoTransform())
    assert (copy.RasterXSize, copy.RasterYSize, copy.GetSpatialRef().GetAuthorityCode(None)) == (20, 45, "32631")


def test_values_that_float32_would_blur_get_float64(meuse, zinc):
    shifted = make_layer(coordinates(meuse), z=column(meuse, "log_zinc") + 1e8)
    path = run("krige", INPUT=shifted, FIELD="z", MODEL=MODEL, CELL_SIZE=100)["OUTPUT"]
    assert_allclose(cells(path) - 1e8, cells(run("krige", **zinc, CELL_SIZE=100)["OUTPUT"]), atol=1e-6)


@pytest.mark.parametrize(
    ("cancel_at", "extra"),
    [(40, {"CELL_SIZE": 2}), (None, {"RADIUS": 0.001, "CELL_SIZE": 33.3})],
    ids=["cancel", "fail"],
)
def test_a_cancelled_or_failed_run_leaves_the_folder_as_it_was(zinc, tmp_path, cancel_at, extra):
    (tmp_path / "map.tif").write_text("old")
    with pytest.raises(QgsProcessingException, match="Cancelled" if cancel_at else "No cell got a value"):
        run(
            "krige",
            Log(cancel_at),
            **zinc,
            **extra,
            OUTPUT=str(tmp_path / "map.tif"),
            OUTPUT_VARIANCE=str(tmp_path / "v.tif"),
        )
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("map.tif", "old")]


def test_overwriting_drops_the_old_statistics(zinc, tmp_path):
    (tmp_path / "map.tif").write_text("old")
    (tmp_path / "map.tif.aux.xml").write_text("<PAMDataset/>")
    run("krige", **zinc, CELL_SIZE=100, OUTPUT=str(tmp_path / "map.tif"))
    assert [file.name for file in tmp_path.iterdir()] == ["map.tif"]
