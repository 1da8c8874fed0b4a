"""Factorial kriging analysis (Matheron, 1982): the principal factors of each spatial scale."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..kriging.covariance import Estimand
from ..model.structures import Model
from ..runtime.arrays import Array
from ..runtime.errors import KrigingError
from ..runtime.translation import tr


class Metric(IntEnum):
    AUTOMATIC = 0
    IDENTITY = 1
    VARIANCES = 2
    UNBOUNDED = 3


@dataclass(frozen=True, eq=False)
class Factors:
    """The solution of Q' B Q = Lambda with Q' M Q = I, largest first and without the null eigenvalues."""

    eigenvalues: Array
    vectors: Array  # Q, (variables, factors)
    loadings: Array  # A, with B = A A'
    correlations: Array  # of each variable's component with each factor

    @property
    def shares(self) -> Array:
        return self.eigenvalues / self.eigenvalues.sum()

    def scores(self, components: Array) -> Array:
        """The factors Y = X Q / sqrt(lambda), from components with the variable on the first axis."""
        return np.tensordot((self.vectors / np.sqrt(self.eigenvalues)).T, components, 1)


def decompose(sills: Array, metric: Array) -> Factors:
    """`metric` is the diagonal of M. Each factor's sign makes its largest standardised loading positive."""
    root = np.sqrt(metric)[:, np.newaxis]
    values, vectors = np.linalg.eigh(sills / (root * root.T))
    keep = np.flatnonzero(values > 1e-5 * max(values[-1], 1e-300))[::-1]  # model text has six digits
    values, vectors = values[keep], vectors[:, keep]
    vectors = vectors * np.sign(vectors[np.abs(vectors).argmax(axis=0), np.arange(len(keep))])
    loadings, spread = root * vectors * np.sqrt(values), np.sqrt(np.diag(sills))[:, np.newaxis]
    return Factors(values, vectors / root, loadings, loadings / np.where(spread > 0, spread, np.inf))


def choose_metric(model: Model, variances: Array, metric: Metric) -> tuple[Array, Metric]:
    """M's diagonal. A variable with an unbounded structure has no variance, so that structure's sills stand in."""
    unbounded = [
        np.diag(sill) for item, sill in zip(model.structures, model.sills(len(variances))) if not item.is_bounded
    ]
    if len(unbounded) > 1:
        raise KrigingError(tr("Components need a model with at most one linear or power structure. Remove the others."))
    is_usable = bool(unbounded) and unbounded[0].all()
    if metric == Metric.AUTOMATIC:
        metric = Metric.UNBOUNDED if is_usable else Metric.VARIANCES
    if metric == Metric.UNBOUNDED and not is_usable:
        raise KrigingError(
            tr("This metric needs a linear or power structure with a sill for every variable. Choose another.")
        )
    if metric == Metric.UNBOUNDED:
        return unbounded[0], metric
    return (np.where(variances > 0, variances, 1.0) if metric == Metric.VARIANCES else np.ones(len(variances))), metric


def component(model: Model, variables: int, variable: int, structures: set[int], with_mean: bool = False) -> Estimand:
    """The sum of some structures' components of a variable. An unbounded structure always carries the mean."""
    unit, indices = np.eye(variables)[variable], range(len(model.structures))
    kept = [model.structures[index] for index in structures]
    spatial = [unit * (index in structures) for index in indices if not model.structures[index].is_nugget]
    return Estimand(
        np.reshape(spatial, (-1, variables)),
        unit * any(item.is_nugget for item in kept),
        unit * (with_mean or not all(item.is_bounded for item in kept)),
    )
