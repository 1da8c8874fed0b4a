"""The tools: what each takes and gives, and the module of its job."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto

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


@dataclass(frozen=True)
class Output:
    name: str
    form: Form
    label: str
    by_default: bool = True  # else it is made only when given a destination
    help: str = ""

    @property
    def has_destination(self) -> bool:
        return self.form not in (Form.NUMBER, Form.TEXT)


@dataclass(frozen=True)
class Tool:
    id: str
    job: str
    group: str
    title: str
    help: str
    options: tuple[str, ...]
    outputs: tuple[Output, ...]
    result_title: str = tr("Kriging")  # of the layer group that the dialog makes


GROUPS = {"model": tr("Variogram and model"), "map": tr("Kriging")}

DATA_OPTIONS = names_of(groups.SampleSettings)  # those that decide what is read
_SAMPLES = names_of(groups.SampleSettings, groups.TrendSettings)
_LAGS = names_of(groups.LagSettings)
_FIT = _SAMPLES + names_of(groups.ModelSettings) + _LAGS
_KRIGING = _FIT + names_of(groups.SearchSettings)
_GRID = names_of(groups.GridSettings)

_MODEL_TEXT = Output("MODEL_TEXT", Form.TEXT, tr("Model text"))
_REPORT = Output("REPORT", Form.REPORT, tr("Report"), False)
SCORES = (
    Output("RMSE", Form.NUMBER, tr("Root mean squared error")),
    Output("MAE", Form.NUMBER, tr("Mean absolute error")),
    Output("BIAS", Form.NUMBER, tr("Bias (predicted minus observed)")),
    Output("R2", Form.NUMBER, tr("Share of the variance explained")),
    Output("MSSE", Form.NUMBER, tr("Mean squared standardised error")),
    Output("COVERAGE_95", Form.NUMBER, tr("Share inside the 95% intervals")),
    Output("CRPS", Form.NUMBER, tr("Continuous ranked probability score")),
)
_MAPS = (
    Output("OUTPUT", Form.RASTER, tr("Prediction")),
    Output("OUTPUT_VARIANCE", Form.RASTER, tr("Kriging variance")),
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
        _SAMPLES + _LAGS,
        (Output("OUTPUT", Form.TABLE, tr("Variogram")), _REPORT),
    ),
    Tool(
        "fit",
        "fit",
        "model",
        tr("Fit a variogram model"),
        tr(
            "Fits the values that the model text leaves open, or chooses a whole model if it is empty. Pass the model "
            "text or the model file to the other algorithms."
        ),
        _FIT,
        (
            Output("OUTPUT_MODEL", Form.MODEL, tr("Model file")),
            _REPORT,
            _MODEL_TEXT,
            Output("NUGGET", Form.NUMBER, tr("Nugget")),
            Output("SILL", Form.NUMBER, tr("Sum of the partial sills")),
            Output("RANGE", Form.NUMBER, tr("Longest range")),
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
        _KRIGING + _GRID + names_of(groups.MapSettings),
        _MAPS,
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
        names_of(groups.TargetSettings) + _KRIGING,
        (Output("OUTPUT", Form.LAYER, tr("Predictions")), _REPORT, _MODEL_TEXT, *SCORES),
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
        _KRIGING + names_of(groups.FoldSettings),
        (Output("OUTPUT", Form.LAYER, tr("Cross-validation")), _REPORT, _MODEL_TEXT, *SCORES),
        tr("Cross-validation"),
    ),
)
TOOLS = {tool.id: tool for tool in _TOOLS}
