"""A sample that was left out or restored stays so when the ids of its layer change."""

import json
import os

import numpy as np
import pytest
from fields import scatter, wavy
from kriging_studio.gis.reading.tabular.paths import TableFile
from kriging_studio.ui.state.state import State
from layers import MODEL, make_layer
from osgeo import gdal
from qgis.core import QgsFeature, QgsField, QgsVectorLayer, edit
from qgis.PyQt.QtCore import QVariant

ENTRY = "KrigingStudio", "workbench"
POINTS = scatter(30).round(1)
VALUES = wavy(30).values.round(3)
ROWS = [[*place, value, "ok"] for place, value in zip(POINTS.tolist(), VALUES.tolist())]


@pytest.fixture
def state(project):
    state = State(project)
    yield state
    state.shut_down()


def save(path, rows, header="x,y,z,note"):
    later = path.stat().st_mtime + 5 if path.exists() else 1e9
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")
    os.utime(path, (later, later))
    return path


def text_layer(path, is_table=False):
    geometry = "geomType=none" if is_table else "xField=x&yField=y"
    return QgsVectorLayer(f"{path.as_uri()}?{geometry}", "rows", "delimitedtext")


def choose(state, layer, *values, key="EXCLUDE"):
    ids = [item.id() for item in layer.getFeatures() if item["z"] in values]
    state.update({"INPUT": state.project.addMapLayer(layer).id(), "FIELD": "z", key: ",".join(map(str, ids))})
    return layer


def listed(state, key="EXCLUDE", field="z"):
    """Of the features that a run would be given."""
    ids = state.parameters([key]).get(key, "").split(",")
    return [item[field] for item in state.layer().getFeatures() if str(item.id()) in ids]


def rewrite(layer, path, rows, **more):
    save(path, rows, **more)
    layer.setDataSource(layer.source(), "rows", "delimitedtext", layer.dataProvider().ProviderOptions())


def used(bench):
    return sorted(bench.session.dataset.samples.values.tolist())


def test_the_window_follows_an_opened_table_and_says_when_the_sample_has_gone(bench, tmp_path):
    path = save(tmp_path / "wells.csv", ROWS)
    bench.window.opener.open(TableFile(str(path)))
    bench.settle()
    bench.set(FIELD="z", MODEL=MODEL)
    bench.window.selection.select(np.array([9]))
    bench.click("leave_out")

    def edited(rows):
        save(path, rows)
        bench.window.opener.follow_files()
        bench.settle()

    edited(ROWS[1:])
    assert used(bench) == sorted(np.delete(VALUES, [0, 9])) and "has gone" not in bench.warnings
    assert bench["EXCLUDE"].text() == "10"
    edited(ROWS[1:9] + ROWS[10:])
    assert used(bench) == sorted(np.delete(VALUES, [0, 9])) and bench["summary"].text() == "28 samples"
    assert "has gone from the layer" in bench.warnings and str(VALUES[9]) in bench.warnings
    bench.click("dismiss_lost")
    assert "has gone" not in bench.warnings
    edited(ROWS[::-1])
    assert used(bench) == sorted(np.delete(VALUES, 9)) and "has gone" not in bench.warnings


@pytest.mark.parametrize("key", ["EXCLUDE", "INCLUDE"])
@pytest.mark.parametrize("is_table", [False, True])
def test_rows_may_be_sorted_annotated_and_given_new_columns(state, tmp_path, is_table, key):
    path = save(tmp_path / "rows.csv", ROWS)
    layer = choose(state, text_layer(path, is_table), VALUES[4], VALUES[5], key=key)
    rows = [[number, *row[:3], "checked"] for number, row in enumerate(ROWS[:2:-1])]
    rewrite(layer, path, rows, header="number,x,y,z,note")
    assert listed(state, key) == [VALUES[5], VALUES[4]] and not state.lost_samples


def test_a_column_may_change_its_type(state, tmp_path):
    path = save(tmp_path / "rows.csv", [[1, 2, "lost", ""], [3, 4, "12.50", ""], *ROWS])
    layer = choose(state, text_layer(path, True), "12.50")
    rewrite(layer, path, [[3, 4, "12.50", ""], *ROWS])
    assert listed(state) == [12.5]


def test_a_corrected_value_is_used_again_and_that_is_said(state, tmp_path):
    path = save(tmp_path / "rows.csv", [*ROWS, [5, 5, 99.5, "ok"]])
    rewrite(choose(state, text_layer(path), 99.5), path, [*ROWS, [5, 5, 9.95, "ok"]])
    assert listed(state) == [] and "99.5" in state.lost_samples


@pytest.mark.parametrize("is_table", [False, True])
def test_one_date_of_a_well_is_not_taken_for_another(state, tmp_path, is_table):
    rows = [[*place, 0, f"day {day}"] for place in POINTS[:5].tolist() for day in range(9)]
    path = save(tmp_path / "rows.csv", rows)
    layer = choose(state, text_layer(path, is_table))
    state.update({"EXCLUDE": "32"})
    rewrite(layer, path, rows[1:])
    assert listed(state, field="note") == ["day 3"] and state["EXCLUDE"] == "31"
    rewrite(layer, path, rows[1:30] + rows[31:])
    assert listed(state) == [] and state.lost_samples


def test_deleting_the_copy_that_was_left_out_spares_the_original(state, tmp_path):
    path = save(tmp_path / "rows.csv", [ROWS[0], ROWS[1], *ROWS[1:]])
    layer = choose(state, text_layer(path))
    state.update({"EXCLUDE": "3"})
    rewrite(layer, path, [ROWS[1], *ROWS[1:]])
    assert listed(state) == [VALUES[1]]
    rewrite(layer, path, ROWS[1:])
    assert listed(state) == [] and state.lost_samples


@pytest.mark.parametrize("kind", ["Point", "LineString"])
def test_a_repacked_shapefile(state, tmp_path, kind):
    shapes = [f"POINT({x} {y})" if kind == "Point" else f"LINESTRING({x} {y};{y} {x})" for x, y in POINTS.tolist()]
    rows = [[f'"{shape.replace(";", ",")}"', value] for shape, value in zip(shapes, VALUES)]
    source = gdal.OpenEx(str(save(tmp_path / "rows.csv", rows, "WKT,z")), open_options=["AUTODETECT_TYPE=YES"])
    gdal.VectorTranslate(str(tmp_path / "rows.shp"), source).FlushCache()
    layer = choose(state, QgsVectorLayer(str(tmp_path / "rows.shp")), VALUES[9])
    with edit(layer):
        layer.deleteFeatures([0, 1])
    assert listed(state) == [VALUES[9]] and state["EXCLUDE"] == "7"


def test_a_new_feature_keeps_its_verdict_when_it_is_saved_and_a_filter_only_hides_one(state):
    layer = make_layer(POINTS, z=VALUES)
    layer.startEditing()
    feature = QgsFeature(layer.getFeature(1))
    feature["z"] = 50.0
    layer.addFeature(feature)
    choose(state, layer, 50.0)
    assert int(state["EXCLUDE"]) < 0
    layer.addAttribute(QgsField("remark", QVariant.String))
    layer.commitChanges()
    assert listed(state) == [50] and state["EXCLUDE"] == "31"
    layer.setSubsetString("z < 20")
    assert listed(state) == []
    layer.setSubsetString("")
    assert listed(state) == [50]


def test_another_field_takes_the_verdicts_over(state, tmp_path):
    path = save(tmp_path / "rows.csv", ROWS)
    layer = choose(state, text_layer(path), VALUES[9])
    state.update({"FIELD": "x"})
    rewrite(layer, path, ROWS[3:])
    assert listed(state) == [VALUES[9]]
    state.update({"FIELD": "z"})
    assert listed(state) == [VALUES[9]]


@pytest.mark.parametrize("has_only_ids", [False, True])
def test_a_saved_project(state, project, tmp_path, has_only_ids):
    path = save(tmp_path / "rows.csv", ROWS)
    layer = choose(state, text_layer(path), VALUES[9])
    if has_only_ids:
        stored = json.loads(project.readEntry(*ENTRY)[0])
        del stored["layers"][layer.id()]["fields"]["z"]["verdicts"]
        project.writeEntry(*ENTRY, json.dumps(stored))
    assert project.write(str(tmp_path / "p.qgs"))
    if not has_only_ids:
        save(path, ROWS[2:])
    assert project.read(str(tmp_path / "p.qgs"))
    assert listed(state) == [VALUES[9]] and not (state.problem or project.isDirty())
    rewrite(state.layer(), path, ROWS[5:])
    assert listed(state) == [VALUES[9]]
