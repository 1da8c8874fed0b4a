"""The workloads: points on a 10 km square, nugget 0.1, sill 0.9, range 2,000 m."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

SIDE = 10_000


@dataclass(frozen=True)
class Workload:
    points: int
    peer: str
    target: float  # times as fast as the peer
    algorithm: str = "krige"
    family: str = "spherical"
    neighbours: int = 0
    cells: int = 1000


WORKLOADS = {
    "global-500": Workload(500, "PyKrige", 45, family="exponential"),
    "global-3000": Workload(3000, "PyKrige", 50, cells=500),
    "local-10k": Workload(10_000, "gstat", 18, neighbours=32),
    "local-1m": Workload(1_000_000, "gstat", 25, neighbours=32),
    "variogram-20k": Workload(20_000, "gstat", 6, "variogram"),
    "loo-1000": Workload(1000, "gstlearn", 80, "crossvalidate"),
}


def make_samples(count: int) -> tuple[np.ndarray, np.ndarray]:
    generator = np.random.default_rng(count)
    points = generator.uniform(0, SIDE, (count, 2))
    return points, np.sin(points[:, 0] / 900) * np.cos(points[:, 1] / 700) + generator.normal(0, 0.3, count)
