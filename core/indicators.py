"""Turning kriged indicators into probabilities."""

from __future__ import annotations

import numpy as np

from .arrays import Array


def ordered_exceedances(estimates: Array) -> Array:
    """Probabilities above rising thresholds (the first axis) that lie in [0, 1] and never rise.

    The mean of an upward and a downward correction favours neither end.
    """
    clipped = estimates.clip(0, 1)
    return (np.minimum.accumulate(clipped) + np.maximum.accumulate(clipped[::-1])[::-1]) / 2


def class_probabilities(estimates: Array) -> Array:
    """Probabilities of classes (the first axis) that are not negative and add up to 1."""
    clipped = estimates.clip(0, 1) + 1e-12
    return clipped / clipped.sum(axis=0)


def likeliest(probabilities: Array) -> Array:
    """The class, from 1; 0 where there is no estimate."""
    return np.where(np.isnan(probabilities).any(axis=0), 0, np.nan_to_num(probabilities).argmax(axis=0) + 1)
