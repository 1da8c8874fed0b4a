"""Linear regression with spatially correlated residuals. Likelihoods and standard errors follow R's nlme."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse, special
from scipy.spatial import cKDTree

from .arrays import Array
from .fitting.fit import fit_model
from .fitting.likelihood import Likelihood
from .fitting.plan import Fit, Method, Plan
from .fitting.whitening import best_whitener
from .model.structures import NUGGET, Model, Structure
from .model.text import parse_model
from .monitor import Monitor
from .samples import Samples
from .transforms import Transform

STRUCTURES = ("exponential", "spherical", "gaussian", "rational_quadratic", "matern(smoothness=1.5)")
_MORAN_NEIGHBOURS = 8


@dataclass(frozen=True, eq=False)
class Regression:
    fit: Fit
    terms: list[str]
    estimate: Array
    std_error: Array
    residuals: Array
    normalised: Array  # the residuals with their correlation taken out
    log_likelihood: float

    @property
    def parameters(self) -> int:
        return len(self.terms) + self.fit.open_values

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.log_likelihood

    @property
    def t(self) -> Array:
        return self.estimate / self.std_error

    @property
    def p(self) -> Array:
        return 2 * special.stdtr(len(self.residuals) - len(self.terms), -np.abs(self.t))


def regress(fit: Fit, monitor: Monitor, is_scaled: bool = False) -> Regression:
    """The coefficients under a fitted model. `is_scaled` first multiplies the model by its likeliest factor."""
    samples, restricted = fit.original, fit.method != Method.ML
    likelihood = Likelihood(samples, fit.trend, best_whitener(samples, monitor))
    found, drift = likelihood.require(fit.model, fit.transform), likelihood.drift
    scale, raw = found.best_scale(restricted) if is_scaled else 1.0, drift.to_raw_units(samples.centre)
    value = found.log_likelihood(restricted, scale) + found.log_jacobian + restricted * np.log(np.diag(raw)).sum()
    if fit.latent:  # its stand-ins give unbiased coefficients, but no likelihood that other models could be compared by
        found = Likelihood(fit.latent.evidence, fit.trend, likelihood.whitener).require(fit.model, Transform())
    # nlme gives ML's standard errors the degrees of freedom that ML leaves out.
    covariance = np.linalg.inv(found.information) * scale * found.freedom(restricted) / found.freedom(True)
    normalised = np.empty(len(samples))
    normalised[likelihood.whitener.rows] = found.normalised / scale**0.5
    return Regression(
        replace(fit, model=fit.model.scaled(scale)),
        drift.names,
        raw @ found.coefficients,
        np.sqrt(np.einsum("ij,jk,ik->i", raw, covariance, raw)),
        fit.transform.apply(samples).values - found.coefficients @ drift.sample_basis,
        normalised,
        float(value),
    )


def ordinary_regression(fit: Fit, monitor: Monitor) -> Regression:
    """The same regression with independent residuals of one variance."""
    samples = replace(fit.original, errors=np.zeros(len(fit.original)))
    independent = Model((Structure(NUGGET, 1.0),))
    return regress(replace(fit, original=samples, model=independent, open_values=1, latent=None), monitor, True)


def compare_structures(samples: Samples, plan: Plan, monitor: Monitor) -> list[Regression]:
    """The regression under each usual structure, best first."""
    found = []
    for number, name in enumerate(STRUCTURES):
        monitor.progress(number / len(STRUCTURES))
        fit = fit_model(samples, replace(plan, model=parse_model(f"nugget + {name}")), monitor.quiet())
        found.append(regress(fit, monitor))
    return sorted(found, key=lambda item: item.aic)


def likelihood_ratio(spatial: Regression, ordinary: Regression) -> tuple[float, float]:
    """The statistic against independent residuals, and its chi-square p, which errs on the safe side here."""
    ratio = max(2 * (spatial.log_likelihood - ordinary.log_likelihood), 0.0)
    return ratio, float(special.chdtrc(max(spatial.parameters - ordinary.parameters, 1), ratio))


def morans_i(points: Array, values: Array) -> tuple[float, float]:
    """Moran's I over each point's eight nearest neighbours, and its two-sided p under normality."""
    count, each = len(values), min(_MORAN_NEIGHBOURS, len(values) - 2)
    found = cKDTree(points).query(points, each + 1)[1]
    # A point is not always first among its own nearest when others share its place.
    others = np.take_along_axis(found, np.argsort(found == np.arange(count)[:, None], axis=1, kind="stable"), 1)[
        :, :each
    ]
    weights = sparse.csr_matrix(
        (np.full(others.size, 1 / each), others.ravel(), each * np.arange(count + 1)), (count, count)
    )
    centred, mutual = values - values.mean(), weights + weights.T
    index, expected = float(centred @ (weights @ centred) / (centred @ centred)), -1 / (count - 1)
    first, second = mutual.power(2).sum() / 2, np.square(mutual.sum(axis=1)).sum()
    variance = (first - second / count + 3) / (count**2 - 1) - expected**2
    return index, float(2 * special.ndtr(-abs(index - expected) / np.sqrt(variance)))
