"""One current result for a field, which outlives the project's closing and the plugin's upgrade."""

import numpy as np
import pytest
from layers import cells, make_raster, run, save
from qgis import core

NAME = "log_zinc: prediction"


def saved_samples(project, meuse, folder):
    save(meuse, folder / "samples.gpkg")
    return project.addMapLayer(core.QgsVectorLayer(str(folder / "samples.gpkg"), "samples"))


def reopen(bench, project, path):
    assert project.write(str(path))
    project.clear()
    assert project.read(str(path))
    bench.settle()


@pytest.mark.parametrize("has_file", [False, True])
def test_a_map_is_updated_in_place_and_on_top_unless_a_copy_is_kept(zinc_bench, project, tmp_path, has_file):
    bench = zinc_bench
    bench.set(file=str(tmp_path / "map.tif") if has_file else None, output_contours=True)
    bench.click("run")
    identifier = bench.layer(NAME).id()
    make_raster(tmp_path / "photo.tif", np.ones((2, 2)), 178_000, 334_000, 3000)
    photo = project.addMapLayer(core.QgsRasterLayer(str(tmp_path / "photo.tif")), False)
    project.layerTreeRoot().insertLayer(0, photo)
    bench.set(CELL_SIZE=80, output_contours=False, THRESHOLD=6.0)
    bench.click("run")
    (layer,) = project.mapLayersByName(NAME)
    assert (
        layer.id() == identifier
        and layer.rasterUnitsPerPixelX() == 80
        and not project.mapLayersByName("log_zinc: contours")
    )
    assert any(label.startswith("6 to") for label, _ in layer.renderer().legendSymbologyItems())
    shown = [item for item in project.layerTreeRoot().checkedLayers() if isinstance(item, core.QgsRasterLayer)]
    assert shown == [layer, photo] and len(project.layerTreeRoot().findGroups()) == 1

    bench.press("Keep a copy")
    bench.set(CELL_SIZE=100, file=None)
    bench.click("run")
    assert [bench.layer(name).rasterUnitsPerPixelX() for name in (f"{NAME} (copy 1)", NAME)] == [80, 100]


@pytest.mark.parametrize("ending", ["qgz", "qgs"])
def test_results_come_back_with_the_project_and_old_ones_do_not_pile_up(bench, project, meuse, tmp_path, ending):
    bench.set(INPUT=saved_samples(project, meuse, tmp_path).id(), FIELD="log_zinc", CELL_SIZE=80, output_contours=True)
    bench.click("run")
    before = cells(bench.layer(NAME).source())
    reopen(bench, project, tmp_path / f"project.{ending}")
    np.testing.assert_array_equal(cells(bench.layer(NAME).source()), before)
    assert bench.layer("log_zinc: contours").featureCount() > 3
    bench.click("run")
    assert len(project.mapLayersByName(NAME)) == 1
    assert sum("kriged" in path for path in project.attachedFiles()) == 3


@pytest.mark.slow
@pytest.mark.parametrize("stored_in", ["project", "raster"])
def test_after_an_upgrade_the_map_is_the_same_until_it_is_fitted_anew(
    bench, project, meuse, tmp_path, monkeypatch, stored_in
):
    from kriging_studio.core import study
    from kriging_studio.ui.running import kept_fits

    samples = saved_samples(project, meuse, tmp_path)
    bench.set(INPUT=samples.id(), FIELD="zinc", CELL_SIZE=80, CLIP=0)
    if stored_in == "project":
        bench.click("run")
        before = cells(bench.layer("zinc: prediction").source())
    else:
        bench.set(file=str(tmp_path / "old.tif"))
        before = cells(run("krige", INPUT=samples, FIELD="zinc", CELL_SIZE=80, OUTPUT=bench.state["file"])["OUTPUT"])

    def other_choice(samples, plan, monitor, fit=study.fit_model):
        return fit(samples, plan if plan.model.structures else plan.without_automatic_transform(), monitor)

    monkeypatch.setattr(study, "fit_model", other_choice)
    monkeypatch.setattr(kept_fits, "version", lambda: "9.0")
    reopen(bench, project, tmp_path / "project.qgz")
    assert "A new fit may differ" in bench.warnings and not project.isDirty()
    if stored_in == "raster":
        with bench.answering("replace"):
            bench.click("run")
    else:
        bench.click("run")
    np.testing.assert_allclose(cells(bench.layer("zinc: prediction").source()), before, rtol=1e-3)
    bench.press("Fit anew")
    bench.click("run")
    assert np.abs(cells(bench.layer("zinc: prediction").source()) / before - 1).max() > 0.05
    assert "A new fit" not in bench.warnings
