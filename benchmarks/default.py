"""`krige` with only a layer and a field, from a GeoPackage to both rasters. Each size has a process of its own."""

import resource
import subprocess
import sys

from common import geopackage, harness, header, row, timed
from workloads import make_samples


def path_of(count: int) -> str:
    points, values = make_samples(count)
    return geopackage(f"positive-{count}", points, z=(values + 3) ** 2)  # so that transforms are among the candidates


if __name__ == "__main__":
    if len(sys.argv) > 1:
        harness.start_qgis()
        seconds = timed("krige", {"INPUT": sys.argv[2], "FIELD": "z"}, 1)[0]
        row(sys.argv[1], seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1000)
        harness.leave(0)
    header("Samples", "Seconds", "Peak memory with QGIS (MB)")
    for count in (200, 2000, 20_000, 200_000, 2_000_000):
        subprocess.run([sys.executable, __file__, f"{count:,}", path_of(count)], check=True)
