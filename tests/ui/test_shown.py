"""What a widget shows is what is used."""

from functools import partial

import numpy as np
import pytest
from layers import MODEL, box, cells, column, coordinates, make_layer, make_raster, open_csv, save
from qgis.core import QgsCoordinateReferenceSystem, QgsRasterLayer, QgsRectangle, QgsVectorLayer
from qgis.PyQt.QtCore import QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QWheelEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QMenu


@pytest.fixture
def small(bench, project, meuse):
    """A layer that can be edited, with the fields z, a and b, at the Explore page."""
    fields = {"z": column(meuse, "log_zinc"), "a": column(meuse, "sqrt_dist"), "b": column(meuse, "copper")}
    layer = project.addMapLayer(make_layer(coordinates(meuse), **fields))
    bench.set(INPUT=layer.id(), FIELD="z", MODEL=MODEL, CELL_SIZE=200)
    bench["DRIFT_FIELDS"].parent().setCollapsed(False)
    return bench


def covariates(bench):
    """As shown, and as used."""
    bench.settle()
    return bench["DRIFT_FIELDS"].currentText(), bench.session.dataset.samples.covariate_names


def start_typing(line, text):
    line.selectAll()
    QTest.keyClicks(line, text)


@pytest.mark.slow
def test_ticks_by_keyboard_mouse_and_context_menu(small):
    ticks = small["DRIFT_FIELDS"]
    QTest.keyClick(ticks, Qt.Key.Key_Down)
    ticks.view().setCurrentIndex(ticks.model().index(1, 0))
    QTest.keyClick(ticks.view(), Qt.Key.Key_Space)
    assert covariates(small) == ("a", ("a",))
    QTest.keyClick(ticks.view(), Qt.Key.Key_Space)
    assert covariates(small) == ("none", ())
    QTest.qWait(QApplication.doubleClickInterval())  # Qt ignores a click that soon after the list opens
    spot = ticks.view().visualRect(ticks.model().index(2, 0)).center()
    QTest.mouseClick(ticks.view().viewport(), Qt.MouseButton.LeftButton, pos=spot)
    assert covariates(small) == ("b", ("b",))
    QTest.keyClick(ticks.view(), Qt.Key.Key_Escape)
    select_all, deselect_all = ticks.findChild(QMenu).actions()
    select_all.trigger()
    assert ticks.currentText() == "z, a, b" and small.state["DRIFT_FIELDS"] == ["z", "a", "b"]
    deselect_all.trigger()
    assert covariates(small) == ("none", ())


def test_the_wheel_and_other_keys_do_not_change_what_a_checklist_shows(small):
    ticks, place = small["DRIFT_FIELDS"], QPointF(5, 5)
    small.tick("DRIFT_FIELDS", "b")
    nothing = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase, False
    QApplication.sendEvent(ticks, QWheelEvent(place, place, QPoint(), QPoint(0, -120), *nothing))
    for key in (Qt.Key.Key_PageDown, Qt.Key.Key_A, Qt.Key.Key_Return):
        QTest.keyClick(ticks, key)
    assert covariates(small) == ("b", ("b",))
    ticks.showPopup()
    ticks.view().setCurrentIndex(ticks.model().index(1, 0))
    QTest.keyClick(ticks.view(), Qt.Key.Key_Return)
    shown, used = covariates(small)
    assert shown == ", ".join(used)


def test_a_field_chosen_or_cleared_by_keyboard(small):
    QTest.keyClick(small["FIELD"], Qt.Key.Key_Down)
    small.settle()
    assert small["FIELD"].currentText() == "a" and small.session.dataset.samples.names == ("a",)
    QTest.keyClick(small["FIELD"], Qt.Key.Key_Home)
    assert small["FIELD"].currentText() == "" and not small["run"].isEnabled()


@pytest.mark.slow
def test_deleted_fields_stay_in_view_until_they_are_unticked_or_come_back(small):
    small.set(DRIFT_FIELDS=["a"], ERROR_FIELD="b", MODEL=MODEL)
    layer = small.state.layer()
    layer.startEditing()
    layer.deleteAttributes([1, 2])
    small.settle()
    assert (small["DRIFT_FIELDS"].currentText(), small["ERROR_FIELD"].currentText()) == ("a (missing)", "b (missing)")
    assert "has no field" in small.errors
    layer.rollBack()
    assert covariates(small) == ("a", ("a",)) and small.state["MODEL"] == MODEL and "no field" not in small.errors
    layer.startEditing()
    layer.deleteAttribute(1)
    small.tick("DRIFT_FIELDS", "a (missing)")
    assert covariates(small) == ("none", ())


@pytest.mark.slow
def test_renamed_fields_are_followed_even_while_another_is_chosen(small):
    small.set(DRIFT_FIELDS=["a"], MODEL=MODEL)
    small.set(FIELD="b", MODEL="nugget(1) + spherical(sill=2, range=300)")
    layer = small.state.layer()
    layer.startEditing()
    for index, name in enumerate(("zinc", "distance", "copper")):
        layer.renameAttribute(index, name)
    assert layer.commitChanges()
    assert covariates(small) == ("distance", ("distance",)) and small["FIELD"].currentText() == "copper"
    small.choose("FIELD", "zinc")
    assert covariates(small) == ("distance", ("distance",)) and small.state["MODEL"] == MODEL


@pytest.mark.slow
def test_a_raster_that_is_renamed_removed_and_added_again(small, project, tmp_path):
    path = make_raster(tmp_path / "r.tif", np.arange(36.0).reshape(6, 6), 177000, 335000, 1000)
    raster = project.addMapLayer(QgsRasterLayer(path, "old"))
    small.set(DRIFT_RASTERS=[raster.id()], MODEL=MODEL)
    raster.setName("new")
    assert covariates(small)[1] == ("new",) and small["DRIFT_RASTERS"].currentText() == "new"
    project.removeMapLayer(raster.id())
    assert covariates(small)[1] == () and small["DRIFT_RASTERS"].currentText() == "none"
    assert "no longer used for: Covariate rasters" in small.warnings and not small.state["MODEL"]
    project.addMapLayer(QgsRasterLayer(path, "again"))
    small.click("undo_change")
    assert covariates(small)[1] == ("again",) and small.state["MODEL"] == MODEL


@pytest.mark.slow
def test_boxes_show_the_number_that_counts(small):
    for typed, shown in (("1.6", "2"), ("", "0")):
        small.type("TREND", typed)
        assert small["TREND"].text() == shown == str(small.session.study.fit.trend.degree)
    small["CELL_SIZE"].clearValue()
    assert small.state["CELL_SIZE"] is None
    small.type("MEAN", "nan")
    assert "Known mean: give a number" in small.errors


@pytest.mark.slow
def test_text_that_is_still_being_typed_counts(small):
    small.page("Details")
    start_typing(small["CELL_SIZE"], "250")
    small.command("copy_python")
    assert "'CELL_SIZE': 250" in QApplication.clipboard().text()
    start_typing(small["CELL_SIZE"], "500")
    small["run"].click()  # as on macOS, the button takes no focus
    small.settle()
    assert small.layer("z: prediction").rasterUnitsPerPixelX() == 500
    small.page("Variogram")
    start_typing(small["range1"], "555")
    small.command("copy_python")
    assert "range=555" in QApplication.clipboard().text()
    small.page("More")
    small.choose("tool", "Propose new samples")
    start_typing(small["NEW_SAMPLES"], "2")
    small["run_tool"].click()
    small.settle()
    assert small.layer("z: proposed samples").featureCount() == 2


def test_a_layer_that_arrives_does_not_wipe_what_is_being_typed(small, project, meuse):
    start_typing(small["CELL_SIZE"], "25")
    project.addMapLayer(meuse)
    assert small["CELL_SIZE"].text() == "25"


def test_nothing_is_made_while_the_model_text_has_an_error(small, project):
    small.page("Variogram")
    small.type("model_text", "sferical")
    small.click("run")
    assert "has an error" in small.errors and len(project.mapLayers()) == 1
    small.set(FIELD="a", MODEL=MODEL)
    assert small["model_text"].text() == MODEL and not small.errors


def test_the_extent_is_what_its_text_says(small):
    small.page("Details")
    extent = small["EXTENT"]
    extent.setOutputExtentFromUser(QgsRectangle(5.7, 50.9, 5.8, 51), QgsCoordinateReferenceSystem("EPSG:4326"))
    assert extent.text() == small.state["EXTENT"] == "5.7,5.8,50.9,51 [EPSG:4326]"
    start_typing(extent.line, "179000,181000,33")
    small.click("run")
    assert "extent" in small.errors.lower() and extent.text() == "179000,181000,33"
    start_typing(extent.line, "179000,181000,330000,333000")  # not in the earlier CRS
    assert not small["run"].isEnabled()
    QTest.keyClick(extent.line, Qt.Key.Key_Return)
    small.click("run")
    assert cells(small.layer("z: prediction").source()).shape == (15, 10)
    extent.line.clearValue()
    assert small.state["EXTENT"] is None and extent.line.text() == ""


def test_the_preview_follows_an_edit_of_the_mask(small, project):
    mask = project.addMapLayer(
        make_layer([box(179000, 330000, 180000, 331000), box(180000, 332000, 181000, 333000)], kind="Polygon")
    )
    small.set(MASK=mask.id())
    small.page("Details")
    assert small["size"].text().startswith("10 x 15")
    mask.startEditing()
    mask.deleteFeature(2)
    small.settle()
    assert small["size"].text().startswith("5 x 5")
    assert small["map_plot"].marks[0].axes.images[0].get_array().shape == (5, 5)


def test_the_boxes_agree_with_the_settings_after_any_sequence_of_changes(bench, project, tmp_path):
    random, state = np.random.default_rng(0), bench.state
    points = make_layer(random.random((9, 2)), a=random.random(9), b=random.random(9), c=random.random(9))
    makers = [
        partial(QgsVectorLayer, save(points, tmp_path / "points.gpkg"), "points"),
        partial(QgsRasterLayer, make_raster(tmp_path / "r.tif", np.eye(3), 0, 3, 1), "raster"),
        partial(open_csv, "meuse_area.csv"),
        partial(open_csv, "jura_train.csv"),
    ]
    layers = [bench[name] for name in ("INPUT", "MASK", "TEMPLATE", "SECONDARY_INPUT", "TARGETS")]
    fields = [bench[name] for name in ("FIELD", "ERROR_FIELD", "TRUTH_FIELD")]
    lists = [bench[name] for name in ("DRIFT_FIELDS", "DRIFT_RASTERS", "SECONDARY_FIELDS")]

    def pick(items):
        return items[random.integers(len(items))]

    def choose():
        widget = pick(layers + fields + lists)
        if widget.count():
            index = int(random.integers(widget.count()))
            if widget in lists:
                widget.toggleItemCheckState(index)
            else:
                widget.setCurrentIndex(index)
                widget.activated.emit(index)

    def exchange_a_layer():
        project.removeMapLayer(pick(list(project.mapLayers())))
        project.addMapLayer(pick(makers)())

    def rename_a_layer():
        pick(list(project.mapLayers().values())).setName(str(random.integers(99)))

    def reopen():
        before = dict(state.values)
        assert project.write(str(tmp_path / "p.qgs")) and project.read(str(tmp_path / "p.qgs"))
        assert state.values == before and not project.isDirty()

    bench.session.pause(True)
    project.addMapLayers([make() for make in makers * 2])
    for step in range(1, 251):
        (reopen if step % 50 == 0 else pick([choose] * 8 + [exchange_a_layer, rename_a_layer, state.undo]))()
        assert all(widget.currentLayer() is project.mapLayer(state[widget.objectName()] or "") for widget in layers), (
            step
        )
        assert all(widget.currentField() == state[widget.objectName()] for widget in fields), step
        assert all(widget.chosen() == list(state[widget.objectName()]) for widget in lists), step
