"""Fitting a linear model of coregionalisation: shared structures, each with a positive semi-definite sill matrix.

The model is gamma_uv(h) = sum_s B_s[u, v] g_s(h), for variables u and v and structures s. The misfit is the weighted
sum of squares over the lags of every direct and cross variogram, with the variables standardised. The ranges and shapes
are searched, and each trial gets its matrices B by the algorithm of Goulard and Voltz (1992).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from ..model.structures import Model
from ..model.text import parse_model
from ..runtime.arrays import Array
from ..runtime.errors import KrigingError
from ..runtime.monitor import Monitor
from ..runtime.translation import tr
from ..samples.samples import Samples
from ..variogram.cross import Variograms
from .geometry import Geometry, rounded, with_sills
from .least_squares import minimise

_SEARCH_ROUNDS = 25
_FINAL_ROUNDS = 2000
_CHOICES = ("nugget + spherical", "nugget + exponential", "nugget + spherical + spherical")
_SETTLED = 1e-9  # the change in a standardised sill at which the rounds stop
_INTRINSIC_ROUNDS = 8
_RIDGE = 1e-10  # keeps the normal equations solvable when two structures are alike
_START_RANK_TOLERANCE = 1e-4
_NESTED_MISFIT = 0.75  # of the best single structure's, which a second structure must get below
_STARTS_A_VALUE = 16
_MOST_STARTS = 64
_REFINED_STARTS = 2
_PRECISION = 1e-5


class Coregionalisation(NamedTuple):
    model: Model
    misfit: float


def _project(matrix: Array) -> Array:
    """The nearest positive semi-definite matrix."""
    values, vectors = np.linalg.eigh(matrix)
    return matrix if values[0] >= 0 else (vectors * values.clip(0)) @ vectors.T


def goulard_voltz(normal: Array, right: Array, sills: Array, is_open: Array, rounds: int) -> Array:
    """Minimise, over each pair of variables' sills b, b' normal b - 2 right' b (Goulard and Voltz, 1992).

    One structure at a time takes its best matrix given the others, with negative eigenvalues set to zero. Where
    pairs have different lags, the step is that of the stiffest pair, which still lowers the misfit every time.
    The arrays are (structure, structure, variable, variable) and (structure, variable, variable).
    """
    stiffness = np.einsum("ssuv->suv", normal).max(axis=(1, 2)).clip(1e-300)
    sills = sills.copy()
    for _ in range(rounds):
        before = sills.copy()
        for index in np.flatnonzero(is_open):
            descent = right[index] - (normal[index] * sills).sum(axis=0)
            sills[index] = _project(sills[index] + descent / stiffness[index])
        if np.abs(sills - before).max() < _SETTLED:
            break
    return sills


def _intrinsic(normal: Array, right: Array) -> Array:
    """Every sill matrix a multiple of one, found by fitting the multiples and the matrix in turn."""
    matrix = np.eye(right.shape[1])
    for _ in range(_INTRINSIC_ROUNDS):
        squares = np.einsum("stuv,uv->st", normal, matrix**2)
        factor = np.linalg.cholesky(squares + np.diag(_RIDGE * squares.diagonal() + 1e-300))
        shares = nnls(factor.T, np.linalg.solve(factor, np.einsum("suv,uv->s", right, matrix)))[0]
        stiffness = np.einsum("s,t,stuv->uv", shares, shares, normal).clip(1e-300)
        matrix = _project(np.tensordot(shares, right, 1) / stiffness)
    return shares[:, np.newaxis, np.newaxis] * matrix


class _Problem:
    """All the lags in one list, for standardised variables."""

    def __init__(self, variograms: Variograms, samples: Samples, is_weighted: bool) -> None:
        self.variograms = variograms
        self.count = len(samples.names)
        self.scale = np.sqrt(np.outer(samples.variances, samples.variances))
        self.weights = {}
        self.wanted = {}
        for pair, item in variograms.items():
            self.wanted[pair] = item.gamma / self.scale[pair]
            if pair[0] == pair[1]:
                self.wanted[pair] -= samples.only(pair[0]).errors.mean() / self.scale[pair]
            # N / h^2, not N / gamma^2: a cross variogram can be zero, and the pairs need like weights.
            weights = np.ones(len(item.pairs))
            for view, least in zip(item.views, (item.lags.width, 0.0)):
                if is_weighted:
                    weights[view] = item.pairs[view] / np.maximum(item.distance[view], least) ** 2
                weights[view] /= weights[view].sum() * len(item.views)
            self.weights[pair] = np.sqrt(weights)

    def solve(self, model: Model, is_intrinsic: bool, rounds: int) -> tuple[Array, Array]:
        """The weighted residuals, and the sills in the variables' units."""
        size = len(model.structures)
        bases = {}
        wanted = {}
        normal = np.zeros((size, size, self.count, self.count))
        right = np.zeros((size, self.count, self.count))
        for (first, second), item in self.variograms.items():
            weights = self.weights[first, second]
            table = np.array([*map(item.expected, model.structures), self.wanted[first, second]])
            if item.is_covariance:
                table[:-1] = 1 - table[:-1]
                if not model.is_bounded:  # then covariances are known only up to a constant
                    table -= (table @ weights**2)[:, np.newaxis]
            table *= weights
            bases[first, second] = table[:-1]
            wanted[first, second] = table[-1]
            normal[..., first, second] = normal[..., second, first] = table[:-1] @ table[:-1].T
            right[:, first, second] = right[:, second, first] = table[:-1] @ table[-1]
        sills = _intrinsic(normal, right) if is_intrinsic else self._free(model, normal, right, rounds)
        residuals = []
        for pair, basis in bases.items():
            # A cross variogram stands for two entries of the matrix.
            weight = 1 if pair[0] == pair[1] else 2**0.5
            residuals.append((sills[(..., *pair)] @ basis - wanted[pair]) * weight)
        return np.concatenate(residuals), sills * self.scale

    def _free(self, model: Model, normal: Array, right: Array, rounds: int) -> Array:
        """Starts from each pair's own least-squares sills, which are the answer if they are valid."""
        is_open = np.array([item.sill is None for item in model.structures])
        sills = with_sills(model, np.zeros_like(right)).sills(self.count) / self.scale
        if is_open.any():
            rest = (right - np.einsum("stuv,tuv->suv", normal, sills))[is_open].transpose(1, 2, 0)
            own = normal[np.ix_(is_open, is_open)].transpose(2, 3, 0, 1)
            start = np.einsum("uvst,uvt->suv", np.linalg.pinv(own, _START_RANK_TOLERANCE, hermitian=True), rest)
            sills[is_open] = [_project(matrix) for matrix in start]
        return goulard_voltz(normal, right, sills, is_open, rounds)


def fit_coregionalisation(
    samples: Samples, variograms: Variograms, template: Model, is_weighted: bool, is_intrinsic: bool, monitor: Monitor
) -> Coregionalisation:
    """Fill a model's open values. An empty one is chosen: a second structure must cut the misfit by a quarter."""
    if not template.structures:
        fits = []
        for number, text in enumerate(_CHOICES):
            part = monitor.part(number / len(_CHOICES), (number + 1) / len(_CHOICES))
            choice = parse_model(text).in_space(samples.space)
            fits.append(fit_coregionalisation(samples, variograms, choice, is_weighted, is_intrinsic, part))
        spherical, exponential, nested = fits
        single = min(spherical, exponential, key=lambda item: item.misfit)
        return nested if nested.misfit < _NESTED_MISFIT * single.misfit else single
    if is_intrinsic and any(item.sill for item in template.structures):
        raise KrigingError(tr("Intrinsic correlation fits all the sills together. Leave them out, or turn it off."))
    if is_intrinsic:
        template = Model(tuple(item for item in template.structures if item.sill is None))
    problem = _Problem(variograms, samples, is_weighted)
    distances = np.concatenate([item.distance[item.views[0]] for item in variograms.values()])
    # A range below the first lags could not be told from the nugget.
    geometry = Geometry(template, 2 * distances.min(), distances.max(), variograms[0, 0].rises)

    def residuals(vector: Array) -> Array:
        monitor.check()
        return problem.solve(geometry.build(vector), is_intrinsic, _SEARCH_ROUNDS)[0]

    starts = geometry.starts(min(_STARTS_A_VALUE * len(geometry.slots), _MOST_STARTS))
    model = geometry.build(minimise(residuals, geometry, starts, keep=_REFINED_STARTS, precision=_PRECISION))
    errors, sills = problem.solve(model, is_intrinsic, _FINAL_ROUNDS)
    sills = (sills + sills.swapaxes(1, 2)) / 2
    monitor.progress(1)
    return Coregionalisation(rounded(with_sills(model, sills), template), float(errors @ errors))
