"""Choosing the transform, and with it the model and the covariates' effects.

The one form is fitted under each transform that suits the values. Each is judged by its likelihood, with its Jacobian
and a doubt for transforming at all, and by its errors in the data's units when each sample is left out.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr

from ...kriging.drift import Trend
from ...kriging.leave_out import cross_validate, with_neighbours
from ...kriging.system import Estimates
from ...model.effects import MANY_COVARIATES, source_of, sources_of
from ...model.structures import NUGGET, Model, Structure
from ...runtime.arrays import Array, seeded_subset
from ...runtime.monitor import Monitor
from ...runtime.parallel import interruptibly, map_in_order
from ...runtime.translation import tr
from ...samples.contours import are_contours
from ...samples.folds import assign_folds
from ...samples.samples import Samples
from ...samples.survey import survey_of
from ...values.transforms import ROOTS, BoxCox, Transform, TransformKind, box_cox_shift
from ..geometry import count_open_values
from ..gls import quick_kriging
from ..latent import has_latent_values, infer_latent
from ..observations import possible_range
from ..plan import Candidate, Fit, Method, Plan
from ..refit import shape_held
from .bridging import BRIDGED, bridging_model
from .covariates import Effects, learn_effects
from .levels import LevelFitter, fitter_for
from .nested import Nested
from .passes import PassBias, find_passes, pass_bias
from .terrain import choose_terrain_model, is_plain_terrain
from .words import explain

_MOST_FITTED = 100_000  # samples; a seeded subset of more is as good, and much quicker to search
_CLUSTERS, _ZONES_A_CLUSTER = 40, 75
_CHECKED = 1500  # samples that are left out in turn
DOUBT_OF_TRANSFORM = 2.0  # in log-likelihood
_TELLING_RMSE = 0.16  # the log of a ratio that outweighs a log-likelihood of 1 a sample
_WIDE_SPREAD = 0.1  # the standard deviation over the mean, below which a root or a log is all but straight
_SLIGHTLY_NEGATIVE = 0.1  # standard deviations, as when a laboratory subtracts a blank
_MOST_AT_ZERO = 0.05  # the share of the values, if a log is to be tried
_FEWEST_LEVELS = 8
_EFFECT_ROUNDS = 2
_LATENT_ROUNDS = 3
_NO_STRUCTURE = 1.0  # a gain in log-likelihood over noise
_SURE_OF_NOISE = 100  # the samples that it takes to trust so small a gain


@dataclass(frozen=True, eq=False)
class Trial:
    transform: Transform
    trend: Trend
    nested: Nested
    curved: frozenset[str]
    score: float
    errors: Array  # of cross-validation, in the data's units

    @property
    def rmse(self) -> float:
        return _rmse(self.errors)


def _rmse(errors: Array) -> float:
    return float(np.sqrt(np.mean(errors**2)))


def transforms_to_try(samples: Samples, plan: Plan, given: Transform) -> list[Transform]:
    """Roots and logs are for amounts: values that are hardly negative, and spread widely for their size."""
    values = samples.values
    if plan.transform != TransformKind.AUTOMATIC or plan.trend.means is not None:
        return [given]
    if are_contours(samples):  # their values are the levels that someone chose, and say nothing of a distribution
        return [given]
    distinct = np.unique(values[seeded_subset(len(values), 1000)])
    has_levels = len(distinct) >= min(_FEWEST_LEVELS, max(np.count_nonzero(values > values.min()), 3))
    if (
        values.min() < -_SLIGHTLY_NEGATIVE * values.std()
        or values.std() < _WIDE_SPREAD * values.mean()
        or not has_levels
    ):
        return [given]
    # The log of a tie of zeros is only that of an arbitrary shift, and a fourth root is not much better.
    has_many_zeros = np.count_nonzero(values <= 0) > max(_MOST_AT_ZERO * len(values), 1)
    transforms = [given]
    if values.max() > 1e-16:  # the root of less would be lost beside Box-Cox's 1
        shift = -float(values.min()) if values.min() < 0 and plan.shift is None else plan.shift
        roots = ROOTS[:1] if has_many_zeros else ROOTS
        transforms += [BoxCox(root, box_cox_shift(values, root, shift)) for root in roots]
    if not has_many_zeros:
        transforms.append(BoxCox(0.0, box_cox_shift(values, 0.0, plan.shift)))
    return transforms


def _for_ties(samples: Samples, transform: Transform, rows: Array, found: Estimates) -> float:
    """Values that tie at the bottom, or lie beyond a limit, have a probability and no density.

    As densities they would favour whichever transform is steepest there, whatever the map.
    """
    values = samples.values
    least, greatest = possible_range(samples, transform)
    is_tied = (values == values.min()) & ~samples.is_censored
    if 1 < np.count_nonzero(is_tied) < len(values):
        least = np.where(is_tied, -np.inf, least)
        greatest = np.where(is_tied, transform.forward(values[values > values.min()].min(keepdims=True)), greatest)
    is_open = (np.isinf(least) | np.isinf(greatest))[rows] & (found.variance > 0)
    own = rows[is_open]
    mean = found.prediction[is_open]
    spread = np.sqrt(found.variance[is_open])
    probabilities = log_ndtr(np.minimum(greatest[own] - mean, mean - least[own]) / spread)
    scores = (transform.forward(values[own]) - mean) / spread
    densities = np.log(transform.slope(values)[own] / spread / math.sqrt(2 * math.pi)) - scores**2 / 2
    return float((probabilities - densities).sum() / len(rows))


def left_out_errors(
    samples: Samples, transform: Transform, trend: Trend, model: Model, monitor: Monitor, folds: Array | None = None
) -> tuple[Array, float]:
    """In the data's units. Also gives what ties and limits change in the log-likelihood of a sample, on average."""
    rows = seeded_subset(len(samples), _CHECKED)
    transformed = samples.transformed(transform)
    kriging = quick_kriging(transformed, model, trend, monitor)
    found = cross_validate(kriging, assign_folds(samples) if folds is None else folds, monitor, rows)
    variance = np.maximum(found.variance - transformed.errors[rows], 0)
    prediction = transform.moments(found.prediction, variance)[0]
    errors = np.nan_to_num(prediction - samples.values[rows]).clip(-1e70, 1e70)
    return errors, _for_ties(samples, transform, rows, found)


def best_of(trials: list[Trial]) -> Trial:
    """A few large values make the RMSE noisy, so it must differ much to outweigh a far likelier transform."""
    least = min(trial.rmse for trial in trials) + 1e-300

    def merit(trial: Trial) -> float:
        excess = math.log(max(trial.rmse / least, 1))
        return trial.score / max(trial.nested.freedom, 1) - (excess / _TELLING_RMSE) ** 2

    return max(trials, key=merit)


class _Chooser:
    def __init__(self, samples: Samples, trend: Trend, monitor: Monitor) -> None:
        self.samples = samples
        self._trend = replace(trend, effects=()) if samples.covariate_names and trend.means is None else trend
        self._monitor = replace(monitor.quiet(), threads=1)
        self._fitter = fitter_for(samples, self._monitor)
        self._folds = assign_folds(samples)

    def _errors(self, transform: Transform, trend: Trend, model: Model) -> Array:
        return left_out_errors(self.samples, transform, trend, model, self._monitor, self._folds)[0]

    def attempt(self, transform: Transform) -> Trial:
        transformed = self.samples.transformed(transform)
        trend = self._trend
        if trend.level_degree < 0 and not trend.degree and isinstance(self._fitter, LevelFitter):
            trend, nested = self._fitter.with_trend(transformed, trend)
        else:
            nested = self._fitter.fit(transformed, trend)
        effects = Effects((), frozenset())
        if trend.effects is not None:
            for _ in range(_EFFECT_ROUNDS):
                effects = learn_effects(transformed, trend, self._fitter, nested)
                trend = replace(trend, effects=effects.curves, effect_freedom=effects.freedom)
                nested = self._fitter.fit(transformed, trend, nested.parameters)
        terms = self._fitter.likelihood.terms
        # REML has fewer degrees of freedom; without their share of the Jacobian the choice would depend on the units.
        jacobian = np.log(transform.slope(self.samples.values)[terms]).mean() * nested.freedom
        doubt = 0.0 if transform.kind == TransformKind.NONE else DOUBT_OF_TRANSFORM
        errors, for_ties = left_out_errors(self.samples, transform, trend, nested.model, self._monitor, self._folds)
        score = nested.log_likelihood + jacobian + for_ties * nested.freedom - doubt - effects.cost
        return Trial(transform, trend, nested, effects.curved, score, errors)

    def without_pass_bias(self, trial: Trial) -> tuple[Trial, PassBias | None]:
        """With no direction from now on, if the fitted one is only the survey's."""
        samples = self.samples
        longest = trial.nested.model.longest
        if longest is None or longest.is_isotropic or longest.level_range:
            return trial, None
        labels = find_passes(samples.ground, longest.azimuth or 0.0)
        if labels is None:
            return trial, None
        fitter = self._fitter.without_direction()
        transformed = samples.transformed(trial.transform)
        nested = fitter.fit(transformed, trial.trend)
        bias = pass_bias(transformed, trial.trend, labels, trial.nested.model, nested.model)
        if bias is None:
            return trial, None
        self._fitter = fitter
        return replace(trial, nested=nested), bias

    def with_latent_values(self, trial: Trial) -> Trial:
        """Fitted anew, allowing for measurement errors and ties."""
        nested = trial.nested
        for _ in range(_LATENT_ROUNDS):
            latent = infer_latent(self.samples, trial.transform, trial.trend, nested.model, self._monitor)
            nested = self._fitter.fit(latent.evidence, trial.trend, nested.parameters, latent.drawn)
        return replace(trial, nested=nested)

    def covariate_sentences(self, trial: Trial) -> list[str]:
        if trial.trend.effects is None:
            return []
        names = dict.fromkeys(map(source_of, self.samples.covariate_names))
        if len(names) > MANY_COVARIATES and not trial.trend.effects:
            return [tr("The {count} covariates add nothing, and are not used.", count=len(names))]
        if trial.trend.effect_freedom:
            text = tr(
                "The {count} covariates are too many to judge one by one. Their straight effects are shrunk together, "
                "to the worth of {freedom:.0f}.",
                count=len(names),
                freedom=trial.trend.effect_freedom,
            )
            return [text]
        sentences = []
        for name in names:
            if name not in sources_of(trial.trend.effects):
                sentences.append(tr('The covariate "{name}" adds nothing, and is not used.', name=name))
                continue
            others = tuple(curve for curve in trial.trend.effects if source_of(curve.column) != name)
            without = _rmse(self._errors(trial.transform, replace(trial.trend, effects=others), trial.nested.model))
            details = {"name": name, "change": trial.rmse / (without or 1.0) - 1}
            if name in trial.curved:
                sentences.append(
                    tr('The covariate "{name}" has a curved effect, and changes the RMSE by {change:+.1%}.', **details)
                )
            else:
                sentences.append(tr('The covariate "{name}" changes the RMSE by {change:+.1%}.', **details))
        return sentences


def _stations(samples: Samples) -> Samples:
    if samples.zones is not None:  # clusters, since it is neighbours that tell what goes on within zones
        return with_neighbours(samples, seeded_subset(len(samples), _CLUSTERS), _ZONES_A_CLUSTER)[0]
    return survey_of(samples.take(seeded_subset(len(samples), _MOST_FITTED))).without_twins()


def _model_of(nested: Nested, samples: Samples) -> Model:
    """Few samples can hide a structure, and assuming a weak one then costs less than missing it."""
    if nested.gain < _NO_STRUCTURE and len(samples) >= _SURE_OF_NOISE and not samples.errors.any():
        return Model((Structure(NUGGET, float(f"{nested.variance:.4g}")),))
    return nested.model


def _count_values(model: Model) -> int:
    shared_axes = 2 * max(sum(not item.is_isotropic for item in model.spatial) - 1, 0)
    return count_open_values(shape_held(model)) - shared_axes


def choose_model(samples: Samples, plan: Plan, given: Transform, monitor: Monitor) -> Fit:
    """`given` is the plan's transform, kept unless the plan leaves it automatic. Latent values are left open."""
    if is_plain_terrain(samples, plan) and (fit := choose_terrain_model(samples, plan, given, monitor)):
        return fit

    chooser = interruptibly(lambda: _Chooser(_stations(samples), plan.trend, monitor), monitor)
    transforms = transforms_to_try(samples, plan, given)
    trials = list(map_in_order(chooser.attempt, transforms, monitor, len(transforms)))
    chosen = best_of(trials)
    likeliest = max(trials, key=lambda trial: trial.score)
    candidates = tuple(
        Candidate(trial.nested.model, trial.transform, trial.score - chosen.score, trial.rmse, trial is chosen)
        for trial in sorted(trials, key=lambda trial: -trial.score)
    )
    overruled = None if likeliest is chosen else likeliest.transform
    covariates = interruptibly(lambda: chooser.covariate_sentences(chosen), monitor)
    chosen, bias = interruptibly(lambda: chooser.without_pass_bias(chosen), monitor)
    if bias:
        monitor.warn(bias.text)
    if has_latent_values(chooser.samples, chosen.transform):
        chosen = interruptibly(lambda: chooser.with_latent_values(chosen), monitor)

    model = _model_of(chosen.nested, samples)
    sentences = explain(model, chosen.nested.gain, samples, chosen.transform, len(trials) > 1, overruled)
    if not has_latent_values(chooser.samples, chosen.transform) and not are_contours(samples):
        in_units = chooser.samples.transformed(chosen.transform)
        if bridging := interruptibly(lambda: bridging_model(in_units, model, chosen.trend, monitor), monitor):
            model = bridging
            sentences.append(BRIDGED)
    if chosen.trend.level_degree > 0:
        sentences.append(tr("The values have a straight trend along the level."))
    explanation = " ".join([*sentences, *covariates])
    count = _count_values(model)
    return Fit(samples, model, chosen.trend, chosen.transform, Method.REML, count, explanation, candidates=candidates)


def choose_for_directions(samples: Samples, trend: Trend, monitor: Monitor) -> Fit:
    """One model for both components of their vectors. Each covariate has a straight effect on either."""
    circle = samples.scale.transform

    def climb() -> Nested:
        stations = _stations(samples)
        return fitter_for(stations, replace(monitor.quiet(), threads=1)).fit(stations.transformed(circle), trend)

    nested = interruptibly(climb, monitor)
    model = _model_of(nested, samples)
    explanation = " ".join(explain(model, nested.gain, samples, circle, False, None))
    return Fit(samples, model, trend, circle, Method.REML, _count_values(model), explanation)
