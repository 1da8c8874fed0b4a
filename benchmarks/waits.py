"""Everyday jobs on real layers, through Processing.

    benchmarks/run waits FOLDER [SET or JOB ...]

FOLDER has the real sets of docs/accuracy.md as CSV files. To compare with a release, copy this file into its checkout.
"""

import sys
from pathlib import Path

import numpy as np
from common import CACHE, geopackage, harness, header, row, timed

SETS = {"na_rainfall": "precip", "gartner_corn": "yield", "glacier": "elevation", "lucas_house": "price"}
JOBS = {
    "refit": ("fit", {"MODEL": "nugget + spherical(azimuth=auto, ratio=auto) + exponential"}),
    "map": ("krige", {"CLIP": 1}),
    "report": ("krige", {"CLIP": 1, "REPORT": str(CACHE / "report.html")}),
    "compare": ("compare", {}),
    "simulate": ("simulate", {"CLIP": 1}),
}


def layer_of(folder: str, name: str) -> str:
    table = np.genfromtxt(Path(folder, f"{name}.csv"), delimiter=",", names=True)
    return geopackage(name, np.column_stack([table["x"], table["y"]]), z=table[SETS[name]])


if __name__ == "__main__":
    harness.start_qgis()
    sets, jobs = ([name for name in names if name in sys.argv] or list(names) for names in (SETS, JOBS))
    layers = [layer_of(sys.argv[1], name) for name in sets]
    header("Job", *sets)
    for job in jobs:
        algorithm, parameters = JOBS[job]
        row(job, *(timed(algorithm, {"INPUT": layer, "FIELD": "z", **parameters}, 1)[0] for layer in layers))
    harness.leave(0)
