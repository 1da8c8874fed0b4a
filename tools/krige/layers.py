"""The rasters that follow from a kriged distribution."""

from __future__ import annotations

from collections.abc import Collection
from functools import partial

import numpy as np

from ...core.prediction.estimator import Estimate
from ...core.runtime.arrays import Array
from ...core.runtime.translation import tr
from ...core.values.predictive import Predictive
from ...gis.options.inputs import Inputs
from ...gis.options.mapping import ConfidenceOptions, ThresholdOptions
from ...gis.writing.styles import Style
from ...plots.colours import Palette
from ..common.choices import labels_of, sources_of
from ..common.rasters import Layout, probability_layout
from ..common.run import Job

_USUAL_CONFIDENCE = 95.0  # per cent


def layouts_of(job: Job, field: str) -> dict[str, Layout]:
    value_style = partial(Style, palette=Palette.VALUES, period=sources_of(job.inputs).scale.period)
    unit = labels_of(job.inputs, field).unit
    in_own_unit = {
        "OUTPUT": value_style(tr("{field}: prediction", field=field)),
        "OUTPUT_STD_ERROR": Style(tr("{field}: standard error", field=field), Palette.UNCERTAINTY),
        "OUTPUT_LOWER": value_style(tr("{field}: lower bound", field=field)),
        "OUTPUT_UPPER": value_style(tr("{field}: upper bound", field=field)),
        "OUTPUT_TREND": value_style(tr("{field}: trend", field=field)),
    }
    variance = Style(tr("{field}: variance", field=field), Palette.UNCERTAINTY)
    return {
        **{name: Layout(style, unit=unit) for name, style in in_own_unit.items()},
        "OUTPUT_VARIANCE": Layout(variance, unit=unit and f"({unit})²"),
        "OUTPUT_PROBABILITY": probability_layout(job, field),
    }


def values_of(inputs: Inputs, wanted: Collection[str], estimate: Estimate, found: Predictive) -> dict[str, Array]:
    """By output. The costly ones only if they are wanted."""
    prediction, variance = estimate.best(found)
    values = {"OUTPUT": prediction, "OUTPUT_VARIANCE": variance, "OUTPUT_STD_ERROR": np.sqrt(variance)}
    if "OUTPUT_LOWER" in wanted or "OUTPUT_UPPER" in wanted:
        confidence = inputs[ConfidenceOptions].confidence or _USUAL_CONFIDENCE
        values["OUTPUT_LOWER"], values["OUTPUT_UPPER"] = found.interval(confidence)
    threshold = inputs[ThresholdOptions].threshold
    if "OUTPUT_PROBABILITY" in wanted and threshold is not None:
        values["OUTPUT_PROBABILITY"] = found.exceedance(threshold)
    return values
