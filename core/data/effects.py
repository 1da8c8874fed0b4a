"""The covariates as the automatic mode uses them: one column for each that helps, shaped like its effect."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Array


class Curve(NamedTuple):
    """A broken line over one covariate column, level beyond its ends."""

    column: str
    knots: tuple[float, ...]
    heights: tuple[float, ...]


def source_of(column: str) -> str:
    """A category has a column for each class, named like "soil=clay"."""
    return column.partition("=")[0]


def sources_of(curves: tuple[Curve, ...]) -> list[str]:
    return list(dict.fromkeys(source_of(curve.column) for curve in curves))


def apply_effects(curves: tuple[Curve, ...], names: tuple[str, ...], covariates: Array) -> Array:
    """Each source's effect, from covariates that have `names` along their first axis."""
    sources = sources_of(curves)
    effects = np.zeros((len(sources), *covariates.shape[1:]))
    for column, knots, heights in curves:
        effects[sources.index(source_of(column))] += np.interp(covariates[names.index(column)], knots, heights)
    return effects
