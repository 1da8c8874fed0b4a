"""What a map sheet shows, as plain values that any thread may hold."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, IntEnum
from typing import NamedTuple, Union

from ...gis.writing.backdrops import Backdrop
from ...gis.writing.legends import DIRECTION_FIELD, LEVEL_FIELD
from ...gis.writing.tables import Table
from ...plots.colours import Legend


class Paper(IntEnum):
    A4 = 0
    A3 = 1


class Orientation(IntEnum):
    AUTOMATIC = 0
    PORTRAIT = 1
    LANDSCAPE = 2


PAPER_INCHES = {Paper.A4: 11.69, Paper.A3: 16.54}  # the longer side
BAND_FIELD = "band"
CLASS_FIELD = "class"
COLOUR_FIELD = "colour"


class Part(Enum):
    """The layers of a map, from the top down. Their values name their files."""

    SAMPLES = "samples"
    ARROWS = "arrows"
    LIMIT = "limit"
    BARRIERS = "barriers"
    CONTOURS = "contours"
    EDGE = "edge"
    HATCHED = "hatched"
    CLASSES = "classes"
    PANEL = "uncertainty"  # on the small map


VALUE_FIELDS = {Part.ARROWS: DIRECTION_FIELD, Part.LIMIT: LEVEL_FIELD, Part.CONTOURS: LEVEL_FIELD}
Sources = Mapping[Part, Union[str, Table]]  # files, or features that are in none yet


class Drawn(NamedTuple):
    """One map."""

    band: int  # from 1; also the field "band" of its features
    label: str
    legend: Legend
    panel: Legend | None
    parts: tuple[Part, ...]


class Page(NamedTuple):
    maps: tuple[Drawn, ...]
    title: str
    subtitle: str
    legend_title: str
    panel_title: str
    limit_title: str
    notes: str
    methods: str  # for the file's metadata


@dataclass(frozen=True)
class Sheet:
    pages: tuple[Page, ...]
    maps_a_page: int
    paper: Paper
    orientation: Orientation
    template: str  # the text of a .qpt file, or empty
    template_path: str
    crs: str  # WKT of the CRS that the map is drawn in, or empty
    extent: tuple[float, float, float, float]  # left, bottom, right and top, in that CRS
    crs_note: str
    has_graticule: bool  # in degrees, in place of a grid in that CRS
    has_scale: bool
    author: str
    credit: str
    logo: str
    under: tuple[Backdrop, ...]
    over: tuple[Backdrop, ...]
    is_axial: bool
