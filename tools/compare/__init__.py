"""Compare models: what the tool takes and gives."""

from __future__ import annotations

from ...core.runtime.translation import tr
from ...gis.options import mapping, modelling, samples
from ...gis.options.barriers import BarrierOptions
from ...gis.options.group import Group, Kind, names_of, option
from ...gis.options.levels import SliceOptions
from ...gis.writing.forms import Form
from ..common import usual
from ..common.description import Output, Tool
from ..crossvalidate import TOOL as CROSSVALIDATE

# What may differ from row to row. The other settings say which samples there are, and hold for all.
VARYING = (
    *names_of(samples.TransformOptions, samples.TrendOptions, samples.CovariateOptions, *usual.SECONDARY),
    *names_of(modelling.ModelOptions, modelling.LagOptions, modelling.SafeguardOptions),
    *names_of(mapping.SearchOptions, mapping.MedianOptions, mapping.BoundOptions),
    *names_of(BarrierOptions),
    "ERROR_FIELD",
)


class CompareOptions(Group):
    models: str = option(
        Kind.TEXT,
        tr("Models to compare"),
        tr(
            "Model texts, one a line or parted by semicolons; auto is the automatic model. A row's own settings "
            "follow a bar, as in: auto; nugget + spherical | transform=log, trend=1, neighbours=16. There are also "
            "lambda, radius, covariates=no, secondary=no and barriers=no. "
            "Empty: the automatic model and a few usual ones."
        ),
        "",
        is_main=True,
    )
    model_files: str = option(
        Kind.TEXT,
        tr("Model files to compare"),
        tr(
            "Their paths, one a line or parted by semicolons. Each brings its transform, trend and covariate fields, "
            "and takes its rasters from those given here."
        ),
        "",
        when_empty=tr("none"),
    )
    reference_row: int | None = option(
        Kind.INTEGER,
        tr("Reference row"),
        tr('The others are tested against this one, by its number in the table\'s column "row". Empty: the best.'),
        lowest=1,
    )
    difference_rows: tuple[float, ...] = option(
        Kind.NUMBERS,
        tr("Rows of the difference"),
        tr("Two row numbers, such as 2,1: the map is the first less the second. Empty: the best less the next best."),
        (),
    )


TOOL = Tool(
    id="compare",
    category="model",
    place=65,
    title=tr("Compare models"),
    help=tr(
        "Cross-validates several models on the same folds and samples, beside inverse distance, a thin-plate spline "
        "and a triangulation. It ranks them by their error, and says which differences are beyond chance. A layer "
        "and a field are enough."
    ),
    groups=(*CROSSVALIDATE.groups, CompareOptions, mapping.GridOptions, SliceOptions),
    outputs=(
        Output("OUTPUT", Form.TABLE, tr("Ranking")),
        usual.REPORT,
        Output("OUTPUT_MODEL", Form.MODEL, tr("Model file"), False, tr("Of the best kriging.")),
        Output("OUTPUT_DIFFERENCE", Form.RASTER, tr("Difference"), False, tr("One row's map less another's.")),
        usual.MODEL_TEXT,
        Output("BEST", Form.TEXT, tr("Name of the best row")),
        Output("RMSE", Form.NUMBER, tr("RMSE of the best kriging")),
    ),
    without=names_of(*usual.KINDS),  # the other interpolators know only plain values at points
    result_title=tr("Comparison"),
    has_page=True,
)
