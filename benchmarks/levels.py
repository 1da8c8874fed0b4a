"""20,000 samples in holes, the nearest 32, 200 x 200 x 25 cells: the time beside gstat's.

benchmarks/run levels [--alone]
"""

import subprocess
import sys
from pathlib import Path

import numpy as np
from common import CACHE, geopackage, harness, header, row, timed

HOLES, EACH, SIDE, CELLS = 200, 100, 2000, 200
MODEL = "nugget(0.1) + spherical(sill=0.9, range=600, level_range=60)"

if __name__ == "__main__":
    harness.start_qgis()
    generator = np.random.default_rng(0)
    depth = np.tile(np.arange(1, 2 * EACH, 2.0), HOLES)
    collars, leans = np.repeat([generator.uniform(0, SIDE, (HOLES, 2)), generator.normal(0, 0.05, (HOLES, 2))], EACH, 1)
    ground = collars + leans * depth[:, np.newaxis]
    values = np.sin(ground[:, 0] / 200) * np.cos(ground[:, 1] / 150 + depth / 30) + generator.normal(0, 0.3, len(depth))
    given = {"INPUT": geopackage("holes", ground, z=values, depth=depth), "FIELD": "z", "LEVEL_FIELD": "depth"}
    grid = {"EXTENT": f"0,{SIDE},0,{SIDE}", "CELL_SIZE": SIDE / CELLS, "LEVELS": "4..196..8"}
    header("Run", "Seconds")
    row("Ours", timed("krige", {**given, **grid, "MODEL": MODEL, "NEIGHBOURS": 32})[0])
    row("Ours, everything automatic", timed("krige", {**given, **grid}, 1)[0])
    if "--alone" not in sys.argv:
        path = CACHE / "holes.csv"
        np.savetxt(path, np.column_stack([ground, depth, values]), delimiter=",", header="x,y,z,value", comments="")
        row("gstat", float(subprocess.check_output(["Rscript", Path(__file__).with_suffix(".R"), path]).split()[-1]))
    harness.leave(0)
