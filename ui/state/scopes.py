"""What each of the window's settings belongs to: the project, a layer, or a field of a layer."""

from __future__ import annotations

from collections.abc import Iterable
from enum import Enum, auto
from typing import Any

from ...gis.options.barriers import BarrierOptions
from ...gis.options.dates import DateOptions
from ...gis.options.directions import DirectionOptions
from ...gis.options.group import VECTOR_KINDS, Kind, names_of
from ...gis.options.levels import LevelOptions, LevelTrendOptions, SliceOptions
from ...gis.options.mapping import GridOptions, LabelOptions
from ...gis.options.modelling import SafeguardOptions
from ...gis.options.samples import CovariateOptions, TransformOptions
from ...gis.options.tables import TableOptions
from ...gis.options.zones import CountOptions, ZoneOptions
from ...gis.reading.snapshots import Z_FIELD
from ...tools.catalogue import OPTIONS
from ...tools.common.tables import PLACING
from ...tools.compare import VARYING
from ...tools.series import SeriesOptions
from ...tools.sheet import ContentOptions, CreditOptions

Values = dict[str, Any]

LAYER_KEYS = tuple(
    name for name, item in OPTIONS.items() if item.kind in (*VECTOR_KINDS, Kind.RASTER, Kind.RASTERS, Kind.LAYERS)
)
FIELD_KEYS = tuple(name for name, item in OPTIONS.items() if item.kind in (Kind.FIELD, Kind.FIELDS))
# These change what the model is of, so it is chosen anew.
UNDER_THE_MODEL = (
    *names_of(TransformOptions, DirectionOptions),
    "TREND",
    *names_of(CovariateOptions, LevelOptions, LevelTrendOptions),
    *names_of(ZoneOptions, CountOptions),
    "ERROR_FIELD",
    "SECONDARY_INPUT",
    "SECONDARY_FIELDS",
    "INTRINSIC",
)
UNDO_KEYS = ("MODEL", "locks", "MEAN", "SECONDARY_MEANS", *names_of(SafeguardOptions), *UNDER_THE_MODEL)
# The settings that are kept for comparing. In capitals, since releases that do not know such a key leave it be.
PINS = "PINS"
FITTED = "FITTED"  # the model behind the field's map
PINNED_KEYS = (*VARYING, "locks")

# Shared by a layer's fields, so that their maps line up.
_OF_THE_LAYER = {
    "FIELD",
    "USE_Z",
    "selected_only",
    "DECIMAL_MARK",
    "DUPLICATES",
    *names_of(TableOptions),
    "TARGETS",
    *PLACING["TARGETS"],
    "POLYGONS",
    "WEIGHTS",
    "WEIGHT_FIELD",
    "WEIGHT_RASTER",
    *names_of(SeriesOptions, DateOptions, BarrierOptions, LevelOptions, SliceOptions),
    *names_of(GridOptions, CreditOptions, ContentOptions),
}
# In the field's unit, or about its model. A field that is new to the window starts without them.
_OF_ONE_FIELD_ONLY = {
    PINS,
    FITTED,
    "CLASS_BREAKS",
    "MODEL",
    "locks",
    *names_of(TransformOptions, DirectionOptions, LabelOptions),
    "TREND",
    "MEAN",
    "SECONDARY_MEANS",
    "ERROR_FIELD",
    "AREA_VALUES",
    "DENOMINATOR_FIELD",
    "TRUTH_FIELD",
    "EDGE_VALUE",
    "LEVEL_TREND",
    "CONTOUR_INTERVAL",
    "THRESHOLD",
    "THRESHOLDS",
    "MINIMUM",
    "MAXIMUM",
    "CATEGORIES",
    "FILTER",
    "STRUCTURES",
}


class Scope(Enum):
    PROJECT = auto()
    LAYER = auto()
    FIELD = auto()


def scope_of(key: str) -> Scope:
    if key in _OF_THE_LAYER:
        return Scope.LAYER
    if key in ("locks", "file", "tool_file") or (key.isupper() and key != "INPUT"):
        return Scope.FIELD
    return Scope.PROJECT  # the choice of layer, the colours, and which outputs are wanted


def part_of(values: Values, scope: Scope) -> Values:
    return {key: value for key, value in values.items() if scope_of(key) == scope}


def field_of(values: Values) -> str:
    return Z_FIELD if values.get("USE_Z") else values.get("FIELD", "")


def listed(value: Any) -> list[str]:
    return value if isinstance(value, list) else [value]


def pins_in(values: Values) -> list[Values]:
    pins = values.get(PINS)
    return [pin for pin in pins if isinstance(pin, dict)] if isinstance(pins, list) else []


def layers_in(values: Values, keys: Iterable[str] = LAYER_KEYS) -> set[str]:
    return {identifier for key in values.keys() & keys & set(LAYER_KEYS) for identifier in listed(values[key])}


def layer_with(key: str, values: Values) -> str:
    """The id of the layer whose fields a setting names."""
    parent = OPTIONS[key].layer
    if parent == "SECONDARY_INPUT" and parent not in values:
        parent = "INPUT"
    return values.get(parent, "")


def handed_on(values: Values, field: str) -> Values:
    """What a field that is new to the window takes from the one before it in the same layer."""
    own = part_of(values, Scope.FIELD)
    if field_of(values):  # else they were set ahead, for this field
        own = {key: value for key, value in own.items() if key not in _OF_ONE_FIELD_ONLY}
    for key in own.keys() & {"DRIFT_FIELDS", "SECONDARY_FIELDS"}:
        if layer_with(key, values) == values.get("INPUT"):
            own[key] = [name for name in own[key] if name != field]  # a field cannot explain itself
    return {key: value for key, value in own.items() if value != []}
