"""Series of maps: what the tool takes and gives."""

from __future__ import annotations

from ...core.runtime.translation import tr
from ...gis.options.dates import DateOptions
from ...gis.options.group import Group, Kind, option
from ...gis.options.mapping import CellBlockOptions, ColourOptions, ContourOptions, GridOptions, LabelOptions
from ...gis.writing.forms import Form
from .. import krige
from ..common import usual
from ..common.description import Output, Tool

_RASTERS = ("OUTPUT", "OUTPUT_VARIANCE", "OUTPUT_STD_ERROR", "OUTPUT_LOWER", "OUTPUT_UPPER", "OUTPUT_PROBABILITY")


class SeriesOptions(Group):
    fields: tuple[str, ...] = option(
        Kind.FIELDS,
        tr("Several fields"),
        tr("A map for each, in place of the value field."),
        (),
        is_main=True,
    )
    group_field: str = option(
        Kind.FIELD,
        tr("Group field"),
        tr("A map of the value field for each date, campaign or parcel that this field names."),
        "",
        is_main=True,
    )
    pooled: bool = option(
        Kind.FLAG,
        tr("Share one model among the groups"),
        tr(
            "The ranges, the nugget's share and the transform are fitted to the groups together, and each has its own "
            "mean and sill. That is steadier with few stations, and much faster. Untick it if they differ in kind."
        ),
        True,
        is_main=True,
    )


GROUPS = (
    SeriesOptions,
    DateOptions,
    *usual.KRIGING,
    *usual.KINDS,
    GridOptions,
    *usual.ESTIMATES,
    CellBlockOptions,
    ColourOptions,
    LabelOptions,
)

TOOL = Tool(
    id="series",
    category="map",
    place=45,
    title=tr("Series of maps"),
    help=tr(
        "Maps several fields, or one field for each date or other group, on one grid. Each map is a band. A table "
        "scores them, and the report flags those that need a look. Dates play in the Temporal Controller."
    ),
    groups=(*GROUPS, ContourOptions),
    outputs=(
        *(output for output in krige.TOOL.outputs if output.name in _RASTERS),
        Output("OUTPUT_CONTOURS", Form.LAYER, tr("Contours"), False, tr('The field "group" names each line\'s map.')),
        *(output for output in krige.TOOL.outputs if output.name in ("OUTPUT_LIMIT", "OUTPUT_ARROWS")),
        Output("OUTPUT_SCORES", Form.TABLE, tr("Scores"), True, tr("Each map's samples, model, scores and warnings.")),
        Output("OUTPUT_NETCDF", Form.NETCDF, tr("NetCDF file"), True, tr("All the rasters, if the groups are dates.")),
        Output("OUTPUT_FILES", Form.FOLDER, tr("A file for each map"), False, tr("A folder for them.")),
        usual.REPORT,
    ),
    result_title=tr("Series"),
    required=("INPUT",),
    refits=True,
    shown=("DATE_ORDER",),
)
