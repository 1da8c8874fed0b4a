"""Indicator kriging: what the tool takes and gives."""

from __future__ import annotations

from ...core.runtime.translation import tr
from ...gis.options.group import Group, Kind, option
from ...gis.options.mapping import (
    GridOptions,
    SearchOptions,
)
from ...gis.writing.forms import Form
from ..common import usual
from ..common.description import Output, Tool


class IndicatorOptions(Group):
    thresholds: tuple[float, ...] = option(
        Kind.NUMBERS,
        tr("Thresholds"),
        tr("Comma-separated limits. Empty: the quartiles, or the classes of a text field."),
        (),
        is_main=True,
    )
    categories: bool = option(
        Kind.FLAG,
        tr("The numbers are classes"),
        tr("For codes such as soil types, which have no order."),
        False,
        is_main=True,
    )


TOOL = Tool(
    id="indicator",
    category="risk",
    place=110,
    title=tr("Indicator kriging"),
    help=tr(
        "Maps the probability of exceeding thresholds, or of each class of a category field, without assuming "
        "a normal distribution. Each indicator gets a model of its own."
    ),
    groups=(IndicatorOptions, *usual.FIT, *usual.LEVEL_MAP, SearchOptions, GridOptions),
    outputs=(
        Output("OUTPUT", Form.RASTER, tr("Probabilities")),
        Output("OUTPUT_CLASS", Form.RASTER, tr("Likeliest class")),
        usual.REPORT,
        usual.MODEL_TEXT,
    ),
    result_title=tr("Indicator kriging"),
    refits=True,
    without=("TRANSFORM", "LAMBDA", "SHIFT", "ERROR_FIELD", "MEAN", "MODEL_FILE"),
)
