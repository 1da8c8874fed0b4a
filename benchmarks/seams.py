"""Hillshades of survey lines and clusters under each neighbourhood, and how far each is from using all samples.

Writes docs/images/neighbourhoods.png.
"""

from __future__ import annotations

import numpy as np
from common import geopackage, harness, header, row, timed
from matplotlib.figure import Figure
from osgeo import gdal

COUNT = 7000
SEARCHES = {"All samples": {"NEIGHBOURS": 0}, "Nearest 32": {"NEIGHBOURS": 32}, "Default": {}}


def layouts() -> dict[str, np.ndarray]:
    generator = np.random.default_rng(0)
    along = np.tile(np.linspace(0, 10_000, COUNT // 14), 14)
    lines = np.column_stack([np.repeat(np.linspace(300, 9700, 14), COUNT // 14) + 40 * np.sin(along / 700), along])
    clusters = generator.uniform(0, 10_000, (35, 2)).repeat(COUNT // 35, axis=0) + generator.normal(0, 130, (COUNT, 2))
    return {"Survey lines": lines, "Clusters": clusters}


def shade(surface: np.ndarray) -> np.ndarray:
    """The slope towards a low light in the north-west; one grey scale serves every panel."""
    return np.add(*np.gradient(surface))


def main() -> None:
    harness.start_qgis()
    figure = Figure(figsize=(10.5, 7.3), constrained_layout=True)
    header("Samples", "Neighbourhood", "Seconds", "RMS difference from all samples", "Largest step of that difference")
    for panels, (name, points) in zip(figure.subplots(2, 3), layouts().items()):
        values = np.sin(points[:, 0] / 900) * np.cos(points[:, 1] / 700) + np.random.default_rng(1).normal(
            0, 0.1, COUNT
        )
        common = {
            "INPUT": geopackage(name.lower().replace(" ", "-"), points, z=values),
            "FIELD": "z",
            "MODEL": "nugget(0.01) + matern(sill=0.3, range=4000, smoothness=1.5)",
            "EXTENT": "0,10000,0,10000",
            "CELL_SIZE": 25,
        }
        reference = None
        for axes, (title, search) in zip(panels, SEARCHES.items()):
            seconds, results = timed("krige", {**common, **search}, 1)
            surface = gdal.Open(results["OUTPUT"]).ReadAsArray().astype(float)
            reference = surface if reference is None else reference
            step = max(np.abs(np.diff(surface - reference, axis=axis)).max() for axis in (0, 1))
            row(name, title, seconds, float(np.sqrt(np.mean((surface - reference) ** 2))), float(step))
            axes.imshow(shade(surface), cmap="gray", vmin=-0.05, vmax=0.05)
            axes.set(title=f"{name}: {title.lower()}", xticks=[], yticks=[])
    figure.savefig(harness.ROOT / "docs" / "images" / "neighbourhoods.png", dpi=100)
    harness.leave(0)


if __name__ == "__main__":
    main()
