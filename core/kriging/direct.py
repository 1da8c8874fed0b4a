"""The plain solver: one bordered system a target. It gives weights, and is the oracle for the fast solvers.

It solves the equations in `system` as they stand, by LU factorisation. The drift F is first replaced by an orthonormal
basis of its span, from an SVD, so that terms which these samples cannot tell apart drop out.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Array
from .system import Request, System

_RANK_TOLERANCE = 1e-10  # of the largest singular value


class Solution(NamedTuple):
    rows: Array
    weights: Array
    prediction: float  # of the detrended values
    variance: float


def solve_together(
    system: System, request: Request, rows: Array, covariances: Array, basis: Array, terms: list[int] | None = None
) -> tuple[Array, Array]:
    """The weights (targets, rows), and the covariance between the targets that the samples explain.

    `covariances` are (targets, rows), and `basis` is the drift's (terms, targets). `terms` picks some of its columns.
    """
    drift = system.drift_columns(rows)
    wanted = system.drift.target_columns(basis, request.estimand.mean).T.reshape(len(covariances), -1)
    if terms is not None:
        drift = drift[terms]
        wanted = wanted[:, terms]
    if len(drift):
        # Keep an orthonormal basis of the constraints that these samples can meet.
        directions, singular, drift = np.linalg.svd(drift, full_matrices=False)
        usable = singular > _RANK_TOLERANCE * singular[0]
        drift = drift[usable]
        wanted = (wanted @ directions)[:, usable] / singular[usable]
    level = system.levels[0]
    border = level * drift  # of the covariances' size, to keep the matrix well scaled
    corner = np.zeros((len(drift), len(drift)))
    bordered = np.block([[system.matrix(rows), border.T], [border, corner]])
    right = np.hstack([covariances, level * wanted])
    solution = np.linalg.solve(bordered, right.T)
    return solution[: len(rows)].T, right @ solution


def solve_bordered(
    system: System, request: Request, rows: Array, covariances: Array, basis: Array, terms: list[int] | None = None
) -> Solution:
    """Solve with the samples in `rows`, given their covariances with the target and the target's drift basis."""
    (weights,), explained = solve_together(system, request, rows, covariances[np.newaxis], basis[:, np.newaxis], terms)
    variance = system.prior_variance(request, system.radius) - explained[0, 0]
    return Solution(rows, weights, float(weights @ request.series[0, rows]), max(float(variance), 0.0))


def solve_directly(
    system: System, request: Request, rows: Array, target: Array, covariates: Array, terms: list[int] | None = None
) -> Solution:
    """Solve at one centred target with standardised covariates."""
    target = target[:, np.newaxis]
    covariates = covariates[:, np.newaxis]
    basis = system.target_basis(target, covariates, request)[:, 0]
    return solve_bordered(system, request, rows, system.towards(rows, target, request), basis, terms)
