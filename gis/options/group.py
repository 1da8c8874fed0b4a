"""Options and their groups. An option's Processing parameter, widget and docs are all made from its description."""

from __future__ import annotations

from collections.abc import Mapping
from enum import Enum, auto
from typing import Any, NamedTuple, TypeVar

from ...core.runtime.translation import tr


class Kind(Enum):
    POINTS = auto()  # or what gives points: a table, or lines
    SAMPLES = auto()  # the same, or polygons
    ANY_SHAPES = auto()
    LINES = auto()
    POLYGONS = auto()
    POINTS_OR_POLYGONS = auto()
    LINES_OR_POLYGONS = auto()
    RASTER = auto()
    RASTERS = auto()
    LAYERS = auto()  # of any kind, only to be drawn
    FIELD = auto()
    FIELDS = auto()
    NUMBER = auto()
    NUMBERS = auto()  # comma-separated text
    INTEGER = auto()
    TEXT = auto()
    CHOICE = auto()
    FLAG = auto()
    EXTENT = auto()
    CRS = auto()
    FILE = auto()


VECTOR_KINDS = (
    Kind.POINTS,
    Kind.SAMPLES,
    Kind.ANY_SHAPES,
    Kind.LINES,
    Kind.POLYGONS,
    Kind.POINTS_OR_POLYGONS,
    Kind.LINES_OR_POLYGONS,
)


class Measure(Enum):
    """What a number's unit is, so that the window can show it."""

    DISTANCE = auto()  # as kriging measures it
    AREA = auto()
    CELL = auto()  # the output CRS's
    METRES = auto()


class Option(NamedTuple):
    kind: Kind
    label: str
    help: str
    default: Any = None
    choices: tuple[str, ...] = ()
    lowest: float | None = None
    highest: float | None = None
    layer: str = "INPUT"  # where a field comes from
    when_empty: str = tr("automatic")  # what an empty box in the dialog says
    is_main: bool = False  # else under Processing's advanced parameters
    measure: Measure | None = None
    file_filter: str = ""
    is_remembered: bool = False  # across projects, as an office's name is
    gui_default: Any = None  # for the window and the toolbox, where people deserve better than a script's default


def option(kind: Kind, label: str, help: str, default: Any = None, **details: Any) -> Any:
    """An attribute of a group. On the class it is this description; on an instance, the value."""
    return Option(kind, label, help, default, **details)


_Own = TypeVar("_Own", bound="Group")


class Group:
    """A few options that belong together, with frozen values.

    It is no dataclass because generating the methods of every group would double the plugin's start-up time.
    """

    def __init__(self, values: Mapping[str, Any]) -> None:
        """`values` are by parameter name. The options that they lack get their defaults."""
        for name, attribute in self._attributes().items():
            vars(self)[attribute] = values.get(name, getattr(type(self), attribute).default)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("options are frozen")

    @classmethod
    def _attributes(cls) -> dict[str, str]:
        return {name.upper().rstrip("_"): name for name, item in vars(cls).items() if isinstance(item, Option)}

    @classmethod
    def options(cls) -> dict[str, Option]:
        """By parameter name."""
        return {name: getattr(cls, attribute) for name, attribute in cls._attributes().items()}

    def changed(self: _Own, **values: Any) -> _Own:
        merged = {**vars(self), **values}
        return type(self)({name: merged[attribute] for name, attribute in self._attributes().items()})


def names_of(*groups: type[Group]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for group in groups for name in group.options()))
