"""The workloads through Processing, beside the peers. Arguments choose workloads; --alone skips the peers.

Ours reads a GeoPackage and writes its outputs. The peers are timed on data already in memory.
"""

from __future__ import annotations

import subprocess
import sys
from pathlib import Path

import numpy as np
from common import CACHE, geopackage, harness, header, parameters_of, row, timed
from osgeo import gdal
from workloads import WORKLOADS, make_samples

HERE = Path(__file__).parent
PATIENCE = 200  # seconds after which gstat is stopped


def run_peer(name: str) -> tuple[float, float]:
    """The peer's seconds and the mean of its result, which is NaN if it was stopped."""
    workload = WORKLOADS[name]
    if workload.peer == "gstat":
        np.column_stack(make_samples(workload.points)).tofile(CACHE / "samples.bin")
        command = ["Rscript", HERE / "peer.R", CACHE / "samples.bin", str(workload.points), workload.algorithm]
    else:
        command = [harness.ROOT / ".venv-peers" / "bin" / "python", HERE / "peer.py", name]
    try:
        # The extra seconds are for R to start and read the samples.
        done = subprocess.run(
            command, stdout=subprocess.PIPE, check=True, timeout=PATIENCE + 5 if workload.peer == "gstat" else None
        )
    except subprocess.TimeoutExpired:
        return float(PATIENCE), np.nan
    seconds, mean = done.stdout.split()[-2:]
    return float(seconds), float(mean)


def mean_result(algorithm: str, results: dict) -> float:
    if algorithm == "krige":
        return float(gdal.Open(results["OUTPUT_VARIANCE"]).ReadAsArray().mean(dtype=float))
    field = "gamma" if algorithm == "variogram" else "variance"
    return float(np.mean([feature[field] for feature in results["OUTPUT"].getFeatures()]))


def main() -> None:
    harness.start_qgis()
    header("Workload", "Ours (s)", "Peer", "Peer (s)", "Times as fast", "Target", "Relative difference of the results")
    for name in [item for item in sys.argv[1:] if item != "--alone"] or WORKLOADS:
        workload = WORKLOADS[name]
        points, values = make_samples(workload.points)
        path = geopackage(f"uniform-{workload.points}", points, z=values)
        seconds, results = timed(workload.algorithm, parameters_of(workload, path))
        theirs, mean = (np.nan, np.nan) if "--alone" in sys.argv else run_peer(name)
        difference = abs(mean_result(workload.algorithm, results) / mean - 1)
        row(name, seconds, workload.peer, theirs, theirs / seconds, workload.target, difference)
    harness.leave(0)


if __name__ == "__main__":
    main()
