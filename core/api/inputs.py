"""From a caller's arrays to the samples."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..runtime.arrays import Array
from ..runtime.monitor import Monitor
from ..runtime.translation import tr, trn
from ..samples.samples import Duplicates, Samples, merge_duplicates
from ..space.space import Space as Axes
from . import checks
from .covariates import Covariates, require_known
from .space import Space

_MOST_SECONDARY = 9  # as for layers


@dataclass(frozen=True, eq=False)
class Origin:
    """How a caller's arrays became the samples. Targets go the same way."""

    space: Space
    covariates: Covariates
    rows: Array  # the sample that stands for each of the caller's points


def measurements(points: Any, values: Any) -> tuple[Array, Array]:
    """Copies, so that a model does not change with the caller's arrays."""
    places = checks.finite("points", checks.coordinates("points", points))
    if not len(places):
        raise checks.bad("points.shape", places.shape, "(n, 2), n > 0")
    measured = checks.shaped("values", checks.numbers("values", values), (len(places),))
    return places.copy(), checks.finite("values", measured).copy()


def with_levels(located: Array, levels: Any) -> tuple[Array, Axes]:
    axes = Axes(is_globe=located.shape[1] == 3, has_level=levels is not None)
    if levels is None:
        return located, axes
    found = checks.finite("levels", checks.shaped("levels", checks.levels("levels", levels), (len(located),)))
    if not np.ptp(found):
        raise checks.bad("levels", levels, tr("at least two different values"))
    return np.column_stack([located, found]), axes


def _error_variances(given: Any, count: int) -> Array:
    if given is None:
        return np.zeros(count)
    errors = checks.numbers("error_variances", given)
    if not errors.ndim:
        errors = np.full(count, errors)
    checks.shaped("error_variances", errors, (count,))
    checks.require("error_variances", errors, np.isfinite(errors) & (errors >= 0), ">= 0")
    return errors.copy()


def _secondary(name: str, given: Any, main: Samples, space: Space, covariates: Covariates, monitor: Monitor) -> Samples:
    """From values at the main variable's points, or (points, values), or (points, values, covariates)."""
    label = f"secondary[{name!r}]"
    if isinstance(given, tuple) and len(given) in (2, 3) and not np.isscalar(given[0]):
        places = checks.finite(f"{label}[0]", checks.coordinates(f"{label}[0]", given[0]))
        points = space.locate(space.check(f"{label}[0]", places))
        columns = covariates.read(f"{label}[2]", given[2] if len(given) == 3 else None, (len(points),))
        require_known(f"{label}[2]", columns)
        encoded = covariates.by_point(columns, monitor)
        label = f"{label}[1]"
        given = given[1]
    else:
        points = main.points
        encoded = main.covariates
    values = checks.shaped(label, checks.numbers(label, given), (len(points),))
    checks.require(label, values, ~np.isinf(values), tr("a number"))
    is_measured = ~np.isnan(values)
    if not is_measured.any():
        raise checks.bad(label, given, tr("at least one value"))
    if missing := np.count_nonzero(~is_measured):
        monitor.inform(f"{name}: {missing} {tr('without a value')}.")
    own = encoded[is_measured] if encoded is not None and encoded.size else None
    return Samples.of(points[is_measured], values[is_measured], covariates=own, names=(name,))


def read_samples(
    points: Any,
    values: Any,
    monitor: Monitor,
    *,
    name: str,
    unit: str | None,
    covariates: Any,
    secondary: Any,
    error_variances: Any,
    period: float = 0.0,
    levels: Any = None,
) -> tuple[Samples, Origin]:
    places, measured = measurements(points, values)
    count = len(places)
    space = Space.of(places, unit, monitor)
    coding = Covariates.learn(covariates, count)
    points, axes = with_levels(space.locate(places), levels)
    samples = Samples.of(
        points,
        measured,
        errors=_error_variances(error_variances, count),
        covariates=coding.by_point(coding.read("covariates", covariates, (count,)), monitor),
        names=(checks.text("name", name),),
        covariate_names=coding.column_names,
        space=axes,
    )
    samples = replace(samples, period=period, unit=space.unit)

    others = checks.named("secondary", secondary)
    if name in others or len(others) > _MOST_SECONDARY:
        expected = tr("at most {most} names, other than {name!r}", most=_MOST_SECONDARY, name=name)
        raise checks.bad("list(secondary)", list(others), expected)
    if others and axes.has_level:
        raise checks.bad("secondary", list(others), tr("none, since there are levels"))
    if others:
        parts = [_secondary(other, given, samples, space, coding, monitor) for other, given in others.items()]
        samples = Samples.together([samples, *parts])

    merged, rows = merge_duplicates(samples, Duplicates.AVERAGE)
    if repeats := len(samples) - len(merged):
        monitor.inform(trn("{count} duplicate averaged", "{count} duplicates averaged", repeats))
    return merged, Origin(space, coding, rows[:count])
