"""Profile along lines: what the tool takes and gives."""

from __future__ import annotations

from ...core.runtime.translation import tr
from ...gis.options.group import Group, Kind, Measure, option
from ...gis.reading.snapshots import Features
from ...gis.writing.forms import Form
from ..common import usual
from ..common.description import Output, Tool


class ProfileOptions(Group):
    lines: Features = option(
        Kind.LINES, tr("Lines"), tr("Each line gets a profile, from its first vertex to its last."), is_main=True
    )
    step: float | None = option(
        Kind.NUMBER,
        tr("Step"),
        tr("The distance between the points of a profile. Empty: a round one that gives a few hundred on the longest."),
        lowest=0,
        is_main=True,
        measure=Measure.DISTANCE,
    )


class CorridorOptions(Group):
    corridor: float | None = option(
        Kind.NUMBER,
        tr("Samples within"),
        tr(
            "The plot shows the samples up to this far from the line, on either side. It does not change the "
            "prediction. Empty: about the spacing of the samples."
        ),
        lowest=0,
        measure=Measure.DISTANCE,
    )


TOOL = Tool(
    id="profile",
    category="map",
    place=55,
    title=tr("Profile along lines"),
    help=tr(
        "Gives points at even steps along each line, with their distance, prediction, variance and bounds. The "
        "report plots each profile with the samples near it."
    ),
    groups=(ProfileOptions, CorridorOptions, *usual.KRIGING, *usual.LEVEL_MAP, *usual.SECONDARY, *usual.ESTIMATES),
    outputs=(Output("OUTPUT", Form.LAYER, tr("Profile points")), usual.REPORT, usual.MODEL_TEXT),
    result_title=tr("Profile"),
    required=("INPUT", "FIELD", "LINES"),
    without=("THRESHOLD",),
)
