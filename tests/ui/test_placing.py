"""The row of the window that says where the samples are."""

import numpy as np
from kriging_studio.gis.reading.tabular.paths import TableFile
from layers import MODEL, make_layer
from spreadsheets import PLACES, VALUES, typed


def test_columns_that_look_like_coordinates_are_offered(bench, tmp_path):
    (tmp_path / "soil.csv").write_text(typed("first,second,zinc"))
    bench.window.opener.open(TableFile(str(tmp_path / "soil.csv")))
    bench.settle()
    bench.set(FIELD="zinc", MODEL=MODEL)
    assert bench["found_axes"].text() == 'Perhaps "first", "second"?'
    bench.click("use_axes")
    np.testing.assert_array_equal(bench.session.dataset.locations, PLACES)
    assert not bench.errors and not bench["use_axes"].isVisible()


def test_a_crs_that_cannot_be_right_can_be_replaced(bench, project):
    layer = project.addMapLayer(make_layer(PLACES, "EPSG:4326", zinc=VALUES))
    bench.set(INPUT=layer.id(), FIELD="zinc", MODEL=MODEL)
    assert "Give the right CRS" in bench.errors and bench["INPUT_CRS"].isVisible()
    bench.set(INPUT_CRS="EPSG:28992")
    assert not bench.errors and bench.session.dataset.frame.crs.authid() == "EPSG:28992"
