"""Views that need the pairs one by one: the cloud, the variogram map and the smoothed variogram."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import cKDTree

from ..runtime.arrays import Array, seeded_subset
from ..samples.samples import Samples
from .cuts import across_plane

_MOST_SAMPLES = 1500


@dataclass(frozen=True, eq=False)
class Cloud:
    """Pairs within a cutoff: all of them, or those of a seeded subset of many samples."""

    cutoff: float
    rows: Array  # (pairs, 2) into the samples
    lag: Array  # (pairs, axes)
    distance: Array
    gamma: Array  # half the squared difference

    def thinned(self, count: int) -> Cloud:
        """About `count` pairs for drawing. The highest stay, since they are the ones that point to outliers."""
        if len(self.gamma) <= count:
            return self
        outliers = count // 10
        highest = np.argpartition(self.gamma, -outliers)[-outliers:]
        keep = np.union1d(highest, seeded_subset(len(self.gamma), count - outliers))
        return Cloud(self.cutoff, self.rows[keep], self.lag[keep], self.distance[keep], self.gamma[keep])


def variogram_cloud(samples: Samples, cutoff: float) -> Cloud:
    samples = across_plane(samples)
    chosen = seeded_subset(len(samples), _MOST_SAMPLES)
    rows = chosen[cKDTree(samples.points[chosen]).query_pairs(cutoff, output_type="ndarray")]
    lag = samples.points[rows[:, 1]] - samples.points[rows[:, 0]]
    values = samples.scale.transform.forward(samples.values)
    gamma = np.abs(values[rows[:, 1]] - values[rows[:, 0]]) ** 2 / 2
    return Cloud(cutoff, rows, lag, np.linalg.norm(lag, axis=1), gamma)


def variogram_map(cloud: Cloud, cells: int = 21) -> Array:
    """Mean gamma on a grid of lags from -cutoff to cutoff, as (north, east) rising; NaN where there are no pairs."""
    reach = [(-cloud.cutoff, cloud.cutoff)] * 2

    def summed(weights: Array | None) -> Array:
        one_way = np.histogram2d(cloud.lag[:, 1], cloud.lag[:, 0], cells, reach, weights=weights)[0]
        return one_way + one_way[::-1, ::-1]  # a pair counts at its lag and at the opposite one

    counts = summed(None)
    return summed(cloud.gamma) / np.where(counts > 0, counts, np.nan)


def smoothed_variogram(cloud: Cloud, bandwidth: float, steps: int = 200) -> tuple[Array, Array]:
    """Distances and gamma by Gaussian kernel smoothing, which does not depend on where lags begin and end."""

    def smoothed(weights: Array) -> Array:
        binned = np.histogram(cloud.distance, steps, (0, cloud.cutoff), weights=weights)[0]
        return gaussian_filter1d(binned, bandwidth * steps / cloud.cutoff, mode="constant")

    counts = smoothed(np.ones_like(cloud.gamma))
    distances = smoothed(cloud.distance)
    sums = smoothed(cloud.gamma)
    filled = counts > 0
    return distances[filled] / counts[filled], sums[filled] / counts[filled]
