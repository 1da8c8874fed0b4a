"""The dialog in which a sheet is laid out."""

import numpy as np
import pytest
from kriging_studio.gis.options.remembered import remember
from kriging_studio.tools.common.parameters import define
from layers import column, coordinates, make_layer
from qgis.PyQt.QtWidgets import QFileDialog


@pytest.fixture
def sheet_bench(zinc_bench, tmp_path, monkeypatch):
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *details: (str(tmp_path / "z.pdf"), ""))
    zinc_bench.set(CELL_SIZE=150, RESOLUTION=50)
    zinc_bench.page("Map")
    yield zinc_bench
    remember("AUTHOR", None)


def test_the_preview_follows_the_settings_and_the_export_takes_the_window_s_fit(
    sheet_bench, project, tmp_path, monkeypatch
):
    bench = sheet_bench
    bench.set(MODEL=None)
    monkeypatch.setattr("kriging_studio.core.study.fit_model", None)
    bench.click("make_sheet")
    before = bench["sheet_preview"].picture
    assert before.height() > before.width() and not bench["open_exported"].isEnabled()
    bench.choose("ORIENTATION", "Landscape")
    assert bench["sheet_preview"].picture.width() == before.height()
    bench.type("AUTHOR", "Survey office")
    bench.click("export_sheet")
    (layout,) = project.layoutManager().printLayouts()
    assert layout.itemById("credit").text().startswith("Survey office")
    assert (tmp_path / "z.pdf").exists() and (tmp_path / "z_layers" / "z_prediction.tif").exists()
    assert bench["open_exported"].isVisible() and bench["open_exported"].isEnabled()
    project.clear()
    bench.settle()
    assert bench.state["AUTHOR"] == define("AUTHOR").guiDefaultValueOverride() == "Survey office"
    assert not bench["export_sheet"].isEnabled()


@pytest.mark.slow
def test_a_refusal_comes_before_a_file_is_asked_for(sheet_bench):
    bench = sheet_bench
    bench.click("make_sheet")
    bench.choose("UNCERTAINTY", "Chance of exceeding")
    assert not bench["export_sheet"].isEnabled() and "needs a limit" in bench.errors
    bench.set(THRESHOLD=6)
    assert bench["export_sheet"].isEnabled() and not bench.errors


@pytest.mark.slow
@pytest.mark.parametrize("setting", ["GROUP_FIELD", "LEVEL_FIELD"])
def test_the_sheet_prints_each_date_that_the_window_shows(sheet_bench, project, meuse, setting):
    bench = sheet_bench
    days = ["2024-05-01", "2024-05-02"]
    values = np.concatenate([column(meuse, "log_zinc") + step for step in range(2)])
    layer = make_layer(np.tile(coordinates(meuse), (2, 1)), day=np.repeat(days, 155).tolist(), z=values)
    bench.set(INPUT=project.addMapLayer(layer).id(), FIELD="z", CELL_SIZE=150, RESOLUTION=50, **{setting: "day"})
    bench.click("make_sheet")
    assert bench["MAPS_PER_PAGE"].isVisible()
    bench.click("export_sheet")
    (layout,) = project.layoutManager().printLayouts()
    subtitles = sorted(item.text() for item in layout.items() if getattr(item, "id", str)() == "subtitle")
    assert [text[-10:] for text in subtitles] == days


@pytest.mark.slow
def test_the_window_makes_a_series_of_fields(sheet_bench):
    bench = sheet_bench
    bench.set(FIELDS=["lead", "om"])
    assert "Maps that need a look" in bench.run_tool("Series of maps")
    assert bench.layer("om: prediction").renderer().usesBands() == [2]
