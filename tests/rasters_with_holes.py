"""Seeded fields on a lattice, and holes in them."""

import numpy as np


def field_on(shape, covariance, seed=0):
    """By circulant embedding; `covariance` takes distances in cells."""
    sides = [2 * size for size in shape]
    lags = np.meshgrid(*(np.minimum(np.arange(size), size - np.arange(size)) for size in sides), indexing="ij")
    spectrum = np.fft.fft2(covariance(np.hypot(*lags))).real.clip(0)
    noise = np.fft.fft2(np.random.default_rng(seed).normal(size=sides))
    return np.fft.ifft2(np.sqrt(spectrum) * noise).real[: shape[0], : shape[1]]


def terrain(shape, seed=0):
    return 500 + field_on(shape, lambda lag: 900 * (1 + lag / 8) * np.exp(-lag / 8), seed)


def clouds(shape, share=0.15, size=6, seed=1):
    cover = field_on(shape, lambda lag: np.exp(-((lag / size) ** 2)), seed)
    return cover > np.quantile(cover, 1 - share)


def disc(shape, row, column, radius):
    rows, columns = np.indices(shape)
    return np.hypot(rows - row, columns - column) <= radius


def holed(values, holes):
    return np.where(holes, np.nan, values)


def centres(shape, size=(1, 1)):
    return (np.dstack(np.indices(shape)[::-1]) + 0.5) * [size[0], -size[1]]


def rmse(errors):
    return float(np.sqrt(np.mean(errors**2)))
