"""Propose new samples: what the tool takes and gives."""

from __future__ import annotations

from ...core.runtime.translation import tr
from ...gis.options.barriers import EdgeOptions
from ...gis.options.group import Group, Kind, option
from ...gis.options.mapping import (
    GridOptions,
    ThresholdOptions,
)
from ...gis.writing.forms import Form
from ..common import usual
from ..common.description import Output, Tool


class DesignOptions(Group):
    new_samples: int = option(
        Kind.INTEGER, tr("New samples"), tr("How many locations to propose."), 10, lowest=1, highest=500, is_main=True
    )


TOOL = Tool(
    id="design",
    category="risk",
    place=130,
    title=tr("Propose new samples"),
    help=tr(
        "Finds where in the extent or mask new samples would cut the mean kriging variance most or, given a "
        "threshold, the doubt about which side of it a place is on."
    ),
    groups=(DesignOptions, ThresholdOptions, *usual.GUARDED_FIT, *usual.LEVEL_MAP, EdgeOptions, GridOptions),
    outputs=(
        Output("OUTPUT", Form.LAYER, tr("Proposed samples")),
        Output(
            "OUTPUT_CURVE",
            Form.TABLE,
            tr("Gain curve"),
            False,
            tr("Against the number added, beside regular and random additions."),
        ),
        usual.REPORT,
        usual.MODEL_TEXT,
        Output("GAIN", Form.NUMBER, tr("Share by which the criterion falls")),
    ),
    result_title=tr("Sampling design"),
    shown=("THRESHOLD",),
)
