"""Whether methods' errors at the same samples differ by more than chance.

The differences of the squared errors are summed over patches of the area, since neighbours' errors go together. If two
methods are equally good, each patch's sum is as likely to have either sign, so signs are flipped at random. Every pair
is held against the largest statistic among the pairs (Westfall and Young's step-down, 1993), so any pair may be picked
after the scores are seen.

In skewed data a few high samples would decide all. So each squared error is divided by what is usual at its level of
prediction. That favours no method, and the true mean is still the prediction that scores best.
"""

from __future__ import annotations

import numpy as np
from scipy.cluster.vq import vq
from scipy.ndimage import gaussian_filter1d

from ..runtime.arrays import Array, seeded_subset
from ..space.k_means import k_means

LEVEL = 0.05
FEWEST_PATCHES = 6  # with fewer, no pattern of signs is as rare as the level
_USUAL_PATCHES = (12, 30)  # fewer have little power, and more are too small to be independent
_PATCHES_A_ROOT = 1.5  # of the number of samples
_CLUSTERED_SAMPLES = 5000
_FLIPS = 9999
_ROUNDING = 1e-9
_LEVEL_BINS = 200
_SIMILAR_LEVEL = 0.05  # the share of the samples, as a standard deviation, whose errors tell what is usual


def patches_of(points: Array, areas: Array | None = None) -> Array:
    """A label from 0 for each place. `areas` were left out whole, so each one's errors stay together."""
    count = int(np.clip(_PATCHES_A_ROOT * len(points) ** 0.5, *_USUAL_PATCHES))
    points = points - points.mean(axis=0)
    if areas is not None:
        areas = np.unique(areas, return_inverse=True)[1]
        sizes = np.bincount(areas)
        points = np.column_stack([np.bincount(areas, axis) / sizes for axis in points.T])[areas]
    places, labels = np.unique(points, axis=0, return_inverse=True)
    if len(places) > count:
        centres = k_means(places[seeded_subset(len(places), _CLUSTERED_SAMPLES)], count)
        labels = np.unique(vq(points, centres)[0], return_inverse=True)[1]
    return labels.ravel()


def _usual_sizes(errors: Array, predictions: Array) -> Array:
    """For each sample: how large all the methods' errors are where they predict about the same."""
    levels = predictions.mean(axis=0)
    bins = np.searchsorted(np.sort(levels), levels) * _LEVEL_BINS // len(levels)
    sums, counts = (
        gaussian_filter1d(np.bincount(bins, weights, _LEVEL_BINS), _SIMILAR_LEVEL * _LEVEL_BINS)[bins]
        for weights in (np.abs(errors).mean(axis=0), np.ones(len(bins)))
    )
    return sums / counts + _ROUNDING * np.abs(errors).max() + 1e-300


def chances(errors: Array, predictions: Array, patches: Array) -> Array:
    """From both as (methods, samples): for each pair, the p-value of a difference as large as theirs."""
    sums = np.array([np.bincount(patches, row**2) for row in errors / _usual_sizes(errors, predictions)])
    first, second = np.triu_indices(len(errors), 1)
    differences = sums[first] - sums[second]
    differences[np.abs(differences) <= _ROUNDING * (sums[first] + sums[second])] = 0
    sizes = np.linalg.norm(differences, axis=1, keepdims=True)
    differences /= np.where(sizes > 0, sizes, 1)

    observed = np.abs(differences.sum(axis=1))
    order = np.argsort(observed)
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (sums.shape[1], _FLIPS))
    largest = np.maximum.accumulate(np.abs(differences[order] @ signs), axis=0)
    as_large = np.count_nonzero(largest >= observed[order, np.newaxis] - _ROUNDING, axis=1)
    rising = np.maximum.accumulate(as_large[::-1])[::-1]  # a weaker pair is never the surer one

    result = np.ones((len(errors), len(errors)))
    result[first[order], second[order]] = (1 + rising) / (1 + _FLIPS)
    # No method is called the better one if its RMSE says otherwise.
    squares = (errors**2).sum(axis=1)
    is_contrary = (squares[first] - squares[second]) * differences.sum(axis=1) < 0
    result[first[is_contrary], second[is_contrary]] = 1.0
    return np.minimum(result, result.T)
