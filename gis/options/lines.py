"""How lines become samples."""

from __future__ import annotations

from ...core.runtime.translation import tr
from .group import Group, Kind, Measure, option


class LineOptions(Group):
    line_spacing: float | None = option(
        Kind.NUMBER,
        tr("Spacing along lines"),
        tr(
            "If the samples are lines, such as contours or tracks: the distance between the points taken along them, "
            "in the layer's unit, or in metres for degrees and Web Mercator. Empty: chosen from the gaps between the "
            "lines."
        ),
        lowest=0,
        measure=Measure.DISTANCE,
    )
