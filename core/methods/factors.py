"""Factorial kriging analysis (Matheron, 1982): the principal factors of each spatial scale.

A structure's sill matrix B is decomposed in a diagonal metric M: Q' B Q = Lambda, with Q' M Q = I. The structure's
components X of the variables then give uncorrelated factors of unit variance, Y = X Q / sqrt(lambda). A component is
cokriged with only its own structure in the right-hand side (Wackernagel, Multivariate Geostatistics).
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..kriging.covariance import Estimand
from ..model.structures import Model
from ..runtime.arrays import Array
from ..runtime.errors import KrigingError
from ..runtime.translation import tr

_NULL_EIGENVALUE = 1e-5  # of the largest; model text has only six digits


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
    keep = np.flatnonzero(values > _NULL_EIGENVALUE * max(values[-1], 1e-300))[::-1]
    values = values[keep]
    vectors = vectors[:, keep]
    largest = vectors[np.abs(vectors).argmax(axis=0), np.arange(len(keep))]
    vectors = vectors * np.sign(largest)
    loadings = root * vectors * np.sqrt(values)
    spread = np.sqrt(np.diag(sills))[:, np.newaxis]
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
    if metric == Metric.VARIANCES:
        return np.where(variances > 0, variances, 1.0), metric
    return np.ones(len(variances)), metric


def component(model: Model, variables: int, variable: int, structures: set[int], with_mean: bool = False) -> Estimand:
    """The sum of some structures' components of a variable. An unbounded structure always carries the mean."""
    unit = np.eye(variables)[variable]
    zero = np.zeros(variables)
    kept = [model.structures[index] for index in structures]
    spatial = [
        unit if index in structures else zero for index, item in enumerate(model.structures) if not item.is_nugget
    ]
    has_nugget = any(item.is_nugget for item in kept)
    has_mean = with_mean or not all(item.is_bounded for item in kept)
    return Estimand(np.reshape(spatial, (-1, variables)), unit if has_nugget else zero, unit if has_mean else zero)
