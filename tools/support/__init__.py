"""Change of support: what the tool takes and gives."""

from __future__ import annotations

from ...core.runtime.translation import tr
from ...gis.options.group import Group, Kind, Measure, option
from ...gis.writing.forms import Form
from ..common import usual
from ..common.description import Output, Tool


class DispersionOptions(Group):
    block_sizes: tuple[float, ...] = option(
        Kind.NUMBERS,
        tr("Block sizes"),
        tr("Comma-separated sides of squares, such as 50,100,200."),
        (),
        is_main=True,
        measure=Measure.DISTANCE,
    )


TOOL = Tool(
    id="support",
    category="analysis",
    place=70,
    title=tr("Change of support"),
    help=tr(
        "Shows how much less the means of blocks vary than points do: the blocks' variogram, their variance and "
        "the dispersion variances, from the model and from the samples."
    ),
    groups=(DispersionOptions, *usual.FIT),
    without=("BARRIERS", "REGION"),
    outputs=(
        Output("OUTPUT", Form.TABLE, tr("Dispersion variances")),
        Output("OUTPUT_VARIOGRAM", Form.TABLE, tr("Block variograms"), False, tr("The plotted curves as a table.")),
        usual.REPORT,
        usual.MODEL_TEXT,
    ),
    result_title=tr("Change of support"),
)
