"""Which features the parameters and outputs of a run ask for."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import Callable

from ...core.features import Feature, conflicts_of
from ...core.runtime.translation import tr
from ...gis.reading.values import is_empty


def _is_given(value: object) -> bool:
    return not is_empty(value) and str(value) != "NULL"


def _is_ticked(value: object) -> bool:
    return _is_given(value) and str(value).lower() not in ("false", "0")


def _is_not(*plain: int) -> Callable[[object], bool]:
    return lambda value: _is_given(value) and str(value).removesuffix(".0") not in map(str, plain)


def _is_among(*choices: int) -> Callable[[object], bool]:
    return lambda value: str(value) in map(str, choices)


# The values are as Processing or the window has them, so a number may be text.
_ASKING: dict[str, tuple[Feature, Callable[[object], bool]]] = {
    "PERIOD": (Feature.DIRECTIONS, _is_not(0)),
    "LEVEL_FIELD": (Feature.LEVEL, _is_given),
    "LEVEL_Z": (Feature.LEVEL, _is_ticked),
    "BARRIERS": (Feature.BARRIERS, _is_given),
    "REGION": (Feature.BARRIERS, _is_given),
    "DENOMINATOR_FIELD": (Feature.COUNTS, _is_given),
    "ERROR_FIELD": (Feature.ERRORS, _is_given),
    "EDGE_VALUE": (Feature.EDGE, _is_given),
    "SECONDARY_FIELDS": (Feature.SECONDARY, _is_given),
    "TRANSFORM": (Feature.TRANSFORM, _is_not(0, 1)),
    "MEAN": (Feature.KNOWN_MEAN, _is_given),
    "TREND": (Feature.TREND, _is_not(0)),
    "DRIFT_FIELDS": (Feature.COVARIATE_FIELDS, _is_given),
    "DRIFT_RASTERS": (Feature.COVARIATE_RASTERS, _is_given),
    "CATEGORY_RASTERS": (Feature.COVARIATE_RASTERS, _is_given),
    "METHOD": (Feature.GLS, _is_among(3)),
    "OUTLIERS": (Feature.OUTLIER_RULE, _is_not(0, 1)),
    "EXTRAPOLATION": (Feature.LEVELLING, _is_among(2)),
    "DUPLICATES": (Feature.EXTREME_DUPLICATES, _is_among(2, 3)),
    "SMOOTH_SEARCH": (Feature.SMOOTH, _is_ticked),
    "SECTORS": (Feature.SECTORS, _is_not(0, 1)),
    "RADIUS": (Feature.RADIUS, _is_not(0)),
    "MINIMUM": (Feature.BOUNDS, _is_given),
    "MAXIMUM": (Feature.BOUNDS, _is_given),
    "THRESHOLD": (Feature.THRESHOLD, _is_given),
    "OUTPUT_PROBABILITY": (Feature.THRESHOLD, _is_ticked),
    "OUTPUT_CONTOURS": (Feature.CONTOURS, _is_ticked),
    "OUTPUT_FILLED_CONTOURS": (Feature.CONTOURS, _is_ticked),
    "FIELDS": (Feature.SERIES, _is_given),
    "GROUP_FIELD": (Feature.SERIES, _is_given),
}
# These say what the samples are, so a tool that ignored them would take the samples for what they are not.
OF_SAMPLES = {
    "PERIOD": Feature.DIRECTIONS,
    "LEVEL_FIELD": Feature.LEVEL,
    "BARRIERS": Feature.BARRIERS,
    "DENOMINATOR_FIELD": Feature.COUNTS,
    "AREA_VALUES": Feature.ZONES,
}
_PARTLY_USABLE = ("METHOD", "DUPLICATES")  # only some of their choices ask for the feature


def features_of(settings: Callable[[str], object], names: Iterable[str] = _ASKING) -> set[Feature]:
    return {_ASKING[name][0] for name in names if name in _ASKING and _ASKING[name][1](settings(name))}


def why_unusable(name: str, settings: Callable[[str], object], of_layer: Collection[Feature] = ()) -> str:
    """Why a parameter cannot be set beside the others; empty if it can. One that is set can always be cleared."""
    if name not in _ASKING or name in _PARTLY_USABLE or features_of(settings, [name]):
        return ""
    in_the_way = features_of(settings).union(of_layer) & conflicts_of(_ASKING[name][0])
    return tr("Not with {feature}.", feature=min(item.value for item in in_the_way)) if in_the_way else ""
