"""Predictions against observations."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..core.runtime.arrays import Array
from ..core.runtime.translation import tr
from ..core.validation.scores import coverage, standardised
from ..core.values.directions import Directional
from ..core.values.predictive import Predictive
from ..core.values.scale import Circular
from .directions import wrap_labels
from .explore import draw_normal_quantiles
from .style import BLUE, GREY, Marks, scatter, thinned

_BAND = 1.96  # standard deviations, which hold 95% of normal errors
_LEVELS = np.append(np.arange(0.05, 0.96, 0.05), 0.99)  # of the intervals whose coverage is drawn


def draw_validation(
    figure: Figure, observed: Array, predictive: Predictive, rows: Array, in_full: bool = True
) -> list[Marks]:
    known = np.isfinite(observed) & np.isfinite(predictive.mean)
    observed = observed[known]
    predictive = predictive.take(known)
    rows = rows[known]
    prediction, shown, errors = _compared(observed, predictive)
    finite = np.isfinite(errors)

    panels = figure.subplots(2 if in_full else 1, 2).ravel()
    agreement, intervals = panels[[0, -1]]
    marks = [_draw_agreement(agreement, prediction, shown, rows)]
    _draw_coverage(intervals, observed, predictive)
    in_own_unit = [agreement.xaxis, agreement.yaxis]
    if in_full:
        marks.append(_draw_errors(panels[1], prediction[finite], errors[finite], rows[finite]))
        in_own_unit.append(panels[1].xaxis)
    if in_full and finite.any():
        name = tr("Standardised error")
        marks.append(draw_normal_quantiles(panels[2], errors[finite], rows[finite], name, standard=True))
    if isinstance(predictive, Directional):
        wrap_labels(in_own_unit, predictive.period)
    return marks


def _compared(observed: Array, predictive: Predictive) -> tuple[Array, Array, Array]:
    """The predictions and the observations as they are drawn, and the standardised errors."""
    prediction = predictive.moments()[0]
    residuals = predictive.beside(observed) - prediction
    if isinstance(predictive, Directional):
        prediction = Circular(predictive.period).unrolled(prediction)
    return prediction, prediction + residuals, standardised(*predictive.in_model_units(observed))


def _draw_agreement(axes: Any, prediction: Array, observed: Array, rows: Array) -> Marks:
    ends = [observed.min(), observed.max()]
    axes.plot(ends, ends, color=GREY, linewidth=1)
    axes.set(title=tr("Observed against predicted"), xlabel=tr("Predicted"), ylabel=tr("Observed"))
    shown = thinned(observed - prediction)
    return scatter(axes, prediction[shown], observed[shown], rows[shown], tr("Samples"))


def _draw_errors(axes: Any, prediction: Array, errors: Array, rows: Array) -> Marks:
    axes.axhspan(-_BAND, _BAND, color=GREY, alpha=0.15, linewidth=0)
    axes.set(title=tr("Errors and their 95% band"), xlabel=tr("Predicted"), ylabel=tr("Standardised error"))
    shown = thinned(errors)
    return scatter(axes, prediction[shown], errors[shown], rows[shown], tr("Samples"))


def _draw_coverage(axes: Any, observed: Array, predictive: Predictive) -> None:
    axes.plot([0, 100], [0, 100], color=GREY, linewidth=1)
    percentages = [100 * coverage(observed, predictive, level) for level in _LEVELS]
    axes.plot(100 * _LEVELS, percentages, ".-", color=BLUE, label=tr("Coverage"))
    axes.set(title=tr("Coverage"), xlabel=tr("Interval (%)"), ylabel=tr("Samples inside (%)"))
