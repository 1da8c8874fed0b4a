"""From samples and a plan to a complete model, with its transform and trend."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..features import check_features
from ..kriging.drift import Trend
from ..model.structures import NUGGET, Model, Structure
from ..model.text import parse_model
from ..runtime.errors import KrigingError
from ..runtime.formatting import short
from ..runtime.monitor import Monitor
from ..runtime.translation import tr
from ..samples.samples import Samples
from ..values.directions import Circle
from ..values.transforms import BoxCox, Transform, TransformKind, box_cox_shift, make_transform
from ..variogram.cross import all_variograms
from ..variogram.lags import Lags
from .automatic.choice import choose_for_directions, choose_model
from .coregionalisation import fit_coregionalisation
from .degree import Degree, best_degree, rate_degrees
from .geometry import count_open_values
from .lag_covariance import generalised_weights
from .latent import has_latent_values, infer_latent
from .least_squares import cressie_weights, equal_weights, fit_variogram
from .likelihood import Likelihood
from .maximum import fit_likelihood
from .plan import Fit, Method, Plan, detrended
from .refit import refit_choice
from .review import check_known_means, check_samples, is_constant, review_fit
from .whitening import best_whitener

_LATENT_ROUNDS = 3  # of fitting the model and the latent values in turn
_NO_VARIANCE = 1e-60  # 0 in a Float32 raster
_MOST_TERMS = 100_000
_PLAIN = parse_model("nugget + exponential")


def constant_fit(samples: Samples, monitor: Monitor) -> Fit:
    """A dry day must not stop a batch. The nugget is the least that can be kriged with."""
    value = float(samples.values[0])
    explanation = tr('Every value of "{name}" is {value:g}, so the map is too.', name=samples.names[0], value=value)
    monitor.warn(explanation)
    model = Model((Structure(NUGGET, _NO_VARIANCE),))
    return Fit(samples, model, Trend(effects=()), Transform(), Method.AUTOMATIC, 0, explanation)


def fit_plainly(samples: Samples, plan: Plan, monitor: Monitor) -> Fit:
    """Fit, or choose, whatever the plan leaves open of the model, the transform and the trend."""
    plan = plan.in_space(samples.space)
    plan.model.check_against(len(samples.names), samples.space)
    if plan.trend.means is not None and not plan.model.is_bounded:
        raise KrigingError(
            tr("A linear or power structure has no sill, so no known mean. Clear the mean, or change the structure.")
        )
    if plan.exponent is not None and plan.transform != TransformKind.BOX_COX:
        monitor.warn(tr("Lambda is only used by the Box-Cox transform, which is not chosen."))
    if not plan.model.is_complete or plan.trend.degree < 0 or _fits_exponent(plan):
        check_samples(samples, monitor)
    if plan.trend.means is not None and not _fits_exponent(plan):
        check_known_means(samples, plan, settle_transform(samples, plan, monitor), monitor)
    plan, degrees = choose_degree(samples, plan, monitor.part(0, 0.2))
    rest = monitor.part(0.2 if degrees else 0, 1)
    if len(samples.names) > 1:
        fit = _fit_several(samples, plan, rest)
    elif plan.model.structures:
        fit = _fit(samples, plan, rest)
    else:
        fit = _choose(samples, plan, rest)
    check_known_means(samples, plan, fit.transform, monitor)
    review_fit(fit, plan, monitor)
    if fit.latent:
        monitor.inform(tr("Values that are noisy, tied or beyond a limit are inferred with their neighbours' help."))
    if fit.transform.kind != TransformKind.NONE:
        monitor.inform(tr("Transform: {name}. The model is in transformed units.", name=fit.transform.title))
    monitor.inform(tr("Model: {model}", model=fit.model))
    return replace(fit, degrees=degrees)


def _fits_exponent(plan: Plan) -> bool:
    return plan.transform == TransformKind.BOX_COX and plan.exponent is None


def choose_degree(samples: Samples, plan: Plan, monitor: Monitor) -> tuple[Plan, tuple[Degree, ...]]:
    """The plan with a definite degree, and how each degree did if it had to be chosen."""
    if plan.trend.degree >= 0:
        return plan, ()
    transform = settle_transform(samples, replace(plan, trend=Trend()), monitor.quiet())
    degrees = rate_degrees(samples.transformed(transform).only(0), monitor)
    monitor.inform(tr("Trend chosen by the BIC: degree {degree}.", degree=best_degree(degrees)))
    return replace(plan, trend=Trend(best_degree(degrees), level_degree=plan.trend.level_degree)), tuple(degrees)


def residuals_under(samples: Samples, plan: Plan, monitor: Monitor) -> tuple[Samples, tuple[Degree, ...]]:
    """What the variogram is of, with no model fitted, and how each degree did if it had to be chosen."""
    check_features(samples.features | plan.features)
    plan, degrees = choose_degree(samples, plan, monitor.part(0, 0.5))
    transform = settle_transform(samples, plan, monitor.part(0.5, 1))
    return detrended(samples.transformed(transform), plan.trend), degrees


def settle_transform(samples: Samples, plan: Plan, monitor: Monitor) -> Transform:
    """The plan's transform. An open lambda is fitted by likelihood under a plain model."""
    main = samples.only(0)
    exponent = plan.exponent
    if plan.transform <= TransformKind.NONE:
        return samples.scale.link
    if plan.scores is not None:
        return plan.scores
    if _fits_exponent(plan):
        check_samples(main, monitor)
        trend = replace(plan.trend, means=plan.trend.means and plan.trend.means[:1])
        start = BoxCox(0.0, box_cox_shift(main.values, None, plan.shift))
        exponent = round(fit_likelihood(main, _PLAIN, trend, start, True, monitor, True)[1].exponent or 0.0, 3)
        return _box_cox(main, exponent, plan, monitor)
    return make_transform(plan.transform, main.values, exponent, plan.shift, monitor)


def _box_cox(samples: Samples, exponent: float, plan: Plan, monitor: Monitor) -> Transform:
    """A fitted lambda with the shift that it was fitted under: that of a log."""
    shift = make_transform(TransformKind.LOG, samples.values, None, plan.shift, monitor).shift
    monitor.inform(tr("Lambda fitted: {exponent:g}.", exponent=exponent))
    return make_transform(TransformKind.BOX_COX, samples.values, exponent, shift, monitor)


def _method(plan: Plan, monitor: Monitor) -> Method:
    if plan.method == Method.AUTOMATIC:
        return Method.REML if plan.lags == Lags() else Method.WLS  # chosen lags should matter
    if plan.method == Method.ML and not plan.model.is_bounded:
        monitor.inform(tr("An unbounded model has no plain likelihood, so REML is used."))
        return Method.REML
    return plan.method


def _fit(samples: Samples, plan: Plan, monitor: Monitor) -> Fit:
    method = _method(plan, monitor)
    count = count_open_values(plan.model) + _fits_exponent(plan)
    if count:
        monitor.inform(tr("Fitting by {method}.", method=method.name))
    if _fits_exponent(plan) and (method >= Method.ML or plan.model.is_complete):
        start = BoxCox(0.0, box_cox_shift(samples.values, None, plan.shift))
        model, found = fit_likelihood(samples, plan.model, plan.trend, start, method != Method.ML, monitor, True)
        transform = _box_cox(samples, float(f"{found.exponent:.6f}"), plan, monitor)
        if not has_latent_values(samples, transform):
            return Fit(samples, model, plan.trend, transform, method, count)
    else:
        transform = settle_transform(samples, plan, monitor.part(0, 0.1))
    fit = _fit_under(samples, transform, plan, method, monitor.part(0.1, 1))
    return replace(fit, method=method if count else plan.method, open_values=count)


def _fit_under(samples: Samples, transform: Transform, plan: Plan, method: Method, monitor: Monitor) -> Fit:
    """Fit the plan's model under a settled transform."""
    count = count_open_values(plan.model)
    if not has_latent_values(samples, transform):
        model = _fill(samples, transform, plan, method, monitor)
        return Fit(samples, model, plan.trend, transform, method, count)
    if plan.model.is_complete:
        latent = infer_latent(samples, transform, plan.trend, plan.model, monitor)
        return Fit(samples, plan.model, plan.trend, transform, method, count, latent=latent)
    latent = infer_latent(samples, transform, plan.trend, None, monitor)
    for number in range(_LATENT_ROUNDS):
        part = monitor.part(number / _LATENT_ROUNDS, (number + 1) / _LATENT_ROUNDS)
        current = latent.evidence if method >= Method.ML else latent.drawn
        model = _fill(current, Transform(), plan, method, part.part(0, 0.8))
        latent = infer_latent(samples, transform, plan.trend, model, part.part(0.8, 1))
    return Fit(samples, model, plan.trend, transform, method, count, latent=latent)


def _fill(samples: Samples, transform: Transform, plan: Plan, method: Method, monitor: Monitor) -> Model:
    """The plan's model with its open values fitted."""
    if plan.model.is_complete:
        return plan.model
    if method >= Method.ML:
        return fit_likelihood(samples, plan.model, plan.trend, transform, method == Method.REML, monitor)[0]
    residuals = detrended(samples.transformed(transform), plan.trend)
    if len(samples.names) == 1:
        return _fit_lags(residuals, plan, method, monitor)
    variograms = all_variograms(residuals, fitting_lags(plan), monitor.part(0, 0.3), with_level=True)
    is_weighted = method == Method.WLS
    part = monitor.part(0.3, 1)
    return fit_coregionalisation(residuals, variograms, plan.model, is_weighted, plan.is_intrinsic, part).model


def _choose(samples: Samples, plan: Plan, monitor: Monitor) -> Fit:
    """The automatic choice, refitted if the plan names another method."""
    given = settle_transform(samples, plan, monitor.part(0, 0.1))
    if isinstance(given, Circle):
        fit = choose_for_directions(samples, plan.trend, monitor.part(0.1, 0.8))
    else:
        fit = choose_model(samples, plan, given, monitor.part(0.1, 0.8))
    transform = fit.transform
    trend = fit.trend
    if transform is not given and transform.shift and plan.shift is None:
        monitor.warn(
            tr("Some values are zero or negative, so {shift:g} was added before the transform.", shift=transform.shift)
        )
    method = plan.method or Method.REML
    rest = monitor.part(0.8, 1)

    def fit_template(template: Model) -> Fit:
        return _fit_under(
            samples, transform, replace(plan, model=template.in_space(samples.space), trend=trend), method, rest.quiet()
        )

    if method != Method.REML:
        refitted = refit_choice(fit.model, fit_template, rest)
        fit = refitted if fit.model.spatial else replace(refitted, explanation=fit.explanation)
    elif has_latent_values(samples, transform):
        fit = replace(fit, latent=infer_latent(samples, transform, trend, fit.model, rest))
    for row in fit.candidate_table if fit.candidates else ():
        monitor.inform(" | ".join(map(short, row)))
    (monitor.inform if fit.model.spatial else monitor.warn)(fit.explanation)
    return fit


def _fit_several(samples: Samples, plan: Plan, monitor: Monitor) -> Fit:
    transform = settle_transform(samples, plan, monitor.part(0, 0.1))
    if plan.method > Method.WLS and not plan.model.is_complete:
        monitor.warn(
            tr("Several variables are fitted by weighted least squares, not by {method}.", method=plan.method.name)
        )
    method = Method.OLS if plan.method == Method.OLS else Method.WLS
    return _fit_under(samples, transform, plan, method, monitor.part(0.1, 1))


def fitting_lags(plan: Plan) -> Lags:
    return plan.lags if plan.model.is_isotropic else plan.lags.directional


def _fit_lags(residuals: Samples, plan: Plan, method: Method, monitor: Monitor) -> Model:
    variogram = all_variograms(residuals, fitting_lags(plan), monitor, with_level=True)[0, 0]
    if len(variogram.gamma) < count_open_values(plan.model) or not variogram.gamma.any():
        raise KrigingError(
            tr(
                "The variogram's {count} lags say too little to fit this model. Raise the cutoff, or hold some values.",
                count=len(variogram.gamma),
            )
        )
    weightings = {
        Method.OLS: equal_weights,
        Method.WLS: cressie_weights,
        Method.GLS: generalised_weights(residuals, monitor),
    }
    return fit_variogram(variogram, plan.model, weightings[method], monitor, float(residuals.errors.mean()))


def likelihood_and_aic(fit: Fit, monitor: Monitor) -> tuple[float, float]:
    """The log-likelihood with the transform's Jacobian, as geoR defines it: REML's after a REML fit, else ML's."""
    if len(fit.original.names) > 1 or is_constant(fit.original.values) or fit.original.exposures is not None:
        return math.nan, math.nan
    samples = fit.capped
    likelihood = Likelihood(samples, fit.trend, best_whitener(samples, monitor, _MOST_TERMS))
    found = likelihood.evaluate(fit.model, fit.transform)
    if found is None:
        monitor.warn(tr("The likelihood of this model cannot be computed: it is too smooth. Add a nugget."))
        return math.nan, math.nan
    is_restricted = fit.method == Method.REML or not fit.model.is_bounded
    basis = likelihood.drift.sample_basis[: likelihood.drift.size]
    value = found.log_likelihood(is_restricted) + found.log_jacobian
    if is_restricted:
        value += np.linalg.slogdet(basis @ basis.T)[1] / 2
    if found.count < len(samples):
        monitor.inform(tr("The log-likelihood is estimated from a seeded {count} of its terms.", count=found.count))
        value *= len(samples) / found.count
    return float(value), float(2 * (fit.open_values + len(basis)) - 2 * value)
