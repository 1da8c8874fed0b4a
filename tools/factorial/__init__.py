"""Factorial kriging: what the tool takes and gives."""

from __future__ import annotations

from ...core.runtime.translation import tr
from ...gis.options.group import Group, Kind, option
from ...gis.writing.forms import Form
from ..common import usual
from ..common.description import Output, Tool


class FilterOptions(Group):
    filter: tuple[float, ...] = option(
        Kind.NUMBERS,
        tr("Structures to filter out"),
        tr("Their comma-separated places in the model text, from 1. Empty: the nugget."),
        (),
        is_main=True,
    )


TOOL = Tool(
    id="factorial",
    category="analysis",
    place=90,
    title=tr("Factorial kriging"),
    help=tr(
        "Splits one or several variables into a map for each scale of the model, and the local mean; these add "
        "up to the kriged map. It also maps each scale's principal factors, and can filter scales out."
    ),
    groups=(FilterOptions, *usual.FACTORS),
    outputs=(
        Output("OUTPUT", Form.RASTER, tr("Components")),
        Output("OUTPUT_FACTORS", Form.RASTER, tr("Factors")),
        Output(
            "OUTPUT_FILTERED",
            Form.RASTER,
            tr("Filtered maps"),
            False,
            tr("Each variable without the chosen structures."),
        ),
        Output("OUTPUT_LOADINGS", Form.TABLE, tr("Eigenvalues and loadings")),
        usual.REPORT,
        usual.MODEL_TEXT,
    ),
    result_title=tr("Factorial kriging"),
    shown=("SECONDARY_FIELDS",),
)
