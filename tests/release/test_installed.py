"""The zip in an empty profile of the real programs."""

import os
import subprocess

import harness
import pytest
from kriging_studio.ui.frame.commands import shell_command
from layers import cells
from numpy.testing import assert_array_equal
from osgeo import gdal
from qgis.PyQt.QtWidgets import QApplication

SCRIPTS = harness.ROOT / "scripts"


@pytest.mark.slow
def test_a_copied_qgis_process_command_reproduces_the_dialog_s_raster(archive, bench, tmp_path):
    bench.click("load_sample")
    bench.set(CELL_SIZE=25, SECTORS=4)
    bench.click("run")
    bench.window.files.copy(shell_command)
    harness.make_profile(tmp_path, archive)
    environment = {**os.environ, "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path)}
    done = subprocess.run(
        QApplication.clipboard().text(), shell=True, cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert_array_equal(cells(tmp_path / "krige.tif"), cells(bench.layer("zinc: prediction").source()))

    given = {"INPUT": bench.state["INPUT"], "FIELD": "zinc", "CELL_SIZE": 50, "OUTPUT": "zinc.pdf"}
    subprocess.run(shell_command("sheet", given, bench.state.project), shell=True, cwd=tmp_path, env=environment)
    page = gdal.OpenEx(str(tmp_path / "zinc.pdf"), open_options=["DPI=20"]).ReadAsArray()[:3]
    assert (page.max(axis=0) - page.min(axis=0) > 30).mean() > 0.15  # the map is all that has colour


@pytest.mark.slow
def test_real_qgis_makes_maps_from_the_window_also_in_degrees_the_toolbox_and_batch_mode_then_reloads(tmp_path):
    environment = {key: value for key, value in os.environ.items() if key != "QGIS_CUSTOM_CONFIG_PATH"}
    done = subprocess.run([SCRIPTS / "screenshots", tmp_path], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "result.png").exists()


@pytest.mark.slow
def test_the_demo_without_a_display_says_where_its_files_are(tmp_path):
    environment = {key: value for key, value in os.environ.items() if "DISPLAY" not in key}
    output = subprocess.check_output([SCRIPTS / "demo", tmp_path], env=environment, text=True)
    assert all(str(file) in output for file in tmp_path.iterdir())
    assert sorted(file.name for file in tmp_path.iterdir()) == ["zinc.png", "zinc.tif", "zinc_variance.tif"]
