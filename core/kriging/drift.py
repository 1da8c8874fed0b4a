"""The drift columns: a constant, the covariates and a polynomial, once for each variable."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np

from ..model.effects import Curve, apply_effects, terms_of
from ..runtime.arrays import Array, seeded_subset
from ..runtime.errors import KrigingError
from ..runtime.translation import tr, trn
from ..samples.samples import Samples
from ..space.space import Space

HIGHEST_DEGREE = 5
_RANK_SAMPLES = 100_000  # the most that the check for collinearity looks at
_COLLINEAR = 1e-7  # the smallest singular value over the largest
_INVOLVED = 1e-4  # the least weight in the null direction at which a term is named


@dataclass(frozen=True)
class Trend:
    """The form of the mean. Known means, one a variable, make it simple kriging."""

    degree: int = 0
    means: tuple[float, ...] | None = None
    effects: tuple[Curve, ...] | None = None  # in place of the covariates themselves
    effect_freedom: float = 0.0  # the effective parameters of many covariates' effects
    fixed: tuple[float, ...] | None = None  # the main variable's coefficients, if kriging is not to fit them
    has_local_mean: bool = True  # whether kriging still fits a constant to what a fixed trend leaves
    level_degree: int = 0  # 1 adds a straight trend along the level to a degree of 0; -1 is chosen

    @property
    def has_polynomial(self) -> bool:
        return self.degree > 0 or self.level_degree > 0


def monomials(trend: Trend, space: Space) -> list[tuple[int, ...]]:
    """Each monomial as the axes that it multiplies, lowest degree first. On the globe z^2 depends on the others."""
    if trend.level_degree > 0 and not trend.degree:
        return [(axis,) for axis in space.straight_axes if axis >= space.ground]
    return [
        axes
        for order in range(1, trend.degree + 1)
        for axes in itertools.combinations_with_replacement(space.straight_axes, order)
        if axes.count(2) <= 1 or not space.is_globe
    ]


class Drift:
    """Centred and scaled basis functions, with their ordinary least-squares fit to the samples."""

    def __init__(self, samples: Samples, trend: Trend) -> None:
        self.variables = len(samples.names)
        self.monomials = monomials(trend, samples.space)
        self._level_radius = samples.columns.extent / 2
        axis_names = samples.space.straight_axes
        self.radius = samples.diameter / 2
        self._effects = trend.effects
        self._covariate_names = samples.covariate_names
        covariates = self._shaped(samples.covariates.T).T
        self.covariate_count = covariates.shape[1]
        self._covariate_mean = covariates.mean(axis=0)
        varies = np.ptp(covariates, axis=0) > 0
        self._covariate_spread = np.where(varies, covariates.std(axis=0), np.inf)
        self.names = [
            tr("(intercept)"),
            *(samples.covariate_names if trend.effects is None else terms_of(trend.effects)),
            *("*".join(axis_names[axis] for axis in axes) for axes in self.monomials),
        ]
        self.is_known = trend.means is not None
        self.size = 0 if self.is_known else len(self.names) * self.variables
        self.sample_basis = self.basis((samples.points - samples.centre).T, self.standardise(samples.covariates.T))
        self._sample_variables = samples.variables
        if trend.means is None:
            for variable in range(self.variables):
                self._check_rank(self.sample_basis[:, samples.variables == variable], samples.names[variable])
            self.coefficients = self.fit(samples.values[np.newaxis])[0]
        else:
            self._check_known(trend.means)
            self.coefficients = np.array([trend.means], dtype=float)
        if trend.fixed is not None:
            self.coefficients[:, 0] = trend.fixed
            self.size = self.variables if trend.has_local_mean else 0
        self.residuals = samples.values - self.at_samples(self.coefficients)

    def _check_known(self, means: tuple[float, ...]) -> None:
        if len(self.names) > 1:
            raise KrigingError(tr("A known mean leaves no room for a trend or covariates. Clear one or the other."))
        if len(means) != self.variables:
            raise KrigingError(
                trn(
                    "Give one known mean for the {count} variable, or none.",
                    "Give a known mean for each of the {count} variables, or for none.",
                    self.variables,
                )
            )

    def _check_rank(self, basis: Array, name: str) -> None:
        terms, count = basis.shape
        needed = terms + 1 if terms > 1 else 1
        if count < needed:
            raise KrigingError(
                trn(
                    '"{name}" has {count} sample, too few for a trend of {terms} terms. Use a simpler trend.',
                    '"{name}" has {count} samples, too few for a trend of {terms} terms. Use a simpler trend.',
                    count,
                    name=name,
                    terms=terms,
                )
            )
        if terms == 1:
            return
        if count > _RANK_SAMPLES:
            extremes = [basis.argmin(axis=1), basis.argmax(axis=1)]  # so that a rare category stays in
            basis = basis[:, np.concatenate([seeded_subset(count, _RANK_SAMPLES), *extremes])]
        _, singular, directions = np.linalg.svd(basis.T, full_matrices=False)
        if singular[-1] < _COLLINEAR * singular[0]:
            involved = [term for term, weight in zip(self.names[1:], directions[-1, 1:]) if abs(weight) > _INVOLVED]
            raise KrigingError(
                tr(
                    "These terms of the trend are constant or collinear at the samples: {terms}. "
                    "Remove one of them, or lower the degree.",
                    terms=", ".join(involved),
                )
            )

    def _shaped(self, covariates: Array) -> Array:
        if self._effects is None:
            return covariates
        return apply_effects(self._effects, self._covariate_names, covariates)

    def standardise(self, covariates: Array) -> Array:
        """Covariates (on the first axis) with the samples' mean and spread taken out."""
        shape = (-1,) + (1,) * (covariates.ndim - 1)
        return (self._shaped(covariates) - self._covariate_mean.reshape(shape)) / self._covariate_spread.reshape(shape)

    def basis(self, points: Array, covariates: Array, radius: Array | float | None = None) -> Array:
        """The basis functions, on the first axis, at centred points with standardised covariates."""
        result = np.empty((len(self.names), *points.shape[1:]))
        result[0] = 1.0
        result[1 : 1 + self.covariate_count] = covariates
        if self.monomials:
            unit = points / (self.radius if radius is None else radius)
            if self._level_radius:
                unit[-1] = points[-1] / self._level_radius
            rows: dict[tuple[int, ...], int] = {(): 0}
            for row, axes in enumerate(self.monomials, 1 + self.covariate_count):
                rows[axes] = row
                np.multiply(result[rows[axes[:-1]]], unit[axes[-1]], out=result[row])
        return result

    def to_raw_units(self, centre: Array) -> Array:
        """The matrix that turns coefficients of the basis into those of the plain covariates and coordinates."""
        first = 1 + self.covariate_count
        matrix = np.zeros((len(self.names),) * 2)
        matrix[0, 0] = 1
        matrix[0, 1:first] = -self._covariate_mean / self._covariate_spread
        matrix[1:first, 1:first] = np.diag(1 / self._covariate_spread)
        rows = {(): 0, **{axes: row for row, axes in enumerate(self.monomials, first)}}
        for axes in self.monomials:  # multiply out the product of (coordinate - centre) / radius
            for picks in itertools.product((True, False), repeat=len(axes)):
                kept = tuple(axis for axis, pick in zip(axes, picks) if pick)
                factors = [-centre[axis] for axis, pick in zip(axes, picks) if not pick]
                matrix[rows[kept], rows[axes]] += np.prod(factors) / self.radius ** len(axes)
        return matrix

    def sample_columns(self, basis: Array, variables: Array) -> Array:
        """Spread the basis over the variables: a sample is zero in the columns of the others."""
        if self.variables == 1:
            return basis[: self.size]
        return np.array([row * (variables == index) for row in basis for index in range(self.variables)])[: self.size]

    def target_columns(self, basis: Array, mean: Array) -> Array:
        return np.array([row * weight for row in basis for weight in mean])[: self.size]

    def fit(self, values: Array) -> Array:
        """Least-squares coefficients (series, terms, variables) for series of values at the samples."""
        parts = [self._sample_variables == variable for variable in range(self.variables)]
        if len(self.names) == 1:
            return np.stack([values[:, rows].mean(axis=1, keepdims=True) for rows in parts], axis=-1)
        solutions = [np.linalg.lstsq(self.sample_basis[:, rows].T, values[:, rows].T, rcond=None)[0] for rows in parts]
        return np.stack([solution.T for solution in solutions], axis=-1)

    def at_samples(self, coefficients: Array) -> Array:
        return np.einsum("tn,tn->n", self.sample_basis, coefficients[:, self._sample_variables])
