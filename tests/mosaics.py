"""Made-up zones, and fields whose means over them are known."""

import numpy as np
from scipy.spatial import Voronoi, cKDTree

SIDE = 1000.0


def mosaic(count, seed=0, side=SIDE, crowding=0.0):
    """The Voronoi cells of seeded centres within a square, and those centres. Crowding makes the middle ones small."""
    centres = np.random.default_rng(seed).uniform(-1, 1, (count, 2))
    centres = (centres * np.abs(centres).max(axis=1, keepdims=True) ** crowding + 1) * side / 2
    mirrored = [
        centres * [-1, 1],
        centres * [1, -1],
        [2 * side, 0] + centres * [-1, 1],
        [0, 2 * side] + centres * [1, -1],
    ]
    cells = Voronoi(np.vstack([centres, *mirrored]))
    vertices = cells.vertices.round(6).clip(0, side)
    rings = [vertices[cells.regions[region]] for region in cells.point_region[:count]]
    return [ring[np.argsort(np.arctan2(*(ring - centre).T))] for ring, centre in zip(rings, centres)], centres


def wkt(ring):
    return "Polygon((" + ",".join(f"{x!r} {y!r}" for x, y in np.vstack([ring, ring[:1]]).tolist()) + "))"


def area_of(ring):
    x, y = (ring - ring[0]).T
    return abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2


def pixels(count=200):
    steps = (np.arange(count) + 0.5) * SIDE / count
    return np.column_stack([axis.ravel() for axis in np.meshgrid(steps, steps)])


def exponential_field(seed, reach=400.0, count=200):
    """At `pixels`, with a variance of 1."""
    lags = np.minimum(np.arange(3 * count), 3 * count - np.arange(3 * count)) * SIDE / count
    spectrum = np.fft.fft2(np.exp(-3 * np.hypot(lags[:, None], lags) / reach)).real.clip(0)
    noise = np.random.default_rng(seed).normal(size=spectrum.shape)
    return np.fft.ifft2(np.sqrt(spectrum) * np.fft.fft2(noise)).real[:count, :count].ravel()


def means_over(centres, field, count=200):
    labels = cKDTree(centres).query(pixels(count))[1]
    return np.bincount(labels, field, len(centres)) / np.bincount(labels, minlength=len(centres)).clip(1)
