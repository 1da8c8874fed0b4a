"""One model's shape for many groups of samples, such as the days of a station network.

The ranges, the anisotropy, the nugget's share and the transform are fitted to several groups at once. Each group then
needs only its own mean and a factor on the sills.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..features import Feature
from ..kriging.drift import Drift
from ..kriging.predictor import Kriging
from ..model.structures import Model
from ..runtime.arrays import Array, seeded_subset
from ..runtime.errors import KrigingError
from ..runtime.formatting import rounded
from ..runtime.monitor import Monitor
from ..runtime.parallel import map_in_order
from ..runtime.translation import tr, trn
from ..safeguards.outliers import find_outliers
from ..safeguards.rules import ErrorBars, OutlierRule
from ..samples.samples import Samples
from ..values.transforms import Transform, TransformKind, usual_shift
from ..variogram.empirical import Variogram, empirical_variogram
from .automatic.choice import DOUBT_OF_TRANSFORM, Trial, best_of, left_out_errors, transforms_to_try
from .automatic.pooled import PooledFitter
from .fit import choose_degree, fitting_lags, settle_transform
from .gls import quick_kriging
from .least_squares import cressie_weights, equal_weights, fit_variogram
from .likelihood import Likelihood
from .plan import Method, Plan, detrended
from .review import FEWEST_SAMPLES, is_constant
from .whitening import Vecchia, exact

_FITTED_SAMPLES = 2000  # of all the groups together, which settle seven parameters well
_FITTED_GROUPS = (3, 40)  # the fewest and the most
_MOST_OF_A_GROUP = 20_000  # samples
_EXACT_UP_TO = 500  # samples
_MOST_TERMS = 2000
_TAIL_FREEDOM = 2.0


class Factor(NamedTuple):
    """A group's factor on the sills, as its own samples give it."""

    log_factor: float
    variance: float  # of that estimate


def _factor_of(samples: Samples, shape: Model, plan: Plan, transform: Transform, monitor: Monitor) -> Factor:
    whitener = exact(samples) if len(samples) <= _EXACT_UP_TO else Vecchia(samples, monitor, most=_MOST_TERMS)
    likelihood = Likelihood(samples, plan.trend, whitener)
    factor = likelihood.variance(transform)
    for _ in range(3 if samples.errors.any() else 1):  # measurement errors do not scale with the model
        found = likelihood.require(shape.scaled(factor), transform)
        factor *= found.best_scale(restricted=True)
    return Factor(math.log(factor), 2 / found.freedom(restricted=True))


def _factor_without_outliers(samples: Samples, plan: Plan, transform: Transform, monitor: Monitor) -> Factor:
    """A slipped decimal must not pass for a rough day. Outliers are found under the model's shape, at any scale."""
    if plan.outliers != OutlierRule.KEEP and not samples.errors.any():

        def krige(calm: Samples) -> Kriging:
            return quick_kriging(calm, plan.model, plan.trend, monitor)

        if outliers := find_outliers(samples, transform, krige, monitor.quiet(), np.arange(0)):
            samples = samples.take(np.delete(np.arange(len(samples)), outliers.rows))
    return _factor_of(samples, plan.model, plan, transform, monitor)


@dataclass(frozen=True)
class Pool:
    plan: Plan  # with the shared model, transform and degree
    asked: Plan
    usual: Factor | None  # the mean and the spread of the groups' true factors; None if the sills are not to be scaled

    def plan_for(self, samples: Samples, monitor: Monitor) -> Plan:
        """A group with few samples leans on the others' factors, unless it is clearly unusual."""
        if is_constant(samples.values):
            return self.asked
        if self.usual is None:
            return self.plan
        transform = settle_transform(samples, self.plan, monitor.quiet())
        own = _factor_without_outliers(samples, self.plan, transform, monitor)
        # The factors have Student's distribution, so a group that lies far out is taken to be of a wider one.
        gap = own.log_factor - self.usual.log_factor
        spread = max(self.usual.variance, gap**2 / _TAIL_FREEDOM - own.variance)
        factor = math.exp(self.usual.log_factor + gap * spread / (spread + own.variance))
        return replace(self.plan, model=_scaled(self.plan.model, factor))


def _scaled(model: Model, factor: float) -> Model:
    """Exactly in proportion, and with no more digits than that takes."""
    factor = rounded(factor, 3)
    return Model(tuple(replace(item, sill=rounded(factor * item.entry((0, 0)), 12)) for item in model.structures))


def _can_be_fitted(samples: Samples, plan: Plan) -> bool:
    try:
        drift = Drift(samples, replace(plan.trend, degree=max(plan.trend.degree, 0)))
    except KrigingError:
        return False
    has_room = len(np.unique(samples.sites)) >= drift.size + FEWEST_SAMPLES - 1
    return has_room and not is_constant(samples.values) and not is_constant(drift.residuals + samples.values.mean())


def _spread_evenly(groups: list[Samples]) -> list[Samples]:
    """Some from all over the series, so that every season has its say."""
    usual_size = np.median([len(group) for group in groups])
    count = min(int(np.clip(_FITTED_SAMPLES / usual_size, *_FITTED_GROUPS)), len(groups))
    chosen = [groups[number] for number in np.linspace(0, len(groups) - 1, count).round().astype(int)]
    return [group.take(seeded_subset(len(group), _MOST_OF_A_GROUP)) for group in chosen]


def _choose(groups: list[Samples], values: Array, plan: Plan, monitor: Monitor) -> Plan:
    """The transform is chosen as for one map."""
    quiet = replace(monitor.quiet(), threads=1)
    fitter = PooledFitter(groups, quiet)
    plans = [plan]
    if plan.transform == TransformKind.AUTOMATIC:
        transforms = transforms_to_try(replace(groups[0], values=values), plan, Transform())
        plans = [plan.under(transform) for transform in transforms]

    def attempt(own: Plan) -> Trial:
        transforms = [settle_transform(group, own, quiet) for group in groups]
        nested = fitter.fit_together([group.transformed(item) for item, group in zip(transforms, groups)], plan.trend)
        slopes = np.concatenate([item.slope(group.values) for item, group in zip(transforms, groups)])
        jacobian = np.log(slopes[fitter.likelihood.terms]).mean() * nested.freedom
        errors = []
        for_ties = 0.0
        for transform, group in zip(transforms, groups):
            factor = math.exp(_factor_of(group, nested.model, own, transform, quiet).log_factor)
            found, of_ties = left_out_errors(group, transform, plan.trend, nested.model.scaled(factor), quiet)
            errors.append(found)
            for_ties += of_ties * len(group) / sum(map(len, groups))
        doubt = 0.0 if own.transform == TransformKind.NONE else DOUBT_OF_TRANSFORM
        score = nested.log_likelihood + jacobian + for_ties * nested.freedom - doubt
        return Trial(transforms[0], plan.trend, nested, frozenset(), score, np.concatenate(errors))

    trials = list(map_in_order(attempt, plans, monitor, len(plans)))
    chosen = best_of(trials)
    return replace(plans[trials.index(chosen)], model=chosen.nested.model)


def _fit_template(groups: list[Samples], plan: Plan, is_scaled: bool, monitor: Monitor) -> Plan:
    """By least squares, to the lags of all the groups' pairs."""
    quiet = monitor.quiet()
    if plan.transform == TransformKind.AUTOMATIC:
        plan = replace(plan, transform=TransformKind.NONE)
    lags = fitting_lags(plan).resolved(max(groups, key=lambda group: group.diameter), quiet)
    sums = np.zeros((3, len(lags.azimuths) or 1, lags.count))
    error_variances = []
    for group in groups:
        residuals = detrended(group.transformed(settle_transform(group, plan, quiet)), plan.trend)
        variance = float(residuals.values.var()) if is_scaled else 1.0
        try:
            found = empirical_variogram(residuals, lags, quiet)
        except KrigingError:  # this group has no pairs within the cutoff
            monitor.check()
            continue
        directions = [lags.azimuths.index(azimuth) if lags.azimuths else 0 for azimuth in found.azimuth]
        classes = np.minimum(np.ceil(found.distance / lags.width).astype(int), lags.count) - 1
        sums[:, directions, classes] += found.pairs * np.array(
            [np.ones(len(classes)), found.distance, found.gamma / variance]
        )
        error_variances.append(residuals.errors.mean() / variance)
    if not error_variances:
        raise KrigingError(tr("No group has two samples within the cutoff. Raise it."))
    weights = equal_weights if plan.method == Method.OLS else cressie_weights
    model = fit_variogram(
        Variogram.from_sums(lags, sums), plan.model, weights, monitor, float(np.mean(error_variances))
    )
    return replace(plan, model=model, method=Method.OLS if plan.method == Method.OLS else Method.WLS)


def _settled(groups: list[Samples], values: Array, plan: Plan, monitor: Monitor) -> Plan:
    """With one degree, lambda and shift for all. The largest group decides the first two."""
    largest = max(groups, key=len)
    if plan.transform in (TransformKind.LOG, TransformKind.BOX_COX) and plan.shift is None and not plan.exponent:
        plan = replace(plan, shift=usual_shift(values))
    plan = choose_degree(largest, plan, monitor)[0]
    if plan.transform == TransformKind.BOX_COX and plan.exponent is None:
        plan = plan.under(settle_transform(largest, plan, monitor))
    return plan


def pool_of(groups: list[Samples], asked: Plan, monitor: Monitor) -> Pool | None:
    """None if there is nothing to share, or nothing to share it from."""
    if asked.model.is_complete or not groups:
        return None
    if groups[0].features & {Feature.DIRECTIONS, Feature.LINES, Feature.SECONDARY, Feature.ZONES, Feature.COUNTS}:
        monitor.inform(tr("Only plain values at points are pooled, so each map gets its own model."))
        return None
    usable = [group for group in groups if _can_be_fitted(group, asked)]
    if len(usable) < 2:
        return None
    asked.model.check_against(1, usable[0].space)
    if groups[0].edges is not None:
        asked = asked.without_automatic_transform()
    values = np.concatenate([group.values for group in groups if not is_constant(group.values)])
    fitted = _spread_evenly(usable)
    # As for a given model. One day's errors at a few stations say little about where it is rough.
    plan = replace(asked, error_bars=asked.error_bars or ErrorBars.MODEL).with_safeguards_decided()
    plan = _settled(fitted, values, plan, monitor.part(0, 0.1))
    is_scaled = not any(item.sill for item in asked.model.structures)
    if asked.model.structures:
        plan = _fit_template(fitted, plan, is_scaled, monitor.part(0.1, 1))
    else:
        plan = replace(_choose(fitted, values, plan, monitor.part(0.1, 1)), method=Method.REML)
    if asked.method not in (Method.AUTOMATIC, plan.method):
        monitor.warn(tr("This pooled model is fitted by {method}.", method=plan.method.name))
    if plan.shift and asked.shift is None:
        monitor.warn(
            tr("Some values are zero or negative, so {shift:g} was added before the transform.", shift=plan.shift)
        )
    monitor.inform(
        trn(
            "One shape was fitted to {count} group together: {model}",
            "One shape was fitted to {count} groups together: {model}",
            len(fitted),
            model=plan.model.text(4),
        )
    )
    if not is_scaled:
        return Pool(plan, asked, None)
    quiet = monitor.quiet()
    scales = [_factor_without_outliers(group, plan, settle_transform(group, plan, quiet), quiet) for group in fitted]
    log_factors, chance = np.transpose(scales)
    spread = max(log_factors.var(ddof=1) - chance.mean(), chance.mean())
    return Pool(plan, asked, Factor(float(log_factors.mean()), float(spread)))
