"""Empirical variogram: what the tool takes and gives."""

from __future__ import annotations

from ...core.runtime.translation import tr
from ...gis.options.directions import DirectionOptions
from ...gis.options.modelling import LagOptions
from ...gis.writing.forms import Form
from ..common import usual
from ..common.description import Output, Tool

TOOL = Tool(
    id="variogram",
    category="model",
    place=10,
    title=tr("Empirical variogram"),
    help=tr(
        "Measures how different samples are at each distance. A curve that rises and levels off shows that near "
        "samples are alike, and how far that reaches."
    ),
    groups=(*usual.SAMPLES, *usual.KINDS, DirectionOptions, *usual.SECONDARY_DATA, LagOptions, *usual.LEVEL_MODEL),
    outputs=(Output("OUTPUT", Form.TABLE, tr("Variogram")), usual.REPORT),
    has_page=True,
)
