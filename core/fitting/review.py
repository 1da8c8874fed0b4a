"""Checks of what goes into a fit, and warnings about what comes out."""

from __future__ import annotations

import numpy as np

from ..model.cuts import Cut
from ..model.structures import Model
from ..runtime.arrays import Array
from ..runtime.errors import KrigingError
from ..runtime.monitor import Monitor
from ..runtime.translation import tr
from ..samples.samples import Samples
from ..values.transforms import Transform
from ..variogram.empirical import empirical_variogram, warn_of_trend
from ..variogram.lags import Lags
from .maximum import typical_spacing
from .plan import Fit, Plan

FEWEST_SAMPLES = 5
_FEW_SAMPLES = 20
_FAR_VARIANCE = 200  # times the values' own, or that fraction of it
_NOTABLE_BIAS = 0.1  # standard deviations of the values
_FLAT = 0.75  # the share of the sill that is reached within the samples' spacing
_STRIPED = 0.1  # a ratio of ranges


def is_constant(values: Array) -> bool:
    return bool(np.ptp(values) <= 4 * np.finfo(float).eps * np.abs(values).max())


def check_samples(samples: Samples, monitor: Monitor) -> None:
    for variable, name in enumerate(samples.names):
        part = samples.only(variable)
        places = np.count_nonzero(np.bincount(part.sites))
        if places < FEWEST_SAMPLES:
            raise KrigingError(
                tr(
                    '"{name}" has samples at only {count} location(s), and fitting needs {fewest}. '
                    "Add samples, or give a complete model.",
                    name=name,
                    count=places,
                    fewest=FEWEST_SAMPLES,
                )
            )
        if is_constant(part.values):
            raise KrigingError(
                tr(
                    'Every value of "{name}" is {value:g}, so there is nothing to model. Choose another field.',
                    name=name,
                    value=part.values[0],
                )
            )
        if places < _FEW_SAMPLES:
            monitor.warn(
                tr("A model from {count} samples is little more than a guess. Treat the map with care.", count=places)
            )


def check_known_means(samples: Samples, plan: Plan, transform: Transform, monitor: Monitor) -> None:
    """A mean in the wrong units is easy to give, and the way back from a log makes it astronomical."""
    for variable, mean in enumerate((plan.trend.means or ())[: len(samples.names)]):
        own = transform if variable == 0 else Transform()
        values = own.forward(samples.only(variable).values)
        lowest, highest = float(values.min()), float(values.max())
        spread = highest - lowest
        if plan.model.is_complete:  # a few samples can lie close together by chance
            model = plan.model.only(variable)
            spread = max(spread, 3 * (model.nugget + model.sill) ** 0.5)
        gap = max(lowest - mean, mean - highest)
        details = {"mean": mean, "name": samples.names[variable], "lowest": lowest, "highest": highest}
        if gap > spread and not own.is_linear:
            raise KrigingError(
                tr(
                    'The known mean is in transformed units ({transform}), in which "{name}" runs from {lowest:.4g} '
                    "to {highest:.4g}, so it cannot be {mean:g}. Give a value near {usual:.4g}, or clear it.",
                    transform=own.title,
                    usual=values.mean(),
                    **details,
                )
            )
        if gap > 0 and (gap > spread or len(values) >= _FEW_SAMPLES):
            monitor.warn(
                tr(
                    'The known mean of "{name}" is {mean:g}, but in the model\'s units its values run from '
                    "{lowest:.4g} to {highest:.4g}. The map tends to that mean away from the samples.",
                    **details,
                )
            )


def review_fit(fit: Fit, plan: Plan, monitor: Monitor) -> None:
    if plan.model.is_complete:
        _check_scale(fit, monitor)
    else:
        _check_trend(fit, monitor)
        _check_stripes(fit, plan, monitor)
        _check_collapse(fit, plan, monitor)
    _check_errors(fit, monitor)


def _check_trend(fit: Fit, monitor: Monitor) -> None:
    residuals = fit.residuals.only(0)
    try:
        variogram = empirical_variogram(residuals, Lags(), monitor.quiet(), all_up_to=5000)
        warn_of_trend(variogram, fit.trend.degree, monitor)
    except KrigingError:  # no pairs, so nothing to say; a cancel shows at the next check
        monitor.check()


def _check_stripes(fit: Fit, plan: Plan, monitor: Monitor) -> None:
    if not any(item.ratio is None for item in plan.model.spatial):
        return
    for item in fit.model.spatial:
        if (item.ratio or 1) < _STRIPED and item.reach > fit.original.diameter:
            monitor.warn(
                tr(
                    "The fitted range is {times:.0f} times as long one way as the other, and longer than the sampled "
                    "area, so the map will be striped. Hold the ratio, or leave the model empty.",
                    times=1 / (item.ratio or 1),
                )
            )


def _is_flat(model: Model, spacing: float, step: float) -> bool:
    """Whether even neighbours are all but unrelated, every way."""
    gammas = model.gamma(spacing, np.array([0.0, 45, 90, 135])).tolist()
    if along := Cut(model, is_along_level=True).model.spatial:
        gammas.append(model.nugget + Model(along).gamma(step)[0])
    return min(gammas) > _FLAT * (model.nugget + model.sill)


def _check_collapse(fit: Fit, plan: Plan, monitor: Monitor) -> None:
    """With no nugget to take the differences between close samples, the range shrinks until it acts as one."""
    has_open_range = any(item.range is None and item.scale is None for item in plan.model.spatial)
    has_open_nugget = any(item.is_nugget and item.sill is None for item in plan.model.structures)
    if not has_open_range or has_open_nugget or not fit.model.is_bounded:
        return
    samples = fit.original.only(0)
    spacing = max(typical_spacing(samples), samples.diameter / len(samples) ** 0.5 / 3)
    if _is_flat(fit.model, spacing, samples.columns.step):
        monitor.warn(
            tr(
                "The fitted range ({range}) is too short for the distances between the samples, so the map is "
                'flat with spots. Let the nugget be fitted, as in "nugget + {name}", or leave the model empty.',
                range=samples.distance_text(fit.model.range, 3),
                name=fit.model.spatial[0].name,
            )
        )


def _check_scale(fit: Fit, monitor: Monitor) -> None:
    """Model text does not say which units it is in, so a model of logs can end up on plain values unnoticed."""
    samples = fit.transformed.only(0)
    if is_constant(fit.original.only(0).values):  # the variance of equal directions' vectors is only rounding
        return
    rise = samples.columns.extent / 3
    expected = sum(
        item.entry((0, 0)) * item.unit_gamma(samples.diameter / 3, 0.0, rise)[0] for item in fit.model.structures
    )
    observed = samples.variances[0]
    is_low = expected < observed / _FAR_VARIANCE and not fit.trend.has_polynomial and not samples.covariate_names
    if len(samples) >= _FEW_SAMPLES and observed and (is_low or expected > _FAR_VARIANCE * observed):
        monitor.warn(
            tr(
                "The model's variance ({expected:.3g}) is far from the values' ({observed:.3g}), so the kriging "
                "variance will be too. If it was fitted under another transform, choose that one, or use its model "
                "file.",
                expected=expected,
                observed=observed,
            )
        )


def _check_errors(fit: Fit, monitor: Monitor) -> None:
    """Without a transform, errors that grow with the values make the high samples count for less."""
    samples = fit.original.only(0)
    if not fit.adds_up or not (fit.transform.is_linear and samples.errors.any() and len(samples) >= _FEW_SAMPLES):
        return
    unexplained = fit.model.gamma(samples.diameter / len(samples) ** 0.5)[0]
    weighted = np.average(samples.values, weights=1 / (unexplained + samples.errors + 1e-300))
    chance = 2 / len(samples) ** 0.5
    if abs(weighted - samples.values.mean()) > max(_NOTABLE_BIAS, chance) * samples.values.std():
        monitor.warn(
            tr(
                "The errors depend on the values, so some values count for less than others and the map may be "
                "biased. If the errors are relative, choose the log transform."
            )
        )
