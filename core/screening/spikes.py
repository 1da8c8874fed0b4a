"""Values that their neighbourhood does not support, found with no model.

Medians and quartiles ignore a fifth of bad neighbours, so this works where spikes are many and come in short runs, as
in a yield monitor's file. The outliers of `safeguards` are the rare and certain ones, since those are treated unasked.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import ndtri

from ..runtime.arrays import Array, slices
from ..runtime.monitor import Monitor
from ..values.scale import Scale

_FEWEST_SAMPLES = 10
_NEIGHBOURS = 16
_SUPPORTERS = 4  # so many neighbours with a like value make a patch, not a spike
_OUTLYING = 4.0  # robust standard deviations from the neighbours' median
_UNSUPPORTED = 2.5  # the same, from the last of those supporters
_QUARTILE_RANGE = 2 * float(ndtri(0.75))  # in standard deviations
_BODY = 0.8  # the share of the differences that gives their usual size
_TAIL = 0.1  # the quantile at each end that shows skewness, which spikes do not reach
_SKEWED = 0.2  # Kelly's measure
_MOSTLY_TIED = 0.25  # with this share at the least value, as with showers or catches, a lone value is the usual thing
_ROWS_A_PART = 50_000
MOST_STRAYS = 0.05  # the share of values below a tie at the least one, or beyond a transform, that can be mistakes


class Spikes(NamedTuple):
    rows: Array  # the worst first
    usual: Array  # the neighbours' median


def _skewness(values: Array) -> float:
    low, middle, high = np.quantile(values, [_TAIL, 0.5, 1 - _TAIL])
    return float((high + low - 2 * middle) / (high - low)) if high > low else 0.0


def _evened(values: Array) -> Array:
    """Skewed values on a scale like a log's, on which high ones vary no more than low ones."""
    low = np.quantile(values, _TAIL)
    if low < 0 or _skewness(values) < _SKEWED:
        return values
    return np.arcsinh(values / np.quantile(values[values > 0], _TAIL / 2))


def _around(points: Array, values: Array, scale: Scale, monitor: Monitor) -> tuple[Array, Array, Array, Array]:
    """For each sample: its middle neighbour, its difference from that one and from its supporters, and their spread."""
    count = min(_NEIGHBOURS, len(values) // 2)
    supporters = math.ceil(_SUPPORTERS * count / _NEIGHBOURS)
    tree = cKDTree(points, balanced_tree=False, compact_nodes=False)
    middle = np.empty(len(values), int)
    differences, unsupported, spreads = np.empty((3, len(values)))
    for part in slices(len(values), _ROWS_A_PART):
        monitor.progress(part.start / len(values))
        rows = tree.indices[part]  # near samples together, which is quicker
        found = tree.query(points[rows], count + 1)[1]
        # Among repeated measurements a sample need not be its own nearest.
        others = np.where(found == rows[:, np.newaxis], found[:, :1], found)[:, 1:]
        near = scale.unrolled(values[others].ravel(), np.arange(len(rows)).repeat(count)).reshape(others.shape)
        centres = near.mean(axis=1)
        own = centres + scale.difference(values[rows], centres)
        order = np.argsort(near, axis=1)
        ranked = np.take_along_axis(near, order, axis=1)
        low, median, high = np.quantile(ranked, [0.25, 0.5, 0.75], axis=1)
        middle[rows] = others[np.arange(len(rows)), order[:, count // 2]]
        differences[rows] = np.abs(own - median)
        unsupported[rows] = np.maximum(own - ranked[:, -supporters], ranked[:, supporters - 1] - own)
        spreads[rows] = (high - low) / _QUARTILE_RANGE
    return middle, differences, unsupported, spreads


def _one_round(points: Array, values: Array, monitor: Monitor, scale: Scale) -> Spikes:
    if len(values) < _FEWEST_SAMPLES or not np.ptp(values):
        return Spikes(np.arange(0), np.empty(0))
    evened = values if scale.limits else _evened(values)
    middle, differences, unsupported, spreads = _around(points, evened, scale, monitor)
    usual_size = np.quantile(differences, _BODY) / ndtri((1 + _BODY) / 2)
    step = np.median(np.diff(np.unique(evened)))  # rounded values differ by whole steps
    scales = np.maximum(spreads, max(usual_size, step / 2))
    is_spike = (differences > _OUTLYING * scales) & (unsupported > _UNSUPPORTED * scales)
    least = np.quantile(values, _TAIL)
    if not scale.limits and np.mean(values == least) > _MOSTLY_TIED:
        is_spike &= values < least
    rows = np.flatnonzero(is_spike)
    rows = rows[np.argsort(-differences[rows] / scales[rows], kind="stable")]
    return Spikes(rows, values[middle[rows]])


def find_spikes(points: Array, values: Array, monitor: Monitor, scale: Scale | None = None) -> Spikes:
    """Spikes side by side support each other, so a second round looks without those of the first."""
    scale = scale or Scale()
    first = _one_round(points, values, monitor.part(0, 0.5), scale)
    if not len(first.rows):
        return first
    rest = np.delete(np.arange(len(values)), first.rows)
    second = _one_round(points[rest], values[rest], monitor.part(0.5, 1), scale)
    return Spikes(np.r_[first.rows, rest[second.rows]], np.r_[first.usual, second.usual])
