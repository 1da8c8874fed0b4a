"""The documented recipe, on two worker processes of this machine."""

import os
import subprocess
import sys

import numpy as np
import pytest
from api_data import EXAMPLES, MEUSE, MODEL, POINTS
from harness import ROOT
from kriging_studio.core import fit

EXTENT = (179_800, 180_100, 329_700, 333_703)
CELL_SIZE = 5  # gives three whole strips and a part of one
# A program of its own, since workers import the main module anew, and must manage without QGIS.
PROGRAM = f"""
if __name__ == "__main__":
    import os

    from dask.distributed import Client, LocalCluster
    from kriging_studio.core import fit

    samples = np.load("samples.npy")
    fitted = fit(samples[:, :2], samples[:, 2], {MODEL!r}, transform="log")
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        # Dask serves its health pages even without a dashboard, by default on a fixed port.
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={{"dashboard": False}},
    )
    with cluster, Client(cluster) as client:
        np.save("grid.npy", krige_on_dask(client, fitted, {EXTENT}, {CELL_SIZE}))
        print(len({{os.getpid(), *client.run(os.getpid).values()}}))
"""


@pytest.mark.slow
def test_the_recipe_gives_the_single_run(tmp_path):
    pytest.importorskip("distributed")
    (recipe,) = (example for example in EXAMPLES if "def krige_on_dask" in example)
    (tmp_path / "recipe.py").write_text(recipe + PROGRAM)
    (tmp_path / "kriging_studio").symlink_to(ROOT)
    np.save(tmp_path / "samples.npy", np.c_[POINTS, MEUSE["zinc"]])
    environment = {**os.environ, "DASK_TEMPORARY_DIRECTORY": str(tmp_path)}
    processes = subprocess.check_output([sys.executable, "recipe.py"], cwd=tmp_path, env=environment, text=True)

    single = fit(POINTS, MEUSE["zinc"], MODEL, transform="log").predict_grid(EXTENT, CELL_SIZE)
    assert int(processes) == 3
    assert single.prediction.shape == (801, 60)
    np.testing.assert_allclose(np.load(tmp_path / "grid.npy"), single, rtol=1e-12)
