"""Cokrige to a raster: what the tool takes and gives."""

from __future__ import annotations

from ...core.runtime.translation import tr
from .. import krige
from ..common import usual
from ..common.description import Tool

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
    outputs=krige.TOOL.outputs,
    result_title=tr("Cokriging"),
    required=("INPUT", "FIELD", "SECONDARY_FIELDS"),
    borrowed_job="krige",
    has_page=True,
)
