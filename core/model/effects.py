"""The covariates as the automatic mode uses them: one column for each that helps, shaped like its effect."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Array
from ..runtime.translation import tr

MANY_COVARIATES = 15  # beyond this, the samples seldom tell which of them matter


class Curve(NamedTuple):
    """A broken line over one covariate column, which carries straight on beyond its ends."""

    column: str
    knots: tuple[float, ...]
    heights: tuple[float, ...]


def source_of(column: str) -> str:
    """A category has a column for each class, named like "soil=clay"."""
    return column.partition("=")[0]


def sources_of(curves: tuple[Curve, ...]) -> list[str]:
    return list(dict.fromkeys(source_of(curve.column) for curve in curves))


def terms_of(curves: tuple[Curve, ...]) -> list[str]:
    """The trend's columns. Many effects are one column, or kriging would refit each and undo their shrinkage."""
    sources = sources_of(curves)
    return [tr("all the covariates")] if len(sources) > MANY_COVARIATES else sources


def _heights(curve: Curve, values: Array) -> Array:
    _, knots, heights = curve
    result = np.interp(values, knots, heights)
    if len(knots) > 2:  # a class has two, and so has one of many covariates, which is cut off
        for end, inner, beyond in ((0, 1, np.minimum), (-1, -2, np.maximum)):
            if run := knots[end] - knots[inner]:
                result += beyond(values - knots[end], 0) * (heights[end] - heights[inner]) / run
    return result


def apply_effects(curves: tuple[Curve, ...], names: tuple[str, ...], covariates: Array) -> Array:
    """Each term's effect, from covariates that have `names` along their first axis."""
    terms = terms_of(curves)
    effects = np.zeros((len(terms), *covariates.shape[1:]))
    for curve in curves:
        term = terms.index(source_of(curve.column)) if len(terms) > 1 else 0
        effects[term] += _heights(curve, covariates[names.index(curve.column)])
    return effects
