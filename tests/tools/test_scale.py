import subprocess
import sys

import harness
import numpy as np
import pytest
from fields import kriging, lattice, scatter, wavy
from kriging_studio.core.kriging.local import LocalSolver
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.gis.reading import points as reading
from kriging_studio.gis.reading.snapshots import Features
from kriging_studio.tools.common.run import thread_count
from layers import MODEL, Log, box, cells, make_layer, run, save
from numpy.testing import assert_allclose, assert_array_equal
from qgis.core import QgsApplication, QgsProcessingException, QgsVectorLayer

SEARCHES = [{"NEIGHBOURS": 0}, {"NEIGHBOURS": 16}, {"NEIGHBOURS": 6, "SMOOTH_SEARCH": True}]


@pytest.mark.slow
@pytest.mark.parametrize("search", SEARCHES, ids=["all", "nearest", "smooth"])
def test_adjacent_extents_join_and_threads_do_not_matter(meuse, tmp_path, search):
    path = run(
        "fit",
        INPUT=meuse,
        FIELD="zinc",
        MODEL="nugget + exponential",
        TRANSFORM=2,
        TREND=1,
        OUTPUT_MODEL=str(tmp_path / "m.json"),
    )["OUTPUT_MODEL"]

    def strip(left, right):
        found = run(
            "krige",
            INPUT=meuse,
            FIELD="zinc",
            MODEL_FILE=path,
            CELL_SIZE=10,
            EXTENT=f"{left},{right},330000,333000",
            **search,
        )
        return np.array([cells(found["OUTPUT"]), cells(found["OUTPUT_VARIANCE"])])

    whole, before = strip(178600, 181400), QgsApplication.maxThreads()
    assert_allclose(np.concatenate([strip(178600, 179730), strip(179730, 181400)], axis=2), whole, rtol=1e-6)
    QgsApplication.setMaxThreads(1)
    try:
        limit = QgsApplication.maxThreads()
        assert thread_count() == limit
        assert_allclose(strip(178600, 181400), whole, rtol=1.2e-7)
    finally:
        QgsApplication.setMaxThreads(before)


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["lines", "clustered"])
def test_the_smooth_neighbourhood_is_exact_at_samples_and_has_no_steps(layout):
    samples, grid, text = (
        wavy(1500, 2, layout),
        lattice(100, 100, 4, 300, 700),
        "nugget(0.04) + matern(0.3, range=500, smoothness=1.5)",
    )
    predictors = [
        kriging(samples, text, **search).predictor() for search in ({}, {"count": 32}, {"count": 32, "smooth": True})
    ]
    every, nearest, smooth = (item.at_cells(grid, None, grid[0] > 0, Monitor()).prediction for item in predictors)
    assert np.abs(np.diff(smooth - every)).max() < np.abs(np.diff(nearest - every)).max() / 8
    assert_allclose(
        predictors[2].at_points(samples.points[::50], None, Monitor()), [samples.values[::50], np.zeros(30)], atol=1e-9
    )


def test_many_samples_get_the_smooth_neighbourhood_and_masked_cells_are_not_solved(monkeypatch):
    samples, log, solved, original = wavy(3500, layout="lines"), Log(), [], LocalSolver.solve
    monkeypatch.setattr(
        LocalSolver, "solve", lambda *given: solved.append(len(np.unique(given[4]))) or original(*given)
    )
    mask = make_layer([box(100.5, 100.5, 149.5, 149.5)], kind="Polygon")
    run(
        "krige",
        log,
        INPUT=make_layer(samples.points, z=samples.values),
        FIELD="z",
        MODEL=MODEL,
        EXTENT="0,1000,0,1000",
        CELL_SIZE=1,
        MASK=mask,
    )
    assert "smooth, with patches" in log.text and sum(solved) == 2500


def test_too_many_samples_in_one_system_are_refused_with_a_setting_that_works():
    layer = make_layer(scatter(8001), z=np.arange(8001.0))
    with pytest.raises(QgsProcessingException, match=r"8,001 samples.*neighbours to 32"):
        run("krige", INPUT=layer, FIELD="z", NEIGHBOURS=0)


@pytest.mark.parametrize("odd", [(5.0, 5.0), None, "Point EMPTY"])
def test_reading_in_bulk_gives_what_reading_by_feature_does(tmp_path, monkeypatch, odd):
    source = make_layer([*scatter(50), odd], z=[None, *np.arange(50.0).tolist()], other=["a"] * 51)
    layer = QgsVectorLayer(save(source, tmp_path / "p.gpkg"))
    layer.dataProvider().deleteFeatures([7])
    slow = reading.read_points(Features(layer), ["z"], Monitor())
    monkeypatch.setattr(reading, "BULK_FROM", 0)
    fast = reading.read_points(Features(layer), ["z"], Monitor())
    assert isinstance(fast.columns["z"], np.ndarray) or odd != (5.0, 5.0)
    assert_array_equal(np.column_stack([fast.ids, fast.coordinates]), np.column_stack([slow.ids, slow.coordinates]))
    assert_array_equal(
        *([value if isinstance(value, float) else np.nan for value in item.columns["z"]] for item in (fast, slow))
    )


def test_starting_the_plugin_imports_nothing_heavy():
    script = (
        "import harness, sys; from qgis.core import QgsApplication; application = QgsApplication([], False)\n"
        "before = set(sys.modules)\n"
        "harness.register_package().classFactory(None).initProcessing()\n"
        "print(sorted({'numpy', 'scipy', 'matplotlib'} & set(sys.modules) - before)); harness.leave(0)"
    )
    assert (
        subprocess.check_output([sys.executable, "-c", script], cwd=harness.ROOT / "scripts", text=True).strip() == "[]"
    )
