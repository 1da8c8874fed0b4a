"""Cross-validate: what the tool takes and gives."""

from __future__ import annotations

from ...core.runtime.translation import tr
from ...gis.options.group import Group, Kind, option
from ...gis.options.levels import ReadingFoldOptions
from ...gis.options.mapping import LabelOptions
from ...gis.writing.forms import Form
from ..common import usual
from ..common.description import Output, Tool


class FoldOptions(Group):
    folds: int | None = option(
        Kind.INTEGER,
        tr("Folds"),
        tr("The samples are split into this many groups, each predicted from the others. Empty: leave one out."),
        lowest=2,
        is_main=True,
        when_empty=tr("leave one out"),
    )
    spatial_folds: bool = option(
        Kind.FLAG,
        tr("Folds are areas"),
        tr(
            "Leaves out whole areas, which shows how the map does far from samples. Ten of them, unless you give a "
            "number."
        ),
        False,
        is_main=True,
    )
    leave_out: int = option(
        Kind.CHOICE,
        tr("With secondary variables, leave out"),
        tr(
            "The whole location shows how good a map is, since no variable was measured at its cells. Leave out the "
            "main variable only if the others will be known wherever you predict."
        ),
        0,
        choices=(tr("The main variable"), tr("The whole location")),
        gui_default=1,
    )


TOOL = Tool(
    id="crossvalidate",
    category="model",
    place=60,
    title=tr("Cross-validate"),
    help=tr(
        "Predicts each sample from the others, to show how large the map's errors are and whether its variance "
        "is honest. The mean squared standardised error should be near 1."
    ),
    groups=(
        *usual.KRIGING,
        *usual.KINDS,
        *usual.LEVEL_MODEL,
        *usual.SECONDARY,
        FoldOptions,
        ReadingFoldOptions,
        LabelOptions,
    ),
    outputs=(
        Output("OUTPUT", Form.LAYER, tr("Cross-validation")),
        usual.REPORT,
        usual.MODEL_TEXT,
        *usual.SCORES,
        *usual.MAP_SCORES,
        Output("BARRIER_GAIN", Form.NUMBER, tr("Share of the RMSE that the barriers save")),
        Output("AREA_GAIN", Form.NUMBER, tr("Share of area weighting's RMSE that kriging saves")),
    ),
    result_title=tr("Cross-validation"),
    has_page=True,
)
