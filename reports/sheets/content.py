"""What a map sheet shows, as plain values that any thread may hold."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from ...gis.writing.styles import Style


class Paper(IntEnum):
    A4 = 0
    A3 = 1


class Orientation(IntEnum):
    AUTOMATIC = 0
    PORTRAIT = 1
    LANDSCAPE = 2


class Page(NamedTuple):
    band: int  # from 1; also the field "band" of its samples and its hatched areas
    title: str
    subtitle: str
    legend_title: str
    notes: str
    values: Style
    errors: Style
    is_hatched: bool


@dataclass(frozen=True)
class Sheet:
    pages: tuple[Page, ...]
    paper: Paper
    orientation: Orientation
    template: str  # the text of a .qpt file, or empty
    template_path: str
    crs: str  # WKT of the CRS that the map is drawn in, or empty
    crs_note: str
    has_graticule: bool  # in degrees, in place of a grid in that CRS
    has_scale: bool
    error_title: str
