"""What the benchmarks share: QGIS, GeoPackages of samples, and timing."""

from __future__ import annotations

import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import ogr, osr
from workloads import SIDE, Workload

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "scripts"))
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
import harness

CACHE = harness.ROOT / "build" / "benchmarks"


def geopackage(name: str, points: np.ndarray, code: int = 32631, **columns: np.ndarray) -> str:
    """A file of seeded samples, written once."""
    path = CACHE / f"{name}.gpkg"
    if not path.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        reference = osr.SpatialReference()
        reference.ImportFromEPSG(code)
        store = ogr.GetDriverByName("GPKG").CreateDataSource(str(path.with_suffix(".new.gpkg")))
        layer = store.CreateLayer("samples", reference, ogr.wkbPoint, ["SPATIAL_INDEX=NO"])
        for field in columns:
            layer.CreateField(ogr.FieldDefn(field, ogr.OFTReal))
        layer.StartTransaction()
        for x, y, *values in np.column_stack([points, *columns.values()]).tolist():
            feature, geometry = ogr.Feature(layer.GetLayerDefn()), ogr.Geometry(ogr.wkbPoint)
            geometry.AddPoint_2D(x, y)
            feature.SetGeometryDirectly(geometry)
            for index, value in enumerate(values):
                feature.SetField(index, value)
            layer.CreateFeature(feature)
        layer.CommitTransaction()
        del layer, store
        (path.with_suffix(".new.gpkg")).rename(path)
    return str(path)


def parameters_of(workload: Workload, path: str) -> dict[str, Any]:
    parameters = {"INPUT": path, "FIELD": "z"}
    if workload.algorithm == "variogram":
        return {**parameters, "CUTOFF": 4500, "LAG_WIDTH": 300}
    parameters.update(MODEL=f"nugget(0.1) + {workload.family}(sill=0.9, range=2000)", NEIGHBOURS=workload.neighbours)
    if workload.algorithm == "krige":
        parameters.update(EXTENT=f"0,{SIDE},0,{SIDE}", CELL_SIZE=SIDE / workload.cells)
    return parameters


def timed(algorithm: str, parameters: dict[str, Any], repeats: int = 3) -> tuple[float, dict[str, Any]]:
    """The median seconds of a few runs through Processing, and the last run's results."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        results = harness.run(algorithm, **parameters)
        seconds.append(time.perf_counter() - start)
    return float(np.median(seconds)), results


def row(*cells: object) -> None:
    print(
        "| " + " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells) + " |", flush=True
    )


def header(*titles: str) -> None:
    print()
    row(*titles)
    row(*["---"] * len(titles))
