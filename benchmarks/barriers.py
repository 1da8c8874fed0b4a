"""A map beside a ragged coast, with and without it as a barrier. Each run has a process of its own."""

import resource
import subprocess
import sys

import numpy as np
from common import geopackage, harness, header, row, timed
from workloads import SIDE, make_samples

VERTICES, SAMPLES, CELLS = 50_000, 2000, 1000
MODELS = {"Given": "nugget(0.1) + exponential(sill=0.9, range=2000)", "Automatic": ""}


def coast(angles: np.ndarray) -> np.ndarray:
    """The radius of a sea with capes and bays of every size."""
    generator = np.random.default_rng(0)
    waves = np.unique(np.geomspace(3, 4000, 60).astype(int))
    bays = np.sin(np.outer(angles, waves) + generator.uniform(0, 7, len(waves))) @ waves**-0.8
    return SIDE * (0.42 + 0.08 * bays)


def at_sea() -> dict[str, str]:
    points, values = make_samples(3 * SAMPLES)
    east, north = (points - SIDE / 2).T
    rows = np.flatnonzero(np.hypot(east, north) < coast(np.arctan2(north, east)))[:SAMPLES]
    return {"INPUT": geopackage("at-sea", points[rows], z=values[rows]), "FIELD": "z"}


def sea() -> object:
    from layers import make_layer

    angles = np.linspace(0, 2 * np.pi, VERTICES, endpoint=False)
    ring = SIDE / 2 + coast(angles)[:, np.newaxis] * np.column_stack([np.cos(angles), np.sin(angles)])
    text = ",".join(f"{x} {y}" for x, y in [*ring, ring[0]])
    return make_layer([f"Polygon(({text}))"], "EPSG:32631", "Polygon")


def run_one(model: str, has_coast: bool) -> None:
    harness.start_qgis()
    given = {**at_sea(), "MODEL": MODELS[model], "REGION": sea() if has_coast else None}
    seconds = timed("krige", {**given, "EXTENT": f"0,{SIDE},0,{SIDE}", "CELL_SIZE": SIDE / CELLS}, 1)[0]
    row(model, "Yes" if has_coast else "No", seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1000)
    harness.leave(0)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        run_one(sys.argv[1], sys.argv[2] == "True")
    header("Model", "Coast", "Seconds", "Peak memory (MB), with QGIS")
    for name in MODELS:
        for choice in (False, True):
            subprocess.run([sys.executable, __file__, name, str(choice)], check=True)
