"""The time that the automatic choice and a simulation take through Processing, and the plugin's start."""

import subprocess
import sys

from common import geopackage, harness, header, parameters_of, row, timed
from workloads import WORKLOADS, make_samples

START = """
import harness, sys, time
sys.dont_write_bytecode = False  # QGIS keeps compiled modules
from qgis.core import QgsApplication
import qgis.gui, qgis.PyQt.QtWidgets
application = QgsApplication([], False)
application.initQgis()
start = time.perf_counter()
plugin = harness.register_package().classFactory(None)
plugin.initProcessing()
print(time.perf_counter() - start)
harness.leave(0)
"""


def main() -> None:
    harness.start_qgis()
    header("Job", "Ours (s)", "Budget (s)")
    starts = [subprocess.check_output([sys.executable, "-c", START], cwd=harness.ROOT / "scripts") for _ in range(5)]
    row("Loading the plugin at QGIS's start", sorted(map(float, starts))[2], 0.05)
    for count, budget in ((200, 2), (2000, 10), (1_000_000, 60)):
        points, values = make_samples(count)
        # Positive values, so that transforms are among the candidates.
        path = geopackage(f"positive-{count}", points, z=(values + 3) ** 2)
        row(
            f"Automatic `fit`, {count:,} samples",
            timed("fit", {"INPUT": path, "FIELD": "z"}, 3 if count < 1e4 else 1)[0],
            budget,
        )
    points, values = make_samples(500)
    parameters = {
        **parameters_of(WORKLOADS["global-500"], geopackage("uniform-500", points, z=values)),
        "CELL_SIZE": 20,
    }
    row("`simulate`, 100 realisations of 500 x 500 cells from 500 samples", timed("simulate", parameters, 1)[0], 30)
    harness.leave(0)


if __name__ == "__main__":
    main()
