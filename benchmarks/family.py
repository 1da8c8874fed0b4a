"""A seeded family of simulated fields, on which the automatic choice is developed and judged.

The covariances are written here, apart from the plugin's.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

KINDS = ("rough", "smooth", "anisotropic", "nested", "skewed", "trending", "clustered", "outliers")
TEST_POINTS = 400
_CORRELATIONS = {
    "exponential": lambda r: np.exp(-3 * r),
    "spherical": lambda r: 1 - 1.5 * r.clip(0, 1) + 0.5 * r.clip(0, 1) ** 3,
    "stable": lambda r: np.exp(-3 * r**1.5),
    "matern": lambda r: (1 + 4.75 * r) * np.exp(-4.75 * r),
    "gaussian": lambda r: np.exp(-3 * r**2),
}


class Field(NamedTuple):
    points: np.ndarray
    values: np.ndarray
    targets: np.ndarray
    truth: np.ndarray


def make_field(kind: str, count: int, seed: int) -> Field:
    generator = np.random.default_rng([KINDS.index(kind), count, seed])
    points = generator.uniform(0, 1, (count + TEST_POINTS, 2))
    if kind == "clustered":
        members = int(0.7 * count)
        centres = generator.uniform(0.1, 0.9, (max(3, count // 40), 2))
        points[:members] = centres[generator.integers(len(centres), size=members)] + generator.normal(
            0, 0.025, (members, 2)
        )

    def structure(names: list[str], reach: float, ratio: float) -> np.ndarray:
        angle = generator.uniform(0, np.pi)
        axes = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]) / [reach, reach * ratio]
        return _CORRELATIONS[generator.choice(names)](cdist(points @ axes, points @ axes))

    names = {"rough": ["exponential", "spherical"], "smooth": ["matern", "gaussian"]}.get(kind, list(_CORRELATIONS)[:4])
    ratio = generator.uniform(0.2, 0.5) if kind == "anisotropic" else generator.uniform(0.65, 1)
    covariance = structure(names, generator.uniform(0.2, 0.8) / ratio**0.5, ratio)
    if kind == "nested":
        covariance = 0.6 * covariance + 0.4 * structure(names, generator.uniform(0.04, 0.15), 1)
    nugget = generator.uniform(0.002, 0.05) if kind == "smooth" else generator.uniform(0.01, 0.5)
    values = np.linalg.cholesky(covariance + nugget * np.eye(len(points))) @ generator.normal(size=len(points))
    if kind == "skewed":
        values = np.exp(generator.uniform(0.4, 1.1) * values) if seed % 3 else (2 + values).clip(0) ** 2
    else:
        values += generator.uniform(3, 10)
    if kind == "trending":
        values += (points - 0.5) @ generator.normal(0, 4, 2) + generator.normal(0, 6) * np.prod(points - 0.5, axis=1)
    if kind == "outliers":
        values += (generator.random(len(values)) < 0.03) * generator.exponential(5, len(values))
    return Field(1000 * points[:count], values[:count], 1000 * points[count:], values[count:])
