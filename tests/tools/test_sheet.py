"""Map sheets, and the report that goes with a map."""

import re
from pathlib import Path

import numpy as np
import pytest
from layers import MODEL, Log, cell_centres, cells, column, reprojected, run
from qgis import core
from qgis.PyQt.QtGui import QImage

TITLE = "Zinc [% 1 + 1 %] $CURRENT_DATE <b>"
QUICK = {"MODEL": MODEL, "CELL_SIZE_METRES": 80, "RESOLUTION": 50}


def sheet(project, **parameters):
    import processing

    context = core.QgsProcessingContext()
    context.setProject(project)
    processing.run("krigingstudio:sheet", {**QUICK, "ADD_LAYOUT": True, **parameters}, context=context)
    return project.layoutManager().printLayouts()[-1]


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
    assert f"RMSE of {rmse:.2f}" in layout.itemById("notes").text()

    main = layout.itemById("map")
    assert all(layer.isValid() and layer.source().startswith(outputs["OUTPUT_LAYERS"]) for layer in main.layers())
    assert main.scale() == pytest.approx(main.extent().width() * 1000 / main.rect().width())
    assert f"{main.scale():.0f}" in layout.itemById("crs").text().replace(",", "")
    assert 4000 < main.extent().height() < 5500  # metres, around samples that span 3,900
    assert main.grid().intervalX() > 0 and layout.itemById("north") and layout.itemById("scale").linkedMap() is main


def test_the_hatching_covers_the_cells_whose_variance_is_near_the_samples(project, meuse, tmp_path):
    layout = sheet(project, INPUT=meuse, FIELD="log_zinc", OUTPUT=str(tmp_path / "zinc.pdf"))
    _, hatched, _ = layout.itemById("map").layers()
    (shape,) = (feature.geometry() for feature in hatched.getFeatures())
    errors = layout.itemById("inset").layers()[0].source()
    is_vague = cells(errors) ** 2 > 0.9 * column(meuse, "log_zinc").var()
    is_hatched = [shape.contains(core.QgsPointXY(*place)) for place in cell_centres(errors).reshape(-1, 2).tolist()]
    assert 0.1 < is_vague.mean() < 0.9 and np.mean(is_vague.ravel() == is_hatched) > 0.99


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
    assert [item.layers()[-1].renderer().usesBands() for item in maps] == [[1], [2]]
    assert len(re.findall(rb"/Type /Page\b", (tmp_path / "both.pdf").read_bytes())) == 2


def test_faults_and_cancels_write_nothing(meuse, tmp_path):
    (tmp_path / "bad.qpt").write_text("<Layout/>")
    given = {"INPUT": meuse, "FIELDS": ["log_zinc", "elev"], "OUTPUT": str(tmp_path / "z.pdf"), **QUICK}
    for log, more, advice in (
        (None, {"LAYOUT_TEMPLATE": str(tmp_path / "bad.qpt")}, "no layout template"),
        (Log(cancel_at=70), {}, "Cancelled"),
    ):
        with pytest.raises(core.QgsProcessingException, match=advice):
            run("sheet", log, **given, **more)
    assert [path.name for path in tmp_path.iterdir()] == ["bad.qpt"]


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


@pytest.mark.slow
def test_the_window_makes_a_series_and_a_sheet_from_its_worker(zinc_bench, project, tmp_path, monkeypatch):
    bench = zinc_bench
    bench.set(FIELDS=["lead", "om"], CELL_SIZE=150, RESOLUTION=50)
    assert "Maps that need a look" in bench.run_tool("Series of maps")
    assert bench.layer("om: prediction").renderer().usesBands() == [2]
    monkeypatch.setattr(
        "qgis.PyQt.QtWidgets.QFileDialog.getSaveFileName", lambda *details: (str(tmp_path / "z.pdf"), "")
    )
    bench.set(MODEL=None)
    monkeypatch.setattr("kriging_studio.core.study.fit_model", None)  # the window's fit is taken over
    bench.page("Details")
    bench.click("make_sheet")
    (layout,) = project.layoutManager().printLayouts()
    assert layout.pageCollection().pageCount() == 1 and "REML" in layout.itemById("notes").text()
    assert (tmp_path / "z.pdf").exists() and (tmp_path / "z_layers" / "z_prediction.tif").exists()
