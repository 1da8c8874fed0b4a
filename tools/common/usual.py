"""The groups of options, and the outputs, that many tools have."""

from __future__ import annotations

from ...core.runtime.translation import tr
from ...core.validation.titles import map_score_titles, score_titles
from ...gis.options import mapping, modelling, samples
from ...gis.options.barriers import BarrierOptions, EdgeOptions
from ...gis.options.dates import DateOptions
from ...gis.options.directions import DirectionOptions
from ...gis.options.levels import LevelLagOptions, LevelOptions, LevelTrendOptions, SliceOptions
from ...gis.options.lines import LineOptions
from ...gis.options.tables import TableOptions
from ...gis.options.zones import CountOptions, ZoneOptions
from ...gis.writing.forms import Form
from .description import Output

READING = (samples.SampleOptions, TableOptions, LineOptions, samples.NumberOptions, samples.CleaningOptions)
SAMPLES = (*READING, samples.TransformOptions, samples.TrendOptions, samples.CovariateOptions, BarrierOptions)
FIT = (*SAMPLES, modelling.ModelOptions, modelling.LagOptions)
SECONDARY_DATA = (samples.SecondaryOptions, samples.SecondaryLayerOptions)
SECONDARY = (*SECONDARY_DATA, samples.SecondaryMeanOptions, modelling.CoregionalisationOptions)
GUARDED_FIT = (*FIT, modelling.SafeguardOptions)
KRIGING = (
    *GUARDED_FIT,
    EdgeOptions,
    DirectionOptions,
    mapping.SearchOptions,
    mapping.MedianOptions,
    mapping.BoundOptions,
)
KINDS = (ZoneOptions, CountOptions)
LEVEL = (LevelOptions, DateOptions)
LEVEL_MODEL = (*LEVEL, LevelTrendOptions, LevelLagOptions)
LEVEL_MAP = (*LEVEL_MODEL, SliceOptions)
ESTIMATES = (mapping.BlockOptions, mapping.NuggetOptions, mapping.ConfidenceOptions, mapping.ThresholdOptions)
FACTORS = (*SECONDARY, *FIT, mapping.SearchOptions, mapping.GridOptions, modelling.FactorOptions)

MODEL_TEXT = Output("MODEL_TEXT", Form.TEXT, tr("Model text"))
REPORT = Output("REPORT", Form.REPORT, tr("Report"), False)
LIKELIHOOD = (Output("LOG_LIKELIHOOD", Form.NUMBER, tr("Log-likelihood")), Output("AIC", Form.NUMBER, tr("AIC")))
SCORES = (
    *(Output(name.upper(), Form.NUMBER, title) for name, title in score_titles().items()),
    Output("KRIGING_RMSE", Form.NUMBER, tr("RMSE without the secondary variables")),
    Output("GAIN", Form.NUMBER, tr("Share of that RMSE that cokriging saves")),
)
MAP_SCORES = tuple(Output(name, Form.NUMBER, title) for name, title in map_score_titles().items())
PROBABILITY = Output("OUTPUT_PROBABILITY", Form.RASTER, tr("Probability"), False, tr("Of exceeding the threshold."))
