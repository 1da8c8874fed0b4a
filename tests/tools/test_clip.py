"""CLIP and OUTPUT_AREA, through Processing and the window."""

import numpy as np
import pytest
from kriging_studio.gis.space import sampled_area
from kriging_studio.tools.catalogue import TOOLS
from kriging_studio.ui.frame.commands import python_command
from layers import MODEL, Log, box, cell_centres, cells, column, coordinates, make_layer, reprojected, run
from numpy.testing import assert_allclose, assert_array_equal
from osgeo import gdal
from qgis.core import QgsApplication, QgsGeometry, QgsPointXY, QgsProcessingContext, QgsProcessingException
from qgis.gui import QgsGui, QgsProcessingGui
from qgis.PyQt.QtWidgets import QApplication

EXTENT = "178400,181600,329500,333900"


def krige(layer, log=None, **more):
    return run("krige", log, **{"INPUT": layer, "FIELD": "log_zinc", "MODEL": MODEL, "CELL_SIZE": 100, **more})


def values_at(path, places, period=0):
    left, width, _, top, _, height = gdal.Open(path).GetGeoTransform()
    east = (places[:, 0] - left) % period if period else places[:, 0] - left
    assert east.min() >= 0 and places[:, 1].max() <= top
    return cells(path)[((places[:, 1] - top) / height).astype(int), (east / width).astype(int)]


def filled(result):
    return np.isfinite(cells(result["OUTPUT"]))


def whole_shape(layer):
    return QgsGeometry.unaryUnion([feature.geometry() for feature in layer.getFeatures()])


def test_a_clip_only_empties_cells_and_says_so(meuse):
    log = Log()
    whole, area, hull = (cells(krige(meuse, log, EXTENT=EXTENT, CLIP=clip)["OUTPUT"]) for clip in range(3))
    assert np.isfinite(whole).all() and filled(krige(meuse)).all()
    for clipped in (area, hull):
        kept = np.isfinite(clipped)
        assert 0.3 < kept.mean() < 0.6
        assert_allclose(clipped[kept], whole[kept], rtol=1e-6)
    assert "CLIP=0" in log.text


def test_the_hull_is_the_cells_that_it_touches(meuse):
    result = krige(meuse, CLIP=2)
    hull = whole_shape(meuse).convexHull()
    centres = np.reshape(cell_centres(result["OUTPUT"]), (-1, 2)).tolist()
    distances = np.array([hull.distance(QgsGeometry.fromPointXY(QgsPointXY(*centre))) for centre in centres])
    kept = filled(result).ravel()
    assert kept[distances < 50].all() and not kept[distances > 75].any()


@pytest.mark.parametrize("clip", [1, 2])
@pytest.mark.parametrize("size", [7, 100, 700])
def test_samples_on_the_edges_of_cells_have_values(clip, size):
    places = np.mgrid[0:800:100, 0:800:100].reshape(2, -1).T + 70_000.0
    result = krige(make_layer(places.tolist(), log_zinc=np.sin(np.arange(64))), CLIP=clip, CELL_SIZE=size)
    assert np.isfinite(values_at(result["OUTPUT"], places)).all()


def test_it_applies_on_top_of_a_mask_unless_it_gives_way(meuse):
    mask = make_layer([box(178_010, 329_010, 180_010, 332_010)], kind="Polygon")
    masked = filled(krige(meuse, EXTENT=EXTENT, MASK=mask))
    clipped = filled(krige(meuse, EXTENT=EXTENT, CLIP=1))
    assert_array_equal(filled(krige(meuse, EXTENT=EXTENT, MASK=mask, CLIP=1)), masked & clipped)
    for bounds in ({"EXTENT": EXTENT}, {"MASK": mask}, {"TEMPLATE": krige(meuse)["OUTPUT"]}):
        assert_array_equal(filled(krige(meuse, CLIP=3, **bounds)), filled(krige(meuse, **bounds)))
    assert_array_equal(filled(krige(meuse, CLIP=3)), filled(krige(meuse, CLIP=1)))
    with pytest.raises(QgsProcessingException, match="leaves no cell"):
        krige(meuse, CLIP=1, EXTENT="178000,178500,333000,333500")


def test_the_area_is_the_same_without_a_clip_and_the_grid_holds_its_margin():
    places = [(70_000.0, 70_000), (71_000, 70_000), (70_400, 70_900)]
    layer = make_layer(places, log_zinc=[1, 2, 4])
    plain, clipped = (krige(layer, CLIP=clip, CELL_SIZE=10, OUTPUT_AREA="memory:") for clip in (0, 1))
    shape = whole_shape(plain["OUTPUT_AREA"])
    assert shape.equals(whole_shape(clipped["OUTPUT_AREA"]))
    assert 100 * filled(clipped).sum() == pytest.approx(shape.area(), rel=0.03)


def test_one_place_is_not_clipped():
    log = Log()
    layer = make_layer([(179_000, 330_000)], log_zinc=[1])
    result = krige(layer, log, CLIP=1, EXTENT=EXTENT, OUTPUT_AREA="memory:")
    assert filled(result).all() and result["OUTPUT_AREA"].featureCount() == 0 and "not clipped" in log.text


def l_shape(west, south, side):
    unit = np.random.default_rng(0).random((300, 2))
    places = unit[unit.min(axis=1) < 0.35] * side + [west, south]
    places[:, 0] = (places[:, 0] + 180) % 360 - 180
    return places, (west + 0.85 * side, south + 0.85 * side)


def round_the_pole(latitude, width):
    return np.random.default_rng(0).random((300, 2)) * [360, width] + [-180, latitude], (10, -89.9)


def worldwide():
    longitude, sine = np.random.default_rng(0).uniform(-1, 1, (2, 500))
    places = np.column_stack([180 * longitude, np.degrees(np.arcsin(0.99 * sine))])
    return places[np.hypot(*places.T) > 50], (0, 0)


@pytest.mark.parametrize(
    ("layout", "crs", "size"),
    [
        (l_shape(5, 50, 2), "EPSG:4326", 0.05),
        (l_shape(5, 50, 2), "EPSG:32631", 5e3),
        (l_shape(178, -20, 4), "EPSG:4326", 0.1),
        (l_shape(178, -20, 4), "EPSG:3832", 1e4),
        (l_shape(150, -20, 60), "EPSG:4326", 1),
        (l_shape(150, -20, 60), "EPSG:3832", 1e5),
        (round_the_pole(-84, 4), "EPSG:4326", 1),
        (round_the_pole(-84, 4), "EPSG:3031", 5e4),
        (round_the_pole(-72, 12), "EPSG:3031", 1e5),
        (worldwide(), "EPSG:4326", 4),
        (worldwide(), "EPSG:3857", 5e5),
        (worldwide(), "EPSG:8859", 5e5),
    ],
)
@pytest.mark.parametrize("clip", [1, 2])
@pytest.mark.slow_after_first
def test_longitudes_and_latitudes(layout, crs, size, clip):
    places, empty = layout
    log = Log()
    layer = make_layer(places.tolist(), "EPSG:4326", log_zinc=np.sin(places[:, 1]))
    result = krige(layer, log, CLIP=clip, OUTPUT_CRS=crs, CELL_SIZE=size, OUTPUT_AREA="memory:")
    period = 360 if crs == "EPSG:4326" else 0
    assert "not clipped" not in log.text and whole_shape(result["OUTPUT_AREA"]).isGeosValid()
    assert np.isfinite(values_at(result["OUTPUT"], coordinates(reprojected(layer, crs)), period)).all()
    if clip == 1 and (not period or empty[1] > -89):
        spot = coordinates(reprojected(make_layer([empty], "EPSG:4326"), crs))
        assert np.isnan(values_at(result["OUTPUT"], spot, period)).all()


@pytest.mark.parametrize("side", [4, 60])
def test_longitudes_from_0_to_360_keep_a_narrow_grid(side):
    places = l_shape(0, -20, side)[0] + [200, 0]
    layer = make_layer(places.tolist(), "EPSG:4326", log_zinc=np.sin(places[:, 1]))
    result = krige(layer, CLIP=1, CELL_SIZE=side / 40)
    assert np.isfinite(values_at(result["OUTPUT"], places)).all() and filled(result).shape[1] < 50


def test_secondary_samples_count():
    places = np.mgrid[0:1000:100, 0:1000:100].reshape(2, -1).T + 70_000.0
    values = np.sin(np.arange(100.0))
    main = [None if min(place) > 70_200 else value for place, value in zip(places, values.tolist())]
    layer = make_layer(places.tolist(), z=main, other=np.cos(np.arange(100.0)))
    given = {"INPUT": layer, "FIELD": "z", "CLIP": 1, "CELL_SIZE": 50}
    alone = run("krige", MODEL=MODEL, **given)
    model = "nugget([[0.1,0],[0,0.1]]) + spherical(sill=[[1,0.5],[0.5,1]], range=400)"
    helped = run("cokrige", SECONDARY_FIELDS=["other"], MODEL=model, **given)
    assert np.isnan(values_at(alone["OUTPUT"], places[-1:])).all()
    assert np.isfinite(values_at(helped["OUTPUT"], places)).all()


def test_totals_over_polygons_are_not_clipped(meuse):
    polygons = make_layer([box(178_700, 331_000, 180_000, 333_400)], kind="Polygon")
    given = {"INPUT": meuse, "FIELD": "log_zinc", "MODEL": MODEL, "CELL_SIZE": 100, "REALISATIONS": 3}
    whole, clipped = (run("simulate", POLYGONS=polygons, OUTPUT_DRAWS="memory:", CLIP=clip, **given) for clip in (0, 1))
    assert not filled(clipped).all()
    assert_allclose(column(clipped["OUTPUT_DRAWS"], "total"), column(whole["OUTPUT_DRAWS"], "total"), rtol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tool", "more"),
    [("indicator", {"THRESHOLDS": "6"}), ("factorial", {"MODEL": MODEL}), ("classify", {"MODEL": MODEL})],
)
def test_the_other_maps_are_clipped_alike(meuse, tool, more):
    result = run(tool, INPUT=meuse, FIELD="log_zinc", CELL_SIZE=100, CLIP=1, **more)
    expected = filled(krige(meuse, CLIP=1))
    assert_array_equal(filled(result).reshape(-1, *expected.shape)[0], expected)


@pytest.mark.parametrize("tool", [name for name, tool in TOOLS.items() if "CELL_SIZE" in tool.options])
def test_dialogs_clip_by_default_and_scripts_do_not(tool):
    parameter = QgsApplication.processingRegistry().algorithmById(f"krigingstudio:{tool}").parameterDefinition("CLIP")
    assert parameter.defaultValue() == 0
    for kind in (QgsProcessingGui.WidgetType.Standard, QgsProcessingGui.WidgetType.Batch):
        wrapper = QgsGui.processingGuiRegistry().createParameterWidgetWrapper(parameter, kind)
        widget = wrapper.createWrappedWidget(QgsProcessingContext())
        assert widget is not None and wrapper.parameterValue() == 3


@pytest.mark.slow
def test_the_window_clips_and_its_command_gives_the_same_map(zinc_bench):
    bench = zinc_bench
    bench.page("Details")
    shown = bench.window.details_page.canvas.figure.axes[0].images[0].get_array()
    assert 0.3 < shown.count() / shown.size < 0.6
    bench.click("output_area")
    bench.click("run")
    outline = bench.layer("log_zinc: sampled area")
    assert outline.renderer().symbol().symbolLayer(0).properties()["style"] == "no"
    made = cells(bench.layer("log_zinc: prediction").source())
    bench.window.files.copy(python_command)
    script = {}
    exec(QApplication.clipboard().text(), script)
    assert np.isnan(made).any()
    assert_array_equal(cells(script["results"]["OUTPUT"]), made)


def test_editing_the_model_does_not_redraw_the_outline(zinc_bench, monkeypatch):
    drawn = []
    draw = sampled_area.on_plane
    monkeypatch.setattr(sampled_area, "on_plane", lambda *details: drawn.append(1) or draw(*details))
    zinc_bench.set(MODEL="nugget(0.1) + spherical(sill=0.6, range=700)")
    assert not drawn
    zinc_bench.set(FIELD="om", MODEL=MODEL)
    assert drawn
