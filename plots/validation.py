"""Predictions against observations."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from ..core.data.predictive import Predictive
from ..core.runtime.arrays import Array
from ..core.runtime.translation import tr
from ..core.validation.scores import coverage, standardised
from .explore import draw_normal_quantiles
from .style import BLUE, GREY, Marks, scatter, thinned


def draw_validation(figure: Figure, observed: Array, predictive: Predictive, rows: Array) -> list[Marks]:
    known = np.isfinite(observed) & np.isfinite(predictive.mean)
    observed, predictive, rows = observed[known], predictive.take(known), rows[known]
    prediction = predictive.moments()[0]
    # Errors are standardised where the model holds, so that they are normal if it does.
    errors = standardised(predictive.transform.forward(observed) - predictive.mean, predictive.variance)
    (agreement, spread), (quantiles, intervals) = figure.subplots(2, 2)

    shown, ends = thinned(observed - prediction), [observed.min(), observed.max()]
    agreement.plot(ends, ends, color=GREY, linewidth=1)
    marks = [scatter(agreement, prediction[shown], observed[shown], rows[shown], tr("Samples"))]
    agreement.set(title=tr("Observed against predicted"), xlabel=tr("Predicted"), ylabel=tr("Observed"))

    finite = np.flatnonzero(np.isfinite(errors))
    shown = finite[thinned(errors[finite])]
    spread.axhspan(-1.96, 1.96, color=GREY, alpha=0.15, linewidth=0)
    marks.append(scatter(spread, prediction[shown], errors[shown], rows[shown], tr("Samples")))
    spread.set(title=tr("Errors and their 95% band"), xlabel=tr("Predicted"), ylabel=tr("Standardised error"))
    if len(finite):
        marks.append(draw_normal_quantiles(quantiles, errors[finite], rows[finite], tr("Standardised error"), True))

    levels = np.r_[np.arange(0.05, 0.96, 0.05), 0.99]
    intervals.plot([0, 100], [0, 100], color=GREY, linewidth=1)
    shares = [100 * coverage(observed, predictive, level) for level in levels]
    intervals.plot(100 * levels, shares, ".-", color=BLUE, label=tr("Coverage"))
    intervals.set(title=tr("Coverage"), xlabel=tr("Interval (%)"), ylabel=tr("Samples inside (%)"))
    return marks
