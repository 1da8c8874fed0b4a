"""From a caller's arrays to the samples."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..barriers.shores import with_edge
from ..features import Feature, check_features
from ..runtime.arrays import Array
from ..runtime.monitor import Monitor
from ..runtime.translation import tr
from ..samples.coding import column_names
from ..samples.duplicates import Duplicates, merge_duplicates, merged_text
from ..samples.samples import MOST_VARIABLES, Samples
from ..samples.territory import Territory
from ..values.scale import Scale
from . import checks
from .covariates import Covariates, require_known
from .frame import Frame


@dataclass(frozen=True, eq=False)
class Origin:
    """How a caller's arrays became the samples. Targets go the same way."""

    frame: Frame
    covariates: Covariates
    rows: Array  # the sample that stands for each of the caller's points
    territory: Territory | None = None  # if those are polygons


def measurements(points: Any, values: Any) -> tuple[Array, Array]:
    """Copies, so that a model does not change with the caller's arrays."""
    places = checks.finite("points", checks.coordinates("points", points))
    if not len(places):
        raise checks.bad("points.shape", places.shape, "(n, 2), n > 0")
    measured = checks.shaped("values", checks.numbers("values", values), (len(places),))
    return places.copy(), checks.finite("values", measured).copy()


def sample_levels(name: str, given: Any, count: int) -> Array | None:
    if given is None:
        return None
    found = checks.finite(name, checks.shaped(name, checks.levels(name, given), (count,)))
    if not np.ptp(found):
        raise checks.bad(name, given, tr("at least two different values"))
    return found


def _error_variances(given: Any, count: int) -> Array:
    if given is None:
        return np.zeros(count)
    errors = checks.numbers("error_variances", given)
    if not errors.ndim:
        errors = np.full(count, errors)
    checks.shaped("error_variances", errors, (count,))
    checks.require("error_variances", errors, np.isfinite(errors) & (errors >= 0), ">= 0")
    return errors.copy()


def with_denominators(samples: Samples, given: Any) -> Samples:
    if given is None:
        return samples
    exposures = checks.shaped("denominators", checks.numbers("denominators", given), (len(samples),))
    checks.require("denominators", exposures, np.isfinite(exposures) & (exposures > 0), "> 0")
    checks.require("values", samples.values, samples.values >= 0, ">= 0")
    return samples.as_counts(exposures.copy())


def _secondary(name: str, given: Any, main: Samples, frame: Frame, covariates: Covariates, monitor: Monitor) -> Samples:
    """From values at the main variable's points, or (points, values), or (points, values, covariates).

    With levels, the points have theirs as a third column.
    """
    label = f"secondary[{name!r}]"
    if isinstance(given, tuple) and len(given) in (2, 3) and not np.isscalar(given[0]):
        places = checks.finite(f"{label}[0]", checks.numbers(f"{label}[0]", given[0]))
        levels = None
        if main.space.has_level:
            checks.shaped(f"{label}[0]", places, (len(places), 3))
            places, levels = places[:, :2], places[:, 2]
        points = frame.place(frame.check(f"{label}[0]", checks.coordinates(f"{label}[0]", places)), levels)
        checks.require(f"{label}[0]", places, np.isfinite(points[:, 0]), tr("a place within the region"))
        columns = covariates.read(f"{label}[2]", given[2] if len(given) == 3 else None, (len(points),))
        require_known(f"{label}[2]", columns)
        encoded = covariates.encode(columns, monitor)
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
    return Samples.of(points[is_measured], values[is_measured], covariates=own, names=(name,), space=main.space)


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
    barriers: Any = None,
    region: Any = None,
    edge_value: float | None = None,
    denominators: Any = None,
) -> tuple[Samples, Origin]:
    places, measured = measurements(points, values)
    count = len(places)
    frame = Frame.of(places, unit, monitor).among(places, barriers, region, monitor)
    coding = Covariates.learn(covariates, count)
    levels = sample_levels("levels", levels, count)
    samples = Samples.of(
        frame.place(places, levels),
        measured,
        errors=_error_variances(error_variances, count),
        covariates=coding.encode(coding.read("covariates", covariates, (count,)), monitor),
        names=(checks.text("name", name),),
        covariate_names=column_names(coding.codings),
        space=frame.space(levels),
    )
    samples = replace(samples, scale=Scale.of(period), unit=frame.unit)

    others = checks.named("secondary", secondary)
    if name in others or len(others) >= MOST_VARIABLES:
        expected = tr("at most {most} names, other than {name!r}", most=MOST_VARIABLES - 1, name=name)
        raise checks.bad("list(secondary)", list(others), expected)
    if others:
        parts = [_secondary(other, given, samples, frame, coding, monitor) for other, given in others.items()]
        samples = Samples.together([samples, *parts])

    check_features(samples.features | ({Feature.COUNTS} if denominators is not None else set()))
    samples = with_denominators(samples, denominators)
    merged, rows = merge_duplicates(samples, Duplicates.AVERAGE if denominators is None else Duplicates.KEEP)
    if repeats := len(samples) - len(merged):
        monitor.inform(merged_text(Duplicates.AVERAGE, repeats))
    if edge_value is not None:
        check_features({Feature.EDGE, *merged.features, *[Feature.COVARIATE_FIELDS] * bool(coding.codings)})
        if frame.shores is None:
            raise checks.bad("edge_value", edge_value, tr("none, without barriers or a region"))
        value = checks.number("edge_value", edge_value)
        merged = with_edge(merged, value, frame.shores.edge_points(merged), None, monitor)
    return merged, Origin(frame, coding, rows[:count])
