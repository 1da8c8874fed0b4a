"""Time and peak memory at ten times the size. Each job runs in a process of its own."""

import resource
import subprocess
import sys
from dataclasses import replace

from common import geopackage, harness, header, parameters_of, row, timed
from workloads import WORKLOADS, make_samples

JOBS = {
    "500 samples, 10 million cells": replace(WORKLOADS["global-500"], cells=3162),
    "500 samples, 100 million cells": replace(WORKLOADS["global-500"], cells=10_000),
    "200,000 samples, nearest 32, 200,000 cells": replace(WORKLOADS["local-1m"], points=200_000, cells=447),
    "2 million samples, nearest 32, 2 million cells": replace(WORKLOADS["local-1m"], points=2_000_000, cells=1414),
    "2 million samples, variogram": replace(WORKLOADS["variogram-20k"], points=2_000_000),
}


def path_of(count: int) -> str:
    points, values = make_samples(count)
    return geopackage(f"uniform-{count}", points, z=values)


def run_one(title: str) -> None:
    harness.start_qgis()
    workload, path = JOBS[title], sys.argv[2]
    parameters = parameters_of(workload, path)
    seconds = timed(workload.algorithm, parameters, 1)[0]
    row(title, seconds, round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000))
    harness.leave(0)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        run_one(sys.argv[1])
    header("Job", "Seconds", "Peak memory (MB), with QGIS")
    for name, job in JOBS.items():
        subprocess.run([sys.executable, __file__, name, path_of(job.points)], check=True)
