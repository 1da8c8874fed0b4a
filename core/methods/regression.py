"""Linear regression with spatially correlated residuals. Likelihoods and standard errors follow R's nlme.

Under the fitted covariance C, generalised least squares gives the coefficients b = (F' C^-1 F)^-1 F' C^-1 z, with the
covariance (F' C^-1 F)^-1. Each t is compared with Student's distribution on n - p degrees of freedom, for n samples and
p terms (Pinheiro and Bates, 2000).
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse, special
from scipy.spatial import cKDTree

from ..fitting.guarded import fit_model
from ..fitting.likelihood import Likelihood
from ..fitting.plan import Fit, Method, Plan
from ..fitting.review import check_samples
from ..fitting.whitening import best_whitener
from ..model.structures import NUGGET, Model, Structure
from ..model.text import parse_model
from ..runtime.arrays import Array
from ..runtime.monitor import Monitor
from ..runtime.translation import tr
from ..samples.samples import Samples
from ..validation.scores import standardised
from ..values.transforms import Transform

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
    samples = fit.original
    restricted = fit.method != Method.ML
    likelihood = Likelihood(samples, fit.trend, best_whitener(samples, monitor))
    found = likelihood.require(fit.model, fit.transform)
    drift = likelihood.drift
    scale = found.best_scale(restricted) if is_scaled else 1.0
    raw = drift.to_raw_units(samples.centre)
    value = found.log_likelihood(restricted, scale) + found.log_jacobian
    if restricted:  # REML depends on the units of the drift's columns
        value += np.log(np.diag(raw)).sum()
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
        samples.transformed(fit.transform).values - found.coefficients @ drift.sample_basis,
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
    count = len(values)
    each = min(_MORAN_NEIGHBOURS, len(values) - 2)
    found = cKDTree(points).query(points, each + 1)[1]
    # A point is not always first among its own nearest when others share its place.
    is_itself = found == np.arange(count)[:, None]
    others = np.take_along_axis(found, np.argsort(is_itself, axis=1, kind="stable"), 1)[:, :each]
    row_starts = each * np.arange(count + 1)
    weights = sparse.csr_matrix((np.full(others.size, 1 / each), others.ravel(), row_starts), (count, count))
    centred = values - values.mean()
    index = float(centred @ (weights @ centred) / (centred @ centred))

    # The moments under normality (Cliff and Ord, 1981), for rows of weights that add up to 1.
    expected = -1 / (count - 1)
    mutual = weights + weights.T
    pair_squares = mutual.power(2).sum() / 2
    row_squares = np.square(mutual.sum(axis=1)).sum()
    variance = (pair_squares - row_squares / count + 3) / (count**2 - 1) - expected**2
    return index, float(2 * special.ndtr(-abs(index - expected) / np.sqrt(variance)))


@dataclass(frozen=True, eq=False)
class Analysis:
    """A regression with correlated residuals beside the ordinary one, and the structures that were compared."""

    spatial: Regression
    ordinary: Regression
    candidates: list[Regression]

    @property
    def coefficients(self) -> dict[str, object]:
        columns: dict[str, object] = {"term": self.spatial.terms}
        for prefix, regression in (("", self.spatial), ("ols_", self.ordinary)):
            for name in ("estimate", "std_error", "t", "p"):
                columns[prefix + name] = getattr(regression, name)
        return columns

    @property
    def residuals(self) -> dict[str, Array]:
        fit = self.spatial.fit
        residuals = self.spatial.residuals
        return {
            "fitted": fit.original.transformed(fit.transform).values - residuals,
            "residual": residuals,
            "zscore": standardised(residuals, residuals.var()),
            "ols_residual": self.ordinary.residuals,
        }

    @property
    def ranked(self) -> list[tuple[Regression, float, float]]:
        """Best first, each with its likelihood ratio against the ordinary regression and that ratio's p."""
        ranked = sorted([*self.candidates, self.ordinary], key=lambda item: item.aic)
        return [(item, *likelihood_ratio(item, self.ordinary)) for item in ranked]

    @property
    def moran_before(self) -> tuple[float, float]:
        return morans_i(self.spatial.fit.original.points, self.ordinary.residuals)

    @property
    def moran_after(self) -> tuple[float, float]:
        return morans_i(self.spatial.fit.original.points, self.spatial.normalised)


def analyse(samples: Samples, plan: Plan, compares: bool, monitor: Monitor) -> Analysis:
    """With no model in the plan, the usual structures are compared and the best is used."""
    check_samples(samples, monitor)
    is_open = not plan.model.structures
    compares = compares or is_open
    plan = replace(plan.without_automatic_transform().unguarded(), method=plan.method or Method.REML)
    if is_open:
        plan = replace(plan, model=parse_model(f"nugget + {STRUCTURES[0]}"))
    fit = fit_model(samples, plan, monitor.part(0, 0.25 if compares else 1))
    candidates = compare_structures(samples, fit.settled(plan), monitor.part(0.25, 1)) if compares else []
    if is_open:
        spatial = candidates[0]
        monitor.inform(tr("Model with the lowest AIC: {model}", model=spatial.fit.model))
    else:
        spatial = regress(fit, monitor)
    return Analysis(spatial, ordinary_regression(spatial.fit, monitor), candidates)
