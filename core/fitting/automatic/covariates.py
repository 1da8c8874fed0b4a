"""Which covariates help, and along what curves.

Each covariate has a straight part and, with enough samples, a curved one: cosines of its rank, the higher ones damped.
Every part gets a normal prior whose variance maximises the marginal likelihood (MacKay, 1992), which shrinks a useless
part to nothing. Large sets also get a random walk from knot to knot, for steps and for what happens in the tails.
The regression is generalised, so a covariate gets no credit for what the neighbours tell anyway.

Among many covariates chance alone would make some look useful. So they get only straight parts, with one prior for all.
"""

from __future__ import annotations

from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ...kriging.drift import Drift, Trend
from ...model.effects import MANY_COVARIATES, Curve, source_of
from ...runtime.arrays import Array, seeded_subset
from ...samples.samples import Samples
from .nested import Nested, NestedFitter

_CURVED_FROM = 60  # samples
_FEWEST_LEVELS = 9  # different values of the covariate
_KNOTS = 33
_COSINES = 6
_DAMPING = 1.5  # the kth cosine is divided by k to this power
_DETAILED_FROM = 1000  # samples
_TAILS = np.array([0.002, 0.005, 0.01, 0.015, 0.02])  # the quantiles that are further knots, from either end
_ROUNDS = 40
_LEAST_FREEDOM = 0.4  # the effective parameters below which a covariate is dropped
_LEAST_CURVATURE = 0.5  # and those from which its effect is called curved
_REACH = 0.5  # of a covariate's range: where the knots lie that give its slope beyond the samples
_FARTHEST = 3.0  # standard deviations, at which one of many covariates is cut off


class _Shape(Enum):
    STRAIGHT = auto()
    CURVED = auto()
    DETAILED = auto()


class _Part(NamedTuple):
    column: int
    knots: Array
    shapes: Array  # (knots, functions)
    shape: _Shape


class Effects(NamedTuple):
    curves: tuple[Curve, ...]
    curved: frozenset[str]  # the sources whose effect is clearly not straight
    freedom: float = 0.0  # the effective parameters, if the covariates are many
    cost: float = 0.0  # what it takes off the log-likelihood that the curves were chosen to suit the values


def _parts(samples: Samples, column: int) -> list[_Part]:
    values = samples.covariates[seeded_subset(len(samples), 50_000), column]
    lowest = samples.covariates[:, column].min()
    highest = samples.covariates[:, column].max()
    if lowest == highest:
        return []
    quantiles = np.quantile(values, np.linspace(0, 1, _KNOTS))
    inner = np.unique(np.r_[lowest, quantiles, highest])
    is_detailed = len(samples) >= _DETAILED_FROM
    if is_detailed:
        inner = np.union1d(inner, np.quantile(values, np.r_[_TAILS, 1 - _TAILS]))
    is_class = "=" in samples.covariate_names[column]
    margin = _REACH * (highest - lowest)
    knots = inner if is_class else np.r_[lowest - margin, inner, highest + margin]
    spread = 1.0 if is_class else values.std() or highest - lowest
    parts = [_Part(column, knots, ((knots - values.mean()) / spread)[:, np.newaxis], _Shape.STRAIGHT)]
    if len(samples) >= _CURVED_FROM and len(np.unique(values)) >= _FEWEST_LEVELS:
        ranks = (np.searchsorted(quantiles, knots) + np.searchsorted(quantiles, knots, "right") - 1) / 2
        orders = np.arange(1, _COSINES + 1)
        angles = np.pi * (ranks / (_KNOTS - 1)).clip(0, 1)[:, np.newaxis] * orders
        parts.append(_Part(column, knots, np.cos(angles) / orders**_DAMPING, _Shape.CURVED))
        if is_detailed:
            steps = knots[:, np.newaxis] >= inner[1:]
            parts.append(_Part(column, knots, steps / np.sqrt(len(inner)), _Shape.DETAILED))
    return parts


def _one_of_many(samples: Samples, column: int) -> list[_Part]:
    values = samples.covariates[:, column]
    if not np.ptp(values):
        return []
    mean = values.mean()
    spread = values.std()
    ends = np.clip([values.min(), values.max()], mean - _FARTHEST * spread, mean + _FARTHEST * spread)
    if "=" in samples.covariate_names[column]:
        ends, spread = np.array([0.0, 1.0]), 0.5
    return [_Part(column, ends, ((ends - mean) / spread)[:, np.newaxis], _Shape.STRAIGHT)]


def _carried_on(knots: Array, heights: Array, values: Array) -> Array:
    """Beyond the samples an effect follows its overall slope. Its straight part alone shares that with the curved."""
    if len(knots) == 2:
        return heights
    slope = np.polyfit(values - values.mean(), np.interp(values, knots, heights), 1)[0]
    return np.r_[
        heights[1] - slope * (knots[1] - knots[0]), heights[1:-1], heights[-2] + slope * (knots[-1] - knots[-2])
    ]


def _shrunk(normal: Array, right: Array, groups: Array) -> tuple[Array, Array, float]:
    """The coefficients, each one's effective parameters, and the cost. Those of group -1 are not shrunk."""
    is_shrunk = groups >= 0
    precisions = np.ones(groups.max() + 1)
    for _ in range(_ROUNDS):
        penalties = np.where(is_shrunk, precisions[groups], 1e-9)
        covariance = np.linalg.inv(normal + np.diag(penalties))
        coefficients = covariance @ right
        freedom = 1 - penalties * covariance.diagonal()
        sizes = np.bincount(groups[is_shrunk], coefficients[is_shrunk] ** 2) + 1e-12
        precisions = (np.bincount(groups[is_shrunk], freedom[is_shrunk]) / sizes).clip(1e-3, 1e8)
    # The marginal likelihood is that of the best coefficients, times Occam's factor.
    narrowing = np.linalg.slogdet(covariance[np.ix_(is_shrunk, is_shrunk)] * penalties[is_shrunk])[1]
    return coefficients, freedom, float(penalties @ coefficients**2 - narrowing) / 2


def learn_effects(samples: Samples, trend: Trend, fitter: NestedFitter, nested: Nested) -> Effects:
    """Under a model of what the covariates leave over. `samples` are in that model's units."""
    varying = np.array(samples.covariate_names)[np.ptp(samples.covariates, axis=0) > 0]
    are_many = len(set(map(source_of, varying))) > MANY_COVARIATES
    parts_of = _one_of_many if are_many else _parts
    parts = [part for column in range(samples.covariates.shape[1]) for part in parts_of(samples, column)]
    if not parts:
        return Effects((), frozenset())
    sources = ["" if are_many else source_of(samples.covariate_names[part.column]) for part in parts]
    kinds = list(dict.fromkeys(zip(sources, (part.shape for part in parts))))
    polynomial = Drift(samples, replace(trend, effects=())).sample_basis
    columns = list(polynomial)
    groups = [-1] * len(polynomial)
    for part, source in zip(parts, sources):
        columns += [np.interp(samples.covariates[:, part.column], part.knots, shape) for shape in part.shapes.T]
        groups += [kinds.index((source, part.shape))] * part.shapes.shape[1]

    unit = nested.variance**0.5
    table = np.column_stack([(samples.values - samples.values.mean()) / unit, *columns])
    whitened = fitter.likelihood.whiten(nested.parameters, samples.errors / nested.variance, table)
    design = whitened[:, 1:]
    coefficients, freedom, cost = _shrunk(design.T @ design, design.T @ whitened[:, 0], np.array(groups))
    freedoms = dict(zip(kinds, np.bincount(groups[len(polynomial) :], freedom[len(polynomial) :])))

    heights: dict[int, Array] = {}
    knots = {part.column: part.knots for part in parts}
    start = len(polynomial)
    for part, source in zip(parts, sources):
        own = coefficients[start : start + part.shapes.shape[1]]
        start += len(own)
        if sum(freedoms.get((source, shape), 0) for shape in _Shape) >= _LEAST_FREEDOM:
            heights[part.column] = heights.get(part.column, 0) + unit * part.shapes @ own
    curves = []
    for column, own in heights.items():
        own = _carried_on(knots[column], own, samples.covariates[:, column])
        curves.append(Curve(samples.covariate_names[column], tuple(knots[column].tolist()), tuple(own.tolist())))
    bent = [kind for kind in kinds if kind[1] != _Shape.STRAIGHT]
    curved = frozenset(kind[0] for kind in bent if freedoms[kind] >= _LEAST_CURVATURE)
    return Effects(tuple(curves), curved, float(sum(freedoms.values())) if are_many and curves else 0.0, cost)
