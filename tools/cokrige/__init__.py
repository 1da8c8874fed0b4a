"""Cokrige to a raster: what the tool takes and gives."""

from __future__ import annotations

from ...core.runtime.translation import tr
from ...gis.options.group import names_of
from ...gis.writing.forms import Form
from .. import krige
from ..common import usual
from ..common.description import Output, Tool

TOOL = Tool(
    id="cokrige",
    category="map",
    place=40,
    title=tr("Cokrige to a raster"),
    help=tr(
        "Maps a variable with the help of others that go with it. It pays when they are measured at more places "
        "than the main one; cross-validate to see the gain."
    ),
    groups=(*usual.SECONDARY, *krige.TOOL.groups),
    outputs=(
        *krige.TOOL.outputs,
        Output(
            "OUTPUT_SECONDARY",
            Form.RASTER,
            tr("Secondary variables"),
            False,
            tr("Their predictions from the same model, with a band for each field."),
        ),
        Output(
            "OUTPUT_SECONDARY_VARIANCE",
            Form.RASTER,
            tr("Variance of the secondary variables"),
            False,
            tr("Their kriging variances, with a band for each field."),
        ),
    ),
    result_title=tr("Cokriging"),
    required=("INPUT", "FIELD", "SECONDARY_FIELDS"),
    without=names_of(*usual.KINDS),
    borrowed_job="krige",
    has_page=True,
)
