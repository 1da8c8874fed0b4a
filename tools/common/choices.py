"""From a run's inputs to the core's samples, choices and study, and from a study back to parameters."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from typing import Any

from qgis.PyQt.QtGui import QColor

from ...core.fitting.plan import Fit, Method, Plan
from ...core.fitting.saved import plan_under, save_fit, transform_kind
from ...core.kriging.choice import SearchChoice
from ...core.kriging.drift import Trend
from ...core.kriging.predictor import Kriging
from ...core.model.file import SavedModel, load_model
from ...core.model.matching import match
from ...core.model.text import parse_model
from ...core.prediction.estimator import Estimate, Estimator
from ...core.runtime.errors import KrigingError
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr, trn
from ...core.safeguards.rules import ErrorBars, Extrapolation, OutlierRule
from ...core.samples.samples import Samples
from ...core.screening.periods import review_period
from ...core.study import Choices, Study
from ...core.values.labels import Labels, labels_in
from ...core.values.transforms import TransformKind
from ...core.variogram import lags
from ...core.variogram.lags import Lags
from ...gis.options import levels, mapping, modelling, samples
from ...gis.options.barriers import BarrierOptions, EdgeOptions
from ...gis.options.dates import DateOptions
from ...gis.options.directions import DirectionOptions
from ...gis.options.inputs import Inputs
from ...gis.options.lines import LineOptions
from ...gis.options.zones import CountOptions, ZoneOptions
from ...gis.reading.cells import Cells
from ...gis.reading.dataset import Dataset, read_dataset
from ...gis.reading.sources import Sources
from ...gis.space.frame import Frame
from ...plots.colours import Palette, Ramp, Stretch
from ...plots.legend import Colouring

_MOST_BREAKS = 20


def sources_of(inputs: Inputs) -> Sources:
    return Sources(
        inputs[samples.SampleOptions],
        inputs[samples.NumberOptions],
        inputs[samples.CleaningOptions],
        inputs[samples.CovariateOptions],
        inputs[samples.SecondaryOptions],
        inputs[LineOptions],
        inputs[DirectionOptions],
        inputs[BarrierOptions],
        inputs[EdgeOptions],
        inputs[levels.LevelOptions],
        inputs[DateOptions],
        inputs[ZoneOptions],
        inputs[CountOptions],
    )


def dataset_of(inputs: Inputs, monitor: Monitor) -> Dataset:
    parse_model(inputs[modelling.ModelOptions].model)  # a typing error should not wait for a large layer to be read
    colouring_of(inputs)
    inputs.prepare(monitor.part(0, 0))
    sources = sources_of(inputs)
    dataset = read_dataset(sources, inputs.context, monitor)
    review_period(dataset.samples.only(0), monitor)
    return dataset


def cells_of(inputs: Inputs, dataset: Dataset, monitor: Monitor) -> Cells:
    cells = Cells(inputs[mapping.GridOptions], dataset, monitor, levels=inputs[levels.SliceOptions].levels)
    cells.square_size = inputs[mapping.BlockOptions].block_size or 0.0
    if inputs[mapping.CellBlockOptions].cell_blocks:
        if cells.square_size:
            raise KrigingError(tr("There is both a block size and cells as blocks. Clear one of them."))
        cells.square_size = math.sqrt(cells.typical_cell_area)
        monitor.inform(tr("Each cell is the mean of a square of side {size:.5g}.", size=cells.square_size))
    return cells


def lags_of(inputs: Inputs) -> Lags:
    options = inputs[modelling.LagOptions]
    return Lags(
        options.cutoff or 0.0,
        options.lag_width or 0.0,
        tuple(dict.fromkeys(options.azimuths)),
        options.tolerance or 0.0,
        options.bandwidth or math.inf,
        lags.Estimator(options.estimator),
        inputs[levels.LevelLagOptions].level_cutoff or 0.0,
    )


def search_of(inputs: Inputs) -> SearchChoice:
    options = inputs[mapping.SearchOptions]
    return SearchChoice(
        options.neighbours,
        options.radius or math.inf,
        options.min_neighbours or 1,
        options.sectors or 1,
        options.smooth_search,
    )


def estimate_of(inputs: Inputs) -> Estimate:
    bounds = inputs[mapping.BoundOptions]
    return Estimate(
        nugget_as_error=inputs[mapping.NuggetOptions].nugget_as_error,
        median=inputs[mapping.MedianOptions].median,
        lowest=-math.inf if bounds.minimum is None else bounds.minimum,
        highest=math.inf if bounds.maximum is None else bounds.maximum,
    )


def _trend_of(inputs: Inputs, variables: int) -> Trend:
    options = inputs[samples.TrendOptions]
    level_degree = inputs[levels.LevelTrendOptions].level_trend - 1
    others = inputs[samples.SecondaryMeanOptions].secondary_means
    if options.mean is None and not others:
        return Trend(options.trend, level_degree=level_degree)
    if options.mean is None or 1 + len(others) != variables:
        raise KrigingError(
            trn(
                "Give a known mean for the {count} variable, or none.",
                "Give a known mean for each of the {count} variables, or for none.",
                variables,
            )
        )
    return Trend(options.trend, (options.mean, *others), level_degree=level_degree)


def _matched(path: str, own: Samples, frame: Frame, fields: tuple[str, ...], monitor: Monitor) -> SavedModel:
    return match(load_model(path), own, frame.unit, frame.metres_per_unit, fields, monitor)


def load_for(path: str, dataset: Dataset, monitor: Monitor) -> SavedModel:
    """A model file, brought to these samples."""
    return _matched(path, dataset.samples, dataset.frame, dataset.field_names, monitor)


def plan_of(inputs: Inputs, dataset: Dataset, monitor: Monitor) -> Plan:
    return plan_for(inputs, dataset.samples, dataset.frame, dataset.field_names, monitor)


def plan_for(inputs: Inputs, own: Samples, frame: Frame, fields: tuple[str, ...], monitor: Monitor) -> Plan:
    """`fields` are all that the samples' layer has."""
    options = inputs[modelling.ModelOptions]
    transform = inputs[samples.TransformOptions]
    safeguards = inputs[modelling.SafeguardOptions]
    plan = Plan(
        parse_model(options.model),
        Method(options.method),
        lags_of(inputs),
        _trend_of(inputs, len(own.names)),
        TransformKind(transform.transform),
        transform.lambda_,
        transform.shift,
        inputs[modelling.CoregionalisationOptions].intrinsic,
        outliers=OutlierRule(safeguards.outliers),
        error_bars=ErrorBars(safeguards.error_bars),
        extrapolation=Extrapolation(safeguards.extrapolation),
    )
    if not options.model_file:
        return plan
    if options.model.strip():
        raise KrigingError(tr("There is both model text and a model file. Clear one of them."))
    return plan_under(_matched(options.model_file, own, frame, fields, monitor), plan, monitor)


def choices_of(inputs: Inputs, dataset: Dataset, monitor: Monitor) -> Choices:
    return Choices(plan_of(inputs, dataset, monitor), search_of(inputs), estimate_of(inputs))


def study_of(inputs: Inputs, dataset: Dataset, monitor: Monitor) -> Study:
    return study_under(choices_of(inputs, dataset, monitor), inputs.study, dataset, monitor)


def study_under(choices: Choices, known: Study | None, dataset: Dataset, monitor: Monitor) -> Study:
    """The window's fit is taken over, unless the layer has changed since."""
    if known is None or not known.is_of(dataset.samples):
        return Study.of(dataset.samples, choices, monitor, dataset.sample_ids)
    for message in known.messages:
        monitor.record(message)
    return replace(known, search=choices.search, estimate=choices.estimate)


def plain_study_of(inputs: Inputs, dataset: Dataset, monitor: Monitor) -> Study:
    """For tools that work with the model itself. An automatic transform would make most of their results wrong."""
    choices = choices_of(inputs, dataset, monitor)
    plan = replace(choices.plan, error_bars=ErrorBars.MODEL, extrapolation=Extrapolation.MODEL)
    choices = replace(choices, plan=plan.without_automatic_transform())
    return Study.of(dataset.samples, choices, monitor, dataset.sample_ids)


def estimator_for(cells: Cells, study: Study, monitor: Monitor, kriging: Kriging | None = None) -> Estimator:
    """On a grid that was placed for the user, a sample lies on a cell's centre only by chance, and makes no spike."""
    placed = replace(study, estimate=replace(study.estimate, is_exact=cells.is_placed_by_user))
    return placed.estimator(monitor, kriging, cells.square_size)


def saved_model(fit: Fit, dataset: Dataset) -> SavedModel:
    return save_fit(fit, dataset.frame.unit, dataset.frame.metres_per_unit, dataset.error_field)


def as_parameters(saved: SavedModel) -> dict[str, Any]:
    """The parameters that give a model with nothing left to choose. They cannot hold the covariates' curves."""
    kind = transform_kind(saved)
    outliers = OutlierRule[saved.outliers.upper()]
    return {
        "MODEL": str(saved.model),
        "TRANSFORM": int(kind),
        "LAMBDA": saved.exponent if kind == TransformKind.BOX_COX else None,
        "SHIFT": saved.shift or None,
        "PERIOD": saved.period or None,
        "TREND": saved.degree,
        "LEVEL_TREND": 1 + saved.level_degree if saved.level_degree else None,
        "MEAN": saved.means[0] if saved.means else None,
        "SECONDARY_MEANS": ",".join(map(repr, saved.means[1:])) or None,
        "OUTLIERS": None if outliers == OutlierRule.KEEP else int(outliers),
        "ERROR_BARS": int(ErrorBars.LOCAL) if saved.has_local_error_bars else None,
        "EXTRAPOLATION": int(Extrapolation.LEVEL) if saved.levels_off else None,
    }


def metadata_of(fit: Fit, dataset: Dataset) -> dict[str, str]:
    """What a raster records of its model."""
    parameters = as_parameters(saved_model(fit, dataset))
    known = {name: str(value) for name, value in parameters.items() if value is not None}
    return {**known, "DISTANCE_UNIT": dataset.frame.unit}


def _ramp_of(text: str) -> Ramp:
    colours = [QColor(name) for name in re.split(r"[,;\s]+", text) if name]
    if len(colours) == 1 or not all(colour.isValid() for colour in colours):
        raise KrigingError(tr('"{text}" is no list of colours. Write it like white,#fd8d3c,darkred.', text=text))
    return tuple(colour.name() for colour in colours) or Palette.VALUES.value


def colouring_of(inputs: Inputs) -> Colouring:
    options = inputs[mapping.ColourOptions]
    if len(options.class_breaks) > _MOST_BREAKS:
        raise KrigingError(tr("There are over {count} class breaks. Give fewer.", count=_MOST_BREAKS))
    limit = inputs[mapping.ThresholdOptions].threshold
    return Colouring(Stretch(options.colour_stretch), options.class_breaks, limit, _ramp_of(options.colours))


def labels_of(inputs: Inputs, field: str) -> Labels:
    given = inputs[mapping.LabelOptions]
    read = labels_in(field)
    return Labels(given.title.strip() or read.title, given.unit.strip() or read.unit)
