"""The tools: what each takes and gives, and the module of its job."""

from __future__ import annotations

from enum import Enum, auto
from typing import NamedTuple

from ..core.translation import tr
from . import settings as groups
from .settings import names_of


class Form(Enum):
    RASTER = auto()
    LAYER = auto()
    TABLE = auto()
    MODEL = auto()
    REPORT = auto()
    NUMBER = auto()
    TEXT = auto()


class Output(NamedTuple):
    name: str
    form: Form
    label: str
    by_default: bool = True  # else it is made only when given a destination
    help: str = ""

    @property
    def has_destination(self) -> bool:
        return self.form not in (Form.NUMBER, Form.TEXT)


class Tool(NamedTuple):
    id: str
    job: str
    group: str
    title: str
    help: str
    options: tuple[str, ...]
    outputs: tuple[Output, ...]
    result_title: str = tr("Kriging")  # of the layer group that the dialog makes
    required: tuple[str, ...] = ("INPUT", "FIELD")
    refits: bool = False  # whether the dialog leaves the fitting to the tool
    shown: tuple[str, ...] = ()  # options that the dialog repeats beside the tool's own


GROUPS = {
    "model": tr("Variogram and model"),
    "map": tr("Kriging"),
    "analysis": tr("Analysis"),
    "risk": tr("Risk and sampling"),
}

# The options that decide what is read.
DATA_OPTIONS = names_of(groups.SampleSettings, groups.CovariateSettings, groups.SecondarySettings)
_SAMPLES = names_of(groups.SampleSettings, groups.TransformSettings, groups.TrendSettings, groups.CovariateSettings)
_LAGS = names_of(groups.LagSettings)
_FIT = _SAMPLES + names_of(groups.ModelSettings) + _LAGS
_SECONDARY_DATA = names_of(groups.SecondarySettings, groups.SecondaryLayerSettings)
_SECONDARY = _SECONDARY_DATA + names_of(groups.SecondaryMeanSettings, groups.CoregionalisationSettings)
_SEARCH = names_of(groups.SearchSettings)
_KRIGING = _FIT + _SEARCH + names_of(groups.EstimateSettings, groups.BoundSettings)
_SUPPORT = names_of(groups.SupportSettings, groups.ConfidenceSettings, groups.ThresholdSettings)
_GRID = names_of(groups.GridSettings)
_MAP = _KRIGING + _GRID + _SUPPORT + names_of(groups.CellSupportSettings, groups.MapSettings)
_FACTORS = _SECONDARY + _FIT + _SEARCH + _GRID + names_of(groups.FactorSettings)

_NOT_FOR_INDICATORS = (*names_of(groups.TransformSettings), "ERROR_FIELD", "MEAN", "MODEL_FILE")
_MODEL_TEXT = Output("MODEL_TEXT", Form.TEXT, tr("Model text"))
_REPORT = Output("REPORT", Form.REPORT, tr("Report"), False)
_LIKELIHOOD = (Output("LOG_LIKELIHOOD", Form.NUMBER, tr("Log-likelihood")), Output("AIC", Form.NUMBER, tr("AIC")))
SCORES = (
    Output("RMSE", Form.NUMBER, tr("Root mean squared error")),
    Output("MAE", Form.NUMBER, tr("Mean absolute error")),
    Output("BIAS", Form.NUMBER, tr("Bias (predicted minus observed)")),
    Output("R2", Form.NUMBER, tr("Share of the variance explained")),
    Output("MSSE", Form.NUMBER, tr("Mean squared standardised error")),
    Output("COVERAGE_95", Form.NUMBER, tr("Share inside the 95% intervals")),
    Output("CRPS", Form.NUMBER, tr("Continuous ranked probability score")),
)
_GAIN = (
    Output("KRIGING_RMSE", Form.NUMBER, tr("RMSE without the secondary variables")),
    Output("GAIN", Form.NUMBER, tr("Share of that RMSE that cokriging saves")),
)
_PROBABILITY = Output("OUTPUT_PROBABILITY", Form.RASTER, tr("Probability"), False, tr("Of exceeding the threshold."))
_MAPS = (
    Output("OUTPUT", Form.RASTER, tr("Prediction")),
    Output("OUTPUT_VARIANCE", Form.RASTER, tr("Kriging variance")),
    Output(
        "OUTPUT_STD_ERROR",
        Form.RASTER,
        tr("Standard error"),
        False,
        tr("The root of the variance, in the data's units."),
    ),
    Output("OUTPUT_LOWER", Form.RASTER, tr("Lower bound"), False, tr("Of the interval with the chosen confidence.")),
    Output("OUTPUT_UPPER", Form.RASTER, tr("Upper bound"), False, tr("Of the interval with the chosen confidence.")),
    _PROBABILITY,
    Output("OUTPUT_TREND", Form.RASTER, tr("Trend surface"), False, tr("The mean that the trend and covariates give.")),
    Output("OUTPUT_CONTOURS", Form.LAYER, tr("Contours"), False, tr("Lines of equal prediction.")),
    _REPORT,
    _MODEL_TEXT,
)

_TOOLS = (
    Tool(
        "variogram",
        "variogram",
        "model",
        tr("Empirical variogram"),
        tr(
            "Measures how different samples are at each distance. A curve that rises and levels off shows that near "
            "samples are alike, and how far that reaches."
        ),
        _SAMPLES + _SECONDARY_DATA + _LAGS,
        (Output("OUTPUT", Form.TABLE, tr("Variogram")), _REPORT),
    ),
    Tool(
        "fit",
        "fit",
        "model",
        tr("Fit a variogram model"),
        tr(
            "Fits the values that the model text leaves open, or chooses a whole model if it is empty. Pass the "
            "model file to the other algorithms: unlike the text, it also holds the transform and the trend."
        ),
        _FIT + _SECONDARY,
        (
            Output("OUTPUT_MODEL", Form.MODEL, tr("Model file")),
            _REPORT,
            _MODEL_TEXT,
            Output("NUGGET", Form.NUMBER, tr("Nugget")),
            Output("SILL", Form.NUMBER, tr("Sum of the partial sills")),
            Output("RANGE", Form.NUMBER, tr("Longest range")),
            *_LIKELIHOOD,
        ),
    ),
    Tool(
        "krige",
        "krige",
        "map",
        tr("Krige to a raster"),
        tr(
            "Makes a map from sample points, and a map of how uncertain it is. A layer and a field are enough: "
            "whatever you leave empty is chosen for you, and the log says how."
        ),
        _MAP,
        _MAPS,
    ),
    Tool(
        "cokrige",
        "krige",
        "map",
        tr("Cokrige to a raster"),
        tr(
            "Maps a variable with the help of others that go with it. It pays when they are measured at more places "
            "than the main one; cross-validate to see the gain."
        ),
        _SECONDARY + _MAP,
        _MAPS,
        tr("Cokriging"),
        required=("INPUT", "FIELD", "SECONDARY_FIELDS"),
    ),
    Tool(
        "predict",
        "predict",
        "map",
        tr("Krige at points or polygons"),
        tr(
            "Adds a prediction and its variance to each target. If the targets have observed values, such as a "
            "test set, it also scores the predictions."
        ),
        names_of(groups.TargetSettings) + _KRIGING + _SECONDARY + _SUPPORT,
        (Output("OUTPUT", Form.LAYER, tr("Predictions")), _REPORT, _MODEL_TEXT, *SCORES, *_GAIN),
        required=("INPUT", "FIELD", "TARGETS"),
    ),
    Tool(
        "crossvalidate",
        "crossvalidate",
        "model",
        tr("Cross-validate"),
        tr(
            "Predicts each sample from the others, to show how large the map's errors are and whether its variance "
            "is honest. The mean squared standardised error should be near 1."
        ),
        _KRIGING + _SECONDARY + names_of(groups.FoldSettings, groups.LeaveOutSettings),
        (Output("OUTPUT", Form.LAYER, tr("Cross-validation")), _REPORT, _MODEL_TEXT, *SCORES, *_GAIN),
        tr("Cross-validation"),
    ),
    Tool(
        "support",
        "support",
        "analysis",
        tr("Change of support"),
        tr(
            "Shows how much less the means of blocks vary than points do: the blocks' variogram, their variance and "
            "the dispersion variances, from the model and from the samples."
        ),
        names_of(groups.DispersionSettings) + _FIT,
        (
            Output("OUTPUT", Form.TABLE, tr("Dispersion variances")),
            Output("OUTPUT_VARIOGRAM", Form.TABLE, tr("Block variograms"), False, tr("The plotted curves as a table.")),
            _REPORT,
            _MODEL_TEXT,
        ),
        tr("Change of support"),
    ),
    Tool(
        "regression",
        "regression",
        "analysis",
        tr("Spatial regression"),
        tr(
            "Tests how the value depends on covariates. Near samples repeat each other, so ordinary regression "
            "overstates its certainty; this allows for that, and shows both."
        ),
        _FIT,
        (
            Output("OUTPUT", Form.TABLE, tr("Coefficients")),
            Output("OUTPUT_RESIDUALS", Form.LAYER, tr("Residuals")),
            Output(
                "OUTPUT_STRUCTURES",
                Form.TABLE,
                tr("Comparison of structures"),
                False,
                tr("By AIC and likelihood ratio."),
            ),
            _REPORT,
            _MODEL_TEXT,
            *_LIKELIHOOD,
            Output("OLS_AIC", Form.NUMBER, tr("AIC of ordinary regression")),
            Output("MORAN_I", Form.NUMBER, tr("Moran's I of the ordinary residuals")),
            Output("MORAN_P", Form.NUMBER, tr("p of Moran's I")),
        ),
        tr("Spatial regression"),
        refits=True,
        shown=("DRIFT_FIELDS", "DRIFT_RASTERS", "CATEGORY_RASTERS"),
    ),
    Tool(
        "factorial",
        "factorial",
        "analysis",
        tr("Factorial kriging"),
        tr(
            "Splits one or several variables into a map for each scale of the model, and the local mean; these add "
            "up to the kriged map. It also maps each scale's principal factors, and can filter scales out."
        ),
        names_of(groups.FilterSettings) + _FACTORS,
        (
            Output("OUTPUT", Form.RASTER, tr("Components")),
            Output("OUTPUT_FACTORS", Form.RASTER, tr("Factors")),
            Output(
                "OUTPUT_FILTERED",
                Form.RASTER,
                tr("Filtered maps"),
                False,
                tr("Each variable without the chosen structures."),
            ),
            Output("OUTPUT_LOADINGS", Form.TABLE, tr("Eigenvalues and loadings")),
            _REPORT,
            _MODEL_TEXT,
        ),
        tr("Factorial kriging"),
        shown=("SECONDARY_FIELDS",),
    ),
    Tool(
        "classify",
        "classify",
        "analysis",
        tr("Homogeneous zones"),
        tr(
            "Divides the area into soil or management zones by clustering the kriged factors of chosen scales. "
            "Leaving out the nugget and short ranges removes the speckle that raw samples give."
        ),
        names_of(groups.ZoneSettings, groups.SeedSettings) + _FACTORS,
        (
            Output("OUTPUT", Form.RASTER, tr("Zones")),
            Output("OUTPUT_POLYGONS", Form.LAYER, tr("Zone polygons")),
            Output("OUTPUT_TABLE", Form.TABLE, tr("Variables by zone")),
            _REPORT,
            _MODEL_TEXT,
            Output("CLASS_COUNT", Form.NUMBER, tr("Classes")),
            Output("PATCH_COUNT", Form.NUMBER, tr("Patches")),
        ),
        tr("Zones"),
        shown=("SECONDARY_FIELDS",),
    ),
    Tool(
        "indicator",
        "indicator",
        "risk",
        tr("Indicator kriging"),
        tr(
            "Maps the probability of exceeding thresholds, or of each class of a category field, without assuming "
            "a normal distribution. Each indicator gets a model of its own."
        ),
        names_of(groups.IndicatorSettings)
        + tuple(name for name in _FIT + _SEARCH + _GRID if name not in _NOT_FOR_INDICATORS),
        (
            Output("OUTPUT", Form.RASTER, tr("Probabilities")),
            Output("OUTPUT_CLASS", Form.RASTER, tr("Likeliest class")),
            _REPORT,
            _MODEL_TEXT,
        ),
        tr("Indicator kriging"),
        refits=True,
    ),
    Tool(
        "simulate",
        "simulate",
        "risk",
        tr("Simulate"),
        tr(
            "Draws equally likely maps that honour the samples and are as rough as the truth, which a kriged map is "
            "not. Use it for the area above a limit, and for totals with their uncertainty."
        ),
        (
            *names_of(groups.SimulationSettings, groups.ThresholdSettings, groups.BoundSettings, groups.SeedSettings),
            *_FIT,
            *_SEARCH,
            *_GRID,
            "NUGGET_AS_ERROR",
        ),
        (
            Output("OUTPUT", Form.RASTER, tr("Realisations")),
            Output("OUTPUT_MEAN", Form.RASTER, tr("Mean")),
            Output("OUTPUT_VARIANCE", Form.RASTER, tr("Variance"), False, tr("Over the realisations.")),
            Output("OUTPUT_QUANTILES", Form.RASTER, tr("Quantiles"), False, tr("Over the realisations.")),
            _PROBABILITY,
            Output("OUTPUT_POLYGONS", Form.LAYER, tr("Polygon totals")),
            Output(
                "OUTPUT_DRAWS",
                Form.TABLE,
                tr("Totals by realisation"),
                False,
                tr("A row for each polygon and realisation."),
            ),
            _REPORT,
            _MODEL_TEXT,
        ),
        tr("Simulation"),
        shown=("THRESHOLD",),
    ),
    Tool(
        "design",
        "design",
        "risk",
        tr("Propose new samples"),
        tr(
            "Finds where in the extent or mask new samples would cut the mean kriging variance most or, given a "
            "threshold, the doubt about which side of it a place is on."
        ),
        names_of(groups.DesignSettings, groups.ThresholdSettings) + _FIT + _GRID,
        (
            Output("OUTPUT", Form.LAYER, tr("Proposed samples")),
            Output(
                "OUTPUT_CURVE",
                Form.TABLE,
                tr("Gain curve"),
                False,
                tr("Against the number added, beside regular and random additions."),
            ),
            _REPORT,
            _MODEL_TEXT,
            Output("GAIN", Form.NUMBER, tr("Share by which the criterion falls")),
        ),
        tr("Sampling design"),
        shown=("THRESHOLD",),
    ),
)
TOOLS = {tool.id: tool for tool in _TOOLS}
