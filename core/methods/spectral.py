"""Unconditional Gaussian fields at any points, by spectral turning bands.

A field is a sum of plane waves with normal amplitudes. Unlike an FFT it needs no grid, so it works at the samples, in
any CRS and block by block, and the cost is linear in the cells. The spectrum is computed from the variogram, so every
family works, the unbounded ones too.

Each structure adds sum_k sqrt(sill s_k) (a_k cos(w_k . x) + b_k sin(w_k . x)), with a and b standard normal. The wave
w_k is drawn from a band of frequencies that holds the share s_k of the sill. Sums of random waves go back to Shinozuka
and Jan (1972); the bands and the numerical spectrum are this project's own.
"""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.special import jv

from ..kriging.interpolation import interpolate, interpolator
from ..model.structures import Model, Structure
from ..runtime.arrays import Array, slices
from ..runtime.monitor import Monitor

WAVES = 2048  # for each structure
_GOLDEN = (5**0.5 - 1) / 2
_FREQUENCIES = 400  # at which the spectrum is computed
# The integral over t: its step, its end, and the width of its taper.
_STEP = 0.05
_END = 300
_TAPER = 60
_LOWEST_FREQUENCY = 0.05  # radians over the whole extent
_HIGHEST_FREQUENCY = 12  # radians over the resolution
_EMPTY_BAND = 1e-9  # of the spectrum
_POINTS_A_PART = 128
_NODES = 22  # along a block's side; more could not be spread like Chebyshev points over its whole cells
_LONG_PHASE = 16.0  # radians along a block's side, which those nodes follow to about Float32's rounding
_UNEVEN = 1e-7  # of a block's size


@lru_cache(maxsize=16)
def _spectrum(structure: Structure, dimensions: int, lowest: float, highest: float) -> tuple[Array, Array]:
    """Frequencies (radians a scale), and the share of the sill above each.

    In d dimensions that share is in proportion to the integral of t^(d/2 - 1) J_(d/2)(t) gamma(t / frequency). A
    Gaussian taper makes it converge, at the price of blurring the spectrum by a few percent of the frequency.
    """
    frequencies = np.geomspace(lowest, highest, _FREQUENCIES)
    t = np.arange(_STEP / 2, _END, _STEP)
    kernel = t ** (dimensions / 2 - 1) * jv(dimensions / 2, t)
    kernel *= np.exp(-((t / _TAPER) ** 2))
    above = [kernel @ structure.unit_gamma(t / frequency) / kernel.sum() for frequency in frequencies]
    return frequencies, np.minimum.accumulate(np.maximum(above, 0))


class SpectralField:
    """Several realisations that share their waves and differ in the amplitudes.

    `extent` bounds the distances between the points to come; detail finer than `resolution` is left as noise.
    `rises` are the same two along a level.
    """

    def __init__(
        self,
        model: Model,
        dimensions: int,
        extent: float,
        resolution: float,
        count: int,
        generator: np.random.Generator,
        rises: tuple[float, float] = (0.0, 1.0),
        bends: int = 0,
    ) -> None:
        self.noise = model.nugget
        self._level = np.zeros(count)
        self._slopes = np.zeros((dimensions, count))
        waves = [np.empty((dimensions, 0))]
        amplitudes = [np.empty((2, 0, count))]
        for structure in model.spatial:
            sill = structure.matrix[0, 0]
            stretch = structure.stretch(np.eye(dimensions))
            plain = replace(structure, sill=1.0, range=None, scale=1.0, azimuth=0.0, ratio=1.0, level_range=0.0)
            span = max(extent / (structure.length * (structure.ratio or 1.0)), rises[0] / structure.level_length)
            finest = min(step for step in (resolution / structure.length, rises[1] / structure.level_length) if step)
            highest = max(_HIGHEST_FREQUENCY / finest, 1 / span)
            own = dimensions if structure.family.suits_any_dimension else dimensions - bends
            frequencies, above = _spectrum(plain, own, _LOWEST_FREQUENCY / span, highest)
            radii, shares = _bands(frequencies, above, generator)
            vectors = radii * _directions(own, generator)
            if own < dimensions:
                vectors = np.vstack([vectors[:2], structure.bend_frequencies(bends, WAVES, generator), vectors[2:]])
            waves.append(stretch.T @ vectors)
            amplitudes.append(np.sqrt(sill * shares)[:, np.newaxis] * generator.standard_normal((2, WAVES, count)))
            self.noise += sill * above[-1]
            # Waves much longer than the area are a level and, for an unbounded structure, a slope.
            if structure.is_bounded:
                self._level += np.sqrt(sill * max(1 - above[0], 0)) * generator.standard_normal(count)
            else:
                power = structure.shape or 1.0
                squares = above[0] * power / (2 - power) * frequencies[0] ** 2 / dimensions
                self._slopes += np.sqrt(sill * squares) * stretch.T @ generator.standard_normal((dimensions, count))
        self._waves = np.hstack(waves).astype(float if bends or dimensions > 3 else np.float32)
        joined = np.concatenate(amplitudes, axis=1)
        self._unit = np.abs(joined).max(initial=0) or 1.0  # Float32 is many times faster, but has a small range
        self._amplitudes = (joined / self._unit).astype(np.float32)

    def at(self, points: Array) -> Array:
        """The (points, realisations) at centred points (n, axes), without the noise."""
        return points @ self._slopes + self._level + self._sum(points, slice(None), Monitor())

    def at_cells(self, cells: Array, active: Array, monitor: Monitor) -> Array:
        """As `at`, for the active ones of a block's cells (axes, rows, columns).

        Most waves are long beside a block. Their sum is taken at a few rows and columns, and interpolated.
        """
        (rows, down), (columns, across) = (interpolator(size, _NODES) for size in active.shape)
        nodes = cells[:, rows[:, np.newaxis], columns]
        points = cells[:, active].T
        result = points @ self._slopes + self._level
        # Not so at a barrier, or where the grid leaves the globe.
        is_even = np.abs(interpolate(nodes, down, across) - cells).max() <= _UNEVEN * np.ptp(nodes, axis=(1, 2)).max()
        if not is_even or len(points) <= nodes[0].size:
            return result + self._sum(points, slice(None), monitor)
        is_long = np.ones(self._waves.shape[1], bool)
        for line in (nodes[:, 0], nodes[:, -1], nodes[:, :, 0], nodes[:, :, -1]):
            is_long &= np.abs(np.diff(line).T @ self._waves).sum(axis=0) <= _LONG_PHASE
        at_nodes = self._sum(nodes.reshape(len(nodes), -1).T, is_long, monitor)
        result += interpolate(at_nodes.T.reshape(-1, *nodes.shape[1:]), down, across)[:, active].T
        return result + self._sum(points, ~is_long, monitor)

    def _sum(self, points: Array, chosen: Array | slice, monitor: Monitor) -> Array:
        """Of some of the waves."""
        vectors = self._waves[:, chosen]
        cosines, sines = (amplitudes[chosen] for amplitudes in self._amplitudes)
        result = np.empty((len(points), cosines.shape[1]))
        for part in slices(len(points), _POINTS_A_PART):
            monitor.check()
            phases = points[part].astype(vectors.dtype) @ vectors
            if phases.dtype != np.float32:  # parts behind barriers lie too far apart for Float32
                phases = (phases - 2 * np.pi * np.rint(phases / (2 * np.pi))).astype(np.float32)
            result[part] = np.cos(phases) @ cosines + np.sin(phases) @ sines
        return self._unit * result


def _bands(frequencies: Array, above: Array, generator: np.random.Generator) -> tuple[Array, Array]:
    """A frequency for each wave, and its share of the sill.

    Half the waves are spread evenly over the octaves that hold anything, so fine detail is as rich as coarse.
    """
    drop = -np.diff(above)
    logs = np.log(frequencies)
    holds_any = drop > _EMPTY_BAND * drop.sum()
    by_share = drop / max(drop.sum(), 1e-300)
    evenly = np.where(holds_any, 1 / max(np.count_nonzero(holds_any), 1), 0.0)
    density = by_share + evenly + _EMPTY_BAND
    position = np.r_[0, np.cumsum(density)] / density.sum()
    edges = np.interp(np.linspace(0, 1, WAVES + 1), position, logs)
    within_bands = (np.arange(WAVES) + generator.random(WAVES)) / WAVES
    radii = np.exp(np.interp(within_bands, position, logs))
    shares = -np.diff(np.interp(edges, logs, above)).clip(None, 0)
    return radii, shares


def _directions(dimensions: int, generator: np.random.Generator) -> Array:
    """Unit vectors (axes, waves), of which any run is spread evenly in up to three dimensions."""
    if dimensions > 3:
        vectors = generator.standard_normal((dimensions, WAVES))
        return vectors / np.linalg.norm(vectors, axis=0)
    steps = np.arange(WAVES)
    start = generator.random(2)
    angle = 2 * np.pi * (steps * _GOLDEN + start[0])
    if dimensions == 2:
        return np.stack([np.cos(angle), np.sin(angle)])
    height = (steps * 2**0.5 + start[1]) % 1
    radius = np.sqrt(1 - height**2)
    return np.stack([np.cos(angle) * radius, np.sin(angle) * radius, height])
