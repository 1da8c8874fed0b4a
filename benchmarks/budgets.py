"""The time that a simulation takes through Processing, and the plugin's start."""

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
    points, values = make_samples(500)
    parameters = {
        **parameters_of(WORKLOADS["global-500"], geopackage("uniform-500", points, z=values)),
        "CELL_SIZE": 20,
    }
    row("`simulate`, 100 realisations of 500 x 500 cells from 500 samples", timed("simulate", parameters, 1)[0], 30)
    harness.leave(0)


if __name__ == "__main__":
    main()
