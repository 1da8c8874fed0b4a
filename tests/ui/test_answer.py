"""The first page: the map, its figures, and the findings under it."""

import re

import numpy as np
import pytest
from laboratory import COUNT, FIRST_ROW, SLIP, write_workbook
from layers import MODEL, Log, box, make_layer, run, save
from matplotlib.backend_bases import MouseEvent
from qgis import core
from qgis.PyQt.QtCore import QDate

LEAD = "Lead (mg/kg)"


def amounts(line):
    found = re.search(r": ([\d.]+).* \(95% range ([\d.]+) to ([\d.]+)\)", line)
    return [float(number) for number in found.groups()]


@pytest.fixture
def lead(bench, tmp_path):
    bench.drop(write_workbook(tmp_path / "laboratory.xlsx"))
    assert [item.text() for item in bench["field_buttons"].findChildren(type(bench["run"]))] == [LEAD, "pH"]
    bench.click(f"map {LEAD}")
    return bench


@pytest.mark.slow
def test_the_figures_are_those_of_predict_and_the_pointer_reads_the_map(bench, project, meuse):
    area = project.addMapLayer(make_layer([box(179_400, 330_400, 180_400, 331_800)], kind="Polygon"))
    bench.set(INPUT=project.addMapLayer(meuse).id(), FIELD="zinc", MASK=area.id(), UNIT="ppm")
    bench.type("THRESHOLD", "400")
    given = {"INPUT": meuse, "FIELD": "zinc", "THRESHOLD": 400, "CONFIDENCE": 95}
    (whole,) = run("predict", TARGETS=area, **given)["OUTPUT"].getFeatures()
    mean, above = bench["overall"].text().split("\n")
    assert "140\xa0ha" in mean and above.startswith("Area above 400\xa0ppm")
    assert amounts(mean) == pytest.approx([whole[name] for name in ("prediction", "lower", "upper")], rel=0.01)
    assert amounts(above) == pytest.approx([whole[f"above{end}"] / 1e4 for end in ("", "_lower", "_upper")], rel=0.03)
    assert bench["show_chance"].isChecked() and "can be trusted" in bench["plain_verdict"].text()

    canvas = bench["answer_plot"]
    assert canvas.width() > bench.window.width() / 2 and canvas.height() > bench.window.height() / 2
    place = 179_900, 331_000
    event = MouseEvent("motion_notify_event", canvas, *canvas.figure.axes[0].transData.transform(place))
    canvas.callbacks.process(event.name, event)
    (spot,) = run("predict", TARGETS=make_layer([place]), **given)["OUTPUT"].getFeatures()
    expected = [spot[name] for name in ("prediction", "lower", "upper")]
    assert amounts(": " + bench["reading"].text()) == pytest.approx(expected, rel=0.05)
    bench.drag(bench["small_variogram"].figure.axes[0], (300, 0.1))
    assert bench["variogram_plot"].isVisible()


@pytest.mark.slow
def test_a_workbook_needs_no_question_and_its_outlier_one_click(lead, project):
    assert (lead["TITLE"].placeholderText(), lead["UNIT"].placeholderText()) == ("Lead", "mg/kg")
    assert "taken as limits" in lead.warnings and "too narrow" not in lead["plain_verdict"].text()
    with_outlier = amounts(lead["overall"].text())[0]
    lead.press("Leave it out")
    assert lead.state["EXCLUDE"] == str(FIRST_ROW + SLIP) and amounts(lead["overall"].text())[0] < 0.9 * with_outlier
    lead.press("Undo")
    assert not lead.state["EXCLUDE"] and amounts(lead["overall"].text())[0] == with_outlier

    lead.click("run")
    points = lead.state.layer()
    shader = lead.layer(f"{LEAD}: prediction").renderer().shader()
    dataset = lead.session.dataset
    values = dict(zip(dataset.ids.tolist(), dataset.observed.tolist()))
    renderer, context = points.renderer().clone(), core.QgsRenderContext()
    renderer.startRender(context, points.fields())
    drawn = [item for item in points.getFeatures() if item.hasGeometry()]
    for item in drawn:
        context.expressionContext().setFeature(item)
        assert renderer.symbolForFeature(item, context).color().getRgb() == shader.shade(values[item.id()])[1:]
    renderer.stopRender(context)
    assert len(drawn) == COUNT and points.crs().authid() == "EPSG:4326"

    lead.page("Explore")
    aspects = [lead["explore_plot"].marks[0].axes.get_aspect()]
    lead.click("show_doubts")
    aspects.append(lead["doubt_plot"].figure.axes[0].get_aspect())
    lead.page("Compare")
    aspects.append(lead["difference_plot"].figure.axes[0].get_aspect())
    assert aspects == pytest.approx([1 / np.cos(np.radians(64.11))] * 3, rel=1e-3)


def test_with_no_map_to_make_the_button_is_off_and_the_remedy_in_view(bench, project, meuse):
    area = project.addMapLayer(make_layer([box(178_000, 329_000, 182_000, 334_000)], kind="Polygon"))
    bench.set(INPUT=project.addMapLayer(meuse).id(), FIELD="log_zinc", MODEL=MODEL, BARRIERS=area.id())
    assert bench.errors and not bench["run"].isEnabled() and "REGION" not in bench.errors
    bench.click("remedy")
    assert (bench.state["REGION"], bench.state["BARRIERS"]) == (area.id(), None) and bench["run"].isEnabled()
    bench.press("Undo")
    assert (bench.state["REGION"], bench.state["BARRIERS"]) == (None, area.id())


def test_processing_names_the_parameter_and_a_report_does_not(tmp_path):
    places = np.random.default_rng(0).uniform(0, 1000, (60, 2))
    log = Log()
    layer = make_layer(places, wind=(places[:, 0] / 20 - 25) % 360)
    run("fit", log, INPUT=layer, FIELD="wind", REPORT=str(tmp_path / "report.html"))
    assert 'Treat as directions: set "Period of directions" (PERIOD) to 360.' in log.text
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "looks like directions" in report and "Treat as" not in report and "PERIOD" not in report


@pytest.mark.slow
def test_each_date_is_previewed_as_the_series_makes_it(bench, project, qgis_iface):
    from kriging_studio.gis.writing.playing import frame_new_series

    random = np.random.default_rng(0)
    places = np.tile(random.uniform(0, 1000, (30, 2)), (3, 1))
    month = np.repeat([1, 2, 3], 30)
    rain = np.sin(places[:, 0] / 200) + 10 * month + random.normal(0, 0.1, 90)
    layer = project.addMapLayer(make_layer(places, rain=rain, date=[f"2021-0{number}-01" for number in month]))
    bench.set(INPUT=layer.id(), FIELD="rain", CELL_SIZE=50)
    bench.press("Map each date")
    bench["level"].setValue(2)
    bench.settle()
    bench.click("run")
    made = bench.layer("rain: prediction")
    assert made.bandCount() == 3 and made.renderer().usesBands() == [3]
    assert (
        str(bench.session.study.fit.model) == [item["model"] for item in bench.layer("rain: scores").getFeatures()][2]
    )
    controller = core.QgsTemporalNavigationObject()
    frame_new_series(project, controller)
    assert controller.temporalExtents().begin().date() == QDate(2021, 1, 1)
    assert controller.dateTimeRangeForFrameNumber(2).begin().date() == QDate(2021, 3, 1)


def test_the_only_layer_is_chosen_and_the_browser_can_drop_one(bench, project, meuse, tmp_path):
    project.addMapLayer(meuse)
    bench.settle()
    assert bench.state.layer() is meuse
    other = tmp_path / "other.gpkg"
    save(meuse, other)
    uri = core.QgsMimeDataUtils.Uri(core.QgsVectorLayer(str(other), "other"))
    bench.drop(core.QgsMimeDataUtils.encodeUriList([uri]))
    assert bench.state.layer().name() == "other"
