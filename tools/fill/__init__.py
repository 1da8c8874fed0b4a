"""Fill a raster's holes: what the tool takes and gives."""

from ...core.runtime.translation import tr
from ...gis.options.group import names_of
from ...gis.options.holes import HoleOptions
from ...gis.options.mapping import GridOptions
from ...gis.options.modelling import LagOptions, ModelOptions, SafeguardOptions
from ...gis.options.samples import CovariateOptions, TransformOptions, TrendOptions
from ...gis.writing.forms import Form
from ..common import usual
from ..common.description import Output, Tool

_PARTLY = GridOptions, CovariateOptions, SafeguardOptions

TOOL = Tool(
    id="fill",
    category="map",
    place=46,
    title=tr("Fill a raster's holes"),
    help=tr(
        "Fills the cells that have no value, such as clouds or voids, and says how uncertain each is. The other cells "
        "keep their values. The log gives the error on known cells, beside that of GDAL's fill."
    ),
    groups=(HoleOptions, ModelOptions, LagOptions, TransformOptions, TrendOptions, *_PARTLY),
    without=tuple(name for name in names_of(*_PARTLY) if name not in ("MASK", "DRIFT_RASTERS", "ERROR_BARS")),
    outputs=(
        Output("OUTPUT", Form.RASTER, tr("Filled raster")),
        Output("OUTPUT_VARIANCE", Form.RASTER, tr("Kriging variance"), help=tr("It is 0 where the value was known.")),
        usual.REPORT,
        usual.MODEL_TEXT,
        Output("RMSE", Form.NUMBER, tr("RMSE in moved holes")),
        Output("GDAL_RMSE", Form.NUMBER, tr("The same of GDAL's fill")),
    ),
    result_title=tr("Filled"),
    required=("INPUT_RASTER",),
    renamed=(("INPUT_RASTER", "INPUT"),),
    has_page=True,
    refits=True,
)
