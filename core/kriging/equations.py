"""One target's kriging system as a textbook writes it, for people to read and to solve again.

In covariances it is that of `system`. Where the weights of each variable have a fixed sum, a constant can be taken from
every entry, which gives semivariances (Chilès and Delfiner, Geostatistics: Modeling Spatial Uncertainty, chapter 3):

    G w + F m = g        variance = w'g + m'f - (the target's mean semivariance with itself)
    F'w = f
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Array
from .direct import solve_directly
from .system import Request, System

MOST_SAMPLES = 1000  # a million entries are about all that a clipboard and a spreadsheet take in good time


class Equations(NamedTuple):
    """`matrix @ unknowns = right`. The samples come first, and then the terms of the trend."""

    rows: Array  # of the samples
    terms: tuple[str, ...]
    matrix: Array
    right: Array
    unknowns: Array  # the weights, and then the Lagrange multipliers
    values: Array  # that the weights multiply
    added: float | None  # to their weighted sum, if the values are residuals
    own: float  # the target's semivariance, or covariance, with itself
    in_semivariances: bool
    is_whole: bool  # else the neighbours cannot determine some terms, which stay at their overall fit
    is_blended: bool = False  # whether it is only the main one of several systems

    @property
    def weights(self) -> Array:
        return self.unknowns[: len(self.rows)]

    @property
    def multipliers(self) -> Array:
        return self.unknowns[len(self.rows) :]

    @property
    def prediction(self) -> complex:
        """In the model's units, as is the variance."""
        return self.weights @ self.values + (self.added or 0.0)

    @property
    def variance(self) -> float:
        excess = float(self.unknowns @ self.right - self.own)
        return max(excess if self.in_semivariances else -excess, 0.0)


def _term_names(system: System) -> list[str]:
    if system.variable_count == 1:
        return system.drift.names
    return [f"{term}: {variable}" for term in system.drift.names for variable in system.samples.names]


def _as_semivariances(system: System, request: Request, rows: Array, matrix: Array, right: Array) -> tuple:
    """The samples' matrix, their right-hand side, and the target's semivariance with itself."""
    covariance = system.covariance
    sills = covariance.nugget.copy()
    for structure, sill in zip(covariance.structures, covariance.sills):
        sills += sill * structure.correlation(np.zeros(1))[0]
    lifted = sills + sum(sill * lift for sill, lift in covariance.lifts(system.radius))
    variables = system.variables[rows]
    between = lifted[np.ix_(variables, variables)] - matrix
    np.fill_diagonal(between, 0.0 - system.samples.errors[rows])  # as it is already, but for rounding
    is_point = not request.support.size and request.estimand.nugget.any()
    return between, sills[variables, 0] - right, 0.0 if is_point else float(sills[0, 0] - request.prior_variance)


def equations_of(
    system: System, request: Request, rows: Array, target: Array, covariates: Array, terms: list[int]
) -> Equations:
    """For the main variable at one centred target with standardised covariates, with some of the drift's columns."""
    weights = solve_directly(system, request, rows, target, covariates, terms).weights
    basis = system.target_basis(target[:, np.newaxis], covariates[:, np.newaxis], request)[:, 0]
    drift = system.drift_columns(rows)[terms]
    wanted = system.drift.target_columns(basis, request.estimand.mean)[terms]
    in_semivariances = bool(terms)  # the constants come first, and are never left out

    between = system.matrix(rows)
    towards = system.towards(rows, target[:, np.newaxis], request)
    own = float(system.prior_variance(request, system.radius))
    if in_semivariances:
        between, towards, own = _as_semivariances(system, request, rows, between, towards)
    matrix = np.block([[between, drift.T], [drift, np.zeros((len(terms), len(terms)))]])
    multipliers = np.linalg.lstsq(drift.T, towards - between @ weights, rcond=None)[0] if terms else np.empty(0)

    is_whole = len(terms) == system.drift.size
    filters_trend = in_semivariances and is_whole and system.trend.fixed is None
    names = _term_names(system)
    return Equations(
        rows=rows,
        terms=tuple(names[term] for term in terms),
        matrix=matrix,
        right=np.append(towards, wanted),
        unknowns=np.append(weights, multipliers),
        values=(system.samples.values if filters_trend else system.drift.residuals)[rows],
        added=None if filters_trend else basis @ system.drift.coefficients[:, 0],
        own=own,
        is_whole=is_whole,
        in_semivariances=in_semivariances,
    )
