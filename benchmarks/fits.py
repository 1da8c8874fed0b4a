"""The automatic `fit` through Processing, beside one fit of GPBoost on data in memory.

    benchmarks/run fits FOLDER [--alone]

FOLDER has the real sets of docs/accuracy.md as CSV files.
"""

import subprocess
import sys
from pathlib import Path

import numpy as np
from common import CACHE, geopackage, harness, header, row, timed

# The field of each, and the most that our time over GPBoost's should be.
SETS = {
    "colorado_rain": ("ppt", 6),
    "na_rainfall": ("precip", 1.5),
    "glacier": ("elevation", 0.5),
    "lucas_house": ("price", 0.25),
}

if __name__ == "__main__":
    harness.start_qgis()
    header("Set", "Samples", "Ours (s)", "GPBoost (s)", "Ours / GPBoost", "Target")
    for name, (field, target) in SETS.items():
        table = np.genfromtxt(Path(sys.argv[1], f"{name}.csv"), delimiter=",", names=True)
        points = np.column_stack([table["x"], table["y"]])
        ours = timed("fit", {"INPUT": geopackage(name, points, z=table[field]), "FIELD": "z"})[0]
        theirs = np.nan
        if "--alone" not in sys.argv:
            np.save(CACHE / "fitted.npy", np.column_stack([points, table[field]]))
            python = harness.ROOT / ".venv-peers" / "bin" / "python"
            command = [python, Path(__file__).with_name("fits_peer.py"), CACHE / "fitted.npy"]
            theirs = float(subprocess.check_output(command).split()[-1])
        row(name, len(points), ours, theirs, ours / theirs, target)
    harness.leave(0)
