"""What to do with several measurements at one place."""

from __future__ import annotations

from dataclasses import replace
from enum import IntEnum

import numpy as np

from ..features import Feature, check_features
from ..runtime.arrays import Array
from ..runtime.errors import KrigingError
from ..runtime.translation import trn
from .samples import Samples


class Duplicates(IntEnum):
    AVERAGE = 0
    MEDIAN = 1
    MINIMUM = 2
    MAXIMUM = 3
    FIRST = 4
    KEEP = 5
    STOP = 6


def _merged_ranges(ranges: Array, starts: Array) -> Array:
    """A place stays censored only if all its measurements are, on one side."""
    merged = np.column_stack([np.minimum.reduceat(ranges[:, 0], starts), np.maximum.reduceat(ranges[:, 1], starts)])
    merged[np.isinf(merged).all(axis=1)] = np.nan
    return merged


def merge_duplicates(samples: Samples, rule: Duplicates) -> tuple[Samples, Array]:
    """Apply a rule to repeated measurements. Also gives, for each old row, the new row that stands for it."""
    labels = samples.repeat_labels
    if rule == Duplicates.KEEP or np.bincount(labels).max() == 1:
        return samples, np.arange(len(samples))
    _, first, groups, counts = np.unique(labels, return_index=True, return_inverse=True, return_counts=True)
    if rule == Duplicates.STOP:
        raise KrigingError(
            trn(
                "{count} sample repeats the location of another. Remove it, or choose another rule for duplicates.",
                "{count} samples repeat the location of another. Remove them, or choose another rule for duplicates.",
                len(samples) - len(first),
            )
        )
    scale = samples.scale
    if rule in (Duplicates.MINIMUM, Duplicates.MAXIMUM):
        check_features({Feature.EXTREME_DUPLICATES, *scale.features})
    measured = scale.unrolled(samples.values, groups)
    ranked = np.lexsort((measured, groups))
    start = np.cumsum(counts) - counts
    if rule == Duplicates.AVERAGE:
        values = scale.means(measured, groups)
        errors = np.bincount(groups, samples.errors) / counts**2
    else:
        low, high = {
            Duplicates.MEDIAN: (ranked[start + (counts - 1) // 2], ranked[start + counts // 2]),
            Duplicates.MINIMUM: (ranked[start],) * 2,
            Duplicates.MAXIMUM: (ranked[start + counts - 1],) * 2,
            Duplicates.FIRST: (first, first),
        }[rule]
        values = (measured[low] + measured[high]) / 2
        errors = (samples.errors[low] + samples.errors[high]) / np.where(low == high, 2, 4)
    values = np.where(counts > 1, scale.wrapped(values), samples.values[first])
    order = np.argsort(first)
    ranges = None if samples.ranges is None else _merged_ranges(samples.ranges[ranked], start)[order]
    merged = replace(samples.take(first[order]), values=values[order], errors=errors[order], ranges=ranges)
    return merged, np.argsort(order)[groups]


def merged_text(rule: Duplicates, count: int) -> str:
    if rule == Duplicates.KEEP:
        return trn("{count} repeated measurement kept", "{count} repeated measurements kept", count)
    if rule == Duplicates.AVERAGE:
        return trn("{count} duplicate averaged", "{count} duplicates averaged", count)
    return trn("{count} duplicate merged", "{count} duplicates merged", count)
