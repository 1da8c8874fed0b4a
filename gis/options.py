"""The description of one setting, from which its Processing parameter, its widget and its docs are all made."""

from __future__ import annotations

from enum import Enum, auto
from typing import Any, NamedTuple

from ..core.translation import tr


class Kind(Enum):
    POINTS = auto()
    POLYGONS = auto()
    POINTS_OR_POLYGONS = auto()
    RASTER = auto()
    RASTERS = auto()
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


VECTOR_KINDS = (Kind.POINTS, Kind.POLYGONS, Kind.POINTS_OR_POLYGONS)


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
    gui_default: Any = None  # for the window and the toolbox, where people deserve better than a script's default


def option(kind: Kind, label: str, help: str, default: Any = None, **details: Any) -> Any:
    """An attribute of a group of settings. On the class it is this description; on an instance, the value."""
    return Option(kind, label, help, default, **details)
