"""The Explore page's list of doubtful samples, under real clicks."""

import numpy as np
import pytest
from fields import scatter, wavy
from layers import make_layer
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtTest import QTest

POINTS = scatter(80) + np.array([180_000, 430_000])
VALUES = wavy(80).values.round(3)


@pytest.fixture
def listing(bench, project):
    """Ids 81 to 84 are a code, a stray and two outliers."""
    places = [*POINTS, POINTS[0] + 40, POINTS[1, ::-1], POINTS[2] + 30, POINTS[3] + 30]
    layer = make_layer(places, z=np.r_[VALUES, -999.25, 5, 19.3, 12.7], clean=np.r_[VALUES, [np.nan] * 4])
    bench.set(INPUT=project.addMapLayer(layer).id(), FIELD="z")
    assert "4 samples look doubtful" in bench.warnings and "neighbours suggest:" not in bench.warnings
    bench.click("show_doubtful")
    assert bench["show_doubts"].text() == "4 doubtful samples"
    return bench


def shown(bench):
    model = bench["doubts"].model()
    cells = [(model.index(row, 0), model.index(row, 2)) for row in range(model.rowCount())]
    return [
        (own.data(), kind.data(), own.data(Qt.ItemDataRole.CheckStateRole) == Qt.CheckState.Checked)
        for own, kind in cells
    ]


def click(bench, row, on_tick=False):
    table = bench["doubts"]
    box = table.visualRect(table.model().index(row, 0 if on_tick else 2))
    QTest.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=QPoint(box.left() + 9, box.center().y()))
    bench.settle()


def used_ids(bench):
    return set(bench.session.dataset.sample_ids.tolist()) - set(range(1, 81))


def test_one_click_leaves_out_or_restores_and_the_rows_stay_put(listing):
    bench = listing
    first = [
        ("id 81", "Code", False),
        ("id 82", "Stray place", False),
        ("id 83", "Outlier", True),
        ("id 84", "Outlier", True),
    ]
    assert shown(bench) == first and used_ids(bench) == {83, 84}
    click(bench, 2, on_tick=True)
    assert shown(bench) == [*first[:2], ("id 83", "Outlier", False), first[3]] and used_ids(bench) == {84}
    click(bench, 1, on_tick=True)
    assert shown(bench)[1] == ("id 82", "Stray place", True) and used_ids(bench) == {82, 84}
    click(bench, 1, on_tick=True)
    click(bench, 2, on_tick=True)
    assert shown(bench) == first and not bench.state["EXCLUDE"] and not bench.state["INCLUDE"]
    bench.click("leave_outliers")
    assert not used_ids(bench) and len(shown(bench)) == 4


def test_a_row_is_highlighted_on_the_map_even_if_it_is_left_out(listing):
    bench = listing
    for row, place in ((0, POINTS[0] + 40), (3, POINTS[3] + 30)):
        click(bench, row)
        (point,) = bench.window.selection.bands[0].asGeometry().asMultiPoint()
        assert (point.x(), point.y()) == pytest.approx(place)
    bench.drag(bench["doubt_plot"].figure.axes[0], POINTS[2] + 30)
    assert [index.row() for index in bench["doubts"].selectionModel().selectedRows()] == [2]


def test_the_list_is_the_tools_and_belongs_to_its_field(listing):
    bench = listing
    bench.click("doubts_as_layer")
    layer = bench.layer("z: checked samples")
    assert [item["doubt"] for item in layer.getFeatures() if item["doubt"]] == ["code", "stray", "outlier", "outlier"]
    assert [item.label() for item in layer.renderer().categories()][:3] == ["Code", "Stray place", "Outlier"]
    bench.set(FIELD="clean")
    assert shown(bench) == [] and bench["show_doubts"].text() == "No doubtful samples"
