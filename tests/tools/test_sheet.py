"""Map sheets, and the report that goes with a map."""

import re
from pathlib import Path

import numpy as np
import pytest
from kriging_studio.reports.html import Report
from layers import MODEL, Log, box, cell_centres, cells, column, coordinates, make_layer, open_csv, reprojected, run
from osgeo import gdal
from qgis import core
from qgis.PyQt.QtGui import QImage

TITLE = "Zinc [% 1 + 1 %] $CURRENT_DATE <b>"
QUICK = {"MODEL": MODEL, "CELL_SIZE_METRES": 80, "RESOLUTION": 50}


def sheet(project, **parameters):
    import processing

    before = set(project.layoutManager().printLayouts())
    context = core.QgsProcessingContext()
    context.setProject(project)
    processing.run("krigingstudio:sheet", {**QUICK, "ADD_LAYOUT": True, **parameters}, context=context)
    (layout,) = set(project.layoutManager().printLayouts()) - before
    return layout


def drawn(layout, name, item="map"):
    return next(layer for layer in items(layout, item)[0].layers() if layer.name() == name)


def covered(layer, raster, condition="true"):
    """Which of a raster's cells have their centres in some of a layer's polygons."""
    shape = core.QgsGeometry.unaryUnion([feature.geometry() for feature in layer.getFeatures(condition)])
    engine = core.QgsGeometry.createGeometryEngine(shape.constGet())
    engine.prepareGeometry()
    centres = cell_centres(raster)
    inside = [engine.contains(core.QgsPoint(*place)) for place in centres.reshape(-1, 2).tolist()]
    return np.reshape(inside, centres.shape[:2])


def items(layout, name):
    return sorted(
        (item for item in layout.items() if isinstance(item, core.QgsLayoutItem) and item.id() == name),
        key=lambda item: item.page(),
    )


@pytest.mark.parametrize("crs", ["EPSG:28992", "EPSG:4326"])
def test_a_sheet_is_a_layout_with_true_scale_and_plain_text(project, meuse, tmp_path, crs):
    outputs = {"OUTPUT": str(tmp_path / "zinc.png"), "OUTPUT_LAYERS": str(tmp_path / "layers")}
    layout = sheet(
        project, INPUT=reprojected(meuse, crs), FIELD="log_zinc", TITLE=TITLE, UNIT="[% 2 %]", PAPER=1, **outputs
    )
    picture = QImage(outputs["OUTPUT"])
    assert (picture.width(), picture.height()) == pytest.approx((297 / 25.4 * 50, 420 / 25.4 * 50), abs=1)
    assert layout.itemById("title").currentText() == TITLE
    assert layout.itemById("legend").title() == "log_zinc ([% 2 %])"
    rmse = run("crossvalidate", INPUT=meuse, FIELD="log_zinc", MODEL=MODEL)["RMSE"]
    assert f"typically off by {rmse:.2f}" in layout.itemById("notes").text()

    main = layout.itemById("map")
    assert all(layer.isValid() and layer.source().startswith(outputs["OUTPUT_LAYERS"]) for layer in main.layers())
    assert main.scale() == pytest.approx(main.extent().width() * 1000 / main.rect().width())
    assert f"1:{main.scale():,.0f}" in layout.itemById("crs").text()
    assert 4000 < main.extent().height() < 5500  # metres, around samples that span 3,900
    assert main.grid().intervalX() > 0 and layout.itemById("north") and layout.itemById("scale").linkedMap() is main


def test_the_hatching_covers_vague_cells_but_no_high_ones(project, meuse, tmp_path):
    layout = sheet(project, INPUT=meuse, FIELD="log_zinc", OUTPUT=str(tmp_path / "z.pdf"), OUTPUT_LAYERS=str(tmp_path))
    values, errors = (cells(tmp_path / f"z_{name}.tif") for name in ("prediction", "std_error"))
    is_hatched = covered(drawn(layout, "The map says little"), tmp_path / "z_prediction.tif")
    is_vague = errors**2 > 0.9 * column(meuse, "log_zinc").var()
    is_low = values < np.median(values)
    assert 0.1 < is_vague[is_low].mean() < 0.9 and np.mean((is_vague == is_hatched)[is_low]) > 0.97
    is_high = values > np.quantile(values, 0.86)
    assert is_vague[is_high].any() and not is_hatched[is_high].any()


def test_the_classes_and_the_panel_hold_the_map_s_values(project, meuse, tmp_path):
    outputs = {"OUTPUT": str(tmp_path / "z.pdf"), "OUTPUT_LAYERS": str(tmp_path)}
    given = {"FIELD": "log_zinc", "CLASS_BREAKS": "5.5,6", "THRESHOLD": 6.5, "CELL_SIZE_METRES": 40}
    layout = sheet(project, INPUT=meuse, **given, **outputs)
    for item, name, raster, breaks, labels in (
        ("map", "Classes", "prediction", [5.5, 6, 6.5], ["over 6.5", "6 to 6.5", "5.5 to 6", "up to 5.5"]),
        ("inset", "Uncertainty", "probability", [0.2, 0.8], ["Likely above", "Unsure", "Likely below"]),
    ):
        layer = drawn(layout, name, item)
        path = tmp_path / f"z_{raster}.tif"
        assert [category.label() for category in layer.renderer().categories()] == labels
        for number in range(len(labels)):
            is_in_class = np.searchsorted(breaks, cells(path)) == number
            assert np.mean(covered(layer, path, f'"class" = {number}') == is_in_class) > 0.98
    assert column(drawn(layout, "Limit, 6.5"), "level").tolist() == [6.5]


def test_the_notes_are_for_a_reader_and_agree_with_predict(project, meuse, tmp_path):
    zinc = ["<150" if value < 150 else f"{value:.0f}" for value in column(meuse, "zinc")]
    area = open_csv("meuse_area.csv")
    given = {"INPUT": make_layer(coordinates(meuse), zinc=zinc), "FIELD": "zinc", "CENSORED": 1, "THRESHOLD": 720}
    layout = sheet(project, **given, TRANSFORM=2, MASK=area, EXCLUDE="3", OUTPUT=str(tmp_path / "z.png"))
    notes = layout.itemById("notes").text()
    whole = run("predict", **given, TRANSFORM=2, EXCLUDE="3", MODEL=MODEL, TARGETS=area)["OUTPUT"]
    mean, above = map(float, re.findall(r": ([\d.]+)", notes))
    assert mean == pytest.approx(column(whole, "prediction")[0], rel=0.01)
    assert above == pytest.approx(column(whole, "above")[0] / 1e4, rel=0.03)
    assert "154 samples" in notes and "half the limit" in notes
    assert not re.search(r"(?i)spherical|R²|RMSE|\byou|click|tick", notes)


@pytest.mark.slow_after_first
@pytest.mark.parametrize("crs", ["EPSG:28992", "EPSG:4326"])
def test_each_page_of_a_pdf_is_georeferenced_and_has_no_pictures(project, meuse, tmp_path, crs):
    path = tmp_path / "z.pdf"
    given = {"FIELDS": ["log_zinc", "elev"], "AUTHOR": "Survey é", "HATCH_FROM": 0, "OUTPUT": str(path)}
    main = sheet(project, INPUT=reprojected(meuse, crs), **given).referenceMap()
    content = path.read_bytes()
    assert b"/FontFile" in content and b"/Subtype /Image" not in content
    details = gdal.Open(str(path)).GetMetadata()
    assert details["AUTHOR"] == "Survey é" and "spherical(sill=0.59" in details["SUBJECT"]
    for number in (1, 2):
        page = gdal.Open(f"PDF:{number}:{path}")
        dots_a_millimetre = page.RasterXSize / main.layout().pageCollection().page(0).pageSize().width()
        middle = main.sceneBoundingRect().center() * dots_a_millimetre
        place = gdal.ApplyGeoTransform(page.GetGeoTransform(), middle.x(), middle.y())
        assert place == pytest.approx(tuple(main.extent().center()), abs=10)


def test_the_visible_layers_lie_under_and_over_the_map(project, meuse, tmp_path):
    land, hidden = (make_layer([box(178e3, 329e3, 182e3, 334e3)], kind="Polygon") for _ in range(2))
    road = make_layer(["LineString(178000 329000,182000 334000)"], kind="LineString")
    project.addMapLayers([land, hidden, road, meuse])
    project.layerTreeRoot().findLayer(hidden).setItemVisibilityChecked(False)
    given = {"INPUT": meuse, "FIELD": "log_zinc", "OUTPUT": str(tmp_path / "z.png")}
    for choice, expected in (
        ({"VISIBLE_LAYERS": True}, [road, land]),
        ({"UNDER_LAYERS": [hidden]}, [hidden]),
        ({}, []),
    ):
        layout = sheet(project, **given, **choice, TITLE=str(len(project.mapLayers())))
        layers = layout.itemById("map").layers()
        assert [layer for layer in layers if layer in (land, hidden, road, meuse)] == expected
        classes = layers.index(drawn(layout, "Classes"))
        assert all((layers.index(layer) < classes) == (layer is road) for layer in expected)


def test_several_dates_share_a_page_and_a_legend(project, meuse, tmp_path):
    days = np.repeat(["2024-05-01", "2024-05-02", "2024-05-03"], 155).tolist()
    values = np.concatenate([column(meuse, "log_zinc") + step for step in range(3)])
    layer = make_layer(np.tile(coordinates(meuse), (3, 1)), day=days, z=values)
    layout = sheet(project, INPUT=layer, FIELD="z", GROUP_FIELD="day", MAPS_PER_PAGE=2, OUTPUT=str(tmp_path / "z.png"))
    captions = sorted((item.page(), item.text()) for item in items(layout, "caption"))
    assert captions == [(0, "2024-05-01"), (0, "2024-05-02"), (1, "2024-05-03")] and (tmp_path / "z_2.png").exists()
    first, second = (drawn(layout, "Classes", name) for name in ("map", "map 2"))
    assert first.renderer().dump() == second.renderer().dump()
    assert column(second, "class").min() > column(first, "class").min()


@pytest.mark.parametrize(("width", "height"), [(0.004, 0.002), (9, 0.4), (0.3, 5)])
@pytest.mark.slow_after_first
def test_a_graticule_has_two_lines_a_side(project, tmp_path, width, height):
    random = np.random.default_rng(0)
    layer = make_layer(
        (-21, 64) + random.uniform(size=(30, 2)) * (width, height), "EPSG:4326", z=random.normal(size=30)
    )
    main = sheet(project, INPUT=layer, FIELD="z", CELL_SIZE_METRES=None, OUTPUT=str(tmp_path / "z.png")).referenceMap()
    to_degrees = core.QgsCoordinateTransform(main.crs(), layer.crs(), project)
    frame = main.extent()
    left, bottom = to_degrees.transform(frame.xMinimum(), frame.yMinimum())
    right = to_degrees.transform(frame.xMaximum(), frame.yMinimum()).x()
    top = to_degrees.transform(frame.xMinimum(), frame.yMaximum()).y()
    for start, end, step in ((left, right, main.grid().intervalX()), (bottom, top, main.grid().intervalY())):
        assert end // step - start // step >= 2


def test_an_office_s_template_gets_a_page_for_each_map(project, meuse, tmp_path):
    own = core.QgsPrintLayout(project)
    own.initializeDefaults()
    for kind, name in (
        (core.QgsLayoutItemMap, ""),
        (core.QgsLayoutItemLabel, "title"),
        (core.QgsLayoutItemLabel, "office"),
    ):
        item = kind(own)
        item.setId(name)
        item.attemptSetSceneRect(own.pageCollection().page(0).rect().adjusted(20, 20, -20, -20))
        own.addLayoutItem(item)
    item.setText("Survey office")
    own.saveAsTemplate(str(tmp_path / "own.qpt"), core.QgsReadWriteContext())
    given = {"INPUT": meuse, "FIELDS": ["log_zinc", "elev"], "OUTPUT": str(tmp_path / "both.pdf")}
    layout = sheet(project, LAYOUT_TEMPLATE=str(tmp_path / "own.qpt"), **given)
    assert [(item.page(), item.text()) for item in items(layout, "title")] == [(0, "log_zinc"), (1, "elev")]
    assert [item.text() for item in items(layout, "office")] == ["Survey office"] * 2
    maps = [item for item in items(layout, "") if isinstance(item, core.QgsLayoutItemMap)]
    assert [set(column(item.layers()[-1], "band")) for item in maps] == [{1}, {2}]
    assert len(re.findall("_NAME", " ".join(gdal.Open(given["OUTPUT"]).GetMetadata("SUBDATASETS")))) == 2


def test_faults_and_cancels_write_nothing(meuse, tmp_path):
    (tmp_path / "bad.qpt").write_text("<Layout/>")
    (tmp_path / "bad.png").write_text("no picture")
    given = {"INPUT": meuse, "FIELDS": ["log_zinc", "elev"], "OUTPUT": str(tmp_path / "z.pdf"), **QUICK}
    for log, more, advice in (
        (None, {"LAYOUT_TEMPLATE": str(tmp_path / "bad.qpt")}, "no layout template"),
        (None, {"LOGO": str(tmp_path / "bad.png")}, "no picture"),
        (None, {"UNCERTAINTY": 2}, "needs a limit"),
        (Log(cancel_at=70), {}, "Cancelled"),
    ):
        with pytest.raises(core.QgsProcessingException, match=advice):
            run("sheet", log, **given, **more)
    assert {path.name for path in tmp_path.iterdir()} == {"bad.qpt", "bad.png"}


@pytest.mark.parametrize("cell_size", [4, 40])
def test_a_report_shows_the_cells_that_were_written(meuse, tmp_path, monkeypatch, cell_size):
    shown = []
    monkeypatch.setattr(Report, "add_answer", lambda report, preview, grid: shown.append(preview))
    given = {"MODEL": "nugget(2e4) + spherical(1.4e5, range=900)", "CELL_SIZE": cell_size, "THRESHOLD": 500, "CLIP": 1}
    outputs = {"REPORT": str(tmp_path / "z.html"), "OUTPUT_PROBABILITY": str(tmp_path / "p.tif")}
    results = run("krige", INPUT=meuse, FIELD="zinc", **given, **outputs)
    (preview,) = shown
    height, width = preview.prediction.shape
    layers = {"OUTPUT": preview.prediction, "OUTPUT_VARIANCE": preview.variance, "OUTPUT_PROBABILITY": preview.chance}
    for name, values in layers.items():
        written = gdal.Open(results[name]).ReadAsArray(buf_xsize=width, buf_ysize=height)
        assert np.isclose(values, np.where(written < 0, np.nan, written), rtol=1e-5, equal_nan=True).mean() > 0.99


def test_a_map_s_report_starts_with_the_answer(meuse, tmp_path):
    given = {"MODEL": "nugget + spherical", "METHOD": 2, "CELL_SIZE": 5000, "TITLE": TITLE, "UNIT": "<u>mg</u>"}
    page = Path(run("krige", INPUT=meuse, FIELD="zinc", REPORT=str(tmp_path / "z.html"), **given)["REPORT"])
    text = page.read_text(encoding="utf-8")
    assert re.findall(r"<img|<h2>\w+", text)[:5] == ["<img", "<h2>Verdict", "<h2>Warnings", "<h2>Methods", "<h2>Data"]
    methods = re.search("<blockquote>(.*?)</", text)[1]
    assert all(
        words in methods for words in ("Ordinary kriging", "weighted least squares", "leave-one-out", "&lt;u&gt;mg")
    )
    assert "<b>" not in text and "<u>" not in text
