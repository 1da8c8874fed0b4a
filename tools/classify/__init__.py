"""Homogeneous zones: what the tool takes and gives."""

from __future__ import annotations

from ...core.runtime.translation import tr
from ...gis.options.group import Group, Kind, Measure, option
from ...gis.options.mapping import SeedOptions
from ...gis.writing.forms import Form
from ..common import usual
from ..common.description import Output, Tool


class ClassOptions(Group):
    structures: tuple[float, ...] = option(
        Kind.NUMBERS,
        tr("Structures to use"),
        tr("Their comma-separated places in the model text, from 1. Long ranges give broad zones. Empty: the longest."),
        (),
        is_main=True,
    )
    factors: int | None = option(
        Kind.INTEGER, tr("Factors a structure"), tr("Empty: the leading ones that hold 80% of its inertia."), lowest=1
    )
    classes: int | None = option(
        Kind.INTEGER,
        tr("Classes"),
        tr("How many kinds of zone. Empty: the clearest of 2 to 8."),
        lowest=2,
        highest=50,
        is_main=True,
    )
    clustering: int = option(
        Kind.CHOICE,
        tr("Clustering"),
        tr("k-means gives classes of like spread. Ward's classes nest as their number grows."),
        0,
        choices=("k-means", "Ward"),
    )
    min_area: float | None = option(
        Kind.NUMBER,
        tr("Least area of a zone"),
        tr("Smaller patches join their largest neighbour. In the square of the distance unit."),
        lowest=0,
        when_empty=tr("none"),
        is_main=True,
        measure=Measure.AREA,
    )


TOOL = Tool(
    id="classify",
    category="analysis",
    place=100,
    title=tr("Homogeneous zones"),
    help=tr(
        "Divides the area into soil or management zones by clustering the kriged factors of chosen scales. "
        "Leaving out the nugget and short ranges removes the speckle that raw samples give."
    ),
    groups=(ClassOptions, SeedOptions, *usual.FACTORS),
    outputs=(
        Output("OUTPUT", Form.RASTER, tr("Zones")),
        Output("OUTPUT_POLYGONS", Form.LAYER, tr("Zone polygons")),
        Output("OUTPUT_TABLE", Form.TABLE, tr("Variables by zone")),
        usual.REPORT,
        usual.MODEL_TEXT,
        Output("CLASS_COUNT", Form.NUMBER, tr("Classes")),
        Output("PATCH_COUNT", Form.NUMBER, tr("Patches")),
    ),
    result_title=tr("Zones"),
    shown=("SECONDARY_FIELDS",),
)
