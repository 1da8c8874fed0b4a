"""The restricted likelihood of the automatic form, with its gradient and information."""

from __future__ import annotations

from typing import NamedTuple, cast

import numpy as np

from ...runtime import lapack
from ...runtime.arrays import Array
from ..adjoint import Adjoint
from .blocks import Blocks
from .form import AXES, NOISE, ROUGH_SILL, SILLS, SMOOTH_SILL, lag_products, metric, scaled_distances

NOWHERE = 1e4  # a squared lag, in diameters, that cuts padding off from everything
_STEP = 1e-5


class Score(NamedTuple):
    log_likelihood: float
    gradient: Array
    information: Array
    whitened: Array  # the residuals, made independent


class BlockLikelihood:
    """Of values with a variance near 1, at points whose diameter is 1. Safe to share among threads."""

    def __init__(self, points: Array, blocks: Blocks) -> None:
        self._rows, self._given = blocks
        self._is_real = blocks.rows >= 0
        own = blocks.rows[:, blocks.given :]
        self.terms = own[own >= 0]
        gathered = points[blocks.rows]
        self._products = lag_products(gathered[:, :, np.newaxis] - gathered[:, np.newaxis])
        self._is_padding = ~(self._is_real[:, :, np.newaxis] & self._is_real[:, np.newaxis])
        self._products[:, self._is_padding] = [[NOWHERE], [0.0], [NOWHERE]]
        self._diagonal = (slice(None), *np.diag_indices(blocks.rows.shape[1]))

    def _covariances(self, parameters: Array, errors: Array, with_axes: bool) -> tuple[Array, list[Array | None]]:
        """Each block's matrix, and its derivatives by the parameters after the nugget."""
        squared = self._squared(parameters)
        x, y = scaled_distances(parameters, np.sqrt(squared))
        rough = np.exp(parameters[ROUGH_SILL] - x)
        smooth = np.exp(parameters[SMOOTH_SILL] - y)
        by_smooth_range = smooth * y
        smooth += by_smooth_range
        by_smooth_range *= y

        by_rough_range = np.multiply(rough, x, out=x)
        by_squared = (by_rough_range + by_smooth_range) / (-2 * squared - 1e-30) if with_axes else None
        parts = [rough, by_rough_range, smooth, by_smooth_range, *self._by_axes(parameters, by_squared)]
        derivatives = [None if part is None else self._averaged(part) for part in parts]
        matrices = np.add(cast(Array, derivatives[0]), cast(Array, derivatives[2]))
        variances = matrices[self._diagonal] + np.exp(parameters[NOISE]) + errors[self._rows]
        matrices[self._diagonal] = np.where(self._is_real, variances, 1.0)
        return matrices, derivatives

    def _averaged(self, by_nodes: Array) -> Array:
        """Over the samples' footprints, which for points is nothing to do."""
        return by_nodes

    def _squared(self, parameters: Array) -> Array:
        """The stretched distances, squared."""
        squared = np.tensordot(metric(parameters[AXES]), self._products, 1)
        return np.abs(squared, out=squared)  # rounding can leave them below 0

    def _by_axes(self, parameters: Array, by_squared: Array | None) -> list[Array | None]:
        if by_squared is None:
            return [None, None]
        axes = parameters[AXES]
        changes = [(metric(axes + step) - metric(axes - step)) / (2 * _STEP) for step in _STEP * np.eye(2)]
        derivatives = np.tensordot(changes, self._products, 1)
        derivatives *= by_squared
        return list(derivatives)

    def _gathered(self, columns: Array) -> Array:
        return columns[self._rows] * self._is_real[..., np.newaxis]

    def whiten(self, parameters: Array, errors: Array, columns: Array) -> Array:
        """Columns (samples, columns) made independent, as (terms, columns)."""
        factors = np.linalg.cholesky(self._covariances(parameters, errors, False)[0])
        whitened = np.linalg.solve(factors, self._gathered(columns))
        return whitened[:, self._given :][self._is_real[:, self._given :]]

    def score(
        self, parameters: Array, errors: Array, values: Array, basis: Array, with_axes: bool = True
    ) -> Score | None:
        """`basis` is the trend's (samples, columns). None if a matrix is not positive definite.

        Without the axes, their derivatives are left at 0.
        """
        given = self._given
        inverse, derivatives = self._covariances(parameters, errors, with_axes)
        if not lapack.invert_factors(inverse):
            return None

        whitened = inverse @ self._gathered(np.column_stack([values, basis]))
        own = whitened[:, given:].reshape(-1, whitened.shape[2])
        normal = own[:, 1:].T @ own[:, 1:]
        normal += np.diag(1e-10 * normal.diagonal() + 1e-12)  # thinned blocks can miss a rare category altogether
        residuals = whitened[..., 0] - whitened[..., 1:] @ np.linalg.solve(normal, own[:, 1:].T @ own[:, 0])
        independent = residuals[:, given:][self._is_real[:, given:]]
        log_determinant = -2 * np.log(inverse[self._diagonal][:, given:]).sum() + np.linalg.slogdet(normal)[1]

        trend = whitened[..., 1:] @ np.linalg.inv(np.linalg.cholesky(normal)).T
        adjoint = Adjoint(inverse, given, residuals[..., np.newaxis], trend)
        noise = np.exp(parameters[SILLS[0]])
        by_noise = noise * adjoint.weights[self._diagonal][self._is_real].sum()
        gradient = (
            np.array([by_noise, *(0.0 if item is None else np.vdot(adjoint.weights, item) for item in derivatives)]) / 2
        )

        probes = adjoint.probes
        changes = [noise * probes, *(0 * probes if item is None else item @ probes for item in derivatives)]
        responses = adjoint.responses(changes).reshape(len(changes), -1)
        log_likelihood = -(independent @ independent + log_determinant) / 2
        return Score(float(log_likelihood), gradient, responses @ responses.T / 2, independent)
