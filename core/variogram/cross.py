"""Direct and cross variograms of several variables."""

from __future__ import annotations

import itertools
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..runtime.arrays import Array
from ..runtime.errors import KrigingError
from ..runtime.monitor import Monitor
from ..runtime.translation import tr
from ..samples.duplicates import Duplicates, merge_duplicates
from ..samples.samples import Samples
from .cuts import across_plane, along_level, level_lags
from .empirical import Variogram, empirical_variogram, level_variogram
from .lags import Estimator, Lags
from .pairs import ALL_PAIRS_UP_TO, sum_pairs

Variograms = dict[tuple[int, int], Variogram]  # by pair of variables, the lower first
_FEWEST_COMMON = 10


def _cross_variogram(first: Samples, second: Array, lags: Lags, monitor: Monitor, all_up_to: int) -> Variogram:
    """The mean of (a1 - a2)(b1 - b2) / 2, or robustly a quarter of gamma(a + b) - gamma(a - b)."""
    if lags.estimator == Estimator.MATHERON:
        columns = np.vstack([first.values, second])
        sums = sum_pairs(first.points, columns, lags, _half_cross_product, monitor, all_up_to=all_up_to)
        return Variogram.from_sums(lags, sums)
    ratio = (first.values.std() or 1) / (second.std() or 1)
    total = empirical_variogram(replace(first, values=first.values + ratio * second), lags, monitor, all_up_to)
    difference = empirical_variogram(replace(first, values=first.values - ratio * second), lags, monitor, all_up_to)
    return replace(total, gamma=(total.gamma - difference.gamma) / (4 * ratio))


def _cross_covariance(first: Samples, second: Samples, lags: Lags, monitor: Monitor, all_up_to: int) -> Variogram:
    centred = np.concatenate([item.values - item.values.mean() for item in (first, second)])
    points = np.vstack([first.points, second.points])
    sides = np.arange(len(centred)) < len(first)
    sums = sum_pairs(points, centred[np.newaxis], lags, lambda a, b: [a[0] * b[0]], monitor, sides, all_up_to)
    return replace(Variogram.from_sums(lags, sums), is_covariance=True)


def all_variograms(
    samples: Samples, lags: Lags, monitor: Monitor, all_up_to: int = ALL_PAIRS_UP_TO, with_level: bool = False
) -> Variograms:
    """Across the plane. `with_level` adds the lags along any level after those."""
    samples = samples.transformed(samples.scale.transform)
    across = _in_one_view(across_plane(samples), lags, monitor, all_up_to)
    if not (with_level and samples.space.has_level):
        return across
    found = {(0, 0): across[0, 0].joined(level_variogram(samples.only(0), lags, monitor.quiet()))}
    if len(samples.names) > 1:
        with suppress(KrigingError):  # the others need not be in holes, nor in the same ones
            along = _in_one_view(along_level(samples), level_lags(samples.only(0), lags), monitor.quiet(), all_up_to)
            found = {pair: item.joined(along[pair]) for pair, item in across.items()}
        monitor.check()
    return {**across, **found}


def _in_one_view(samples: Samples, lags: Lags, monitor: Monitor, all_up_to: int) -> Variograms:
    """Every direct and cross variogram on the same lags. Variables with no places in common get a cross covariance."""
    lags = lags.resolved(samples, monitor)
    count = len(samples.names)
    parts = [samples.only(variable) for variable in range(count)]
    pairs = list(itertools.combinations_with_replacement(range(count), 2))
    found: Variograms = {}
    for number, pair in enumerate(pairs):
        part = monitor.part(number / len(pairs), (number + 1) / len(pairs))
        if pair[0] == pair[1]:
            found[pair] = empirical_variogram(parts[pair[0]], lags, part, all_up_to)
            continue
        first, second = (merge_duplicates(parts[variable], Duplicates.AVERAGE)[0] for variable in pair)
        common, left, right = np.intersect1d(first.sites, second.sites, return_indices=True)
        names = {"first": first.names[0], "second": second.names[0]}
        if len(common) >= min(_FEWEST_COMMON, len(first), len(second)):
            found[pair] = _cross_variogram(first.take(left), second.values[right], lags, part, all_up_to)
        else:
            monitor.inform(
                tr(
                    '"{first}" and "{second}" share too few locations for a cross variogram, so their cross '
                    "covariance is used.",
                    **names,
                )
            )
            found[pair] = _cross_covariance(first, second, lags, part, all_up_to)
        if not len(found[pair].pairs):
            raise KrigingError(
                tr(
                    'No samples of "{first}" and "{second}" are within the cutoff of each other. Check their CRSs, '
                    "or raise it.",
                    **names,
                )
            )
    return found


def _half_cross_product(first: Array, second: Array) -> list[Array]:
    return [(first[0] - second[0]) * (first[1] - second[1]) / 2]
