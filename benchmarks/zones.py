"""Time and peak memory with polygons as samples. Each job runs in a process of its own."""

import resource
import subprocess
import sys
import time

import numpy as np
from common import harness, header, row

JOBS = {
    "100 zones' means to 400 polygons": (100, "predict", {}),
    "100 zones' totals to the default grid": (100, "krige", {"AREA_VALUES": 1}),
    "35,000 zones' totals to a million cells": (35_000, "krige", {"AREA_VALUES": 1, "CELL_SIZE": 1000}),
    "35,000 zones' rates to a million cells": (35_000, "krige", {"DENOMINATOR_FIELD": "people", "CELL_SIZE": 1000}),
}
SIDE = 1e6


def layer_of(count: int, seed: int) -> object:
    from layers import make_layer
    from mosaics import mosaic, wkt

    rings, centres = mosaic(count, seed, SIDE)
    generator = np.random.default_rng(seed)
    pattern = np.sin(centres / [9e4, 7e4]).sum(axis=1) + generator.normal(0, 0.5, count)
    people = np.exp(7 + pattern).round() + 1
    cases = generator.poisson(people * 0.01 * np.exp(pattern / 4))
    return make_layer([wkt(ring) for ring in rings], "EPSG:32631", "Polygon", people=people, cases=cases)


def run_one(title: str) -> None:
    harness.start_qgis()
    count, algorithm, parameters = JOBS[title]
    field = "cases" if "DENOMINATOR_FIELD" in parameters else "people"
    targets = {"TARGETS": layer_of(4 * count, 1)} if algorithm == "predict" else {}
    harness.run("predict", INPUT=layer_of(20, 0), FIELD=field, TARGETS=layer_of(5, 1))  # the imports are not timed
    layer = layer_of(count, 0)
    start = time.perf_counter()
    harness.run(algorithm, INPUT=layer, FIELD=field, **targets, **parameters)
    row(title, time.perf_counter() - start, round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000))
    harness.leave(0)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        run_one(sys.argv[1])
    header("Job", "Seconds", "Peak memory (MB), with QGIS")
    for name in JOBS:
        subprocess.run([sys.executable, __file__, name], check=True)
