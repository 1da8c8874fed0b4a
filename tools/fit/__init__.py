"""Fit a variogram model: what the tool takes and gives."""

from __future__ import annotations

from ...core.runtime.translation import tr
from ...gis.options.barriers import EdgeOptions
from ...gis.options.directions import DirectionOptions
from ...gis.options.mapping import LabelOptions
from ...gis.writing.forms import Form
from ..common import usual
from ..common.description import Output, Tool

TOOL = Tool(
    id="fit",
    category="model",
    place=20,
    title=tr("Fit a variogram model"),
    help=tr(
        "Fits the values that the model text leaves open, or chooses a whole model if it is empty. Pass the "
        "model file to the other algorithms: unlike the text, it also holds the transform and the trend."
    ),
    groups=(
        *usual.GUARDED_FIT,
        *usual.KINDS,
        *usual.LEVEL_MODEL,
        EdgeOptions,
        DirectionOptions,
        *usual.SECONDARY,
        LabelOptions,
    ),
    outputs=(
        Output("OUTPUT_MODEL", Form.MODEL, tr("Model file")),
        usual.REPORT,
        usual.MODEL_TEXT,
        Output("NUGGET", Form.NUMBER, tr("Nugget")),
        Output("SILL", Form.NUMBER, tr("Sum of the partial sills")),
        Output("RANGE", Form.NUMBER, tr("Longest range")),
        *usual.LIKELIHOOD,
    ),
    has_page=True,
)
