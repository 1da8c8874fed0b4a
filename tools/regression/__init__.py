"""Spatial regression: what the tool takes and gives."""

from __future__ import annotations

from ...core.features import Feature
from ...core.runtime.translation import tr
from ...gis.writing.forms import Form
from ..common import usual
from ..common.description import Output, Tool

TOOL = Tool(
    id="regression",
    category="analysis",
    place=80,
    title=tr("Spatial regression"),
    help=tr(
        "Tests how the value depends on covariates. Near samples repeat each other, so ordinary regression "
        "overstates its certainty; this allows for that, and shows both."
    ),
    groups=usual.FIT,
    brings=(Feature.REGRESSION,),
    outputs=(
        Output("OUTPUT", Form.TABLE, tr("Coefficients")),
        Output("OUTPUT_RESIDUALS", Form.LAYER, tr("Residuals")),
        Output(
            "OUTPUT_STRUCTURES",
            Form.TABLE,
            tr("Comparison of structures"),
            False,
            tr("By AIC and likelihood ratio."),
        ),
        usual.REPORT,
        usual.MODEL_TEXT,
        *usual.LIKELIHOOD,
        Output("OLS_AIC", Form.NUMBER, tr("AIC of ordinary regression")),
        Output("MORAN_I", Form.NUMBER, tr("Moran's I of the ordinary residuals")),
        Output("MORAN_P", Form.NUMBER, tr("p of Moran's I")),
    ),
    result_title=tr("Spatial regression"),
    refits=True,
    shown=("DRIFT_FIELDS", "DRIFT_RASTERS", "CATEGORY_RASTERS"),
)
