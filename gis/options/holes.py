"""Which raster is filled, and where."""

from __future__ import annotations

from ...core.runtime.translation import tr
from ..reading.snapshots import Raster
from .group import Group, Kind, option


class HoleOptions(Group):
    input_raster: Raster = option(
        Kind.RASTER, tr("Raster"), tr("With holes, such as clouds in an image or voids in a terrain."), is_main=True
    )
    band: int | None = option(
        Kind.INTEGER,
        tr("Band"),
        tr("Its number, from 1. Empty or 0: all of them, each with a model of its own."),
        lowest=0,
        when_empty=tr("all"),
        is_main=True,
    )
    fill: int = option(
        Kind.CHOICE,
        tr("What to fill"),
        tr("Cells with no value that reach the raster's edge are often a sea, or outside a survey."),
        0,
        choices=(tr("All cells with no value"), tr("Only holes that values enclose")),
        is_main=True,
    )
