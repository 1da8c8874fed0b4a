"""Check the samples: what the tool takes and gives."""

from __future__ import annotations

from ...core.runtime.translation import tr
from ...gis.options.directions import DirectionOptions
from ...gis.writing.forms import Form
from ..common import usual
from ..common.description import Output, Tool

TOOL = Tool(
    id="check",
    category="model",
    place=5,
    title=tr("Check the samples"),
    help=tr(
        "Finds doubtful samples before any map: codes for no data, stray places, outliers for their neighbourhood, "
        "duplicates that conflict, and stations that are recorded twice. It changes nothing in the layer."
    ),
    groups=(*usual.READING, DirectionOptions, *usual.LEVEL),
    outputs=(
        Output(
            "OUTPUT",
            Form.LAYER,
            tr("Checked samples"),
            help=tr(
                'With the fields "doubt" (code, stray, outlier, conflict or twin), "reason", and "used": 1 if the '
                "other tools use the sample."
            ),
        ),
        usual.REPORT,
        Output("DOUBTFUL", Form.NUMBER, tr("Doubtful samples")),
        Output("OUTLIER_IDS", Form.TEXT, tr('Ids of the outliers, for "Feature ids to leave out"')),
    ),
    result_title=tr("Check"),
    has_page=True,
)
