"""Krige to a raster: what the tool takes and gives."""

from __future__ import annotations

from ...core.runtime.translation import tr
from ...gis.options.mapping import (
    CellBlockOptions,
    ColourOptions,
    ContourOptions,
    GridOptions,
    LabelOptions,
)
from ...gis.writing.forms import Form
from ..common import usual
from ..common.description import Output, Tool

TOOL = Tool(
    id="krige",
    category="map",
    place=30,
    title=tr("Krige to a raster"),
    help=tr(
        "Makes a map from sample points, and a map of how uncertain it is. A layer and a field are enough: "
        "whatever you leave empty is chosen for you, and the log says how."
    ),
    groups=(
        *usual.KRIGING,
        *usual.KINDS,
        *usual.LEVEL_MAP,
        GridOptions,
        *usual.ESTIMATES,
        CellBlockOptions,
        ColourOptions,
        ContourOptions,
        LabelOptions,
    ),
    outputs=(
        Output("OUTPUT", Form.RASTER, tr("Prediction")),
        Output("OUTPUT_VARIANCE", Form.RASTER, tr("Kriging variance")),
        Output(
            "OUTPUT_STD_ERROR",
            Form.RASTER,
            tr("Standard error"),
            False,
            tr("The root of the variance, in the data's units."),
        ),
        Output(
            "OUTPUT_LOWER", Form.RASTER, tr("Lower bound"), False, tr("Of the interval with the chosen confidence.")
        ),
        Output(
            "OUTPUT_UPPER", Form.RASTER, tr("Upper bound"), False, tr("Of the interval with the chosen confidence.")
        ),
        usual.PROBABILITY,
        Output(
            "OUTPUT_TREND", Form.RASTER, tr("Trend surface"), False, tr("The mean that the trend and covariates give.")
        ),
        Output("OUTPUT_CONTOURS", Form.LAYER, tr("Contours"), False, tr("Lines of equal prediction.")),
        Output(
            "OUTPUT_AREA", Form.LAYER, tr("Sampled area"), False, tr("Its outline, whatever the map is clipped to.")
        ),
        Output(
            "OUTPUT_FILLED_CONTOURS",
            Form.LAYER,
            tr("Filled contours"),
            False,
            tr("Polygons of the classes between the contours."),
        ),
        Output(
            "OUTPUT_LIMIT", Form.LAYER, tr("Line of the limit"), False, tr("Where the prediction equals the limit.")
        ),
        Output("OUTPUT_ARROWS", Form.LAYER, tr("Arrows"), False, tr("Of directions. They point towards the bearing.")),
        usual.REPORT,
        usual.MODEL_TEXT,
    ),
    has_page=True,
)
